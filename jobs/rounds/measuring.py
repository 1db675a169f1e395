"""Numbered documents, held so that any of their pairs can be measured within a task's memory."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from lsh_core.arrays import Ints
from lsh_core.ragged import Ragged
from lsh_core.sorting import ascending
from mrlsh.config.plan import Plan
from mrlsh.matches.edges import Edges
from mrlsh.matches.limits import check_counts
from mrlsh.rounds.task import Task
from mrlsh.shuffle.blocks import Copies, Documents, Notes
from mrlsh.shuffle.row_store import RowStore
from mrlsh.shuffle.shelf import ShelvedRows
from mrlsh.shuffle.tiles import RecentSets, tiles

if TYPE_CHECKING:
    from mrlsh.shuffle.routed_blocks import Parcels


class Measurer:
    """``numbers``, ``left`` and ``right`` are the documents' numbers, from 0 up to ``count``."""

    def __init__(self, task: Task, count: int) -> None:
        self._task = task
        self._sketches = RowStore(count, task.share(6), task.spill_folder)
        self._contents: RowStore | ShelvedRows
        if task.plan.shelf:
            item = np.uint64 if task.plan.verifier.sends_points else np.uint8
            self._contents = ShelvedRows(count, task.plan.shelf, item)
        else:
            self._contents = RowStore(count, task.share(5), task.spill_folder)
        self._recent = RecentSets(count, task.share(12)) if task.plan.verifier.has_sets else None
        self._row_of = np.empty(count, np.int32)
        self._inputs, self._references = np.zeros((2, count), np.int64)
        self._position = np.zeros(count, np.int64)
        self._is_matched = np.zeros(count, bool)

    def add_documents(self, numbers: Ints, block: Documents) -> None:
        self._sketches.add(numbers, block.sketch)
        self._contents.add(numbers, block.content)

    def add_copies(self, numbers: Ints, block: Copies) -> None:
        is_reference = block.position >= self._task.plan.first_reference
        np.maximum.at(self._position, numbers, block.position)
        np.add.at(self._inputs, numbers[~is_reference], 1)
        np.add.at(self._references, numbers[is_reference], 1)

    def add_parcels(self, numbers: Ints, block: "Parcels") -> None:
        has_sketch = block.sketch.lengths > 0
        self._sketches.add(numbers[has_sketch], block.sketch[has_sketch])
        self._contents.add(numbers, block.content)
        self._inputs[numbers], self._references[numbers] = block.inputs, block.references
        self._position[numbers] = block.position

    def is_complete(self) -> bool:
        return self._contents.is_complete() and bool((self._inputs + self._references).all())

    def record_pairs(self, left: Ints, right: Ints) -> int:
        """How many pairs of records these pairs of distinct documents stand for."""
        inputs, references = self._inputs, self._references
        if self._task.plan.references_from is None:  # spares two of the four lookups
            return int(inputs.take(left) @ inputs.take(right))
        ends = (inputs[left], references[left]), (inputs[right], references[right])
        return record_pairs(self._task.plan, *ends)

    def copy_matches(self) -> Edges:
        return copy_matches(self._task, self._inputs, self._references)

    def matches(self, left: Ints, right: Ints) -> Iterator[Edges]:
        """The candidates that are within the threshold. Both are counted."""
        task, verifier = self._task, self._task.plan.verifier
        if not len(left):
            return
        task.counts["candidates"] += self.record_pairs(left, right)
        found = [
            pairs.compress(verifier.screen(sketches, i, j))
            for pairs, sketches, i, j in self._sketches.tiles(left, right)
        ]
        passed = found[0] if len(found) == 1 else ascending(np.concatenate(found))
        yield from self.verified(left.take(passed), right.take(passed))

    def verified(self, left: Ints, right: Ints) -> Iterator[Edges]:
        """The same for candidates that have passed their sketches, and were counted then."""
        task, verifier = self._task, self._task.plan.verifier
        # A content can swell to eight times its size when it is decoded.
        for pairs, documents in tiles(left, right, self._contents.sizes, task.share(128)):
            if self._recent and len(pairs) > 2 * len(documents):  # or few will be needed again
                at_hand, points = self._recent.take(documents, self._load)
            else:
                at_hand, points = self._load(documents)
            self._row_of[at_hand] = np.arange(len(at_hand))
            i, j = self._row_of[left[pairs]], self._row_of[right[pairs]]
            within, distances = verifier.verify(points, i, j)
            found = Edges(left[pairs], right[pairs], distances)[within]
            task.counts.update(pairs=self.record_pairs(found.left, found.right), matches=len(found))
            check_counts(task.plan, task.counts)
            self.note_matches(found)
            yield found

    def note_matches(self, found: Edges) -> None:
        self._is_matched[found.left] = self._is_matched[found.right] = True

    def found_references(self) -> Iterator[Notes]:
        """If those are what is sought: a note on each matched document, of how many it has."""
        found = self._is_matched & (self._references > 0)
        if found.any() and not self._task.plan.family.is_symmetric:
            counts = Ragged.from_strings(list(map(str, self._references[found].tolist())))
            yield Notes.of("found", self._position[found], counts)

    def _load(self, documents: Ints) -> tuple[Ints, Any]:
        documents, contents = self._contents.take(documents)
        return documents, self._task.plan.verifier.unpack(contents)


def record_pairs(plan: Plan, left: tuple[Ints, Ints], right: tuple[Ints, Ints]) -> int:
    """How many pairs of records some pairs of documents make, from their inputs and references."""
    if plan.references_from is None:
        return int(left[0] @ right[0])
    return int(left[0] @ right[1] + left[1] @ right[0])


def copy_matches(task: Task, inputs: Ints, references: Ints) -> Edges:
    """Each document whose own records make pairs, matched with itself. The pairs are counted."""
    is_one_sided = task.plan.references_from is None
    pairs = inputs * (inputs - 1) // 2 if is_one_sided else inputs * references
    copied, total = np.flatnonzero(pairs), int(pairs.sum())
    task.counts.update(candidates=total, pairs=total, matches=len(copied))
    check_counts(task.plan, task.counts)
    return Edges(
        copied, copied, np.full(len(copied), np.nan if task.plan.verify == "none" else 0.0)
    )
