"""Amplifying a family of hash functions: AND, OR, and "more than m of n agree"."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import TypeVar

from lsh_core.arrays import Floats

Chance = TypeVar("Chance", float, Floats)


def all_of(p: Chance, n: int) -> Chance:
    """AND: the chance that n independent functions all agree, if each does with chance p."""
    return p**n


def any_of(p: Chance, n: int) -> Chance:
    """OR: the chance that at least one of them agrees."""
    return 1 - (1 - p) ** n


def more_than(p: float, m: int, n: int) -> float:
    """The chance that more than m of them agree: the tail of the binomial."""
    if p in (0, 1):
        return float(p * n > m)
    return math.fsum(
        math.exp(math.log(math.comb(n, k)) + k * math.log(p) + (n - k) * math.log1p(-p))
        for k in range(max(m + 1, 0), n + 1)
    )


@dataclass(frozen=True)
class Sensitivity:
    """A (d1, d2, p1, p2)-sensitive family.

    Points at most d1 apart collide with chance at least p1, and points at least d2 apart with
    chance at most p2.

    >>> round(Sensitivity(0.2, 0.6, 0.8, 0.4).all_of(4).any_of(4).p1, 4)
    0.8785
    """

    d1: float
    d2: float
    p1: float
    p2: float

    def __post_init__(self) -> None:
        if not (0 <= self.d1 <= self.d2 and 0 <= self.p2 <= self.p1 <= 1):
            raise ValueError("a sensitivity needs 0 <= d1 <= d2 and 0 <= p2 <= p1 <= 1")

    def all_of(self, n: int) -> Sensitivity:
        return replace(self, p1=all_of(self.p1, n), p2=all_of(self.p2, n))

    def any_of(self, n: int) -> Sensitivity:
        return replace(self, p1=any_of(self.p1, n), p2=any_of(self.p2, n))
