"""Euclidean distance, hashed by random lines cut into segments."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

import numpy as np

from lsh_core.arrays import Array, Floats, Ints, Mask
from lsh_core.families import vectors
from lsh_core.families.base import borderline
from lsh_core.ragged import Ragged

_LINE_SCALE = 2.0**10
_STEPS = 2.0**12  # of the grid that a point is rounded to, in a width and each sqrt(dimensions)


@dataclass(frozen=True)
class Euclidean(vectors.VectorFamily):
    """A function is the number of the segment that a point's projection on a line falls into.

    The lines are Gaussian, so two points at distance d project N(0, d^2) apart in any dimension,
    and the segments start at a random offset.
    """

    width: float = 1.0

    @staticmethod
    def width_for(limit: Fraction) -> float:
        """Four times the limit is near the best for telling it from twice or thrice as much."""
        return 4 * float(limit) or 1.0

    def signatures(self, points: Floats, hashes: int) -> Array:
        lines, offsets = _lines(self, hashes)
        steps = _STEPS * math.sqrt(self.dimensions)
        rounded = np.rint(points * (steps / self.width))
        projected = rounded @ lines.T
        # Far from the origin the sums pass 2**53 and round: make those in numpy's fixed order.
        reach = np.abs(rounded).sum(axis=1) * 8 * _LINE_SCALE
        for row in np.flatnonzero(reach >= 2.0**53):
            projected[row] = (rounded[row] * lines).sum(axis=1)
        projected /= steps * _LINE_SCALE
        projected += offsets
        np.floor(projected, out=projected)
        if reach.max() >= 2.0**53:
            np.fmod(projected, 2.0**32, out=projected)
        segments: Array = projected.astype(np.int64).astype(np.uint32)
        return segments

    def collision(self, distances: Floats) -> Floats:
        # The mean of max(0, 1 - |t| / width) for t from N(0, d^2), with c = width / d.
        c = self.width / np.clip(distances, self.width * 1e-100, self.width * 1e100)
        inside = np.array([math.erf(x) for x in (c / math.sqrt(2)).tolist()])
        chance: Floats = inside + math.sqrt(2 / math.pi) / c * np.expm1(-c * c / 2)
        return chance

    def estimate(self, agreement: Floats) -> Floats:
        distances = np.append(self.width * np.geomspace(1e5, 1e-6, 4096), 0)
        return np.asarray(np.interp(agreement, self.collision(distances), distances))

    def sketches(self, points: Floats) -> Ragged:
        return vectors.quantise(points)

    def may_be_within(self, sketches: Ragged, left: Ints, right: Ints, limit: Fraction) -> Mask:
        return vectors.least_distance(sketches, left, right) <= float(limit)

    def distances(self, points: Floats, left: Ints, right: Ints) -> Floats:
        return np.sqrt(vectors.by_pairs(lambda x, y: vectors.squares(x - y), points, left, right))

    def within(
        self, points: Floats, left: Ints, right: Ints, limit: Fraction
    ) -> tuple[Mask, Floats]:
        distances = self.distances(points, left, right)
        within = distances <= float(limit)
        lengths = np.sqrt(vectors.squares(points))
        # The second term covers differences whose squares underflow.
        tolerance = 1e-14 * (lengths[left] + lengths[right]) + 1e-150
        for pair in borderline(distances, limit, tolerance):
            x, y = vectors.as_typed(points[left[pair]]), vectors.as_typed(points[right[pair]])
            within[pair] = sum((a - b) ** 2 for a, b in zip(x, y, strict=True)) <= limit**2
        return within, distances


@lru_cache(maxsize=1)
def _lines(family: Euclidean, count: int) -> tuple[Floats, Floats]:
    """Directions in integers below 8 * _LINE_SCALE, and offsets as shares of the width."""
    lines = np.rint(vectors.gaussians(family.seed, count, family.dimensions) * _LINE_SCALE)
    return lines, np.random.RandomState([family.seed, 1]).random_sample(count)
