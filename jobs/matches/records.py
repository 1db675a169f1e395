"""The records behind the matched documents."""

from functools import cached_property

import numpy as np

from lsh_core.arrays import Ints, run_starts
from lsh_core.ragged import Ragged
from lsh_core.sorting import stable_order
from mrlsh.config.plan import Plan
from mrlsh.matches import names
from mrlsh.matches.edges import Edges
from mrlsh.shuffle.blocks import Copies, RecordPairs


class MatchedRecords:
    """Records are numbered in the order of their ids, and of their positions among equal ids.

    ``positions`` and ``documents`` have one item a record. ``inputs`` has a row for each
    of the ``count`` documents, which lists its records.
    """

    def __init__(self, plan: Plan, copies: Copies, documents: Ints, count: int) -> None:
        order = np.argsort(copies.position)
        order = order[run_starts(copies.position[order])]  # several cells may report a record
        numbers = names.numbers(copies.name[order])
        by_name = stable_order(numbers)
        self.name_numbers = numbers[by_name]
        """Like the records' numbers, but equal for equal ids."""
        self.copies = copies[order[by_name]]
        self.positions = self.copies.position
        self.documents = documents[order[by_name]]
        self.document_count = count

        is_reference = self.positions >= plan.first_reference
        self.inputs = self._by_document(np.flatnonzero(~is_reference))
        self.partners = self.inputs
        """The records that an input may be paired with, by document."""
        if plan.references_from is not None:
            self.partners = self._by_document(np.flatnonzero(is_reference))

    @property
    def is_two_sided(self) -> bool:
        return self.partners is not self.inputs

    @cached_property
    def ranks(self) -> Ints:
        """Each record's place in the order that --keep prefers."""
        merit = self.copies.merit
        if merit is None:
            return np.arange(len(self.positions))
        return names.ranks(np.lexsort(-merit.T[::-1]))

    def rows(self, edges: Edges) -> RecordPairs:
        """The rows of a result, from edges between these records."""
        places, ids, left, right = self.positions, self.copies.name, edges.left, edges.right
        return RecordPairs(places[left], ids[left], places[right], ids[right], edges.distances)

    def _by_document(self, records: Ints) -> Ragged:
        documents = self.documents[records]
        lengths = np.bincount(documents, minlength=self.document_count)
        return Ragged.from_lengths(records[stable_order(documents)], lengths)
