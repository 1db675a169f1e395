"""The algorithms as a textbook states them, with explicit permutations, coefficients and planes.

They are for learning and for checking by hand; the pipeline uses lsh_core.families.
"""

from collections.abc import Collection, Hashable, Sequence
from fractions import Fraction
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from lsh_core.arrays import Array, Ints

Item = TypeVar("Item", bound=Hashable)


def one_hot(sets: Sequence[Collection[Item]]) -> tuple[list[Item], Ints]:
    """The vocabulary in order of appearance, and a (sets, vocabulary) matrix of 0 and 1."""
    vocabulary = list(dict.fromkeys(item for items in sets for item in items))
    rows = [[item in items for item in vocabulary] for items in map(set, sets)]
    return vocabulary, np.array(rows, np.int64)


def one_hot_distance(x: ArrayLike, y: ArrayLike) -> Fraction:
    """The Jaccard distance of two rows of 0 and 1, or of counts: 1 - sum(min) / sum(max)."""
    union = int(np.maximum(x, y).sum())
    return 1 - Fraction(int(np.minimum(x, y).sum()), union) if union else Fraction(1)


def jaccard_distance(a: Collection[Hashable], b: Collection[Hashable]) -> Fraction:
    """1 - |a & b| / |a | b|. An empty set matches nothing."""
    return one_hot_distance(*one_hot([a, b])[1])


def minhash_by_permutation(
    sets: Sequence[Collection[int]], permutations: Sequence[Sequence[int]]
) -> Ints:
    """The (permutations, sets) signature matrix. Row i moves to ``permutation[i]``."""
    return np.array([[min(moved[row] for row in rows) for rows in sets] for moved in permutations])


def minhash_by_linear_hash(
    sets: Sequence[Collection[int]], coefficients: Sequence[tuple[int, int]], p: int, n: int
) -> Ints:
    """The (functions, sets) signature matrix under ((a x + b) mod p) mod n for each (a, b)."""
    return np.array(
        [[min((a * x + b) % p % n for x in rows) for rows in sets] for a, b in coefficients]
    )


def hamming_distance(x: Sequence[object] | Array, y: Sequence[object] | Array) -> int:
    return sum(bool(a != b) for a, b in zip(x, y, strict=True))


def disagreement(x: Sequence[object] | Array, y: Sequence[object] | Array) -> Fraction:
    """The share of two signatures that differs: it estimates Jaccard distance, or angle / 180."""
    return Fraction(hamming_distance(x, y), len(x))


def hyperplane_sketch(vector: ArrayLike, normals: ArrayLike) -> Ints:
    """+1 or -1 for the side of each plane that the vector is on; on the plane counts as +1."""
    return np.where(np.dot(normals, vector) >= 0, 1, -1)


def angle(x: ArrayLike, y: ArrayLike) -> float:
    """In degrees."""
    cosine = np.dot(x, y) / (np.linalg.norm(x) * np.linalg.norm(y))
    return float(np.degrees(np.arccos(np.clip(cosine, -1, 1))))


def line_segments(
    point: ArrayLike, directions: ArrayLike, width: float, offsets: ArrayLike = 0
) -> Ints:
    """The segment that the point's projection on each line falls into."""
    segments: Ints = np.floor(np.add(np.dot(directions, point), offsets) / width).astype(np.int64)
    return segments
