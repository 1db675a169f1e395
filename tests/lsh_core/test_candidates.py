from collections import Counter
from itertools import combinations, product

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from lsh_core import candidates, kernel
from lsh_core.ragged import Ragged, lengths_of

DOCUMENTS = 16
members = st.lists(st.integers(0, DOCUMENTS - 1), unique=True, max_size=8)
buckets = st.lists(st.tuples(members, st.just([]) | members), max_size=6)


def sides(buckets):
    for side in (0, 1):
        rows = [bucket[side] for bucket in buckets]
        yield Ragged.from_lengths(np.array([m for row in rows for m in row], int), lengths_of(rows))


def lists(table):
    return [table[row : row + 1].data.tolist() for row in range(len(table))]


def pairs_in(buckets):
    return sorted(
        (min(pair), max(pair))
        for left, right in buckets
        for pair in (product(left, right) if right else combinations(left, 2))
        if pair[0] != pair[1]
    )


@given(st.lists(st.integers(0, 20) | st.integers(0, 2**64 - 1)))
def test_sharing_a_key(keys):
    counts = Counter(keys)
    found = candidates.sharing_a_key(np.array(keys, np.uint64))
    assert set(found) >= {row for row, key in enumerate(keys) if counts[key] > 1}


def test_few_lone_keys_are_taken_for_shared_ones():
    keys = np.random.default_rng(0).integers(0, 2**64, 100_000, np.uint64)
    keys[:1000] = keys[1000:2000]
    found = candidates.sharing_a_key(keys)
    assert 2000 <= len(found) < 2000 + len(keys) / 64
    with kernel.using("portable"):
        assert np.array_equal(candidates.sharing_a_key(keys), found)


@given(st.lists(st.tuples(st.integers(0, 4), st.sampled_from([0, 1, 7, 2**31 - 1]))))
def test_members_of(entries):
    found = candidates.members_of(*np.array(entries, np.int32).reshape(-1, 2).T, 6)
    assert lists(found) == [sorted({d for b, d in entries if b == bucket}) for bucket in range(6)]


@given(buckets, st.integers(0, 8), st.integers(4, DOCUMENTS), st.sampled_from([1, 5, 1000]))
def test_each_pair_comes_once_and_in_order(buckets, start, stop, at_once):
    def pairs():
        lots = candidates.distinct_pairs(*sides(buckets), range(start, stop), at_once)
        return [pair for lot in lots for pair in zip(*lot, strict=True)]

    found = pairs()
    assert sorted(found) == sorted({(i, j) for i, j in pairs_in(buckets) if start <= i < stop})
    assert found == sorted(found, key=lambda pair: pair[0])
    with kernel.using("portable"):
        assert pairs() == found


@given(buckets, st.integers(1, 5))
def test_splitting_by_group_keeps_every_pair(buckets, count):
    left, right = sides(buckets)
    pieces = []
    for g, h, x, y in candidates.split_by_group(
        left, right, left.data % count, right.data % count, count
    ):
        assert np.array_equal(x.data % count, g[x.owners()])
        assert np.array_equal(y.data % count, h[y.owners()])
        assert np.array_equal(g[y.lengths == 0], h[y.lengths == 0])
        pieces += zip(lists(x), lists(y), strict=True)
    assert pairs_in(pieces) == pairs_in(buckets)
