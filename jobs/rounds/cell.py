"""One cell of round two, read from the shuffle into a form that stays within the task's memory."""

import math
from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from lsh_core.arrays import Ints, Mask
from lsh_core.candidates import distinct_pairs, members_of
from lsh_core.numbering import Numbering
from lsh_core.ragged import Ragged
from mrlsh.matches.records import MatchedRecords
from mrlsh.rounds.measuring import Measurer
from mrlsh.rounds.task import Task
from mrlsh.shuffle.blocks import Buckets, Candidates, Copies, Documents
from mrlsh.shuffle.packed import damaged, out_of_order
from mrlsh.shuffle.spill import Scatter, Spool
from mrlsh.shuffle.table import Table, coalesced

# What distinct_pairs needs for each member of a bucket, and a candidate on its way to the screen.
_BYTES_A_MEMBER = 100
_BYTES_A_PAIR = 100


class Cell:
    """The candidates come first and number the documents; any other document is let go by."""

    def __init__(self, task: Task, blocks: Iterable[Table]) -> None:
        self._task = task
        self.documents = Numbering()
        self._buckets: Spool[Buckets] = Spool(task.share(16), task.spill_folder)
        self._memberships = 0
        blocks = iter(blocks)
        for block in blocks:
            if not isinstance(block, Candidates):
                blocks = chain([block], blocks)
                break
            self._add_candidates(block)

        self.measurer = Measurer(task, len(self.documents))
        self._copies: Spool[Copies] = Spool(task.share(32), task.spill_folder)
        for block in blocks:
            self._keep(block)
        if not self.measurer.is_complete():
            raise damaged("a candidate's document did not arrive")

    def copies(self, wanted: Mask) -> Iterator[Copies]:
        """The records of the wanted documents."""
        return (block[wanted[self.documents.find(block.doc_id)]] for block in self._copies)

    def records(self) -> MatchedRecords:
        copies = Copies.concatenate(list(self._copies))
        numbers = self.documents.find(copies.doc_id)
        return MatchedRecords(self._task.plan, copies, numbers, len(self.documents))

    def distinct_candidates(self) -> Iterator[tuple[Ints, Ints]]:
        """Each candidate pair once, i < j, a few megabytes at a time."""
        count = len(self.documents)
        passes = 1 + self._memberships * _BYTES_A_MEMBER // self._task.share(8)
        step = math.ceil(count / passes)
        parts: Iterable[Iterable[Buckets]] = (
            [self._buckets] if passes == 1 else self._scattered(step)
        )
        for start, part in zip(range(0, count, step), parts, strict=True):
            if blocks := list(part):
                buckets, among = Buckets.concatenate(blocks), range(start, start + step)
                at_once = self._task.share(16) // _BYTES_A_PAIR
                yield from distinct_pairs(buckets.left, buckets.right, among, at_once)

    def _scattered(self, step: int) -> Scatter[Buckets]:
        """For each range of so many documents, the buckets that hold any of them."""
        count = math.ceil(len(self.documents) / step)
        scatter: Scatter[Buckets] = Scatter(count, self._task.spill_folder)
        for block in coalesced(self._buckets, self._task.share(64)):
            rows = np.concatenate([block.left.owners(), block.right.owners()])
            parts = np.concatenate([block.left.data, block.right.data]) // step
            touching = members_of(parts, rows, count)
            for part in np.flatnonzero(touching.lengths).tolist():
                scatter.add(part, block[touching[part : part + 1].data])
        return scatter

    def _add_candidates(self, block: Candidates) -> None:
        # Numbering bucket by bucket gives partners close numbers, and so puts them in one tile.
        sides = Ragged.concatenate([block.left, block.right])
        rows = np.arange(len(block))
        sides = sides[np.column_stack([rows, rows + len(block)]).ravel()]  # left, right, left, ...
        numbered = Ragged(self.documents.add(sides.data), sides.offsets)
        self._buckets.append(Buckets(numbered[0::2], numbered[1::2]))
        self._memberships += len(sides.data)

    def _keep(self, block: Table) -> None:
        if not isinstance(block, Documents | Copies):
            raise out_of_order()
        numbers = self.documents.find(block.doc_id)
        block, numbers = block[numbers >= 0], numbers[numbers >= 0]
        if isinstance(block, Copies):
            self._copies.append(block)
            self.measurer.add_copies(numbers, block)
        else:
            self.measurer.add_documents(numbers, block)
