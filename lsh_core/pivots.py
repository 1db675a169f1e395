"""Keeping a huge bucket from costing the square of its size, where one match a member is enough.

A bucket is huge for one of two reasons. Its members may be near copies: those that resemble a
pivot need meet nothing but the pivots. Or they only share a template, and true pairs hide among
them: then they must all meet. Glimpses (see ``Family.glimpses``) tell which without the contents.
"""

from dataclasses import dataclass

import numpy as np

from lsh_core.arrays import Ints, Words

PIVOTS = 4
"""At least so many, and the search for more ends after so many that resemble few members."""
# A pivot stands for a heap if half of the members look within the limit of it, or a tenth within
# half the limit. A smaller share could be noise; and these bound the pivots by a logarithm.
_HEAPS = ((1, 0.5), (0.5, 0.1))


@dataclass(frozen=True)
class Thinned:
    """All members meet the ``pivots``. Only the ``rest`` need any further comparing."""

    pivots: Ints
    rest: Ints


def pair_count(members: Ints | int, others: Ints | int) -> Ints:
    """In a bucket of so many members: with the others if there are any, or else with each other."""
    return np.where(np.greater(others, 0), members * others, members * (members - 1) // 2)


def thin(members: Ints, others: Ints, glimpses: Words, near: float, most_pairs: int) -> Thinned:
    """Both lists are in order of preference. Pivots come from ``others`` if there are any."""

    def apart(documents: Ints, pivot: int) -> Ints:
        return np.asarray(np.bitwise_count(glimpses[documents] ^ glimpses[pivot]).sum(axis=1))

    pool = others if len(others) else members
    pivots, rest, misses = pool[:PIVOTS].tolist(), members, 0
    while len(pool) and misses < PIVOTS and pair_count(len(rest), len(others)) > most_pairs:
        # The most preferred may all be strangers, so after a miss try further along.
        tried = int(pool[len(pool) * misses // PIVOTS])
        bits = apart(rest, tried)
        if radii := [
            part * near for part, share in _HEAPS if (bits <= part * near).mean() >= share
        ]:
            in_heap = apart(pool, tried) <= radii[0]
            pivots += [tried, pool[in_heap][0]]
            rest, pool = rest[bits > radii[0]], pool[~in_heap]
        else:
            misses += 1
    return Thinned(np.unique(pivots), rest)
