"""What the families of real vectors share: their encoding, directions and sketches."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np

from lsh_core import kernel
from lsh_core.arrays import Array, Floats, Ints, Mask
from lsh_core.families.base import Family, Faults
from lsh_core.ragged import Ragged
from lsh_core.tuning import Workload

LARGEST = 1e100  # far from where a sum of squares overflows
WHOLE = 2**53  # below it, float64 holds every integer
_CACHED_CELLS = 1 << 15
_HEADER_BYTES = 24  # of a sketch: three float64


@dataclass(frozen=True)
class VectorFamily(Family[Floats]):
    """A content is the vector in float32 where that loses nothing, else in float64.

    Projections are made on integers that floats hold exactly, so that neither the batch nor the
    order in which a BLAS sums can change a signature.
    """

    dimensions: int
    seed: int = 1

    takes = "vector"
    uses_blas = True

    def encode(self, values: Sequence[Any] | Array) -> tuple[Ragged, Faults]:
        matrix, present, faults = stack(values, self.dimensions, np.float64)
        peaks = np.maximum(matrix.max(axis=1).astype(float), -matrix.min(axis=1).astype(float))
        for row in np.flatnonzero(~(peaks < WHOLE)).tolist():
            if not peaks[row] <= LARGEST:
                faults[row], present[row] = _describe_unusable(matrix[row]), False
            elif fault := describe_rounded(values[row]):
                faults[row], present[row] = fault, False
        with np.errstate(all="ignore"):
            # Adding 0 turns -0.0 into 0.0, so that equal vectors are equal bytes.
            narrow = np.add(matrix, 0, dtype=np.float32, casting="unsafe")
        present &= self._can_match(matrix)
        lossless = np.can_cast(matrix.dtype, np.float32) or (narrow == matrix).all(axis=1)
        if np.all(present & lossless):
            return Ragged.from_matrix(narrow), faults
        short, long = present & lossless, present & ~np.asarray(lossless)
        return interleave([(short, narrow[short]), (long, matrix[long].astype(float) + 0)]), faults

    def decode(self, contents: Ragged) -> Floats:
        short = contents.lengths == 4 * self.dimensions
        if short.all():
            return contents.to_matrix(np.float32).astype(np.float64)
        points = np.empty((len(contents), self.dimensions))
        points[short] = contents[short].data.view(np.float32).reshape(-1, self.dimensions)
        points[~short] = contents[~short].to_matrix(np.float64)
        return points

    def most_hashes(self, memory: int) -> int:
        """The directions are a matrix, of 32 million numbers for each 512 MB."""
        return (1 << 25) * max(1, memory // (512 << 20)) // self.dimensions

    def workload(self, collisions: Floats, neighbours: Floats) -> Workload:
        per_hash, per_candidate = 2 + self.dimensions / 30, 150 + self.dimensions / 8
        return Workload(per_hash, per_candidate, collisions, neighbours)

    def _can_match(self, matrix: Array) -> Mask:
        return np.ones(len(matrix), bool)


def stack(
    values: Sequence[Any] | Array, dimensions: int, dtype: type[np.generic]
) -> tuple[Array, Mask, Faults]:
    """The vectors as (values, dimensions), which rows are filled, and the faults of length."""
    if isinstance(values, np.ndarray) and values.shape[1:] == (dimensions,):
        return values, np.ones(len(values), bool), {}
    matrix = np.zeros((len(values), dimensions), dtype)
    present = np.zeros(len(values), bool)
    faults = {}
    for row, vector in enumerate(values):
        if len(vector) == dimensions:
            try:
                matrix[row], present[row] = vector, True
            except OverflowError:
                faults[row] = "a number of the vector is too large"
        elif len(vector):
            faults[row] = f"it has {len(vector)} dimensions, but the others have {dimensions}"
    return matrix, present, faults


def interleave(parts: Sequence[tuple[Mask, Array]]) -> Ragged:
    """Rows of bytes taken from each matrix where its mask is true, and empty elsewhere.

    The masks are (rows,) and disjoint; a matrix has one row for each true of its mask.
    """
    rows = Ragged.concatenate([Ragged.blank(1), *(Ragged.from_matrix(part) for _, part in parts)])
    places = np.concatenate([np.flatnonzero(mask) for mask, _ in parts])
    chosen = np.zeros(len(parts[0][0]), np.int64)
    chosen[places] = np.arange(1, len(rows))
    return rows[chosen]


def _describe_unusable(vector: Array) -> str:
    place = int(np.argmin(np.abs(vector).astype(float) <= LARGEST))
    value = float(vector[place])
    what = "NaN" if np.isnan(value) else "infinity" if np.isinf(value) else f"beyond {LARGEST:g}"
    return f"number {place + 1} of the vector is {what}"


def describe_rounded(vector: Iterable[Any]) -> str | None:
    """Names the first integer that float64 would make another, and so equal to its neighbours."""
    for place, number in enumerate(vector, 1):
        is_large = isinstance(number, int | np.integer) and WHOLE < abs(int(number)) <= LARGEST
        if is_large and _as_typed(float(number)) != int(number):
            return (
                f"number {place} of the vector, {number}, has more digits than a 64-bit float "
                "holds; shift or scale the vectors, or write it as a float to accept the rounding"
            )
    return None


@lru_cache(maxsize=1)
def gaussians(seed: int, count: int, dimensions: int) -> Floats:
    """(count, dimensions) standard normals. numpy guarantees RandomState's stream for ever."""
    return np.random.RandomState(seed).standard_normal((count, dimensions))


