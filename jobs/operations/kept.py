"""The output of ``dedup``: a copy of the input, less the removed records."""

import os
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from lsh_core.arrays import offsets_of
from mrlsh.config import positions
from mrlsh.driver.run import Run
from mrlsh.errors import UsageError
from mrlsh.io.bytes.compression import check_codec, created
from mrlsh.io.readers.base import Removed
from mrlsh.io.readers.remote import RemoteSource, is_remote
from mrlsh.io.sniff import format_by_name
from mrlsh.io.writers import kept
from mrlsh.operations.found import Found
from mrlsh.rounds import removals
from mrlsh.rounds.scans.filter import MRFilter
from mrlsh.runners.engine import Submission


def is_copied_in_place(run: Run) -> bool:
    return any(isinstance(source, RemoteSource) for source in run.inputs)


def removed_numbers(run: Run, found: Found) -> list[Removed]:
    """For each input source, the numbers of the records that a deduplication removes."""
    path, counts = run.engine.scratch / "removed", np.zeros(len(run.inputs), np.int64)
    with path.open("wb") as file:
        for rows in found.rows():
            sources, numbers = positions.split(rows.left_position)
            counts += np.bincount(sources, minlength=len(counts))
            file.write(numbers.astype(np.int64).data)
    return [Removed(path, start, stop) for start, stop in pairwise(offsets_of(counts).tolist())]


def check_kept(run: Run, name: str) -> None:
    """Refuse, before the run, an output that ``write_kept`` could not make."""
    in_place = [source for source in run.inputs if isinstance(source, RemoteSource)]
    if run.inputs and not in_place:
        kept.check_kept(run.inputs, name.rstrip("/") + "/" if is_remote(name) else name)
        return
    if len(in_place) < len(run.inputs):
        raise UsageError("dedup takes local files or remote ones, not both, except for --against")
    if any(source.layout.counts_line for source in in_place):
        raise UsageError(
            "a cluster cannot correct the count in a word2vec header; pass a local file"
        )
    forms = {source.format for source in in_place}
    if not is_remote(name) and (len(forms) > 1 or format_by_name(name) not in {None, *forms}):
        raise UsageError(f"{name}: the kept records are written as {' and '.join(sorted(forms))}")
    check_codec(name)


def write_kept(run: Run, found: Found, target: Path, name: str) -> None:
    """Create ``target`` for a local ``name``, or to be uploaded to a remote one.

    Remote input goes to a remote folder directly, and ``target`` is not made.
    """
    remote = name if is_remote(name) else None
    if is_copied_in_place(run):
        folder = found.removals_folder or _upload_removals(run, found)
        plan = replace(found.plan, rows_as_text=True, removals_folder=folder)
        submission = Submission(MRFilter, plan, dict(enumerate(run.inputs)), output=remote)
        with created(Path(os.devnull) if remote else target, name) as out:
            out.writelines(run.engine.kept_lines(submission))
        run.check_unchanged(remote)
        return
    if run.inputs:
        removed = removed_numbers(run, found)
        kept.write_kept(run.inputs, removed, target, f"{name}/" if remote else name, run.paths)
    else:
        target.touch()
    run.check_unchanged()


def _upload_removals(run: Run, found: Found) -> str:
    """Those that the driver chose."""
    (local := run.engine.scratch / "removals").mkdir()
    removals.write((rows.left_position for rows in found.rows()), local.joinpath)
    run.engine.upload(local, folder := f"{run.engine.work_folder}/removals", "")
    return folder
