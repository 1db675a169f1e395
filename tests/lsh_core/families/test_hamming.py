import math

import numpy as np
import pytest

from lsh_core import Banding, Hamming
from lsh_core.textbook import hamming_distance


def variants(dimensions):
    """Bits with a few changes, which need integers of every width."""
    chance = np.random.RandomState(0)
    vectors = np.tile(chance.randint(2, size=dimensions), (20, 1))
    items = [0, 1, -1, 127, 128, -129, 2**15, 2**31, -(2**31), -(2**63)] * 2
    for vector, item in zip(vectors, items, strict=True):
        vector[chance.randint(dimensions, size=chance.randint(1, 6))] = item
    return vectors


@pytest.mark.parametrize("other", [1, -1, 256, 2**32, 2**62])
def test_collision_rate_with_more_hashes_than_positions(agreement, is_binomial, other):
    family, banding = Hamming(16), Banding(4000, 5)
    for apart in (0, 1, 4, 15, 16):
        y = [0] * (16 - apart) + [other] * apart
        agreeing, chance = agreement(family, [0] * 16, y, banding.hashes), 1 - apart / 16
        assert family.collision_at(apart) == chance
        assert is_binomial(agreeing, chance)
        assert is_binomial(agreeing.reshape(-1, 5).all(axis=1), chance**5)


def test_the_check_notices_positions_taken_in_turn(agreement, is_binomial):
    class InTurn(Hamming):
        def signatures(self, points, hashes):
            return points[:, np.arange(hashes) % self.dimensions]

    agreeing = agreement(InTurn(16), "0" * 16, "0" * 12 + "1" * 4, 20000)
    assert not is_binomial(agreeing.reshape(-1, 5).all(axis=1), 0.75**5)


@pytest.mark.parametrize("dimensions", [7, 64, 65])
def test_against_brute_force(check_limits, check_distances, check_batches, dimensions):
    family, vectors = Hamming(dimensions), variants(dimensions)
    check_distances(family, vectors, hamming_distance)
    limits = [0, 1, "2.5", 4, 7]
    assert check_limits(family, vectors, limits, lambda x, y, limit: (x != y).sum() <= limit)
    check_batches(family, np.asfortranarray(vectors), 100)


def test_every_spelling_has_one_content():
    bits = [1, 0, 1, 0, 0, 0, 0, 1, 1, 1, 1, 1]
    found = Hamming(12).encode(["101000011111", " 0b101000011111\n", bits])[0].to_bytes()
    found += Hamming(12, alphabet="hex").encode(["a1f", "0XA1F"])[0].to_bytes()
    for dtype in (bool, "u1", "u8", ">i2", float):
        found += Hamming(12).encode(np.array([bits], dtype))[0].to_bytes()
    assert found == [b"\0\xa1\xf0"] * 10


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("value", "fault"),
    [
        ("12", "not a string of bits"),
        ("101", "3 dimensions"),
        *(([1, item], "integers") for item in (0.5, math.nan, math.inf, 1e17, 2**70, None)),
    ],
)
def test_faults(value, fault):
    contents, faults = Hamming(2).encode(["10", value, " ", []])
    assert contents.lengths.tolist() == [2, 0, 0, 0]
    assert list(faults) == [1] and fault in faults[1]
