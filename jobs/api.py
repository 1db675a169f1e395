"""The Python API. Each function runs the same job as the command of its name."""

import math
import os
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import fields
from functools import partial
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np

from lsh_core.arrays import Array, Floats
from mrlsh import operations
from mrlsh.config import positions
from mrlsh.config.reading import Reading
from mrlsh.config.settings import Settings, flag
from mrlsh.driver.run import Inputs, Run
from mrlsh.errors import MrlshError, UsageError
from mrlsh.io.readers.memory.kinds import source_of
from mrlsh.io.readers.memory.source import MemorySource
from mrlsh.io.readers.remote import RemoteFile
from mrlsh.io.writers.streams import STDOUT
from mrlsh.matches.pairs import similarities
from mrlsh.operations import Found
from mrlsh.report import summary
from mrlsh.report.statistics import Statistics, statistics
from mrlsh.results import Deduplicated, Member, Pair, Removal, Rows
from mrlsh.runners.options import parse_runner_options

# Strings with other schemes, such as web addresses, are texts to compare.
_SCHEMES = tuple(f"{name}://" for name in ("hdfs", "s3", "s3a", "gs", "abfs", "abfss", "viewfs"))
PathLike = str | os.PathLike[str]


def _as_keywords(message: str) -> str:
    """Messages name the command's options."""
    names = "|".join(flag(entry.name) for entry in fields(Settings))
    return re.sub(rf"(?<!\S)(?:{names})\b", lambda m: m[0][2:].replace("-", "_"), message)


@contextmanager
def _in_our_terms() -> Iterator[None]:
    try:
        yield
    except MrlshError as error:
        error.args = (_as_keywords(str(error)),)
        raise


@_in_our_terms()
def pairs(
    data: Any, *, against: Any = None, report: PathLike | None = None, **options: Any
) -> Rows[Pair]:
    """All similar pairs in ``data``, or between it and ``against``, sorted by id.

    Either may be a path, a list of Path objects, an iterable of contents, of dicts or of
    ``(id, content)``, a dict of contents or of columns, a pandas, polars or Arrow column or table,
    a Hugging Face Dataset, or a dense or sparse matrix. ``options`` are those of the command, with
    underscores; ``mrjob_args`` is a list of mrjob's own.

    >>> pairs(["the cat sat", "a dog ran", "The cat sat!"], threshold=0.9)
    [Pair(a=0, b=2, distance=0.0, similarity=1.0)]
    """
    with _running("pairs", data, against, options, report=report) as (run, targets):
        found = operations.pairs(run)
        a, b, distances = _columns(run, found)
        close = similarities(distances) if found.plan.has_similarity else np.full(len(a), np.nan)
        results = map(Pair, a, b, _numbers(distances), _numbers(close))
        return Rows(results, Pair._fields, _conclude(run, found, targets))


@_in_our_terms()
def clusters(data: Any, *, report: PathLike | None = None, **options: Any) -> Rows[Member]:
    """The members of each cluster of two or more. The arguments are as for ``pairs``.

    >>> clusters({"x": "the cat sat", "y": "a dog ran", "z": "The cat sat!"})
    [Member(id='x', cluster='z'), Member(id='z', cluster='z')]
    """
    with _running("clusters", data, None, options, report=report) as (run, targets):
        found = operations.clusters(run)
        results = map(Member, *_columns(run, found)[:2])
        return Rows(results, Member._fields, _conclude(run, found, targets))


@_in_our_terms()
def dedup(
    data: Any,
    *,
    against: Any = None,
    output: PathLike | None = None,
    mirror: bool = False,
    report: PathLike | None = None,
    **options: Any,
) -> Deduplicated:
    """Which records stay: one is removed only if a kept record is within the threshold of it.

    If ``data`` is files, ``output`` gets the kept records in their format; with ``mirror`` it is a
    folder with each file under its own name. The other arguments are as for ``pairs``.

    >>> result = dedup(["the cat sat", "a dog ran", "The cat sat!"], keep="first")
    >>> result.kept, result.removed
    ([0, 1], [Removal(id=2, kept=0, distance=0.0)])
    """
    with _running("dedup", data, against, options, report=report, output=output) as (run, targets):
        if any(isinstance(source, RemoteFile) for source in run.inputs):
            raise UsageError("dedup lists every kept id; for remote input use `mrlsh dedup`")
        if output is not None:
            operations.check_kept(run, _output_name(output), mirror)
        elif mirror:
            raise UsageError("mirror needs an output")
        found = operations.dedup(run)
        if output is not None:
            operations.write_kept(run, found, targets["output"], _output_name(output), mirror)
        ids, mask = _all_records(run, found)
        run.check_unchanged()
        stats = _conclude(run, found, targets)
        left, right, distances = _columns(run, found)
        removed = map(Removal, left, right, _numbers(distances))
        kept = list(compress(ids, mask.tolist()))
        if run.settings.item_field:  # the mask is by row, and an id has many rows
            kept = list({str(each): each for each in kept}.values())
        return Deduplicated(kept, mask, Rows(removed, Removal._fields, stats), stats)


