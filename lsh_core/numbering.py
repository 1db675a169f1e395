"""Small numbers for 128-bit ids."""

import numpy as np

from lsh_core import kernel
from lsh_core.arrays import Ints, Mask, Words


class Numbering:
    """Numbers ids, (n, 2) uint64, from 0 in order of first appearance."""

    def __init__(self) -> None:
        self._count = 0
        self._known = np.empty((0, 2), np.uint64)
        self._reserve(1)

    def __len__(self) -> int:
        return self._count

    @property
    def ids(self) -> Words:
        """The id of each number."""
        return self._known[: self._count]

    def add(self, ids: Words) -> Ints:
        """The number of each id, new or not."""
        self._reserve(self._count + len(ids))
        return self._number(ids, add=True)

    def add_new(self, ids: Words) -> Mask:
        """Add the ids, and tell which are here for the first time."""
        highest = self._count - 1
        numbers = self.add(ids)
        # Numbers are given out in order, so a new one is above all that came before it.
        return numbers > np.maximum.accumulate(np.append(highest, numbers[:-1]))

    def find(self, ids: Words) -> Ints:
        """The number of each id, or -1."""
        return self._number(ids, add=False)

    def _number(self, ids: Words, add: bool) -> Ints:
        out = np.empty(len(ids), np.int32)
        self._count = kernel.current().number(
            self._slots, self._known, self._count, np.ascontiguousarray(ids), add, out
        )
        return out

    def _reserve(self, capacity: int) -> None:
        if capacity > len(self._known):
            ids, capacity = self.ids, 1 << capacity.bit_length()
            self._slots = np.full(2 * capacity, -1, np.int32)
            self._known = np.empty((capacity, 2), np.uint64)
            self._count = 0
            self._number(ids, add=True)
