"""Pairs across two collections, each record's nearest, and the limit on their number."""

from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import jaccard_distance, mrlsh, words, write_jsonl

import mrlsh as api

TEXTS = st.lists(st.lists(st.sampled_from("abcde"), max_size=4).map(" ".join), max_size=12)


def test_two_collections_may_share_their_ids(tmp_path):
    left = write_jsonl(tmp_path / "left.jsonl", {1: "text x", 2: "text y"})
    right = write_jsonl(tmp_path / "right.jsonl", {1: "text y", 2: "text x"})
    outcome = mrlsh("pairs", left, "--against", right)
    assert outcome.pairs == [("1", "2"), ("2", "1")]
    assert "warning" not in outcome.err


@settings(max_examples=120)
@given(TEXTS, st.none() | TEXTS, st.none() | st.integers(1, 3), st.integers(1, 3), st.booleans())
def test_against_and_top_k_match_brute_force(texts, references, k, groups, route):
    expected = []
    for a, text in enumerate(texts):
        others = enumerate(texts if references is None else references)
        near = [(jaccard_distance(text, other, "word:1"), b) for b, other in others]
        near = [(distance, b) for distance, b in near if distance <= Fraction(1, 2)]
        if references is None:
            near = [(distance, b) for distance, b in near if (b != a if k else b > a)]
        expected += [(a, b, float(distance)) for distance, b in (sorted(near)[:k] if k else near)]
    options = {"shingle": "word:1", "threshold": 0.5, "bands": 100, "rows": 1, "groups": groups}
    found = api.pairs(texts, against=references, top_k=k, route=route, **options)
    assert [pair[:3] for pair in found] == expected


@pytest.mark.parametrize("way", ["--workers 1", "--workers 3", "-r inline"])
@pytest.mark.parametrize("alike", ["", "near"])
def test_too_many_pairs_stop_the_run_and_point_to_clusters(way, alike, tmp_path):
    text = " ".join(words(100, 0))
    path = write_jsonl(tmp_path / "in.jsonl", {n: f"{text} {alike and n}" for n in range(50)})
    assert len(mrlsh("pairs", path, "--max-pairs", 1225, *way.split()).rows) == 1225
    outcome = mrlsh("pairs", path, "--max-pairs", 1224, *way.split())
    assert outcome[:2] == (2, "")
    assert "mrlsh clusters" in outcome.err
    assert "--max-pairs" in outcome.err


@pytest.mark.parametrize("groups", [1, 3])
def test_the_nearest_of_many_near_copies_are_kept_and_no_more(groups):
    base = words(60, 0)
    texts = [" ".join([*base, *words(1 + n % 3, n + 1)]) for n in range(900)]
    found = api.pairs(texts, top_k=2, max_pairs=25_000, groups=groups)
    closest = {a: [b for b in (0, 3, 6) if b != a][:2] for a in range(900)}
    assert [pair[:2] for pair in found] == [(a, b) for a in closest for b in closest[a]]


def test_the_nearest_of_many_copies_need_not_list_them_all():
    found = api.pairs(["same"] * 20_000, top_k=1)
    assert [pair[:2] for pair in found] == [(0, 1)] + [(n, 0) for n in range(1, 20_000)]
