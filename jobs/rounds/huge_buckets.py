"""Searching the huge buckets of one label, with the documents' contents at hand."""

from dataclasses import replace
from typing import Self

import numpy as np

from lsh_core import pivots
from lsh_core.arrays import Ints, Mask
from lsh_core.candidates import members_of
from lsh_core.numbering import Numbering
from mrlsh.matches.edges import Edges
from mrlsh.rounds.measuring import Measurer
from mrlsh.rounds.task import Task
from mrlsh.shuffle.blocks import BigEntries

MOST_SEARCHES = 24
"""Of the same buckets. Each can undo choices in others, along a chain of any length."""


class Overlapping:
    """The buckets of one label, and what their searches have come to."""

    def __init__(self, entries: BigEntries, numbers: Ints, ranks: Ints) -> None:
        """For each entry: its document's number for the Measurer, and place in order."""
        self._entries, self.is_reference = entries, entries.is_reference
        _, first, self.members = np.unique(ranks, return_index=True, return_inverse=True)
        _, one_each, self.buckets = np.unique(entries.key, return_index=True, return_inverse=True)
        self.documents, self.was_pivot = numbers[first], entries.was_pivot[first]
        self.crowded = entries.is_crowded[one_each]

    @classmethod
    def all_in(cls, entries: BigEntries, documents: Numbering, ranks: Ints) -> list[Self]:
        """``ranks`` are the places in order of all the numbered documents."""
        found = []
        for _, some in entries.split(np.unique(entries.label, return_inverse=True)[1]):
            numbers = documents.find(some.doc_id)
            found.append(cls(some, numbers, ranks[numbers]))
        return found

    def entries(self) -> BigEntries:
        """As they stand now, for a later step to go on from."""
        was_pivot, is_crowded = self.was_pivot[self.members], self.crowded[self.buckets]
        return replace(self._entries, was_pivot=was_pivot, is_crowded=is_crowded)

    def is_settled(self, stays: Mask) -> bool:
        """Whether all that stay have met each other. ``stays`` is by the Measurer's numbers."""
        return bool(self.was_pivot[stays[self.documents]].all())

    def search(self, task: Task, measurer: Measurer, stays: Mask) -> Edges:
        """The matches, by the Measurer's numbers."""

        def measure(i: Ints, j: Ints) -> pivots.Matches:
            parts = measurer.matches(self.documents.take(i), self.documents.take(j))
            found = Edges.concatenate([Edges.none(), *parts])
            return places_of(found.left), places_of(found.right), found.distances

        def places_of(numbers: Ints) -> Ints:
            return by_number[self.documents.searchsorted(numbers, sorter=by_number)]

        by_number, settings = np.argsort(self.documents), task.plan.settings
        left, right = (
            members_of(self.buckets[side], self.members[side], len(self.crowded))
            for side in (~self.is_reference, self.is_reference)
        )
        search = pivots.Search(left, right, len(self.documents), measure, settings.max_bucket)
        if task.plan.references_from is not None:
            search.references()
            if not task.plan.family.is_symmetric:  # each reference that is found counts, too
                back = pivots.Search(right, left, search.count, measure, settings.max_bucket)
                back.references()
                self.crowded |= back.crowded
            self.was_pivot[:] = True
        elif settings.linkage == "connected":
            search.components()
            self.was_pivot[:] = True
        else:
            self.was_pivot = search.stars(stays[self.documents], self.was_pivot)
        self.crowded |= search.crowded
        i, j, distances = search.all_matches()
        return Edges(self.documents[i], self.documents[j], distances)