def by_pairs(
    measure: Callable[[Array, Array], Array], points: Array, left: Ints, right: Ints
) -> Floats:
    """measure(points[left], points[right]), a cache's worth of (n, dimensions) at a time."""
    out = np.empty(len(left))
    step = max(1, _CACHED_CELLS // points.shape[1])
    for start in range(0, len(left), step):
        some = slice(start, start + step)
        out[some] = measure(points[left[some]], points[right[some]])
    return out


def squares(rows: Floats) -> Floats:
    """Each row's sum of squares. numpy sums a row in a fixed order, whatever the processor."""
    sums: Floats = np.square(rows).sum(axis=1)
    return sums


def as_typed(vector: Floats) -> list[Fraction]:
    """Each number as its shortest decimal, so that 0.4 - 0.3 is 0.1."""
    return list(map(_as_typed, vector.tolist()))


def _as_typed(number: float) -> Fraction:
    # A 64-bit integer keeps its own digits: the shortest decimal of 2**60 is 24 more.
    return Fraction(number) if WHOLE <= abs(number) <= 2**64 else Fraction(repr(number))


def quantise(points: Floats) -> Ragged:
    """Sketches: the scale, the squared length and the error of a copy in signed bytes, then it."""
    scale = np.maximum(np.abs(points).max(axis=1), 1e-150) / 127
    scaled = points / scale[:, None]
    rounded = np.rint(scaled)
    length = np.einsum("ij,ij->i", rounded, rounded)
    scaled -= rounded
    # The second term covers the rounding in least_distance, which cancels large squares.
    error = np.sqrt(np.einsum("ij,ij->i", scaled, scaled)) + 1e-7 * (1 + np.sqrt(length))
    header = np.column_stack([scale, length * scale**2, error * scale])
    padded = 32 * math.ceil(points.shape[1] / 32)
    sketches = np.zeros((len(points), _HEADER_BYTES + padded), np.int8)
    sketches[:, :_HEADER_BYTES] = header.view(np.int8)
    sketches[:, _HEADER_BYTES : _HEADER_BYTES + points.shape[1]] = rounded
    return Ragged.from_matrix(sketches)


def least_distance(sketches: Ragged, left: Ints, right: Ints) -> Floats:
    """A lower bound on the Euclidean distance, by the triangle inequality."""
    scale, length, error = sketches.to_matrix(np.float64)[:, :3].T.copy()
    whole_dots = sketches.compare(kernel.current().dots, left, right, _HEADER_BYTES)
    dots = whole_dots * scale[left] * scale[right]
    between = np.sqrt(np.maximum(length[left] + length[right] - 2 * dots, 0))
    bound: Floats = between - error[left] - error[right]
    return bound
