"""Cutting a list of pairs into tiles, each of which needs only a few documents at hand."""

from collections.abc import Callable, Iterator

import numpy as np

from lsh_core.arrays import Ints
from lsh_core.ragged import Ragged
from lsh_core.sorting import distinct

Load = Callable[[Ints], tuple[Ints, Ragged]]
"""Gives some documents, in any order, and their sets of uint64."""


def tiles(left: Ints, right: Ints, sizes: Ints, budget: int) -> Iterator[tuple[Ints, Ints]]:
    """Which of the (pairs,) each tile has, and its documents, whose ``sizes`` fit the budget."""
    pending = [np.arange(len(left))] if len(left) else []
    while pending:
        pairs = pending.pop()
        sides = left.take(pairs), right.take(pairs)
        members = [distinct(side) for side in sides]
        documents = distinct(np.concatenate(members))
        if sizes[documents].sum() <= budget or max(map(len, members)) == 1:
            yield pairs, documents
            continue
        # Halving the heavier side keeps tiles square, so dense pairs load each document seldom.
        side = max((0, 1), key=lambda each: (len(members[each]) > 1, sizes[members[each]].sum()))
        low = sides[side] < members[side][len(members[side]) // 2]
        pending += [pairs[~low], pairs[low]]


class RecentSets:
    """The sets that were loaded last, since a document with many partners is in many tiles."""

    def __init__(self, count: int, budget: int) -> None:
        self._memory = np.empty(budget // 8, np.uint64)  # untouched pages cost nothing
        self._row_of = np.full(count, -1, np.int32)
        self._documents, self._offsets = np.empty(0, np.int64), np.zeros(1, np.int64)

    def take(self, documents: Ints, load: Load) -> tuple[Ints, Ragged]:
        """As ``load``, but others may come along. The sets last only until the next call."""
        is_held = self._row_of[documents] >= 0
        if not is_held.all():
            loaded, sets = load(documents[~is_held])
            if self._offsets[-1] + len(sets.data) > len(self._memory):
                self._keep_only(documents[is_held])
            if self._offsets[-1] + len(sets.data) > len(self._memory):  # a pair of any size
                return load(documents) if is_held.any() else (loaded, sets)
            self._append(loaded, sets)
        return self._documents, self._sets()

    def _sets(self) -> Ragged:
        return Ragged(self._memory[: self._offsets[-1]], self._offsets)

    def _keep_only(self, documents: Ints) -> None:
        kept = self._sets()[self._row_of[documents]]
        self._row_of[self._documents] = -1
        self._documents, self._offsets = self._documents[:0], self._offsets[:1]
        self._append(documents, kept)

    def _append(self, documents: Ints, sets: Ragged) -> None:
        start = self._offsets[-1]
        self._memory[start : start + len(sets.data)] = sets.data
        self._row_of[documents] = len(self._documents) + np.arange(len(documents))
        self._documents = np.append(self._documents, documents)
        self._offsets = np.append(self._offsets, start + sets.offsets[1:])
