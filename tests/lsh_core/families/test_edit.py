import random
from functools import cache
from itertools import combinations, product

import numpy as np
import pytest

from lsh_core import Banding, Edit

SHORT = ["".join(letters) for size in range(1, 6) for letters in product("ab", repeat=size)]


@cache
def distance(x, y, levenshtein):
    row = list(range(len(y) + 1))
    for a in x:
        above, row = row, [row[0] + 1]
        for j, b in enumerate(y):
            swap = 0 if a == b else 1 if levenshtein else 2
            row.append(min(row[-1] + 1, above[j + 1] + 1, above[j] + swap))
    return row[-1]


def edited(text, edits, levenshtein, chance):
    for _ in range(edits):
        at = chance.randrange(len(text) + 1)
        added, removed = chance.choice([(1, 0), (0, 1), (1, 1)][: 2 + levenshtein])
        text = text[:at] + chance.choice("xé東😀\ud800\0") * added + text[at + removed :]
    return text or "x"


def buckets(family, strings):
    signatures = family.signatures(family.points(strings), len(family.probes))
    return list(map(set, family.buckets(signatures, Banding(len(family.probes), 1)).tolist()))


@pytest.mark.parametrize("levenshtein", [False, True])
@pytest.mark.parametrize("most", range(6))
def test_every_pair_within_the_limit_shares_a_bucket(most, levenshtein):
    family, chance = Edit(most, levenshtein, raw=True), random.Random(most)
    for (x, ours), (y, theirs) in combinations(zip(SHORT, buckets(family, SHORT), strict=True), 2):
        assert ours & theirs or distance(x, y, levenshtein) > most, (x, y)
    texts = ["".join(chance.choices("abcdefgé東", k=chance.randint(6, 40))) for _ in range(500)]
    others = [edited(text, most, levenshtein, chance) for text in texts]
    assert all(map(set.intersection, buckets(family, texts), buckets(family, others)))


def test_unrelated_strings_share_no_bucket():
    chance = random.Random(0)
    found = buckets(Edit(2), [chance.randbytes(20).hex() for _ in range(100)])
    assert not any(ours & theirs for ours, theirs in combinations(found, 2))


@pytest.mark.parametrize("levenshtein", [False, True])
def test_against_brute_force(check_limits, check_distances, check_batches, levenshtein):
    family, chance = Edit(3, levenshtein, raw=True), random.Random(1)
    texts = SHORT[:8] + [edited("kitchen sink", n % 5, True, chance) for n in range(20)]
    check_distances(family, texts, lambda x, y: distance(x, y, levenshtein))
    assert check_limits(
        family, texts, [0, 1, "2.5", 3], lambda x, y, limit: distance(x, y, levenshtein) <= limit
    )
    check_batches(family, texts, len(family.probes))


def test_folding_and_empty_strings():
    values = [" Maße, ﬁn ", " \t", ""]
    assert Edit(1).encode(values)[0].to_strings() == ["masse, fin", "", ""]
    assert Edit(1, raw=True).encode(values)[0].to_strings() == [values[0], "", ""]


def test_there_is_no_estimate():
    with pytest.raises(ValueError, match="no estimate"):
        Edit(1).estimate(np.ones(1))
