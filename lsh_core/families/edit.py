"""Edit distance between strings. It has no LSH family: candidates come from partitioning."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from lsh_core import bitmaps
from lsh_core.arrays import Array, Floats, Ints, Mask, Words, offsets_of
from lsh_core.banding import Banding, bucket_keys
from lsh_core.families.base import Family, Faults
from lsh_core.hashing import GOLDEN, code_points, mix
from lsh_core.ragged import Ragged, lengths_of
from lsh_core.shingling import Shingling
from lsh_core.text import WHITE_SPACE, fold
from lsh_core.tuning import Workload

_BAG = Shingling("char", 1, bag=True)
_INVERSE = np.uint64(pow(int(GOLDEN), -1, 1 << 64))


@dataclass(frozen=True)
class Edit(Family[Ragged]):
    """Insertions and deletions, and with ``levenshtein`` substitutions too, up to ``most``.

    Cut the shorter string into most + 1 segments. Some segment i has no edit in it, at most i
    before it and at most most - i after, so it stands whole in the longer string at a known few
    places. A string's "signature" is every such place for every length of partner, which makes
    recall 1 at any length: a string too short to cut has an empty segment, which all share.
    """

    most: int
    levenshtein: bool = False
    raw: bool = False

    signature_dtype = np.uint64
    takes = "string"
    has_whole_distances = True
    is_random = False

    def certain_banding(self) -> Banding:
        return Banding(len(self.probes), 1)

    @property
    def probes(self) -> list[tuple[int, int, int]]:
        """(how much shorter the partner is, the segment, how far it has moved), one a band."""
        return [
            (shorter, i, shift)
            for shorter in range(self.most + 1)
            for i in range(self.most + 1)
            for shift in range(
                max(-i, shorter - self.most + i), min(i, shorter + self.most - i) + 1
            )
        ]

    def encode(self, values: Sequence[str]) -> tuple[Ragged, Faults]:
        strings = values if self.raw else [fold(value).strip(WHITE_SPACE) for value in values]
        strings = [string if string.strip(WHITE_SPACE) else "" for string in strings]
        return Ragged.from_strings(strings), {}

    def decode(self, contents: Ragged) -> Ragged:
        return contents

    def signatures(self, points: Ragged, hashes: int) -> Array:
        strings = points.to_strings()
        lengths = lengths_of(strings)
        starts = offsets_of(lengths)[:-1]
        # With prefix sums of unit * GOLDEN**place, any substring's hash is one subtraction.
        units = code_points("".join(strings))
        sums = np.append(np.uint64(0), np.cumsum(units * np.cumprod(np.full(len(units), GOLDEN))))
        undo = np.cumprod(np.full(len(units) + 1, _INVERSE))

        out = np.empty((len(strings), hashes), np.uint64)
        for column, (shorter, i, shift) in enumerate(self.probes):
            partner = lengths - shorter
            start, stop = (partner * cut // (self.most + 1) + shift for cut in (i, i + 1))
            fits = (partner > 0) & (start >= 0) & (stop <= lengths)
            start, stop = starts + np.where(fits, start, 0), starts + np.where(fits, stop, 0)
            segment = mix((sums[stop] - sums[start]) * undo[start])
            keys = bucket_keys(np.full(1, i, np.uint64), mix(segment + partner.astype(np.uint64)))
            # The first probe always fits; one that does not repeats it, which adds nothing.
            out[:, column] = np.where(fits, keys, out[:, 0])
        return out

    def buckets(self, signatures: Array, banding: Banding) -> Words:
        return signatures

    def glimpses(self, points: Ragged | None, signatures: Array) -> Words:
        """Each character flips a bit."""
        assert points is not None
        bags, out = _BAG.hashes(points), np.zeros((len(points), 2), np.uint64)
        np.bitwise_xor.at(
            out, (bags.owners(), bags.data >> 6 & 1), np.uint64(1) << (bags.data & 63)
        )
        return out

    def glimpse_limit(self, limit: Fraction, hashes: int = 0) -> float:
        return self._most_changes(limit)

    def collision(self, distances: Floats) -> Floats:
        """Certain within the limit. Beyond it the chance depends on the strings, not on this."""
        return (distances <= self.most).astype(float)

    def estimate(self, agreement: Floats) -> Floats:
        raise ValueError("segments give no estimate of edit distance")

    def sketches(self, points: Ragged) -> Ragged:
        return bitmaps.of_sets(_BAG.hashes(points))

    def may_be_within(self, sketches: Ragged, left: Ints, right: Ints, limit: Fraction) -> Mask:
        return bitmaps.least_difference(sketches, left, right) <= self._most_changes(limit)

    def distances(self, points: Ragged, left: Ints, right: Ints) -> Floats:
        return self._distances(points, left, right, None)

    def within(
        self, points: Ragged, left: Ints, right: Ints, limit: Fraction
    ) -> tuple[Mask, Floats]:
        distances = self._distances(points, left, right, int(limit))
        return distances <= int(limit), distances

    def workload(self, collisions: Floats, neighbours: Floats) -> Workload:
        raise ValueError("segments leave no bands and rows to choose")

    def _most_changes(self, limit: Fraction) -> int:
        """An edit changes the bag of characters by one, or by two if it substitutes."""
        return int(limit) * (2 if self.levenshtein else 1)

    def _distances(self, points: Ragged, left: Ints, right: Ints, cutoff: int | None) -> Floats:
        from rapidfuzz.distance import Indel, Levenshtein
        from rapidfuzz.process import cpdist

        strings = np.array(points.to_strings(), object)
        scorer = Levenshtein.distance if self.levenshtein else Indel.distance
        found = cpdist(strings[left], strings[right], scorer=scorer, score_cutoff=cutoff)
        return np.asarray(found, float)
