"""Every pair is in one tile, and finds its two sets there, whatever the memory."""

import numpy as np
import pytest

from lsh_core.ragged import Ragged
from mrlsh.shuffle.tiles import RecentSets, tiles


@pytest.mark.parametrize("budget", [1, 100, 300, 2000, 10**6])
def test_tiles_of_recent_sets(budget):
    chance = np.random.default_rng(budget)
    lengths = chance.integers(1, 13, 60)
    sets = Ragged.from_lengths(chance.integers(0, 2**63, lengths.sum(), np.uint64), lengths)
    recent, loads = RecentSets(60, 2 * budget), []

    def load(documents):
        loads.extend(documents)
        return documents[::-1], sets[documents[::-1]]

    for _ in range(3):
        (left, right), seen = chance.integers(0, 60, (2, 200)), []
        for pairs, documents in tiles(left, right, 8 * lengths, budget):
            assert set(documents) == {*left[pairs], *right[pairs]}
            assert 8 * lengths[documents].sum() <= budget or len(documents) <= 2
            at_hand, found = recent.take(documents, load)
            assert set(documents) <= set(at_hand)
            assert found.view(np.uint8).to_bytes() == sets[at_hand].view(np.uint8).to_bytes()
            seen += pairs.tolist()
        assert sorted(seen) == list(range(200))
    assert (len(loads) == len(set(loads))) == (budget >= 2000)
