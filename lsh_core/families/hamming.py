"""Hamming distance, the number of positions that differ, hashed by sampling positions."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from numbers import Integral
from typing import Any

import numpy as np

from lsh_core import bitmaps
from lsh_core.arrays import Array, Floats, Ints, Mask
from lsh_core.families import vectors
from lsh_core.families.base import Family, Faults
from lsh_core.ragged import Ragged
from lsh_core.tuning import Workload

_PATTERNS = {
    "bits": "(?:0b)?([01]+)",
    "hex": "(?:0[xX])?([0-9a-fA-F]+)",
    "decimal": "(-?[0-9]{1,20})",
}
_INTEGERS = (np.int8, np.int16, np.int32, np.int64)


@dataclass(frozen=True)
class Hamming(Family[Array]):
    """Vectors h apart agree at a random one of their d positions with chance 1 - h / d.

    There are only d such functions. Drawing them with replacement keeps the rows and bands
    independent however many there are, so the S-curve holds; a partition would not.

    A value is a vector of integers, or a string in the ``alphabet``: "bits", "hex" with four
    positions a digit, or "decimal" for an integer of 64 bits. A content is the bytes of an item
    (0 for bits), then the items.
    """

    dimensions: int
    seed: int = 1
    alphabet: str = "bits"

    takes = "code"
    has_whole_distances = True

    @property
    def greatest_distance(self) -> float:
        return self.dimensions

    def unrelated_distance(self, limit: Fraction) -> float:
        return self.dimensions / 2

    def encode(self, values: Sequence[Any] | Array) -> tuple[Ragged, Faults]:
        faults: Faults = {}
        if not isinstance(values, np.ndarray) or values.dtype.kind == "f":
            values = list(values)
            for row, value in enumerate(values):
                try:
                    values[row] = positions(value, self.alphabet)
                except ValueError as error:
                    values[row], faults[row] = (), str(error)
        matrix, left, misfits = vectors.stack(values, self.dimensions, np.int64)
        if matrix.dtype == np.uint64:
            matrix = matrix.astype(np.int64)
        least, most = matrix.min(axis=1), matrix.max(axis=1)
        fits = left & (least >= 0) & (most <= 1)
        parts = [(fits, _tagged(0, np.packbits(matrix[fits].astype(bool), axis=1)))]
        for dtype in _INTEGERS:
            left = left & ~fits
            fits = left & (least >= np.iinfo(dtype).min) & (most <= np.iinfo(dtype).max)
            parts.append((fits, _tagged(np.dtype(dtype).itemsize, matrix[fits].astype(dtype))))
        return vectors.interleave(parts), faults | misfits

    def decode(self, contents: Ragged) -> Array:
        sizes = contents.data[contents.offsets[:-1]]
        points = np.empty((len(contents), self.dimensions), f"i{max(1, sizes.max())}")
        for size in np.unique(sizes).tolist():
            items = contents[sizes == size].to_matrix(np.uint8)[:, 1:].copy()
            points[sizes == size] = (
                items.view(f"i{size}") if size else np.unpackbits(items, 1, self.dimensions)
            )
        return points

    def signatures(self, points: Array, hashes: int) -> Array:
        sampled = np.random.RandomState(self.seed).random_sample(hashes) * self.dimensions
        if points.itemsize == 8:  # fold the upper half in, leaving what fits 32 bits as it is
            points = points + ((points + (1 << 31)) >> 32) * 0x9E3779B1
        return points.astype(np.uint32).take(sampled.astype(np.int64), axis=1)

    def collision(self, distances: Floats) -> Floats:
        return np.maximum(1 - distances / self.dimensions, 0)

    def estimate(self, agreement: Floats) -> Floats:
        return (1 - agreement) * self.dimensions

    def sketches(self, points: Array) -> Ragged:
        """Each item's parity: items that differ in it differ."""
        return bitmaps.of_bits((np.bitwise_count(points) & 1).astype(bool))

    def may_be_within(self, sketches: Ragged, left: Ints, right: Ints, limit: Fraction) -> Mask:
        return bitmaps.least_difference(sketches, left, right) <= int(limit)

    def distances(self, points: Array, left: Ints, right: Ints) -> Floats:
        return vectors.by_pairs(lambda x, y: (x != y).sum(axis=1), points, left, right)

    def workload(self, collisions: Floats, neighbours: Floats) -> Workload:
        return Workload(3, 100 + self.dimensions / 64, collisions, neighbours)


def positions(value: Any, alphabet: str) -> Array:
    """A string's bits, or a vector's integers. Raises ValueError if it is neither."""
    if not isinstance(value, str):
        vector = np.asarray(value)
        if not _holds_integers(vector):
            raise ValueError(
                "Hamming distance compares integers, and this vector has other numbers"
            )
        return vector.astype(np.int64)
    if not (text := value.strip()):
        return np.empty(0, np.uint8)
    if not (match := re.fullmatch(_PATTERNS[alphabet], text)):
        raise ValueError(f"{text[:40]!r} is not a string of {alphabet} digits")
    digits = match[1]
    if alphabet == "decimal":
        return bits_of(int(digits))
    if alphabet == "bits":
        return np.frombuffer(digits.encode(), np.uint8) & 1
    packed = np.frombuffer(bytes.fromhex(digits + "0" if len(digits) % 2 else digits), np.uint8)
    return np.unpackbits(packed, count=4 * len(digits))


def bits_of(fingerprint: int) -> Array:
    """The bits of an integer, signed or not, from the highest: shape (64,), uint8."""
    if not -(2**63) <= fingerprint < 2**64:
        raise ValueError("the integer does not fit a fingerprint of 64 bits; write it in hex")
    return np.unpackbits(np.frombuffer((fingerprint % 2**64).to_bytes(8, "big"), np.uint8))


def _holds_integers(vector: Array) -> bool:
    if vector.dtype.kind == "f":
        return bool(np.all((abs(vector) <= np.float64(2**53)) & (vector == np.floor(vector))))
    if vector.dtype.kind == "O":  # numpy's resort for integers beyond 64 bits, and for None
        return all(isinstance(item, Integral) and -(2**63) <= int(item) < 2**63 for item in vector)
    return True


def _tagged(size: int, items: Array) -> Array:
    return np.column_stack([np.full(len(items), size, np.uint8), items.view(np.uint8)])
