"""Sorting by the kernel, several times as fast as numpy. Integers are (n,), and not negative."""

import numpy as np

from lsh_core import kernel
from lsh_core.arrays import Array, Ints, join_halves, run_starts
from lsh_core.ragged import Ragged

_WORTH_THE_KERNEL = 512


def ascending(values: Ints) -> Ints:
    if len(values) < _WORTH_THE_KERNEL:
        return np.sort(values)
    wide = values.astype(np.int64)
    kernel.current().sort(wide.view(np.uint64), 0)
    return wide.astype(values.dtype, copy=False)


def distinct(values: Ints) -> Ints:
    values = ascending(values)
    return values[run_starts(values)]


def stable_order(*keys: Ints) -> Ints:
    """A stable argsort by keys below 2**31. Like np.lexsort, it goes by the last key first."""
    if len(keys[0]) < _WORTH_THE_KERNEL:
        return np.lexsort(keys)
    order = np.arange(len(keys[0]))
    for number, key in enumerate(keys):
        joined = join_halves(key[order] if number else key, order)
        kernel.current().sort(joined.view(np.uint64), 32)
        order = joined & 0xFFFFFFFF
    return order


def byte_ranks(rows: Ragged) -> Ints:
    """Numbers from 0, with no gaps, that sort as the rows of bytes do. Equal rows share one."""
    ranks = np.empty(len(rows), np.int64)
    kernel.current().rank_rows(rows.data, rows.offsets, ranks)
    return ranks


def dealt(rows: Array, parts: Ints, starts: Ints) -> Array:
    """The rows, (n, ...), in the order of their (n,) parts, given where each part is to start.

    It reads them once, from end to end, where taking each part's rows would miss the cache.
    """
    out = np.empty(rows.shape, rows.dtype)
    parts = np.ascontiguousarray(parts, np.int32)
    kernel.current().deal(np.ascontiguousarray(rows), parts, starts.astype(np.int64), out)
    return out
