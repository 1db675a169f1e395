"""Banding: a pair is a candidate if its signatures agree in all rows of some band."""

from dataclasses import dataclass

import numpy as np

from lsh_core import kernel
from lsh_core.amplification import Chance, all_of, any_of
from lsh_core.arrays import Array, Words

# A bucket's key is one word: 16 bits of band, then 48 of hash. Unrelated documents share one
# by chance in about one pair in 3e14 a band.
BUCKET_BITS = 48
MAX_BANDS = 1 << (64 - BUCKET_BITS)


@dataclass(frozen=True)
class Banding:
    """A signature cut into ``bands`` bands of ``rows`` hashes each."""

    bands: int
    rows: int

    def __post_init__(self) -> None:
        if not (1 <= self.bands <= MAX_BANDS and self.rows >= 1):
            raise ValueError(f"there must be 1 to {MAX_BANDS} bands, of at least one row")

    @property
    def hashes(self) -> int:
        return self.bands * self.rows

    @property
    def steepest(self) -> float:
        """(1/b)^(1/r), about where the S-curve rises fastest."""
        return float((1 / self.bands) ** (1 / self.rows))

    def probability(self, collision: Chance) -> Chance:
        """The S-curve: the chance of being a candidate, from the chance that one hash agrees.

        >>> round(Banding(20, 5).probability(0.8), 5)
        0.99964
        """
        return any_of(all_of(collision, self.rows), self.bands)

    def buckets(self, signatures: Array) -> Words:
        """The key of each band's bucket, (n, bands), for signatures of shape (n, >= hashes)."""
        hashes = np.empty((len(signatures), self.bands), np.uint64)
        used = np.ascontiguousarray(signatures[:, : self.hashes])
        kernel.current().band_hashes(used, self.bands, hashes)
        return bucket_keys(np.arange(self.bands, dtype=np.uint64), hashes)


def bucket_keys(bands: Words, hashes: Words) -> Words:
    """Put the bands' numbers into the top of the hashes, in place."""
    hashes >>= 64 - BUCKET_BITS
    hashes |= bands << BUCKET_BITS
    return hashes
