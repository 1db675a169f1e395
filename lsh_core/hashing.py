"""Mixing 64-bit words."""

import numpy as np

from lsh_core.arrays import Words

GOLDEN = np.uint64(0x9E3779B97F4A7C15)


def mix(words: Words) -> Words:
    """MurmurHash3's finaliser, a bijection in which every bit depends on every other."""
    words = (words ^ words >> 33) * np.uint64(0xFF51AFD7ED558CCD)
    words = (words ^ words >> 33) * np.uint64(0xC4CEB9FE1A85EC53)
    return np.asarray(words ^ words >> 33)


def code_points(text: str) -> Words:
    """A 64-bit hash of each code point."""
    points = np.frombuffer(text.encode("utf-32-le", "surrogatepass"), np.uint32)
    return mix(points + GOLDEN)
