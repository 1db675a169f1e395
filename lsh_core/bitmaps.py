"""Bitmap sketches, which prove most pairs of sets too different at a fraction of the cost."""

import math

import numpy as np

from lsh_core import kernel
from lsh_core.arrays import Array, Ints, offsets_of
from lsh_core.ragged import Ragged


def of_sets(sets: Ragged) -> Ragged:
    """Rows of bytes: a set's size, then two to four bits a member, a power of two in all."""
    # A word for each 32 members, rounded up to a power of two. frexp gives the bit length.
    _, exponents = np.frexp(np.maximum(sets.lengths - 1, 0) // 32)
    words = 1 << exponents.astype(np.int64)
    offsets = offsets_of(words + 1)
    data = np.empty(offsets[-1], np.uint64)
    kernel.current().bitmaps(sets.data, sets.offsets, data, offsets)
    return Ragged(data, offsets).view(np.uint8)


def of_bits(bits: Array) -> Ragged:
    """The same layout for the rows of (n, positions) of 0 and 1, which are their own bitmaps."""
    packed = np.packbits(bits, axis=1)
    sketches = np.zeros((len(bits), 1 + math.ceil(packed.shape[1] / 8)), np.uint64)
    sketches.view(np.uint8)[:, 8 : 8 + packed.shape[1]] = packed
    sketches[:, 0] = np.bitwise_count(sketches).sum(axis=1)
    return Ragged.from_matrix(sketches)


def sizes(sketches: Ragged) -> Ints:
    return sketches.data.view(np.int64).take(sketches.offsets[:-1] >> 3)


def least_difference(sketches: Ragged, left: Ints, right: Ints) -> Ints:
    """At least so many members are in one set of the pair and not in the other."""
    return sketches.view(np.uint64).compare(kernel.current().differences, left, right)
