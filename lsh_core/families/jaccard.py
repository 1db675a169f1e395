"""Jaccard distance between sets of shingles, hashed by MinHash."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import lru_cache

import mmh3
import numpy as np

from lsh_core import bitmaps, kernel
from lsh_core.arrays import Array, Floats, Ints, Mask
from lsh_core.families.base import Family, Faults, borderline
from lsh_core.ragged import Ragged
from lsh_core.shingling import Shingling
from lsh_core.text import WHITE_SPACE, rules
from lsh_core.text.strings import Strings
from lsh_core.tuning import Workload


@dataclass(frozen=True)
class Jaccard(Family[Ragged]):
    """Under a random permutation, two sets have the same least member with chance |A&B| / |A|B|.

    A value is a text or a collection of items, and a point is a set of 64-bit shingles. Sets of
    items are compared as typed by ``Jaccard(Shingling("word", 1), raw=True)``. With ``symbols``,
    each punctuation mark and symbol of a text is a token.
    """

    shingling: Shingling = field(default_factory=Shingling)
    raw: bool = False
    seed: int = 1
    symbols: bool = False

    takes = "text"
    has_similarity = True
    points_are_sets = True

    def __post_init__(self) -> None:
        rules(self.raw, self.symbols)  # refuses the two together

    @property
    def greatest_distance(self) -> float:
        return 1

    @property
    def has_compact_points(self) -> bool:
        return self.shingling.unit == "word"

    def encode(self, values: Sequence[str | Collection[str]]) -> tuple[Ragged, Faults]:
        if not isinstance(values, Strings):
            values = Strings([v if isinstance(v, str) else _as_words(v) for v in values])
        return rules(self.raw, self.symbols).normalise(values), {}

    def decode(self, contents: Ragged) -> Ragged:
        return self.shingling.hashes(contents)

    def signatures(self, points: Ragged, hashes: int) -> Array:
        out = np.empty((len(points), hashes), np.uint32)
        a, b = _coefficients(self.seed, hashes)
        kernel.current().minhash(points.data, points.offsets, a, b, out)
        return out

    def glimpse_limit(self, limit: Fraction, hashes: int) -> float:
        return super().glimpse_limit(limit, hashes) / 2  # unequal hashes have equal parity as often

    def collision(self, distances: Floats) -> Floats:
        return 1 - distances

    def estimate(self, agreement: Floats) -> Floats:
        return 1 - agreement

    def sketches(self, points: Ragged) -> Ragged:
        return bitmaps.of_sets(points)

    def may_be_within(self, sketches: Ragged, left: Ints, right: Ints, limit: Fraction) -> Mask:
        # With x members in just one of the sets, the distance is 2x / (|A| + |B| + x).
        sizes = bitmaps.sizes(sketches)
        allowed = (sizes.take(left) + sizes.take(right)) * (float(limit / (2 - limit)) + 1e-12)
        return bitmaps.least_difference(sketches, left, right) <= allowed

    def distances(self, points: Ragged, left: Ints, right: Ints) -> Floats:
        return self.within(points, left, right, Fraction(-1))[1]

    def within(
        self, points: Ragged, left: Ints, right: Ints, limit: Fraction
    ) -> tuple[Mask, Floats]:
        shared = points.compare(kernel.current().overlaps, left, right)
        sizes = points.lengths
        union = sizes.take(left) + sizes.take(right) - shared
        return share_within(union - shared, union, limit)

    def workload(self, collisions: Floats, neighbours: Floats) -> Workload:
        return Workload(30, 150, collisions, neighbours)

    def typical_workload(self) -> Workload:
        """A corpus rich in boilerplate, whose pairs thin out exponentially with similarity.

        It fits the candidate counts of Debian's documentation. Signatures are stored by it, so a
        change would part new files from old ones.
        """
        similarities = np.linspace(0.005, 0.995, 100)
        return self.workload(similarities, 5000 * np.exp(-15 * similarities))

    def likely_workloads(self) -> list[Workload]:
        """Fitted to the benchmark's corpora. A sample would cost a pass over the input."""
        typical = self.typical_workload()
        pages = replace(typical, per_hash=24, fixed=35_000)
        ten_times_the_pages = replace(pages, neighbours=10 * pages.neighbours)
        source_files = replace(pages, per_hash=170, fixed=160_000, neighbours=pages.neighbours / 16)
        short_texts = replace(pages, per_hash=2, fixed=4000, neighbours=0 * pages.neighbours)
        # Popular items make every two sets a little alike.
        item_sets = Workload(7, typical.per_candidate, np.array([0.058]), np.array([5e4]), 12_000)
        return [pages, ten_times_the_pages, source_files, short_texts, item_sets]


def share_within(parts: Ints, wholes: Ints, limit: Fraction) -> tuple[Mask, Floats]:
    """Which of the (pairs,) shares are at most the limit, decided in integers; and the shares."""
    shares = parts / wholes
    within = shares <= float(limit)
    near = borderline(shares, limit, 1e-12)
    within[near] = (
        parts[near].astype(object) * limit.denominator
        <= wholes[near].astype(object) * limit.numerator
    )
    return within, shares


@lru_cache(maxsize=4)
def _coefficients(seed: int, hashes: int) -> tuple[Array, Array]:
    """Odd a and any b, so that each a x + b permutes the 32-bit words.

    Such a map is far from a random permutation, but x is already a hash: its members have no
    structure for it to keep.
    """
    digests = (mmh3.mmh3_x64_128_digest(b"%d" % index, seed) for index in range(hashes))
    words = np.frombuffer(b"".join(digests), np.uint32).reshape(hashes, 4)
    return words[:, 0] | 1, words[:, 1].copy()


def _as_words(items: Collection[str]) -> str:
    """The items as a text of one word each. A lone surrogate escapes their own white space."""
    words = sorted(items)
    text = " ".join(words)
    if text.split() == words and "\ud800" not in text:
        return text
    awkward = re.compile(f"[{WHITE_SPACE}\ud800]")
    return " ".join(
        awkward.sub(lambda char: f"\ud800{ord(char[0]):04x}", word) or "\ud800" for word in words
    )
