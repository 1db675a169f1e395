"""Huge buckets without the square of their size, where one match a document is enough.

A few members at a time become *pivots*, and are compared with all the others. Near copies of a
pivot then need not meet each other, so a bucket of them costs linear time. Members that only share
a template all become pivots in turn, so no pair among them is missed.

Buckets are as in lsh_core.candidates, and documents are numbered by preference: a lower number
would rather stay. Masks have one item a document.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from lsh_core import clustering
from lsh_core.arrays import Floats, Ints, Mask
from lsh_core.candidates import distinct_pairs
from lsh_core.ragged import Ragged

Matches = tuple[Ints, Ints, Floats]
Measure = Callable[[Ints, Ints], Matches]
"""Of some pairs i < j, those that are within the threshold, and their distances."""

IN_FULL = 32
"""Buckets of up to so many times ``max_bucket`` members never run out of comparisons."""
# These decide which pairs are compared, so they must not depend on the memory at hand.
_MOST_PIVOTS_AT_ONCE = 256
_PAIRS_AT_ONCE = 1 << 18
_ENOUGH_REFERENCES = 4


def pair_count(members: Ints | int, others: Ints | int) -> Ints:
    """In a bucket of so many members: with the others if there are any, or else with each other."""
    return np.where(np.greater(others, 0), members * others, members * (members - 1) // 2)


@dataclass
class Search:
    """One search of some overlapping buckets. Each method fills in ``matches``."""

    left: Ragged
    right: Ragged
    count: int
    measure: Measure
    max_bucket: int
    matches: list[Matches] = field(default_factory=list)

    def __post_init__(self) -> None:
        in_full = pair_count(IN_FULL * self.max_bucket, 0)
        self._is_small = pair_count(self.left.lengths, self.right.lengths) <= in_full
        self._budget = in_full + self.max_bucket * (self.left.lengths + self.right.lengths)
        self._owners = self.left.owners()
        self.crowded: Mask = np.zeros(len(self.left), bool)
        """The buckets that were given up, for having cost too many comparisons."""

    def stars(self, stays: Mask, was_pivot: Mask) -> Mask:
        """Make a pivot of each document that stays and that no earlier pivot replaces.

        Returns which have been pivots by now. If a match from another bucket removes a pivot, the
        documents that it replaced may stay after all: search again until every one that stays has
        been a pivot. Those have all met each other, so no true pair is left among them.
        """
        replaced, is_pivot, size = ~stays, np.zeros(self.count, bool), 1
        while (waiting := ~(replaced | is_pivot | was_pivot) & self._in_open_buckets()).any():
            batch = self._first(waiting, size)
            i, j, distances = _joined([self.measure(*pairs) for pairs in self._within(batch)])
            centres, _ = clustering.stars(self.count, i, j, distances)
            pivots = batch & (centres == np.arange(self.count))
            self.matches.append((i[pivots[i]], j[pivots[i]], distances[pivots[i]]))
            replaced |= batch & ~pivots
            is_pivot |= pivots

            # In a small bucket the replaced go on meeting pivots, and so find their nearest.
            others = self._members(~(batch | is_pivot), needed=~replaced | was_pivot)
            for i, j in self._across(_only(self.left, pivots), others):
                wanted = (pivots | was_pivot).take(i)
                i, j, distances = self.measure(i.compress(wanted), j.compress(wanted))
                self.matches.append((i, j, distances))
                replaced[j[pivots[i]]] = True
            size = min(4 * size, _MOST_PIVOTS_AT_ONCE)
        return was_pivot | is_pivot | ~self._in_open_buckets()

    def components(self) -> None:
        """Make a pivot of each document outside the largest component, to link all that can be."""
        roots, was_pivot, size = np.arange(self.count), np.zeros(self.count, bool), 1
        while True:
            outside = roots != np.bincount(roots).argmax()
            if not (waiting := outside & ~was_pivot & self._in_open_buckets()).any():
                return
            batch = self._first(waiting, size)
            was_pivot |= batch
            others = self._members(~was_pivot)
            for pairs in (self._within(batch), self._across(_only(self.left, batch), others)):
                for i, j in pairs:
                    apart = roots[i] != roots[j]
                    i, j, distances = self.measure(i[apart], j[apart])
                    self.matches.append((i, j, distances))
                    if len(i):
                        roots = clustering.components(self.count, roots[i], roots[j])[roots]
            size = min(4 * size, max(1, 4 * _PAIRS_AT_ONCE // self.count))

    def references(self) -> None:
        """Make pivots of the right side, until each document on the left has a match.

        In a small bucket it goes on to have a few, so that its nearest is seldom missed.
        """
        waiting, found, size = np.zeros(self.count, bool), np.zeros(self.count, np.int64), 1
        waiting[self.right.data] = True
        while waiting.any():
            inputs = self._members(found < _ENOUGH_REFERENCES, needed=found == 0)
            if not len(inputs.data):
                return
            batch = self._first(waiting, size)
            waiting &= ~batch
            for pairs in self._across(_only(self.right, batch), inputs):
                i, j, distances = self.measure(*pairs)
                self.matches.append((i, j, distances))
                found += np.bincount(np.append(i, j), minlength=self.count)
            size = min(4 * size, max(1, 4 * _PAIRS_AT_ONCE // int(inputs.lengths.max())))

    def _first(self, documents: Mask, size: int) -> Mask:
        first = np.zeros(self.count, bool)
        first[np.flatnonzero(documents)[:size]] = True
        return first

    def _in_open_buckets(self) -> Mask:
        documents = np.zeros(self.count, bool)
        documents[self.left.data[~self.crowded[self._owners]]] = True
        return documents

    def _members(self, documents: Mask, needed: Mask | None = None) -> Ragged:
        """Those of the documents on each bucket's left; in a large bucket only the needed."""
        chosen = documents[self.left.data] & ~self.crowded[self._owners]
        if needed is not None:
            chosen &= needed[self.left.data] | self._is_small[self._owners]
        return self.left.where(chosen)

    def _within(self, documents: Mask) -> Iterator[tuple[Ints, Ints]]:
        members = self._members(documents)
        nobody = members.where(np.zeros(len(members.data), bool))
        return distinct_pairs(members, nobody, range(self.count), _PAIRS_AT_ONCE)

    def _across(self, pivots: Ragged, others: Ragged) -> Iterator[tuple[Ints, Ints]]:
        """The pairs between the two, in the buckets that can still afford them."""
        costs = pivots.lengths * others.lengths
        self._budget = self._budget - costs
        self.crowded |= (self._budget < 0) & ~self._is_small
        rows = (costs > 0) & ~self.crowded
        return distinct_pairs(pivots[rows], others[rows], range(self.count), _PAIRS_AT_ONCE)

    def all_matches(self) -> Matches:
        return _joined(self.matches)


def _only(buckets: Ragged, documents: Mask) -> Ragged:
    return buckets.where(documents[buckets.data])


def _joined(parts: list[Matches]) -> Matches:
    none = np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0)
    i, j, distances = map(np.concatenate, zip(none, *parts, strict=True))
    return i, j, distances
