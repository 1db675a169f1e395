"""From what the readers yield to the job's records. Each is used, or named as empty or skipped."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, cast

import numpy as np

from lsh_core.arrays import Ints, Words
from lsh_core.families.base import Faults
from lsh_core.ragged import Ragged, lengths_of
from lsh_core.text import sign_digests
from lsh_core.text.strings import Strings
from mrlsh.config import positions
from mrlsh.config.plan import Plan
from mrlsh.config.positions import Positions
from mrlsh.errors import InputError
from mrlsh.io.binary import BINARY_FILE
from mrlsh.io.markup import stripped
from mrlsh.io.signature_file import Mismatch, Stamp, unquote
from mrlsh.io.source import Batch, Holds
from mrlsh.rounds import extras
from mrlsh.rounds.one import signature_rows
from mrlsh.rounds.task import Task
from mrlsh.shuffle.blocks import Notes, Records
from mrlsh.shuffle.table import Table


class BadRecord(InputError):
    """A task knows a record by its position; the driver turns that into a file and a line."""

    def __init__(self, reason: str, position: int) -> None:
        super().__init__(reason)
        self.position = position


def records_of(task: Task, source: int, holds: Holds, batches: Iterable[Batch]) -> Iterator[Table]:
    """The Records of one source's batches, and Notes on those that are empty or skipped."""
    plan = task.plan
    for batch in stripped(batches, holds, plan.settings.strip_html):
        places = positions_of(source, batch)
        if holds == "text":
            batch.contents = Strings.of(cast("Sequence[str]", batch.contents))  # to be encoded once
        names = batch.names
        if holds == "signature" and not plan.bare:
            names = list(map(unquote, names))
        try:
            contents, faults = _encode(plan, holds, batch.contents)
        except Mismatch as error:
            raise BadRecord(str(error), int(places[error.row])) from None

        if positions.join(source, 0) >= plan.first_reference:
            contents = plan.family.as_references(contents)

        numbers, unranked = extras.keep_numbers(plan, source, batch)
        faults = unranked | faults
        yield from skip_or_fail(plan, source, batch, faults)

        scopes = extras.scope_texts(plan, batch)
        records = Records(
            places,
            Strings.of(names).utf8,
            contents,
            _merits(plan, batch, places, numbers),
            _signs(plan, holds, batch),
            None if scopes is None else extras.scope_hashes(scopes),
        )
        if faults:
            records = records[np.delete(np.arange(len(records)), list(faults))]
        empty = records[records.content.lengths == 0]
        task.counts.update(records=len(records), empty=len(empty), skipped=len(batch.bad))
        task.counts["skipped"] += len(faults)
        task.counts["references"] += int((records.position >= plan.first_reference).sum())
        if len(empty):
            yield Notes.of("empty", empty.position, empty.name)
        if len(records):
            yield records


def skip_or_fail(plan: Plan, source: int, batch: Batch, faults: Faults) -> Iterator[Notes]:
    """Name the records that the reader refused, and those in the rows that have faults."""
    bad = [*batch.bad, *((int(batch.numbers[row]), reason) for row, reason in faults.items())]
    bad = sorted((positions.join(source, number), reason) for number, reason in bad)
    if plan.settings.on_error == "fail":
        for position, reason in bad:
            if reason != BINARY_FILE:
                raise BadRecord(reason, position)
    if bad:
        skipped, reasons = zip(*bad, strict=True)
        yield Notes.of("skipped", np.array(skipped), Ragged.from_strings(reasons))


def _encode(plan: Plan, holds: Holds, values: Any) -> tuple[Ragged, Faults]:
    if not len(values):
        return Ragged.blank(0), {}
    if holds == "signature":
        return Stamp(None if plan.bare else plan.space, plan.hashes).parse(values)
    contents, faults = plan.family.encode(values)
    # Beside stored signatures, other records can only be compared as signatures too.
    return signature_rows(plan, contents) if plan.stored_hashes else contents, faults


def _merits(
    plan: Plan, batch: Batch, places: Positions, numbers: list[float | None]
) -> Ints | None:
    """(records, k): what --keep goes by."""
    if not plan.makes_clusters:
        return None
    if plan.settings.keep == "first":
        return -places[:, None]
    lengths = _lengths(plan, batch)[:, None]
    if plan.settings.keep_field:
        return np.hstack([extras.merits_of(numbers, plan.settings.keeps_least), lengths])
    return lengths


def _lengths(plan: Plan, batch: Batch) -> Ints:
    """Characters of a text, or items of a set. Vectors and signatures are all equally long."""
    if plan.stored_hashes or plan.family.takes not in ("text", "string"):
        return np.zeros(len(batch.names), np.int64)
    if plan.holds_sets:
        return lengths_of([s.split() if isinstance(s, str) else s for s in batch.contents])
    return Strings.of(cast("Sequence[str]", batch.contents)).characters


def _signs(plan: Plan, holds: Holds, batch: Batch) -> Words | None:
    drops_signs = "shingle" in plan.space and not (plan.space["raw"] or plan.space.get("symbols"))
    if not (plan.makes_clusters and drops_signs) or plan.stored_hashes:
        return None
    if holds != "text":  # a source of another kind among texts has only empty records
        return np.zeros(len(batch.names), np.uint64)
    return sign_digests(cast("Sequence[str]", batch.contents))


def positions_of(source: int, batch: Batch) -> Positions:
    numbers = batch.numbers
    if isinstance(numbers, range):
        return positions.join(source, np.arange(numbers.start, numbers.stop, numbers.step))
    return positions.join(source, np.asarray(numbers, np.int64))
