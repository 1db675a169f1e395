"""Thousands of records that share buckets, with distances on both sides of the threshold."""

import random

import numpy as np
import pytest
from support import CASES, mrlsh

import mrlsh as api
from mrlsh.operations import pivot_searches
from mrlsh.runners import local

COUNT = 3000


def changed(base, most, new_item):
    chance, records = random.Random(1), []
    for _ in range(COUNT):
        record = list(base)
        for _ in range(chance.randint(1, most)):
            record[chance.randrange(len(base) // 2, len(base))] = new_item(chance)
        records.append(record)
    return records


def around(centre, spread):
    random = np.random.default_rng(0)
    noise = random.normal(size=(COUNT, len(centre))) * random.uniform(0.5, 1.5, (COUNT, 1))
    return centre + spread * noise


HEAPS = {
    "jaccard": lambda: (changed(map_str(range(20)), 3, lambda c: f"x{c.randrange(30)}"), 0.2),
    "cosine": lambda: (around(np.ones(12), 0.15), 0.01),
    "euclidean": lambda: (around(np.ones(8), 0.4), 1),
    "hamming": lambda: (np.array(changed([0] * 128, 5, lambda c: 1)), 4),
    "edit": lambda: (["".join(r) for r in changed("ACGTTGCAAGCT" * 2, 3, dna)], 2),
}


def map_str(items):
    return list(map(str, items))


def dna(chance):
    return chance.choice("ACGT")


@pytest.fixture(scope="module", params=HEAPS)
def heap(request):
    records, limit = HEAPS[request.param]()
    return records, {"metric": request.param, "max_distance": limit}


def take(records, rows):
    return records[rows] if isinstance(records, np.ndarray) else [records[row] for row in rows]


@pytest.mark.filterwarnings("error:mrlsh. duplicates may")
def test_the_same_records_go_as_if_all_pairs_were_compared(heap):
    records, options = heap
    result, in_full = (api.dedup(records, max_bucket=most, **options) for most in (256, COUNT))
    assert result.stats["huge_buckets"] > 0 == in_full.stats["huge_buckets"]
    assert 10 < len(result.kept) < COUNT - 100
    assert result.removed == in_full.removed

    sure = {} if options["metric"] == "edit" else {"recall": 0.999999, "seed": 7}
    left = api.pairs(take(records, result.kept), **options, **sure)
    assert len(left) <= (1 - result.stats["recall"]) * result.stats["pairs"]


@pytest.mark.filterwarnings("error:mrlsh. duplicates may")
def test_connected_gives_the_true_components(heap):
    records, options = heap
    found = [
        api.clusters(records, linkage="connected", max_bucket=n, **options) for n in (256, COUNT)
    ]
    assert found[0] == found[1] != []


@pytest.mark.filterwarnings("error:mrlsh. duplicates may")
def test_against_removes_all_that_have_a_match(heap):
    records, options = heap
    ours, theirs = records[:2000], records[2000:]
    result = api.dedup(ours, against=theirs, **options)
    matches = {(a, b): distance for a, b, distance, _ in api.pairs(ours, against=theirs, **options)}
    assert result.stats["huge_buckets"] > 0
    assert {removal.id for removal in result.removed} == {a for a, _ in matches}
    assert all(matches[a, b] == distance for a, b, distance in result.removed)


def test_reads_with_one_adapter_are_all_found(tmp_path):
    options = ["--metric", "edit", "--levenshtein", "--max-distance", 2, "-o", tmp_path / "out.txt"]
    outcome = mrlsh("dedup", CASES / "reads.txt", "--against", CASES / "known_reads.txt", *options)
    assert ((tmp_path / "out.txt").read_text(), "find every such pair" in outcome.err) == ("", True)

    options += ["--max-bucket", 4]
    outcome = mrlsh("dedup", CASES / "reads.txt", "--against", CASES / "known_reads.txt", *options)
    assert "warning: duplicates may have been missed" in outcome.err
    assert "find every such pair" not in outcome.err


@pytest.mark.parametrize("against", [False, True])
def test_workers_search_as_the_driver_does(against, monkeypatch):
    monkeypatch.setattr(pivot_searches, "_BYTES_A_MEMBER", 1 << 20)
    monkeypatch.setattr(local, "usable_cores", lambda: 3)
    records, limit = HEAPS["jaccard"]()
    options = {"against": records[1000:1500]} if against else {}
    alone, shared = (
        api.dedup(records[:1000], max_distance=limit, max_bucket=16, workers=workers, **options)
        for workers in (1, 3)
    )
    assert alone.removed == shared.removed and alone.stats["huge_buckets"] > 3
    for count in ("candidates", "pairs", "crowded_buckets"):
        assert alone.stats[count] == shared.stats[count]
