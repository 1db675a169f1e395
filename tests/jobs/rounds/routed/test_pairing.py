from itertools import product

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from lsh_core.ragged import Ragged, lengths_of
from mrlsh.config.plan import Plan
from mrlsh.config.settings import Settings
from mrlsh.rounds.routed.pairing import by_owner, distinct_candidates
from mrlsh.rounds.task import Task

# These tie in their first bits and in their first words, as hashes seldom do.
IDS = st.tuples(st.sampled_from([0, 1, 2, 2**63, 2**63 + 1, 2**64 - 1]), st.integers(0, 2))


@given(st.lists(st.lists(IDS, min_size=2, unique=True), min_size=1, max_size=4), st.integers(1, 3))
def test_each_pair_comes_once(buckets, groups):
    ids = np.array([each for bucket in buckets for each in bucket], np.uint64)
    lists = Ragged.from_lengths(ids, lengths_of(buckets))
    partners = by_owner(lists, lists, (ids[:, 1] % groups).astype(int))
    found = [
        (tuple(i), tuple(j))
        for lesser, greater in distinct_candidates(Task(Plan(Settings(), {})), partners)
        for i, j in zip(lesser.tolist(), greater.tolist(), strict=True)
    ]
    assert sorted(found) == sorted({(i, j) for b in buckets for i, j in product(b, b) if i < j})
