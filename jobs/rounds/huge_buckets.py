"""Searching the huge buckets of one label, with the documents' contents at hand."""

from dataclasses import dataclass

import numpy as np

from lsh_core import pivots
from lsh_core.arrays import Ints, Mask, Words
from lsh_core.candidates import members_of
from mrlsh.matches.edges import Edges
from mrlsh.rounds.measuring import Measurer
from mrlsh.rounds.task import Task

MOST_SEARCHES = 24
"""Of the same buckets. Each can undo choices in others, along a chain of any length."""


@dataclass
class Overlapping:
    """Buckets that are searched together, and what their searches have come to."""

    documents: Ints
    """(documents,): their numbers for the Measurer, in order of preference."""
    members: Ints
    """(entries,): places among those documents."""
    buckets: Ints
    is_reference: Mask
    was_pivot: Mask
    crowded: Mask
    """(buckets,): those in which pairs may have been missed."""

    @classmethod
    def of(cls, keys: Words, numbers: Ints, ranks: Ints, is_reference: Mask) -> "Overlapping":
        """From each entry's bucket, document, that document's place in order, and side."""
        _, first, members = np.unique(ranks, return_index=True, return_inverse=True)
        distinct_keys, buckets = np.unique(keys, return_inverse=True)
        was_pivot, crowded = np.zeros(len(first), bool), np.zeros(len(distinct_keys), bool)
        return cls(numbers[first], members, buckets, is_reference, was_pivot, crowded)

    def is_settled(self, stays: Mask) -> bool:
        """Whether all that stay have met each other. ``stays`` is by the Measurer's numbers."""
        return bool(self.was_pivot[stays[self.documents]].all())

    def search(self, task: Task, measurer: Measurer, stays: Mask) -> Edges:
        """The matches, by the Measurer's numbers."""

        def measure(i: Ints, j: Ints) -> pivots.Matches:
            parts = measurer.matches(self.documents[i], self.documents[j])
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
            self.was_pivot[:] = True
        elif settings.linkage == "connected":
            search.components()
            self.was_pivot[:] = True
        else:
            self.was_pivot = search.stars(stays[self.documents], self.was_pivot)
        self.crowded |= search.crowded
        i, j, distances = search.all_matches()
        return Edges(self.documents[i], self.documents[j], distances)
