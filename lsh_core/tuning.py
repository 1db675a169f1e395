"""Choosing bands and rows: of all that give the recall, the cheapest."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from lsh_core.arrays import Floats
from lsh_core.banding import MAX_BANDS, Banding

MAX_ROWS = 256
_BAND_NANOSECONDS = 100  # to hash, shuffle and sort one band of one document


@dataclass(frozen=True)
class Workload:
    """What a document costs, in rough nanoseconds; only the ratios matter.

    It has ``neighbours[k]`` others with which one hash agrees with chance ``collisions[k]``.
    """

    per_hash: float
    per_candidate: float
    collisions: Floats
    neighbours: Floats
    fixed: float = 0
    """Reading it and the like, which no banding changes."""

    def candidates(self, banding: Banding) -> float:
        return float((self.neighbours * banding.probability(self.collisions)).sum())

    def cost(self, banding: Banding) -> float:
        signing = self.per_hash * banding.hashes + _BAND_NANOSECONDS * banding.bands
        return self.fixed + signing + self.per_candidate * self.candidates(banding)


def fewest_bands(collision: float, rows: int, recall: float) -> Banding | None:
    """The fewest bands of so many rows that find, with chance ``recall``, such a pair."""
    in_band = collision**rows
    if in_band >= recall:
        return Banding(1, rows)
    if recall >= 1 or in_band * MAX_BANDS < -math.log1p(-recall):
        return None
    return Banding(math.ceil(math.log1p(-recall) / math.log1p(-in_band)), rows)


def bandings(collision: float, recall: float, max_hashes: int) -> list[Banding]:
    """For each number of rows that can give the recall within max_hashes, the fewest bands.

    ``collision`` is the chance that one hash agrees at the threshold.
    """
    found = (fewest_bands(collision, rows, recall) for rows in range(1, MAX_ROWS + 1))
    return [banding for banding in found if banding and banding.hashes <= max_hashes]


def least_regret(choices: Sequence[Banding], workloads: Sequence[Workload]) -> Banding:
    """The choice whose greatest cost, over the cheapest for the same workload, is the least."""
    costs = np.array([[workload.cost(choice) for choice in choices] for workload in workloads])
    regrets = costs / costs.min(axis=1, keepdims=True)
    return choices[int(regrets.max(axis=0).argmin())]


def error_areas(
    curve: Callable[[Floats], Floats], limit: float, farthest: float
) -> tuple[float, float]:
    """The false-negative and false-positive areas of a curve over distances 0 to ``farthest``.

    The first lies above the curve up to the limit and the second below it from there on. Both
    are shares of the whole plot.
    """
    near, far = np.linspace(0, limit, 1001), np.linspace(limit, farthest, 1001)
    missed, wasted = np.trapezoid(1 - curve(near), near), np.trapezoid(curve(far), far)
    return float(missed / farthest), float(wasted / farthest)
