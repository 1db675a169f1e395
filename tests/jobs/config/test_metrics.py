"""Each metric through the two rounds, against brute force on generated data."""

import random
from itertools import combinations

import numpy as np
import pytest
from rapidfuzz.distance import Indel, Levenshtein
from support import mrlsh, write_jsonl

import mrlsh as api

RANDOM = np.random.default_rng(0)
# Far from centred, as real vectors are, with near copies on both sides of the limits below.
POINTS = np.repeat(RANDOM.normal(2, 1, (150, 24)), 4, 0) + RANDOM.normal(0, 0.15, (600, 24))
BITS = np.repeat(RANDOM.random((150, 64)) < 0.5, 4, 0) ^ (RANDOM.random((600, 64)) < 0.04)
UNIT = POINTS / np.linalg.norm(POINTS, axis=1)[:, None]
CASES = {
    "cosine": (POINTS, 0.005, 1 - UNIT @ UNIT.T),
    "euclidean": (POINTS, 1.0, np.linalg.norm(POINTS[:, None] - POINTS, axis=2)),
    "hamming": (BITS.astype(np.uint8), 5, (BITS[:, None] != BITS).sum(axis=2)),
}


@pytest.mark.parametrize("metric", CASES)
def test_no_false_pair_and_the_stated_recall(metric):
    vectors, limit, distances = CASES[metric]
    truth = set(zip(*np.nonzero(np.triu(distances <= limit, 1)), strict=True))
    found = api.pairs(vectors, metric=metric, max_distance=limit)
    assert len(truth) > 300
    assert {pair[:2] for pair in found} <= truth
    assert len(found) >= 0.99 * len(truth)
    assert [pair.distance for pair in found] == pytest.approx([distances[p[:2]] for p in found])
    assert found.stats["candidates"] < 600 * 599 / 2 / 10


@pytest.mark.parametrize("metric", CASES)
def test_runner_wire_kernel_and_order_change_nothing(metric, tmp_path):
    vectors, limit, _ = CASES[metric]
    lines = [f"v{row} {' '.join(map(str, vector))}\n" for row, vector in enumerate(vectors)]
    (tmp_path / "a.vec").write_text("".join(lines))
    (tmp_path / "b.vec").write_text("".join(random.Random(0).sample(lines, len(lines))))
    question = ["--metric", metric, "--max-distance", limit, "--verify", "none"]
    expected = mrlsh("pairs", tmp_path / "a.vec", *question).rows
    for way in ("--workers 3 --route", "-r inline --wire plain --kernel portable"):
        assert mrlsh("pairs", tmp_path / "b.vec", *question, *way.split()).rows == expected != []


@pytest.mark.parametrize("metric", CASES)
def test_dedup_and_stored_signatures(metric, tmp_path):
    vectors, limit, distances = CASES[metric]
    result = api.dedup(vectors, metric=metric, max_distance=limit)
    assert len(result.removed) > 100
    assert all(result.mask[kept] and distances[id, kept] <= limit for id, kept, _ in result.removed)

    np.save(tmp_path / "in.npy", vectors)
    question = ["--metric", metric, "--max-distance", limit, "--bands", 20, "--rows", 12]
    mrlsh("signatures", tmp_path / "in.npy", *question, "-o", tmp_path / "in.sig")
    direct = mrlsh("pairs", tmp_path / "in.npy", *question, "--verify", "estimate")
    assert mrlsh("pairs", tmp_path / "in.sig", *question).rows == direct.rows != []


def test_a_zero_vector_is_empty_for_cosine_only():
    vectors = np.array([[0, 0], [0, 0], [1, 0], [2, 0]])
    cosine = api.pairs(vectors, metric="cosine", threshold=1)
    assert (cosine, cosine.stats["empty_ids"]) == ([(2, 3, 0, 1)], [0, 1])
    assert api.pairs(vectors, metric="euclidean", max_distance=0) == [(0, 1, 0, None)]


def test_sign_planes_and_a_given_width():
    signs = {"metric": "cosine", "max_distance": 0.005, "planes": "sign"}
    with pytest.warns(UserWarning, match="planes sign"):
        assert len(api.pairs(POINTS, **signs)) > 300
    narrow, wide = (api.pairs(POINTS, metric="euclidean", max_distance=1, width=w) for w in (2, 8))
    assert narrow.stats["rows"] < wide.stats["rows"]


@pytest.mark.parametrize(
    ("codes", "distance"),
    [(["10101", "11110"], 3), (["ff00", "FE01"], 2), ([[7, -1, 300, 4, 0], [7, 1, 44, 4, 0]], 2)],
)
def test_hamming_on_bits_hex_and_integers(codes, distance):
    found = api.pairs(codes, metric="hamming", max_distance=3, bands=200, rows=1)
    assert found == [(0, 1, distance, None)]


@pytest.mark.parametrize("measure", [Indel, Levenshtein])
@pytest.mark.parametrize("limit", [0, 1, 3])
def test_edit_distance_misses_no_pair_however_short(measure, limit, tmp_path):
    chance = random.Random(limit)
    strings = ["".join(chance.choices("abé東", k=chance.randint(1, 9))) for _ in range(200)]
    truth = [
        [str(i), str(j), f"{distance}.000000"]
        for (i, a), (j, b) in combinations(enumerate(strings), 2)
        if (distance := measure.distance(a, b)) <= limit
    ]
    options = ["--metric", "edit", "--max-distance", limit, "--workers", 2]
    options += ["--levenshtein"] * (measure is Levenshtein)
    assert (
        mrlsh("pairs", write_jsonl(tmp_path / "s.jsonl", enumerate(strings)), *options).rows
        == truth
    )
