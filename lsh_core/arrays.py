"""Array types, and the few operations on runs and ranges that numpy lacks. All take 1-D arrays."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Floats = NDArray[np.float64]
Ints = NDArray[np.signedinteger[Any]]
Mask = NDArray[np.bool_]
Words = NDArray[np.uint64]


def offsets_of(lengths: Array) -> Ints:
    """The bounds of rows that lie end to end: [2, 0, 3] gives [0, 2, 2, 5]."""
    offsets = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=offsets[1:])
    return offsets


def ranges(starts: Ints, lengths: Ints) -> Ints:
    """The ranges joined: starts [7, 2] and lengths [2, 3] give [7, 8, 2, 3, 4]."""
    offsets = offsets_of(lengths)
    return np.repeat(starts - offsets[:-1], lengths) + np.arange(offsets[-1])


def run_starts(*columns: Array) -> Mask:
    """True where a row of the columns differs from the row before."""
    starts = np.zeros(len(columns[0]), bool)
    starts[:1] = True
    for column in columns:
        starts[1:] |= column[1:] != column[:-1]
    return starts


def run_bounds(*columns: Array) -> Ints:
    """The bounds of the runs of equal rows: [4, 4, 9] gives [0, 2, 3]."""
    return np.append(np.flatnonzero(run_starts(*columns)), len(columns[0]))


def first_of_runs(values: Array, count: int) -> Ints:
    """The places of the first few of each run: [4, 4, 4, 9] and 2 give [0, 1, 3]."""
    bounds = run_bounds(values)
    return ranges(bounds[:-1], np.minimum(np.diff(bounds), count))


def join_halves(high: Array, low: Array) -> Ints:
    """Two numbers in [0, 2**31) as one int64 that sorts by the first, then by the second."""
    joined: Ints = high.astype(np.int64) << 32
    joined |= low
    return joined


def split_halves(joined: Ints) -> tuple[Ints, Ints]:
    """Undo join_halves."""
    return joined >> 32, joined & 0xFFFFFFFF


def remainder(words: Words, count: int) -> Ints:
    """Of each word's low 32 bits, for which numpy divides much faster than it takes remainders."""
    low = words.astype(np.uint32)
    low -= low // np.uint32(count) * np.uint32(count)
    return low.view(np.int32)


def places_by_value(values: Array) -> Iterator[tuple[int, Ints]]:
    """Each distinct value among small non-negative ones, and where it stands.

    [5, 2, 5] gives (2, [1]) and (5, [0, 2]).
    """
    values = values.astype(np.min_scalar_type(values.max(initial=0)))  # to be sorted by radix
    order = np.argsort(values, kind="stable")
    for start, stop in pairwise(run_bounds(values[order]).tolist()):
        yield int(values[order[start]]), order[start:stop]


def slices_within(weights: Array, budget: float) -> Iterator[slice]:
    """Cut rows into slices that weigh at most the budget; a heavier row is a slice by itself."""
    totals = offsets_of(weights)
    start = 0
    while start < len(weights):
        stop = int(np.searchsorted(totals, totals[start] + budget, "right")) - 1
        stop = max(stop, start + 1)
        yield slice(start, stop)
        start = stop
