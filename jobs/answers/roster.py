"""The records behind the matched documents."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lsh_core.arrays import Array, Floats, Ints, run_starts, stable_order
from lsh_core.ragged import Ragged
from mrlsh import names
from mrlsh.plan import Plan
from mrlsh.shuffle.blocks import Members


class Roster:
    """Records are numbered in the order of their ids, and of their positions among equal ids."""

    def __init__(self, plan: Plan, members: Members, documents: Ints, count: int) -> None:
        order = np.argsort(members.position)
        order = order[run_starts(members.position[order])]  # several cells may report a record
        typed = members.name[order].to_strings()
        by_name = names.order(typed)
        self.names: Array = np.array(typed, object)[by_name]
        self._members = members[order[by_name]]
        self.positions = self._members.position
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
    def name_numbers(self) -> Ints:
        """Like the records' numbers, but equal for equal ids."""
        return np.cumsum(run_starts(self.names))

    @cached_property
    def ranks(self) -> Ints:
        """Each record's place in the order that --keep prefers."""
        ranks = self._members.rank
        return names.ranks(names.argsort([] if ranks is None else ranks.to_bytes()))

    def _by_document(self, records: Ints) -> Ragged:
        documents = self.documents[records]
        lengths = np.bincount(documents, minlength=self.document_count)
        return Ragged.from_lengths(records[stable_order(documents)], lengths)


@dataclass(frozen=True)
class Edges:
    """Pairs and their distances: of documents, or of the roster's records."""

    left: Ints
    right: Ints
    distances: Floats

    def __len__(self) -> int:
        return len(self.left)

    def __getitem__(self, rows: slice | Array) -> "Edges":
        return Edges(self.left[rows], self.right[rows], self.distances[rows])

    @classmethod
    def concatenate(cls, parts: Sequence["Edges"]) -> "Edges":
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))

    def both_ways(self) -> "Edges":
        back = self[self.left != self.right]
        return Edges.concatenate([self, Edges(back.right, back.left, back.distances)])
