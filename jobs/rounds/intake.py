"""From what the readers yield to the job's records. Each is used, or named as empty or skipped."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from lsh_core.arrays import Array, Ints
from lsh_core.families.base import Faults
from lsh_core.ragged import Ragged, lengths_of
from mrlsh.errors import InputError
from mrlsh.formats.source import Batch, Holds
from mrlsh.plan import NUMBER_BITS, Plan
from mrlsh.rounds.one import signature_rows
from mrlsh.rounds.task import Task
from mrlsh.shuffle.blocks import Notes, Records
from mrlsh.shuffle.table import Table
from mrlsh.signature_file import Mismatch, Stamp, unquote

_FETCHED_CHARACTERS = 20_000


class BadRecord(InputError):
    """A task knows a record by its position; the driver turns that into a file and a line."""

    def __init__(self, reason: str, position: int) -> None:
        super().__init__(reason)
        self.position = position


def for_goal(
    task: Task, source: int, holds: Holds, batches: Iterable[Batch], wanted: Ints
) -> Iterator[Table]:
    """What the first mapper gets of one source's batches."""
    if task.plan.goal == "fetch":
        return _fetch(source, holds, batches, wanted)
    return _records(task, source, holds, batches)


def _records(task: Task, source: int, holds: Holds, batches: Iterable[Batch]) -> Iterator[Table]:
    """The Records of one source's batches, and Notes on those that are empty or skipped."""
    plan, base = task.plan, source << NUMBER_BITS
    for batch in batches:
        positions = _as_array(batch.numbers) + base
        names = batch.names
        if holds == "signature" and not plan.bare:
            names = list(map(unquote, names))
        try:
            contents, faults = _encode(plan, holds, batch.contents)
        except Mismatch as error:
            raise BadRecord(str(error), int(positions[error.row])) from None

        bad = [(base + number, reason) for number, reason in batch.bad]
        bad += [(int(positions[row]), reason) for row, reason in faults.items()]
        if bad and plan.settings.on_error == "fail":
            position, reason = min(bad)
            raise BadRecord(reason, position)
        if bad:
            places, reasons = zip(*sorted(bad), strict=True)
            yield Notes.of("skipped", np.array(places), Ragged.from_strings(reasons))

        records = Records(positions, Ragged.from_strings(names), contents, _lengths(plan, batch))
        if faults:
            records = records[np.delete(np.arange(len(records)), list(faults))]
        empty = records[records.content.lengths == 0]
        task.counts.update(records=len(records), empty=len(empty), skipped=len(bad))
        task.counts["references"] += len(records) * (base >= plan.first_reference)
        if len(empty):
            yield Notes.of("empty", empty.position, empty.name)
        if len(records):
            yield records


def _fetch(source: int, holds: Holds, batches: Iterable[Batch], wanted: Ints) -> Iterator[Table]:
    """The start of each wanted record as it was typed."""
    for batch in batches:
        positions = _as_array(batch.numbers) + (source << NUMBER_BITS)
        if len(rows := np.flatnonzero(np.isin(positions, wanted))):
            texts = [_as_text(batch.contents[row])[:_FETCHED_CHARACTERS] for row in rows]
            texts = ["(a stored signature)"] * len(rows) if holds == "signature" else texts
            yield Notes.of("fetched", positions[rows], Ragged.from_strings(texts))


def _encode(plan: Plan, holds: Holds, values: Any) -> tuple[Ragged, Faults]:
    if not len(values):
        return Ragged.blank(0), {}
    if holds == "signature":
        return Stamp(None if plan.bare else plan.space, plan.hashes).parse(values)
    contents, faults = plan.family.encode(values)
    # Beside stored signatures, other records can only be compared as signatures too.
    return signature_rows(plan, contents) if plan.stored_hashes else contents, faults


def _lengths(plan: Plan, batch: Batch) -> Ints | None:
    """Characters of a text, or items of a set. Vectors and signatures are all equally long."""
    if plan.goal != "groups" or plan.settings.keep != "longest":
        return None
    if plan.stored_hashes or plan.space["metric"] not in ("jaccard", "edit"):
        return np.zeros(len(batch.names), np.int64)
    if plan.holds_sets:
        return lengths_of([s.split() if isinstance(s, str) else s for s in batch.contents])
    return lengths_of(list(batch.contents))


def _as_array(numbers: Any) -> Array:
    if isinstance(numbers, range):
        return np.arange(numbers.start, numbers.stop, numbers.step)
    return np.asarray(numbers, np.int64)


def _as_text(content: Any) -> str:
    if isinstance(content, str):
        return content
    return " ".join(f"{item:g}" if isinstance(item, float) else str(item) for item in content)
