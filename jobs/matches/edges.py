"""Pairs as three columns."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lsh_core.arrays import Array, Floats, Ints


@dataclass(frozen=True)
class Edges:
    """Pairs of numbered documents or records, and their distances: each (pairs,)."""

    left: Ints
    right: Ints
    distances: Floats

    def __len__(self) -> int:
        return len(self.left)

    def __getitem__(self, rows: slice | Array) -> "Edges":
        return Edges(self.left[rows], self.right[rows], self.distances[rows])

    @classmethod
    def none(cls) -> "Edges":
        return cls(np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0))

    @classmethod
    def concatenate(cls, parts: Sequence["Edges"]) -> "Edges":
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))

    def both_ways(self) -> "Edges":
        back = self[self.left != self.right]
        return Edges.concatenate([self, Edges(back.right, back.left, back.distances)])
