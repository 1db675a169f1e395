"""Numbered documents, held so that any of their pairs can be measured within a task's memory."""

from collections.abc import Iterator

import numpy as np

from lsh_core.arrays import Ints
from mrlsh.matches.edges import Edges
from mrlsh.rounds.task import Task
from mrlsh.shuffle.blocks import Copies, Documents
from mrlsh.shuffle.spill import RowStore


class Measurer:
    """``numbers``, ``left`` and ``right`` are the documents' numbers, from 0 up to ``count``."""

    def __init__(self, task: Task, count: int) -> None:
        self._task = task
        self._sketches = RowStore(count, task.share(6), task.spill_folder)
        self._contents = RowStore(count, task.share(5), task.spill_folder)
        self._inputs, self._references = np.zeros((2, count), np.int64)

    def add_documents(self, numbers: Ints, block: Documents) -> None:
        self._sketches.add(numbers, block.sketch)
        self._contents.add(numbers, block.content)

    def add_copies(self, numbers: Ints, block: Copies) -> None:
        is_reference = block.position >= self._task.plan.first_reference
        np.add.at(self._inputs, numbers[~is_reference], 1)
        np.add.at(self._references, numbers[is_reference], 1)

    def is_complete(self) -> bool:
        return self._contents.is_complete() and bool((self._inputs + self._references).all())

    def record_pairs(self, left: Ints, right: Ints) -> int:
        """How many pairs of records these pairs of distinct documents stand for."""
        inputs, references = self._inputs, self._references
        if self._task.plan.references_from is None:
            return int(inputs[left] @ inputs[right])
        return int(inputs[left] @ references[right] + inputs[right] @ references[left])

    def pairs_of_copies(self) -> Ints:
        """For each document, how many pairs its own records make."""
        if self._task.plan.references_from is None:
            return self._inputs * (self._inputs - 1) // 2
        return np.asarray(self._inputs * self._references)

    def matches(self, left: Ints, right: Ints) -> Iterator[Edges]:
        """The candidates that are within the threshold. Both are counted."""
        task, verifier = self._task, self._task.plan.verifier
        if not len(left):
            return
        task.counts["candidates"] += self.record_pairs(left, right)
        passed = np.zeros(len(left), bool)
        for pairs, sketches, i, j in self._sketches.tiles(left, right):
            passed[pairs] = verifier.screen(sketches, i, j)
        left, right = left[passed], right[passed]
        # A content can swell to eight times its size when it is decoded.
        for pairs, contents, i, j in self._contents.tiles(left, right, task.share(128)):
            within, distances = verifier.verify(contents, i, j)
            found = Edges(left[pairs], right[pairs], distances)[within]
            task.counts.update(pairs=self.record_pairs(found.left, found.right), matches=len(found))
            yield found
