"""Deciding which candidates are pairs: exactly, from their signatures, or not at all."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from lsh_core.arrays import Array, Floats, Ints, Mask
from lsh_core.families.base import Family
from lsh_core.families.vectors import by_pairs
from lsh_core.ragged import Ragged


@dataclass(frozen=True)
class Verifier:
    """``mode`` is "exact", "estimate" or "none"; ``hashes`` is the length of a signature."""

    family: Family[Any]
    limit: Fraction
    mode: str
    hashes: int
    sends_points: bool = False
    """Whether points travel in place of contents; see ``Family.has_compact_points``."""

    def sketch_and_content(
        self, contents: Ragged, points: Any, signatures: Array
    ) -> tuple[Ragged, Ragged]:
        """What must travel for each document, so that its pairs can be verified."""
        if self.mode == "exact":
            return self.family.sketches(points), points if self.sends_points else contents
        nothing = Ragged.blank(len(contents))
        return nothing, Ragged.from_matrix(signatures) if self.mode == "estimate" else nothing

    def screen(self, sketches: Ragged, left: Ints, right: Ints) -> Mask:
        """False for pairs that ``verify`` would surely reject."""
        if self.mode == "exact":
            return self.family.may_be_within(sketches, left, right, self.limit)
        return np.ones(len(left), bool)

    @property
    def has_sets(self) -> bool:
        """Whether ``unpack`` gives rows of uint64."""
        return self.mode == "exact" and self.family.points_are_sets

    def unpack(self, contents: Ragged) -> Any:
        """What ``verify`` takes, from the contents as they travelled."""
        is_encoded = self.mode == "exact" and not self.sends_points
        return self.family.decode(contents) if is_encoded else contents

    def verify(self, points: Any, left: Ints, right: Ints) -> tuple[Mask, Floats]:
        """Which pairs pass, and their distances (NaN where nothing is verified)."""
        if self.mode == "exact":
            return self.family.within(points, left, right, self.limit)
        if self.mode == "none":
            return np.ones(len(left), bool), np.full(len(left), np.nan)
        signatures = points.data.view(f"u{points.lengths[0] // self.hashes}")
        agreeing = by_pairs(
            lambda x, y: (x == y).sum(axis=1), signatures.reshape(-1, self.hashes), left, right
        )
        # The slack is far below 1 / hashes, and keeps 0.8 * 100 from asking for 81.
        needed = math.ceil(self.family.collision_at(self.limit) * self.hashes - 1e-9)
        return agreeing >= needed, self.family.estimate(agreeing / self.hashes)
