"""What the plan makes of the first records: their lists, their lengths and their texts."""

import json

import numpy as np
import pandas as pd
import pytest
from support import CASES, DATA, mrlsh

import mrlsh as api

pytestmark = pytest.mark.filterwarnings("error:mrlsh")


@pytest.fixture(params=["memory", "frame", "jsonl", "json", "parquet"])
def given(request, tmp_path):
    """Makes input of lists, with ids from 0."""

    def given(lists):
        records = [{"id": place, "values": items} for place, items in enumerate(lists)]
        path = tmp_path / f"in.{request.param}"
        if request.param in ("memory", "frame"):
            return lists if request.param == "memory" else pd.DataFrame(records)
        if request.param == "parquet":
            pd.DataFrame(records).to_parquet(path)
        else:
            lines = "\n".join(map(json.dumps, records))
            path.write_text(lines if request.param == "jsonl" else json.dumps(records))
        return path

    return given


def found(data, **options):
    return [(int(a), int(b), round(d, 6)) for a, b, d, _ in api.pairs(data, **options)]


def test_disjoint_masks_all_stay():
    assert api.dedup(CASES / "multihot.jsonl").kept == ["1", "2", "3"]


@pytest.mark.parametrize("kind", [int, bool])
def test_a_mask_is_the_places_of_its_ones(kind, given):
    masks = [[1, 1, 1, 0, 0], [0, 0, 0, 1, 1], [1, 1, 1, 1, 0], [0] * 5, [0] * 5]
    data = given([list(map(kind, mask)) for mask in masks])
    assert found(data, threshold=0.7) == [(0, 2, 0.25)]


def test_a_list_that_is_no_mask_among_masks_is_bad(given):
    with pytest.raises(api.InputError, match="no mask of 3"):
        api.pairs(given([[1, 0], [1, 0, 0], [0, 1, 1]]))


def test_small_sets_are_no_masks(given):
    assert found(given([[0, 1], [1, 0], [1, 2]])) == [(0, 1, 0)]


def test_ignoring_the_order_of_tokens_is_a_warning():
    path = CASES / "input_ids.jsonl"
    with pytest.warns(UserWarning, match="shingle word:2"):
        assert len(api.dedup(path).kept) == 1
    assert len(api.dedup(path, shingle="word:1").kept) == 1
    assert len(api.dedup(path, shingle="word:2").kept) == 2


def test_tokens_keep_their_order_case_and_spaces(given):
    lists = [list("abcd"), list("dcba"), list("ABCD"), ["a b", "c", "d"], list("abcde")]
    assert found(given(lists), shingle="word:2", threshold=0.3) == [(0, 4, 0.25)]


def test_sequences_meet_their_stored_signatures(tmp_path):
    path, stored = CASES / "input_ids.jsonl", tmp_path / "a.sig"
    mrlsh("signatures", path, "--shingle", "word:2", "-o", stored)
    assert mrlsh("pairs", path, "--against", stored).pairs == [("1", "1"), ("2", "2")]


@pytest.mark.parametrize("data", [DATA / "three.sets", [{"a", "b"}, {"b", "c"}]])
def test_a_set_has_no_order_to_shingle(data):
    with pytest.raises(api.MrlshError, match="no order"):
        api.pairs(data, shingle="word:2")


@pytest.mark.parametrize(
    ("files", "options"),
    [
        ({"a.vec": "s 1 2\na 1 2 3\nb 1 2 3"}, ["--metric", "cosine"]),
        ({"a.vec": "3 3\ns 1 2\na 1 2 3\nb 1 2 3\n"}, ["--metric", "cosine"]),
        ({"1.vec": "s 1 2\n", "2.vec": "a 1 2 3\nb 1 2 3\n"}, ["--metric", "cosine"]),
        ({"a.csv": "s,1,2\na,1,2,3\nb,1,2,3\n"}, ["--metric", "cosine"]),
        ({"a.txt": "s ff\na ff00\nb ff00\n"}, ["--metric", "hamming", "--max-distance", 1]),
        ({"a.sig": "s 1 2\na 1 2 3\nb 1 2 3\n"}, []),
    ],
)
def test_an_odd_first_vector_is_the_one_skipped(files, options, tmp_path):
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    skipping = ["--on-error", "skip", "--skipped", tmp_path / "skipped.tsv"]
    result = mrlsh("pairs", *(tmp_path / name for name in files), *options, *skipping)
    assert result.pairs == [("a", "b")] and "skipped 1 bad record" in result.err


LARGE = [[2**60, 1], [2**60 + 100, 1]]
REFUSAL = f"{2**60 + 100}, has more digits"


@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
def test_integers_that_a_float_rounds_are_refused(metric, given):
    for lists in (LARGE, [*LARGE, []]):
        with pytest.raises(api.InputError, match=REFUSAL):
            api.pairs(given(lists), metric=metric, max_distance=0)


def test_they_are_refused_in_matrices_and_in_text(tmp_path):
    np.save(tmp_path / "a.npy", np.array(LARGE, np.uint64))
    (tmp_path / "a.vec").write_text("".join(f"v {x} {y}\n" for x, y in LARGE))
    mixed = pd.DataFrame({"x": [x for x, _ in LARGE], "y": 0.5})
    mixed.to_csv(tmp_path / "a.csv", index=False)
    for data in (np.array(LARGE), -np.array(LARGE), mixed, *tmp_path.glob("a.*")):
        with pytest.raises(api.InputError, match=REFUSAL):
            api.pairs(data, metric="euclidean", max_distance=1)
    (tmp_path / "b.jsonl").write_text(f"[{10**30}, 1]\n[{10**30 + 1}, 1]\n")
    with pytest.raises(api.InputError, match=r"line 2: .* has more digits"):
        api.pairs(tmp_path / "b.jsonl", metric="euclidean", max_distance=1)


def test_large_numbers_that_a_float_holds_are_measured_exactly(given):
    options = {"metric": "euclidean", "width": 1e9}
    data = given([[2**60, 1], [2**60 + 256, 1]])
    assert found(data, max_distance=255, **options) == []
    assert found(data, max_distance=256, **options) == [(0, 1, 256)]
    assert found(given([[1e30, 1.0]] * 2), max_distance=1, **options) == [(0, 1, 0)]


def test_web_pages_are_a_warning():
    with pytest.warns(UserWarning, match="holds HTML.*strip.html"):
        api.dedup(CASES / "html")


def test_short_texts_get_a_note():
    shops, hint = CASES / "shops.csv", "short for word:5, and --shingle char:3"
    result = mrlsh("pairs", shops)
    assert hint in result.err and "warning" not in result.err
    assert hint not in mrlsh("pairs", shops, "--shingle", "word:5").err
    assert hint not in mrlsh("pairs", DATA / "news.jsonl").err
