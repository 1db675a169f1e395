"""Documents' sketches or contents, for comparing any pairs of them within a budget of memory."""

import os
from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise

import numpy as np

from lsh_core.arrays import Ints, offsets_of
from lsh_core.ragged import Ragged
from lsh_core.sorting import distinct, stable_order
from mrlsh.shuffle import packed
from mrlsh.shuffle.spill import Spilling
from mrlsh.shuffle.tiles import tiles


class RowStore(Spilling):
    """Rows of bytes by document number: in memory up to the budget, the rest on disk."""

    def __init__(self, count: int, budget: int, folder: str | None) -> None:
        super().__init__(budget, folder)
        self._row_of = np.full(count, -1, np.int32)
        self._lengths: list[Ints] = [np.empty(0, np.int64)]
        self._memory = np.empty(budget, np.uint8)  # untouched pages cost nothing
        self._rows = self._bytes = self._resident_rows = 0

    def add(self, numbers: Ints, rows: Ragged) -> None:
        self._row_of[numbers] = np.arange(self._rows, self._rows + len(rows))
        self._lengths.append(rows.lengths)
        start = self._bytes
        self._rows, self._bytes = self._rows + len(rows), start + len(rows.data)
        if self._bytes <= self._budget:
            self._memory[start : self._bytes] = rows.data
            self._resident_rows = self._rows
        else:
            self._file.write(rows.data.data)
            self._file.flush()

    def is_complete(self) -> bool:
        return bool((self._row_of >= 0).all())

    def rows(self, numbers: Ints) -> Ragged:
        if self._resident_rows == self._rows:
            return self._resident[self._row_of[numbers]]
        stored, rows = self.take(distinct(numbers))
        order = np.argsort(stored)
        return rows[order[stored.searchsorted(numbers, sorter=order)]]

    def tiles(
        self, left: Ints, right: Ints, size: int | None = None
    ) -> Iterator[tuple[Ints, Ragged, Ints, Ints]]:
        """Cover the pairs with tiles whose rows take about ``size`` bytes, or half the budget.

        Yields which pairs a tile has, its rows, and the two sides as indexes into those.
        """
        if size is None and self._resident_rows == self._rows:
            sides = self._row_of.take(left), self._row_of.take(right)
            yield np.arange(len(left)), self._resident, *sides
            return
        index = np.empty(len(self._row_of), np.int32)
        for pairs, documents in tiles(left, right, self.sizes, size or self._budget // 2):
            numbers, rows = self.take(documents)
            index[numbers] = np.arange(len(numbers))
            yield pairs, rows, index[left[pairs]], index[right[pairs]]

    @cached_property
    def _offsets(self) -> Ints:
        return offsets_of(np.concatenate(self._lengths))

    @cached_property
    def sizes(self) -> Ints:
        """The bytes of each document's row."""
        return np.diff(self._offsets)[self._row_of]

    @cached_property
    def _resident(self) -> Ragged:
        offsets = self._offsets[: self._resident_rows + 1]
        return Ragged(self._memory[: offsets[-1]], offsets)

    def take(self, numbers: Ints) -> tuple[Ints, Ragged]:
        """The documents in the order in which they are stored, and their rows."""
        numbers = numbers[stable_order(self._row_of[numbers])]
        rows = self._row_of[numbers]
        spilled = rows[rows >= self._resident_rows]
        resident = self._resident[rows[: len(rows) - len(spilled)]]
        if not len(spilled):
            return numbers, resident
        taken = Ragged.from_lengths(
            np.empty(self.sizes[numbers].sum(), np.uint8), self.sizes[numbers]
        )
        taken.data[: len(resident.data)] = resident.data
        starts = self._offsets[spilled] - len(self._resident.data)
        bounds, target = taken.offsets[len(resident) :].tolist(), taken.data.data
        for start, (low, high) in zip(starts.tolist(), pairwise(bounds), strict=True):
            if os.preadv(self._file.fileno(), [target[low:high]], start) != high - low:
                raise packed.damaged("a spill file was cut short")
        return numbers, taken
