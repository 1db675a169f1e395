"""Cosine distance, 1 - cos(angle), hashed by random hyperplanes."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from operator import mul

import numpy as np

from lsh_core.arrays import Array, Floats, Ints, Mask
from lsh_core.families import vectors
from lsh_core.families.base import borderline
from lsh_core.ragged import Ragged

# The length of a rounded vector or normal, by the bits of the float. The product of two such
# lengths bounds every partial sum of their dot product, and is an integer the float can hold.
_LENGTH = {32: 3800.0, 64: 2.0**26}
_MOST_DIMENSIONS_IN_FLOAT32 = 1 << 18  # rounding adds up to sqrt(d) / 2 to a length


@dataclass(frozen=True)
class Cosine(vectors.VectorFamily):
    """A random hyperplane through the origin parts two vectors with chance angle / pi.

    ``planes`` is "gaussian", or "sign" for normals of +1 and -1, for which that chance is only
    approached in many dimensions. ``precision`` is the width of the floats that project.
    """

    planes: str = "gaussian"
    precision: int = 64

    signature_dtype = np.uint8
    has_similarity = True

    @property
    def greatest_distance(self) -> float:
        return 2

    def unrelated_distance(self, limit: Fraction) -> float:
        """At right angles."""
        return 1

    @staticmethod
    def precision_for(dimensions: int, limit: Fraction) -> int:
        """32, which is twice as fast, where its rounding widens the limit's angle by under 0.1%."""
        noise = math.sqrt(dimensions / 6) / _LENGTH[32]  # at right angles to the true difference
        angle = math.acos(max(1 - float(limit), -1))
        coarse = dimensions <= _MOST_DIMENSIONS_IN_FLOAT32 and 25 * noise <= angle
        return 32 if coarse else 64

    def signatures(self, points: Floats, hashes: int) -> Array:
        normals = _normals(self, hashes)
        rounded = np.rint(_unit(points) * _LENGTH[self.precision]).astype(normals.dtype)
        sides: Array = rounded @ normals.T >= 0
        return sides.view(np.uint8)

    def collision(self, distances: Floats) -> Floats:
        return 1 - np.arccos(1 - distances) / np.pi

    def estimate(self, agreement: Floats) -> Floats:
        return 1 - np.cos(np.pi * (1 - agreement))

    def sketches(self, points: Floats) -> Ragged:
        return vectors.quantise(_unit(points))

    def may_be_within(self, sketches: Ragged, left: Ints, right: Ints, limit: Fraction) -> Mask:
        return vectors.least_distance(sketches, left, right) <= math.sqrt(2 * limit)

    def distances(self, points: Floats, left: Ints, right: Ints) -> Floats:
        # Between unit vectors |u - v|^2 = 2 (1 - cos), which keeps its precision near 0.
        squares = vectors.by_pairs(lambda u, v: vectors.squares(u - v), _unit(points), left, right)
        return np.minimum(squares / 2, 2)  # rounding can put opposite vectors beyond

    def within(
        self, points: Floats, left: Ints, right: Ints, limit: Fraction
    ) -> tuple[Mask, Floats]:
        distances = self.distances(points, left, right)
        within = distances <= float(limit)
        least = 1 - limit
        for pair in borderline(distances, limit, 1e-13):
            x, y = vectors.as_typed(points[left[pair]]), vectors.as_typed(points[right[pair]])
            dot, lengths = sum(map(mul, x, y)), sum(map(mul, x, x)) * sum(map(mul, y, y))
            within[pair] = dot * abs(dot) >= least * abs(least) * lengths
        return within, distances

    def _can_match(self, matrix: Array) -> Mask:
        """A zero vector has no direction."""
        return np.asarray(matrix.any(axis=1))


def _unit(rows: Floats) -> Floats:
    lengths = vectors.squares(rows)
    if (tiny := lengths < 1e-200).any():  # their squares underflow
        rows = rows * np.where(tiny, 2.0**600, 1)[:, None]
        lengths = vectors.squares(rows)
    return rows / np.sqrt(lengths)[:, None]


@lru_cache(maxsize=1)
def _normals(family: Cosine, count: int) -> Array:
    normals = vectors.gaussians(family.seed, count, family.dimensions)
    if family.planes == "sign":
        normals = np.sign(normals)
    else:
        normals = np.rint(_unit(normals) * _LENGTH[family.precision])
    return normals.astype(f"float{family.precision}")
