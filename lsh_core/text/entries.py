"""Where the C kernel keeps what Python has said of each code point."""

import mmap
from collections.abc import Callable

import numpy as np

from lsh_core.arrays import Array

# In each block all code points fold to themselves, and are otherwise alike.
_HAN, _HANGUL_SYLLABLES = (0x4E00, 0xA000), (0xAC00, 0xD7A4)


def new_entries(describe: Callable[[int], int]) -> Array:
    """(0x110000,) uint32, 0 until asked for. Processes that are forked later share them."""
    entries = np.frombuffer(mmap.mmap(-1, 4 * 0x110000), np.uint32)
    for first, stop in (_HAN, _HANGUL_SYLLABLES):
        entries[first:stop] = describe(first) + (np.arange(stop - first) << 8)
    return entries
