import subprocess
import sys

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import sparse

import mrlsh
from mrlsh.config.settings import Settings
from mrlsh.io.readers.memory.kinds import source_of


def columns(rows):
    return {name: [row[name] for row in rows] for name in rows[0]}


def dataset(rows):
    return pytest.importorskip("datasets").Dataset.from_list(rows)


TABLES = {
    "dicts": list,
    "columns": columns,
    "pandas": pd.DataFrame,
    "pandas with arrays": lambda rows: pa.Table.from_pylist(rows).to_pandas(),
    "arrow": pa.Table.from_pylist,
    "arrow reader": lambda rows: pa.Table.from_pylist(rows).to_reader(),
    "polars": pl.DataFrame,
    "lazy": pl.LazyFrame,
    "dataset": dataset,
}


@pytest.fixture(params=TABLES)
def table(request):
    return TABLES[request.param]


def read(data, **options):
    batches = list(source_of(data, "data", Settings(**options).reading()).batches())
    assert [batch.bad for batch in batches] == [[]]
    return batches[0]


def chat(*texts):
    roles = ("system", "user", "assistant")
    return [{"role": role, "content": text} for role, text in zip(roles, texts, strict=False)]


def test_a_table_gives_its_own_ids_back(table):
    texts = ["the cat sat", None, "a dog ran", "The cat sat!"]
    rows = [{"id": 10 + at, "text": text} for at, text in enumerate(texts)]
    assert mrlsh.pairs(table(rows), workers=2) == [(10, 13, 0, 1)]
    assert mrlsh.dedup(table(rows), keep="first").mask.tolist() == [True, True, True, False]


def test_joined_fields_and_extra_fields(table):
    rows = [{"q": "a", "m": {"r": "b", "n": 1}}, {"q": None, "m": {"r": "c", "n": None}}]
    batch = read(table(rows), text_field=["m.r", "q"], within="m.n")
    assert (batch.names, batch.contents, batch.extras) == (["0", "1"], ["b a", "c "], [[1, None]])
    with pytest.raises(mrlsh.InputError, match="no field 'absent'"):
        read(table(rows), text_field="q", within="absent")


def test_chats_and_paths_through_lists(table):
    rows = [{"n": 1, "messages": chat("be kind", "hi", "hello")}, {"n": 2, "messages": chat("x")}]
    assert read(table(rows)).contents == ["hi hello", ""]
    assert read(table(rows), text_field="messages.1.content").contents == ["hi", ""]
    assert read([row["messages"] for row in rows]).contents == ["hi hello", ""]


def test_vectors_and_fingerprints_in_a_table(table):
    rows = [{"id": "a", "vector": [1.0, 0.0]}, {"id": "b", "vector": [2.0, 0.0]}]
    assert mrlsh.pairs(table(rows), metric="cosine") == [("a", "b", 0, 1)]
    rows = [{"id": 1, "hash": 2**62}, {"id": 2, "hash": 2**62 + 3}]
    assert mrlsh.pairs(table(rows), metric="hamming", max_distance=3)[0][:3] == (1, 2, 2)


def test_items_scopes_and_who_stays(table):
    rows = [{"user": user, "item": item} for user, item in [(1, 5), (2, 6), (1, 6), (2, 5), (3, 7)]]
    result = mrlsh.dedup(table(rows), id_field="user", item_field="item", keep="first")
    assert (result.kept, result.mask.tolist()) == ([1, 3], [True, False, True, False, True])
    rows = [{"text": "a", "lang": lang, "score": n} for n, lang in enumerate(["en", "en", "de"])]
    assert mrlsh.dedup(table(rows), within="lang", keep="max:score").kept == [1, 2]


def test_an_extra_field_is_no_dimension():
    frame = pd.DataFrame({"x": [1, 2, 3], "y": [1, 2, 3], "shop": [9, 9, 4]})
    assert [pair[:2] for pair in mrlsh.pairs(frame, metric="cosine", within="shop")] == [(0, 1)]


def test_each_side_has_its_own_fields():
    known = [{"key": "k", "question": "the cat sat", "text": "other words"}]
    sides = {"against_text_field": "question", "against_id_field": "key"}
    assert mrlsh.pairs([{"text": "The cat sat"}], against=known, **sides) == [(0, "k", 0, 1)]


def test_a_dataset_is_read_in_its_selected_order():
    rows = dataset([{"text": text} for text in "abcd"])
    assert list(read(rows.select([3, 0, 2]).with_format("numpy")).contents) == ["d", "a", "c"]
    assert list(read(rows.to_iterable_dataset()).contents) == list("abcd")
    assert mrlsh.pairs(rows.select([])) == []
    with pytest.raises(mrlsh.UsageError, match="splits 'train'; pass one"):
        mrlsh.pairs(pytest.importorskip("datasets").DatasetDict(train=rows))


