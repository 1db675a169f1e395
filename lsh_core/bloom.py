"""A Bloom filter of 64-bit hashes, with all the bits of a hash in one word."""

from dataclasses import dataclass

import numpy as np

from lsh_core.arrays import Ints, Words

_BITS_A_HASH = 5


@dataclass(frozen=True)
class Bloom:
    words: Words
    """(2**k,). With a word for each four hashes about one stranger in 200 passes, and with a word
    for each one in 7,000."""

    def add(self, hashes: Words) -> None:
        np.bitwise_or.at(self.words, self._places(hashes), _masks(hashes, range(_BITS_A_HASH)))

    def places_of_likely(self, hashes: Words) -> Ints:
        """Where among (n,) hashes those that were added stand, and by chance a few more."""
        words = self.words.take(self._places(hashes))
        places = np.flatnonzero(words >> (hashes & 63) & 1 != 0)  # most fail at their first bit
        masks = _masks(hashes[places], range(1, _BITS_A_HASH))
        likely: Ints = places[words[places] & masks == masks]
        return likely

    def _places(self, hashes: Words) -> Ints:
        return (hashes >> 32).view(np.int64) & (len(self.words) - 1)


def _masks(hashes: Words, bits: range) -> Words:
    masks = np.zeros(len(hashes), np.uint64)
    for bit in bits:
        masks |= np.uint64(1) << (hashes >> 6 * bit & 63)
    return masks
