"""Where the C kernel keeps what Python has said of each code point."""

import mmap

import numpy as np

from lsh_core.arrays import Array


def blank_entries() -> Array:
    """(0x110000,) uint32. Processes that are forked later share them, so that one asks for all."""
    return np.frombuffer(mmap.mmap(-1, 4 * 0x110000), np.uint32)