def test_a_dict_without_the_id_of_the_others_is_bad():
    with pytest.raises(mrlsh.InputError, match="item 1: has no id"):
        mrlsh.pairs([{"id": 1, "text": "a"}, {"text": "a"}])


def test_a_dict_of_ids_is_not_taken_for_columns():
    words = {"id": [1.0, 0.0], "vector": [2.0, 0.0], "text": [0.0, 1.0]}
    assert mrlsh.pairs(words, metric="cosine") == [("id", "vector", 0, 1)]
    with pytest.warns(UserWarning, match="if the keys are columns"):
        assert mrlsh.pairs({"q": ["a b", "e f"], "r": ["c d", "g h"]}) == []


@pytest.mark.parametrize("other", ["id", "z"])
@pytest.mark.parametrize("items", [["a b", "c"], ["a", "b"], [1, 2], [1, "a"]])
def test_a_usual_key_alone_makes_no_columns(other, items):
    with pytest.warns(UserWarning, match="if the keys are columns"):
        assert mrlsh.pairs({"text": items, other: items}) == [(*sorted(["text", other]), 0, 1)]


def test_values_or_an_option_make_columns():
    texts = ["a b", "a b"]
    assert mrlsh.pairs({"id": ["x", "y"], "text": texts}) == [("x", "y", 0, 1)]
    assert mrlsh.pairs({"text": texts, "z": texts}, text_field="text") == [(0, 1, 0, 1)]
    with pytest.warns(UserWarning, match="one key is taken for a column"):
        assert mrlsh.pairs({"text": texts}) == [(0, 1, 0, 1)]


@pytest.mark.parametrize("dtype", [object, str])
def test_an_array_of_one_column(dtype):
    texts = np.array([["the cat sat"], ["a dog"], ["The cat sat!"]], dtype)
    assert mrlsh.pairs(texts) == [(0, 2, 0, 1)]


@pytest.mark.parametrize("shape", [(3,), (3, 1)])
def test_unsigned_integers_are_fingerprints(shape):
    hashes = np.array([2**64 - 1, 5, 2**64 - 2], np.uint64).reshape(shape)
    for data in (hashes, pd.DataFrame(hashes), hashes.view(np.int64)):
        found = mrlsh.pairs(data, metric="hamming", max_distance=3)
        assert [pair[:3] for pair in found] == [(0, 2, 1)]


@pytest.mark.parametrize(
    "form", [np.array, np.int8, pd.DataFrame, sparse.csr_matrix, sparse.coo_array, sparse.lil_array]
)
def test_rows_of_a_mask_are_sets(form):
    mask = np.random.default_rng(1).random((30, 8)) < 0.4
    sets = [set(np.flatnonzero(row).tolist()) for row in mask]
    assert mrlsh.pairs(form(mask), threshold=0.6) == mrlsh.pairs(sets, threshold=0.6) != []


def test_a_sparse_matrix_is_neither_changed_nor_dense_at_once():
    wide = sparse.csr_array(([2, 0, 1, -1, 7], [10**9, 3, 4, 4, 10**9], [0, 4, 5]), (2, 2**40))
    assert read(wide).contents == [[str(10**9)]] * 2
    assert wide.nnz == 5
    with pytest.raises(mrlsh.InputError, match="max_dimensions allows"):
        mrlsh.pairs(wide, metric="cosine")
    source = source_of(sparse.eye(2000), "data", Settings(metric="cosine").reading())
    assert max(len(batch.contents) for batch in source.batches()) < 200
    vectors = sparse.csc_array([[1.0, 0], [0, 1], [3, 0]])
    assert mrlsh.pairs(vectors, metric="cosine") == [(0, 2, 0, 1)]


@pytest.mark.parametrize(
    ("data", "options", "cause"),
    [
        (object(), {}, "Hugging Face Dataset.*not object"),
        (np.zeros((2, 2, 2)), {}, r"not ndarray of shape \(2, 2, 2\)"),
        (np.array("a"), {}, r"not ndarray of shape \(\)"),
        (sparse.coo_array([1, 0]), {}, "not coo_array"),
        ({"a": ["x"], "b": []}, {"text_field": "a"}, "differ in length"),
        ([[np.float32(1), np.float32("nan")]], {"metric": "cosine"}, "number 2 .* NaN"),
        (["a"], {"within": "lang"}, "no field 'lang'"),
        ([{"text": "a"}, "b"], {}, "item 1: is a text, and others are dicts"),
    ],
)
def test_what_is_not_taken(data, options, cause):
    with pytest.raises(mrlsh.MrlshError, match=cause):
        mrlsh.pairs(data, **options)


def test_none_of_the_libraries_is_imported():
    script = "import sys, mrlsh; mrlsh.pairs([{'text': 'a'}]); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert {"pandas", "polars", "pyarrow", "scipy", "datasets"}.isdisjoint(loaded)
