"""Clusters and deduplication. A record is removed only if a kept one is within the threshold."""

import json
import random
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import corpus, jaccard_distance, mrlsh, true_pairs, words, write_jsonl

import mrlsh as api

LONG = words(400, 0)
WINDOWS = [" ".join(LONG[start : start + 100]) for start in range(0, 300, 5)]


def check_removals(texts, result, limit=Fraction(1, 5), shingle="word:5"):
    assert sorted(result.kept + [removal.id for removal in result.removed]) == list(
        range(len(texts))
    )
    for removed, kept, distance in result.removed:
        assert result.mask[kept]
        assert jaccard_distance(texts[removed], texts[kept], shingle) <= limit
        assert distance == float(jaccard_distance(texts[removed], texts[kept], shingle))


@settings(max_examples=80)
@given(
    texts=st.lists(st.lists(st.sampled_from("abcdefg!"), max_size=7).map(" ".join), max_size=30),
    threshold=st.sampled_from(["0.3", "0.5", "0.75"]),
    keep=st.sampled_from(["longest", "first"]),
    max_bucket=st.sampled_from([2, 256]),
    groups=st.integers(1, 3),
)
def test_the_removal_guarantee(texts, threshold, keep, max_bucket, groups):
    options = {"threshold": threshold, "keep": keep, "max_bucket": max_bucket, "groups": groups}
    result = api.dedup(texts, shingle="word:1", bands=100, rows=1, **options)
    limit = 1 - Fraction(threshold)
    check_removals(texts, result, limit, "word:1")
    assert not true_pairs({i: texts[i] for i in result.kept}, limit, "word:1")
    in_full = api.dedup(texts, shingle="word:1", bands=100, rows=1, **options | {"max_bucket": 99})
    assert result.removed == in_full.removed
    preference = (lambda i: i) if keep == "first" else (lambda i: (-len(texts[i]), i))
    assert all(preference(kept) < preference(removed) for removed, kept, _ in result.removed)


def test_sliding_windows_do_not_chain():
    result = api.dedup(WINDOWS)
    check_removals(WINDOWS, result)
    assert 12 <= len(result.kept) <= 30


def test_star_clusters_are_tight_and_connected_ones_chain():
    stars, chained = api.clusters(WINDOWS), api.clusters(WINDOWS, linkage="connected")
    assert all(jaccard_distance(WINDOWS[i], WINDOWS[centre]) <= 0.2 for i, centre in stars)
    assert len({centre for _, centre in stars}) > 10
    assert (len(chained), len({centre for _, centre in chained})) == (len(WINDOWS), 1)


def test_documents_that_share_a_template_all_stay():
    texts = [" ".join(LONG[:154] + words(50, n + 1)) for n in range(500)]
    assert jaccard_distance(texts[0], texts[1]) == Fraction(2, 5)
    assert api.dedup(texts).kept == list(range(500))


@pytest.mark.parametrize("mode", ["exact", "estimate", "none"])
def test_three_copies_in_different_files_leave_one(mode, tmp_path):
    inputs = [write_jsonl(tmp_path / f"{name}.jsonl", {name: WINDOWS[0]}) for name in "bac"]
    outcome = mrlsh("dedup", *inputs, "-o", tmp_path / "kept.jsonl", "--verify", mode)
    assert (tmp_path / "kept.jsonl").read_bytes() == inputs[1].read_bytes()
    assert ("only --verify exact carries the guarantee" in outcome.err) == (mode != "exact")


def test_empty_records_stay_and_a_repeated_id_loses_nothing(tmp_path):
    records = [("x", "one thing"), ("x", "another"), ("e", ""), ("f", ""), ("y", "One thing")]
    path, kept, removed = (tmp_path / name for name in ("in.jsonl", "kept.jsonl", "removed.tsv"))
    outcome = mrlsh("dedup", write_jsonl(path, records), "-o", kept, "--removed", removed)
    assert [tuple(json.loads(line).values()) for line in kept.read_text().splitlines()] == records[
        :4
    ]
    assert removed.read_text() == "id\tkept\tdistance\ny\tx\t0.000000\n"
    assert "1 record with a repeated id, such as 'x'" in outcome.err


