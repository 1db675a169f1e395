import math
import random
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lsh_core import Banding, Jaccard, Shingling
from lsh_core.families import jaccard
from lsh_core.ragged import Ragged

ITEMS = Jaccard(Shingling("word", 1), raw=True)
PAIRS, HASHES = 1500, 100


def variants():
    chance = random.Random(0)
    words = [str(chance.randrange(90)) for _ in range(140)]
    spans = [(start, size) for start in (0, 1, 7) for size in (1, 4, 5, 30, 33, 64, 66, 130)]
    return [" ".join(words[start : start + size]) for start, size in spans]


def signed_pairs(shared, union, consecutive=True):
    """The two sides' signatures of PAIRS pairs that have no item in common with each other."""
    numbers = range(PAIRS * union)
    items = list(
        map(str, numbers if consecutive else random.Random(0).sample(range(10**12), len(numbers)))
    )
    runs = [items[start : start + union] for start in numbers[::union]]
    cut = (union - shared) // 2
    sides = [run[: cut + shared] for run in runs], [run[cut:] for run in runs]
    return [ITEMS.signatures(ITEMS.points(side), HASHES) for side in sides]


def has_binomial_variance(agreeing, p):
    variance = HASHES * p * (1 - p)
    fourth_moment = variance * (1 + 3 * (HASHES - 2) * p * (1 - p))
    measured = np.mean((agreeing.sum(axis=1) - HASHES * p) ** 2)
    return abs(measured - variance) <= 4.5 * math.sqrt((fourth_moment - variance**2) / PAIRS)


@pytest.mark.parametrize("consecutive", [False, True])
@pytest.mark.parametrize(("shared", "union"), [(1, 3), (4, 5), (10, 50), (48, 60)])
def test_the_estimate_is_binomial(is_binomial, shared, union, consecutive):
    agreeing = np.equal(*signed_pairs(shared, union, consecutive))
    assert is_binomial(agreeing, shared / union)
    assert has_binomial_variance(agreeing, shared / union)


@pytest.mark.parametrize("shared", [6, 8, 10, 12, 14])
def test_candidates_follow_the_s_curve(is_binomial, shared):
    banding = Banding(20, 5)
    x, y = (ITEMS.buckets(side, banding) for side in signed_pairs(shared, 20))
    assert is_binomial((x == y).any(axis=1), banding.probability(shared / 20))


def test_the_checks_notice_a_linear_hash_of_unmixed_integers(is_binomial):
    runs = np.arange(1, 1 + PAIRS * 50, dtype=np.uint64).reshape(PAIRS, 50) << 32
    sides = (Ragged.from_matrix(side).view(np.uint64) for side in (runs[:, :30], runs[:, 20:]))
    assert not is_binomial(np.equal(*(ITEMS.signatures(side, HASHES) for side in sides)), 0.2)


def test_the_checks_notice_dependent_hashes(is_binomial, monkeypatch):
    twice = [np.repeat(half, 2) for half in jaccard._coefficients(1, HASHES // 2)]
    monkeypatch.setattr(jaccard, "_coefficients", lambda *_: twice)
    sides, banding = signed_pairs(10, 20), Banding(20, 5)
    assert not has_binomial_variance(np.equal(*sides), 0.5)
    found = np.equal(*map(banding.buckets, sides)).any(axis=1)
    assert not is_binomial(found, banding.probability(0.5))


@pytest.mark.parametrize("bag", [False, True])
@pytest.mark.parametrize("shingle", ["word:1", "word:3", "char:2"])
def test_against_brute_force(check_limits, check_distances, shingle, bag):
    family, texts = Jaccard(Shingling.parse(shingle, bag)), variants()
    bags = {text: Counter(family.shingling.strings(text)) for text in texts}
    truth = {
        (s, t): 1 - Fraction((x & y).total(), (x | y).total())
        for s, x in bags.items()
        for t, y in bags.items()
    }
    check_distances(family, texts, lambda *pair: truth[pair])
    met = sorted(set(truth.values()))[1::8]
    limits = [0, 1, *met, *(limit - Fraction(1, 10**30) for limit in met)]
    assert check_limits(family, texts, limits, lambda x, y, limit: truth[x, y] <= limit)


@given(st.lists(st.sets(st.text("aA0 \t\ud8002", max_size=3), min_size=1), min_size=2, max_size=4))
def test_items_are_compared_as_typed(check_distances, sets):
    check_distances(ITEMS, sets, lambda x, y: len(x ^ y) / len(x | y))


def test_batches_and_seeds(check_batches):
    check_batches(Jaccard(), variants(), 50)
    points = Jaccard().points(variants())
    assert (Jaccard(seed=1).signatures(points, 50) != Jaccard(seed=2).signatures(points, 50)).all()


def test_empty_values():
    contents, faults = Jaccard().encode(["", "?!", [], "Word"])
    assert (contents.to_strings(), faults) == (["", "", "", "word"], {})
    with pytest.raises(ValueError, match="value 1: it is empty"):
        Jaccard().points(["word", "..."])
