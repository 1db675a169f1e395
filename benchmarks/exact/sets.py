"""An exact Jaccard join by prefix filtering, on shingles hashed to 64 bits.

With items ordered from rare to common, two sets that share `needed` items must share one among
the first `size - needed + 1` of each. Only such pairs are compared.
"""

from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from itertools import chain, pairwise

import numba
import numpy as np

from benchmarks.exact.text import shingles
from benchmarks.records import map_texts
from benchmarks.task import Row, Task

PROBES = 20
# Numbering takes five times the memory of the hashes, so it is done a share at a time.
SHARES = 16


def pairs(task: Task) -> Iterator[Row]:
    names, pieces = map_texts(partial(_hash_shingles, task), task.source)
    documents = sorted(zip(names, chain(*pieces), strict=True), key=lambda entry: len(entry[1]))
    names = [name for name, hashes in documents if len(hashes)]
    starts = np.cumsum([0] + [len(hashes) for _, hashes in documents if len(hashes)])
    items = np.concatenate([hashes for _, hashes in documents])
    del pieces, documents
    items = _rank_by_rarity(items, starts)
    top, bottom = Fraction(task.limit).as_integer_ratio()
    found = np.array(_join(items, starts, top, bottom), np.int64).reshape(-1, 4)
    _check_against_brute_force(found[:, :2], items, starts, top, bottom)
    return ((names[i], names[j], 1 - shared / union) for i, j, shared, union in found.tolist())


def _hash_shingles(task: Task, texts: list[str]) -> list[np.ndarray]:
    # Python's hash of a string is 64-bit SipHash, and forked workers share its key.
    return [np.fromiter(map(hash, shingles(task, text)), np.int64) for text in texts]


def _rank_by_rarity(hashes: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """Renumber the items from rare to common, and sort each set."""
    items, counts = np.empty(len(hashes), np.int32), np.empty(0, np.int32)
    shares = hashes.astype(np.uint8) % SHARES
    for share in range(SHARES):
        places = np.flatnonzero(shares == share)
        _, numbers, held = np.unique(hashes[places], return_inverse=True, return_counts=True)
        items[places] = len(counts) + numbers
        counts = np.concatenate([counts, held], dtype=np.int32)
    ranks = np.empty(len(counts), np.int32)
    ranks[np.argsort(counts, kind="stable")] = np.arange(len(counts))
    items = ranks[items]
    for start, stop in pairwise(starts):
        items[start:stop].sort()
    return items


@numba.njit
def _join(
    items: np.ndarray, starts: np.ndarray, top: int, bottom: int
) -> list[tuple[int, int, int, int]]:
    """(i, j, shared, union) wherever shared / union >= top / bottom. Sets come smallest first."""
    found = []
    # The index: for each item, a linked list of its places in the prefixes of earlier sets.
    latest, previous = np.full(items.max() + 1, -1), np.empty(len(items), np.int64)
    owner = np.empty(len(items), np.int32)
    compared_with = np.full(len(starts), -1)
    for j in range(len(starts) - 1):
        size = starts[j + 1] - starts[j]
        for here in range(starts[j], starts[j + 1] - _ceil(top * size, bottom) + 1):
            there = latest[items[here]]
            while there >= 0:
                i = np.int64(owner[there])
                other_size = starts[i + 1] - starts[i]
                if other_size * bottom < size * top:
                    break
                if compared_with[i] != j:
                    compared_with[i] = j
                    needed = _ceil(top * (size + other_size), top + bottom)
                    # This is the first item they share, so the count can start here.
                    shared = _overlap(
                        items[there : starts[i + 1]], items[here : starts[j + 1]], needed
                    )
                    if shared >= needed:
                        found.append((i, j, shared, size + other_size - shared))
                there = previous[there]
        # Later sets are no smaller, so they need at least the overlap of an equal one.
        for here in range(starts[j], starts[j + 1] - _ceil(2 * top * size, top + bottom) + 1):
            owner[here], previous[here] = j, latest[items[here]]
            latest[items[here]] = here
    return found


@numba.njit
def _overlap(a: np.ndarray, b: np.ndarray, needed: int) -> int:
    """The items that two sorted sets share, or less than `needed` once that is out of reach."""
    i = j = shared = 0
    while min(len(a) - i, len(b) - j) >= max(needed - shared, 1):
        x, y = a[i], b[j]
        shared += x == y
        i += x <= y
        j += y <= x
    return shared


@numba.njit
def _ceil(top: int, bottom: int) -> int:
    return -(-top // bottom)


def _check_against_brute_force(
    found: np.ndarray, items: np.ndarray, starts: np.ndarray, top: int, bottom: int
) -> None:
    """Compare some sets, with partners and without, with every other set."""
    sizes, random = np.diff(starts), np.random.default_rng(0)
    probes = [*random.permutation(np.unique(found))[:PROBES], *random.choice(len(sizes), PROBES)]
    for probe in probes:
        in_probe = np.zeros(items.max() + 1, bool)
        in_probe[items[starts[probe] : starts[probe + 1]]] = True
        shared = np.add.reduceat(in_probe[items], starts[:-1], dtype=np.int32).astype(np.int64)
        close = np.flatnonzero(shared * bottom >= (sizes + sizes[probe] - shared) * top)
        if set(close) != {probe, *found[(found == probe).any(axis=1)].ravel()}:
            raise RuntimeError("the exact join disagrees with brute force")