def test_dedup_does_not_write_over_its_input(tmp_path):
    path = write_jsonl(tmp_path / "in.jsonl", {"a": "same", "b": "same"})
    before = path.read_bytes()
    (tmp_path / "link.jsonl").symlink_to(path)
    for output in (path, tmp_path / "link.jsonl"):
        outcome = mrlsh("dedup", path, "-o", output)
        assert (outcome.status, "is an input" in outcome.err) == (2, True)
    assert path.read_bytes() == before


def test_heaps_of_copies_and_variants_cost_linear_work(tmp_path):
    def run(count):
        chance, texts = random.Random(0), [" ".join(words(300, 1))] * count
        for number in range(count):
            variant = LONG[:300]
            variant[chance.randrange(300)] = f"word{number}"
            texts.append(" ".join(variant))
        return api.dedup(texts, workers=2)

    small, large = run(1000), run(4000)
    assert len(small.kept) == len(large.kept) == 2
    assert large.stats["huge_buckets"] > 0
    copies = 4000 * 3999 // 2  # counted, but never formed
    assert large.stats["candidates"] - copies < 4000 * 3999 // 2 / 10
    assert large.stats["shuffle_bytes"] < 5 * small.stats["shuffle_bytes"]


@pytest.mark.parametrize("command", ["clusters", "dedup"])
def test_every_way_of_running_gives_the_same_groups(command, tmp_path):
    path = write_jsonl(tmp_path / "in.jsonl", corpus(300))
    answers = set()
    for way in ("--workers 1", "--workers 3 --route", "-r inline --workers 2 --wire plain"):
        options = [*way.split(), "--max-bucket", 5, "-o", tmp_path / "out.jsonl"]
        assert "compared through pivots" in mrlsh(command, path, *options).err
        answers.add((tmp_path / "out.jsonl").read_text())
    assert len(answers) == 1


def test_twins_are_found_in_a_huge_bucket_that_only_shares_a_template():
    pages = [LONG[:150] + words(30, n + 1) for n in range(1000)]
    twins = [" ".join(page[:-18] + words(18, -n - 5000)) for n, page in enumerate(pages)]
    pages = [" ".join(page) for page in pages]
    assert 0.18 < jaccard_distance(pages[0], twins[0]) < 0.2 < jaccard_distance(*pages[:2])
    pairs = len(api.pairs(pages, against=twins))
    assert pairs >= 980
    assert len(api.dedup(pages, against=twins, max_bucket=64).removed) >= 0.99 * pairs
    assert len(api.dedup(pages + twins, max_bucket=64).removed) >= 0.99 * pairs


def test_a_bucket_too_crowded_to_compare_is_a_warning(tmp_path):
    urls = [f"example.invalid/products/{word}" for word in words(600, 1)]
    options = {"against": [f"{url}/" for url in urls], "metric": "edit", "max_distance": 1}
    assert api.dedup(urls, **options).kept == []
    with pytest.warns(UserWarning, match="duplicates may have been missed.*raise max_bucket"):
        assert api.dedup(urls, max_bucket=10, report=tmp_path / "r.html", **options).kept
    assert "may have been missed" in (tmp_path / "r.html").read_text()
    assert "find every such pair" not in (tmp_path / "r.html").read_text()


def test_heaps_of_vectors_cost_linear_work():
    random = np.random.default_rng(0)
    vectors = np.repeat(random.normal(size=(5, 32)), 1500, 0) + random.normal(0, 0.02, (7500, 32))
    result = api.dedup(vectors, metric="cosine", threshold=0.95)
    assert len(result.kept) == 5
    assert result.stats["candidates"] < 50 * len(vectors)


def test_dedup_against_removes_only_what_the_reference_has():
    near = WINDOWS[0] + " more"
    result = api.dedup(["twin", "twin", near, "new"], against={"known": WINDOWS[0], 0: "other"})
    assert result.kept == [0, 1, 3]
    assert result.removed == [(2, "known", float(jaccard_distance(near, WINDOWS[0])))]
    assert (result.stats["kept"], result.stats["removed"]) == (3, 1)