@contextmanager
def _running(
    command: str, data: Any, against: Any, options: dict[str, Any], **files: PathLike | None
) -> Iterator[tuple[Run, dict[str, Path]]]:
    runner_options = parse_runner_options(options.pop("mrjob_args", ()))
    known = [entry.name for entry in Settings.options_of(command)]
    if unknown := sorted(options.keys() - set(known)):
        raise UsageError(f"{command}() has no option {unknown[0]!r}; it has {', '.join(known)}")
    for name in ("tmp_dir", "work_dir"):
        if isinstance(options.get(name), os.PathLike):
            options[name] = os.fspath(options[name])
    settings = Settings.given(options)
    inputs = _inputs(data, "data", settings.reading())
    references = None
    if against is not None:
        references = _inputs(against, "against", settings.reading(against=True))
    paths = [path for path in (*inputs, *(references or ())) if isinstance(path, str)]
    names = {key: _output_name(path) for key, path in files.items() if path is not None}
    with Run(settings, runner_options) as run, run.engine.outputs(paths) as outputs:
        targets = {key: outputs.stage(name) for key, name in names.items()}
        if "output" in names:
            outputs.drop_skipped_list(names["output"])
        run.open(inputs, references)
        outputs.protect(run.files.stamps)
        yield run, targets


def _output_name(path: PathLike) -> str:
    return STDOUT if path == "-" else os.fspath(path)


def _inputs(data: Any, label: str, reading: Reading) -> Inputs:
    if isinstance(data, str | os.PathLike):
        return [os.fspath(data)]
    if isinstance(data, Iterator) and not hasattr(data, "read_next_batch"):  # Arrow's is a table
        data = list(data)
    if isinstance(data, list | tuple) and data:
        if all(isinstance(item, os.PathLike) or _is_cluster_path(item) for item in data):
            return list(map(os.fspath, data))
        if all(isinstance(item, str) and os.path.isfile(item) for item in data):
            raise UsageError(
                f"{label}: these strings are all names of files. To read the files, pass Path "
                "objects; to compare the names themselves, pass enumerate(names)"
            )
    return [source_of(data, label, reading)]


def _is_cluster_path(item: Any) -> bool:
    return isinstance(item, str) and item.startswith(_SCHEMES)


def _columns(run: Run, found: Found) -> tuple[list[Any], list[Any], Floats]:
    """The ids at the two ends of the rows, and their distances."""
    left: list[Any] = []
    right: list[Any] = []
    distances = [np.empty(0)]
    own = partial(_own_id, run)
    for rows in found.rows():
        left += map(own, rows.left_position.tolist(), rows.left_name.to_strings())
        right += map(own, rows.right_position.tolist(), rows.right_name.to_strings())
        distances.append(rows.distance)
    return left, right, np.concatenate(distances)


def _own_id(run: Run, position: int, name: str) -> Any:
    """A record in memory gets its own id object back."""
    index, number = positions.split(position)
    source = run.sources[index]
    return source.ids[number] if isinstance(source, MemorySource) else name


def _all_records(run: Run, found: Found) -> tuple[list[Any], Array]:
    """Every input record's id, None for an unreadable one, and whether the record stays."""
    ids: list[Any] = []
    stays = []
    for source, removed in zip(run.inputs, operations.removed_numbers(run, found), strict=True):
        names: dict[int, Any] = {}
        if isinstance(source, MemorySource):
            names = dict(enumerate(source.ids))
        else:
            for batch in source.batches():
                names.update(zip(batch.numbers, batch.names, strict=True))
                names.update((number, None) for number, _ in batch.bad)
        numbers = sorted(names)
        ids += map(names.__getitem__, numbers)
        stays.append(~np.isin(numbers, removed.numbers()))
    return ids, np.concatenate(stays)


def _numbers(values: Floats) -> Sequence[float | None]:
    return [None if math.isnan(value) else value for value in values.tolist()]


def _conclude(run: Run, found: Found, targets: dict[str, Path]) -> Statistics:
    stats = statistics(run, found.plan, found)
    stats["skipped_records"] = [
        f"{run.where(at)}: {cause}" for at, cause in run.notes.on("skipped")
    ]
    stats["empty_ids"] = [_own_id(run, position, name) for position, name in run.notes.on("empty")]
    doubts = list(summary.warnings(run, found.plan, stats))
    for doubt in doubts:
        warnings.warn(f"mrlsh: {_as_keywords(doubt)}", stacklevel=4)
    if "report" in targets:
        from mrlsh.report.page import write_report

        write_report(targets["report"], run, found, stats, doubts)
    return stats
