"""What the two rounds need to know of a metric."""

from abc import ABC, abstractmethod
from fractions import Fraction
from typing import Any, ClassVar, Generic, Literal, TypeVar

import numpy as np

from lsh_core.amplification import Sensitivity
from lsh_core.arrays import Array, Floats, Ints, Mask, Words
from lsh_core.banding import Banding
from lsh_core.ragged import Ragged
from lsh_core.tuning import Workload

Points = TypeVar("Points")
Faults = dict[int, str]
Takes = Literal["text", "string", "vector", "code"]
"""Texts or sets; texts only; real vectors; integer vectors, or strings of bits or hex digits."""


class Family(ABC, Generic[Points]):
    """A distance, and random functions that are the likelier to agree the nearer two points are.

    Values are encoded as *contents*, the bytes that travel, and those are decoded to *points*,
    the form to compute on. A *sketch* is a few bytes from which most pairs can be ruled out
    without error. ``left`` and ``right`` are the rows of the pairs to compare, as (pairs,)
    integers. No result may depend on which other points share the batch.
    """

    signature_dtype: ClassVar[type[np.generic]] = np.uint32
    takes: ClassVar[Takes] = "vector"
    has_similarity: ClassVar[bool] = False
    """Whether people speak of 1 - distance, and so give a threshold."""
    has_whole_distances: ClassVar[bool] = False
    """Whether a distance is a count, of positions or of edits."""
    points_are_sets: ClassVar[bool] = False
    """Whether points are a Ragged of uint64."""
    uses_blas: ClassVar[bool] = False
    is_random: ClassVar[bool] = True
    """False if its buckets miss no pair. It then has no S-curve, and gives no estimates."""
    is_symmetric: ClassVar[bool] = True
    """False if a distance leads from a record to a reference, and there is none the other way."""

    @property
    def greatest_distance(self) -> float | None:
        """None if there is no bound."""
        return None

    @property
    def has_compact_points(self) -> bool:
        """Whether points are sets that take not much more room than their contents."""
        return False

    def certain_banding(self) -> Banding | None:
        """For a family that is not random, the one banding that it has."""
        return None

    def typical_workload(self) -> Workload | None:
        """The costs on any collection, or None if it takes a sample to tell them."""
        return None

    def likely_workloads(self) -> list[Workload]:
        """The costs on several kinds of collection, if the family has models of them."""
        return []

    def unrelated_distance(self, limit: Fraction) -> float:
        """How far apart to take two points that have nothing in common, for want of a sample."""
        return 5 * float(limit) if limit else 5.0

    def most_hashes(self, memory: int) -> int | None:
        """The longest signature whose functions fit a task of so many bytes, if that limits it."""
        return None

    @abstractmethod
    def encode(self, values: Any) -> tuple[Ragged, Faults]:
        """Each value's content, and what is wrong with those that have none, by row.

        A value that is faulty or can match nothing has an empty content.
        """

    def as_references(self, contents: Ragged) -> Ragged:
        """The contents as those of references, if the family tells the two sides apart."""
        return contents

    @abstractmethod
    def decode(self, contents: Ragged) -> Points:
        """The points of one or more contents, none of them empty."""

    @abstractmethod
    def signatures(self, points: Points, hashes: int) -> Array:
        """The first ``hashes`` functions of the family on each point: (points, hashes)."""

    def buckets(self, signatures: Array, banding: Banding) -> Words:
        """The keys of the buckets that each point falls into: (points, bands)."""
        return banding.buckets(signatures)

    def entries(self, points: Points, signatures: Array, banding: Banding) -> Ragged:
        """The keys of the buckets as rows of uint64, so that points can differ in their number."""
        keys = self.buckets(signatures, banding)
        return Ragged(keys.ravel(), np.arange(len(keys) + 1) * keys.shape[1])

    def glimpses(self, points: Points | None, signatures: Array) -> Words:
        """128 bits a point, (points, 2), few of which differ between near ones.

        They are the parities of its hashes. The pipeline does not use them: it trusts only
        verified distances.
        """
        count = min(signatures.shape[1], 128)
        bits = np.zeros((len(signatures), 128), np.uint8)
        bits[:, :count] = signatures[:, np.arange(count) * signatures.shape[1] // count] & 1
        return np.packbits(bits, axis=1).view(np.uint64)

    def glimpse_limit(self, limit: Fraction, hashes: int) -> float:
        """About how many bits differ between the glimpses of two points at the limit."""
        return min(hashes, 128) * (1 - self.collision_at(limit))

    @abstractmethod
    def collision(self, distances: Floats) -> Floats:
        """The chance that one function agrees on two points so far apart, for (n,) distances."""

    @abstractmethod
    def estimate(self, agreement: Floats) -> Floats:
        """The inverse of collision: a distance for each of (n,) shares of agreeing hashes."""

    @abstractmethod
    def sketches(self, points: Points) -> Ragged:
        """A row of bytes for each point."""

    @abstractmethod
    def may_be_within(self, sketches: Ragged, left: Ints, right: Ints, limit: Fraction) -> Mask:
        """False only for pairs that are surely farther apart than the limit."""

    @abstractmethod
    def distances(self, points: Points, left: Ints, right: Ints) -> Floats:
        """The true distances."""

    def within(
        self, points: Points, left: Ints, right: Ints, limit: Fraction
    ) -> tuple[Mask, Floats]:
        """Which pairs are at most the limit apart, decided exactly, and all the distances."""
        distances = self.distances(points, left, right)
        return distances <= float(limit), distances

    @abstractmethod
    def workload(self, collisions: Floats, neighbours: Floats) -> Workload:
        """The family's costs, on data where a point has such neighbours; see Workload."""

    def points(self, values: Any) -> Points:
        """Encode and decode. Raises ValueError if a value is faulty or empty."""
        contents, faults = self.encode(values)
        if not contents.lengths.all():
            row = int(np.argmin(contents.lengths))
            raise ValueError(f"value {row}: {faults.get(row, 'it is empty')}")
        return self.decode(contents)

    def collision_at(self, distance: float | Fraction) -> float:
        return float(self.collision(np.array([float(distance)]))[0])

    def sensitivity(self, d1: float, d2: float) -> Sensitivity:
        return Sensitivity(d1, d2, self.collision_at(d1), self.collision_at(d2))


def borderline(distances: Floats, limit: Fraction, tolerance: float | Floats) -> list[int]:
    """The pairs so near the limit that rounding could have put them on the wrong side."""
    rows: list[int] = np.flatnonzero(np.abs(distances - float(limit)) <= tolerance).tolist()
    return rows
