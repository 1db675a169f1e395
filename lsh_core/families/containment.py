"""The share of a reference's shingles that a record holds. Its candidates miss no pair."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import Self

import numpy as np

from lsh_core import kernel
from lsh_core.arrays import Array, Floats, Ints, Mask, Words
from lsh_core.banding import Banding
from lsh_core.bloom import Bloom
from lsh_core.families.base import Family, Faults
from lsh_core.families.jaccard import Jaccard, share_within
from lsh_core.ragged import Ragged
from lsh_core.shingling import Shingling
from lsh_core.sorting import stable_order
from lsh_core.tuning import Workload

_REFERENCE = 0xFF
"""Ends a reference's content. UTF-8 never has it, so no record is the same document."""


@dataclass(frozen=True)
class Index:
    """What a mapper must know of all the references in order to sign one record."""

    common: Words
    """(n,), ascending: shingles that many documents have. All others count as equally rare."""
    counts: Ints
    """(n,), from 1 to below 2**31: the greater, the commoner."""
    buckets: Bloom

    def save(self, path: Path) -> None:
        with path.open("wb") as file:
            np.savez(file, common=self.common, counts=self.counts, buckets=self.buckets.words)

    @classmethod
    def load(cls, path: Path) -> Self:
        with np.load(path) as arrays:
            return cls(arrays["common"], arrays["counts"], Bloom(arrays["buckets"]))

    def counts_of(self, shingles: Words) -> Ints:
        if not len(self.common):
            return np.zeros(len(shingles), np.int64)
        places = self.common.searchsorted(shingles).clip(max=len(self.common) - 1)
        return np.where(self.common[places] == shingles, self.counts[places], 0)


@dataclass(frozen=True)
class SidedSets:
    """The points: each document's shingles, and its side."""

    shingles: Ragged
    is_reference: Mask

    def __len__(self) -> int:
        return len(self.shingles)


@dataclass(frozen=True)
class Containment(Family[SidedSets]):
    """The distance of a record from a reference is the share of the reference that it lacks.

    Within the ``limit`` d, a record lacks at most floor(d n) of a reference's n shingles, so it
    holds at least one of any floor(d n) + 1 of them. Those are the reference's buckets: its rarest,
    so that few records fall into them. A record's buckets are those of its shingles that the
    index's filter lets through. Each pair must have one reference.
    """

    limit: Fraction | str
    shingling: Shingling = field(default_factory=Shingling)
    raw: bool = False
    symbols: bool = False
    index: Index | None = field(default=None, compare=False)

    takes = "text"
    has_similarity = True
    is_random = False
    is_symmetric = False

    @property
    def greatest_distance(self) -> float:
        return 1

    def certain_banding(self) -> Banding:
        return Banding(1, 1)

    def encode(self, values: Sequence[str | Collection[str]]) -> tuple[Ragged, Faults]:
        return Jaccard(self.shingling, self.raw, symbols=self.symbols).encode(values)

    def as_references(self, contents: Ragged) -> Ragged:
        filled = contents.lengths > 0
        data = np.insert(contents.data, contents.offsets[1:][filled], _REFERENCE)
        return Ragged.from_lengths(data, np.where(filled, contents.lengths + 1, 0))

    def decode(self, contents: Ragged) -> SidedSets:
        is_reference = contents.data[contents.offsets[1:] - 1] == _REFERENCE
        if is_reference.any():
            contents = Ragged.from_lengths(
                contents.data[contents.data != _REFERENCE], contents.lengths - is_reference
            )
        return SidedSets(self.shingling.hashes(contents), is_reference)

    def signatures(self, points: SidedSets, hashes: int) -> Array:
        """It has none: the shingles themselves are the buckets."""
        return np.empty((len(points), 0), np.uint32)

    def entries(self, points: SidedSets, signatures: Array, banding: Banding) -> Ragged:
        if self.index is None:
            raise ValueError("containment needs the index of the references")
        shingles, references = points.shingles, np.flatnonzero(points.is_reference)
        places = self.index.buckets.places_of_likely(shingles.data)
        found = Ragged(shingles.data[places], places.searchsorted(shingles.offsets))
        if not len(references):
            return found
        rows = np.arange(len(points))
        rows[references] = len(points) + np.arange(len(references))
        return Ragged.concatenate([found, self.rarest(shingles[references], self.index)])[rows]

    def rarest(self, references: Ragged, index: Index) -> Ragged:
        """The buckets of each reference, from its shingles. Among equals the hashes choose."""
        hashes = (references.data >> 42).view(np.int64)
        order = stable_order(hashes, index.counts_of(references.data), references.owners())
        limit = Fraction(self.limit)
        missing = references.lengths.astype(object) * limit.numerator // limit.denominator
        return Ragged(references.data[order], references.offsets).first(missing.astype(int) + 1)

    def collision(self, distances: Floats) -> Floats:
        """Certain within the limit. Beyond it the chance depends on the texts, not on this."""
        return (distances <= float(Fraction(self.limit))).astype(float)

    def estimate(self, agreement: Floats) -> Floats:
        raise ValueError("shared shingles give no estimate of containment")

    def sketches(self, points: SidedSets) -> Ragged:
        """A shingle in common is the screen: the rarest are seldom shared by chance."""
        return Ragged.blank(len(points))

    def may_be_within(self, sketches: Ragged, left: Ints, right: Ints, limit: Fraction) -> Mask:
        return np.ones(len(left), bool)

    def distances(self, points: SidedSets, left: Ints, right: Ints) -> Floats:
        return self.within(points, left, right, Fraction(-1))[1]

    def within(
        self, points: SidedSets, left: Ints, right: Ints, limit: Fraction
    ) -> tuple[Mask, Floats]:
        is_swapped = points.is_reference[left]
        records, references = np.where(is_swapped, right, left), np.where(is_swapped, left, right)
        # The kernel keeps the left set's table while it repeats, and the record is the larger.
        order, shared = stable_order(records), np.empty(len(left), np.int64)
        overlaps = kernel.current().overlaps
        shared[order] = points.shingles.compare(overlaps, records[order], references[order])
        sizes = points.shingles.lengths[references]
        return share_within(sizes - shared, sizes, limit)

    def workload(self, collisions: Floats, neighbours: Floats) -> Workload:
        raise ValueError("containment has no bands and rows to choose")
