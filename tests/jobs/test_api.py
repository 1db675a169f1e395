import doctest
import io
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from support import DATA, corpus, write_jsonl
from support import mrlsh as command

import mrlsh
import mrlsh.api

TEXTS = ["the cat sat", "a dog ran", None, "The cat sat!"]
IDS = ["w", "x", "y", "z"]


def test_the_public_surface():
    functions = {"pairs", "clusters", "dedup"}
    results = {"Pair", "Member", "Removal", "Rows", "Deduplicated"}
    errors = {"MrlshError", "UsageError", "InputError", "TooManyPairsError", "RunError"}
    assert set(mrlsh.__all__) == functions | results | errors
    assert all(getattr(mrlsh, name).__name__ == name for name in mrlsh.__all__)
    assert doctest.testmod(mrlsh.api) == (0, 4)


@pytest.mark.parametrize(
    ("data", "ids"),
    [
        (TEXTS, (0, 3)),
        (iter(TEXTS), (0, 3)),
        (np.array(TEXTS), (0, 3)),
        (zip(IDS, TEXTS, strict=True), ("w", "z")),
        (dict(zip([10, 9, 8, 7], TEXTS, strict=True)), (7, 10)),
        (pd.Series(TEXTS, IDS), ("w", "z")),
        (pd.Series(TEXTS, dtype="string"), (0, 3)),
        (pd.DataFrame({"id": IDS, "text": TEXTS}), ("w", "z")),
        (pd.DataFrame({"body": TEXTS, "year": 1}, index=[5, 6, 7, 8]), (5, 8)),
        (pa.array(TEXTS), (0, 3)),
        (pa.chunked_array([TEXTS[:2], TEXTS[2:]]), (0, 3)),
        (pa.table({"id": IDS, "text": TEXTS}), ("w", "z")),
        (pa.table({"id": IDS, "page": [{"text": text} for text in TEXTS]}), ("w", "z")),
        ([{1, 2}, {3}, set(), [2, 1]], (0, 3)),
    ],
)
def test_each_kind_of_data(data, ids):
    found = mrlsh.pairs(data)
    assert found == [mrlsh.Pair(*ids, 0.0, 1.0)]
    assert (found.stats["records"], found.stats["empty"]) == (4, 1)


def test_vectors_as_lists_arrays_and_columns():
    vectors = [[1.0, 0.0], [0.0, 1.0], [2.0, 0.0]]
    forms = [vectors, list(map(tuple, vectors)), np.array(vectors, np.float32), pa.array(vectors)]
    forms += [pd.DataFrame(vectors), pa.table({"id": [0, 1, 2], "x": [1, 0, 2], "y": [0, 1, 0]})]
    for data in [*forms, pd.Series(list(np.array(vectors)))]:
        assert mrlsh.pairs(data, metric="cosine") == [(0, 2, 0, 1)]


def test_a_float_stands_for_the_fraction_that_was_meant():
    assert len(mrlsh.pairs([set(range(5)), set(range(6))], threshold=5 / 6, recall=0.99999)) == 1


def test_paths_give_what_the_command_gives(tmp_path):
    path = DATA / "news.jsonl"
    for data in (path, str(path), [path]):
        assert [pair[:2] for pair in mrlsh.pairs(data)] == command("pairs", path).pairs
    assert mrlsh.clusters(path) == command("clusters", path).pairs

    result = mrlsh.dedup(path, output=tmp_path / "kept.jsonl", report=tmp_path / "report.html")
    frame = pd.read_json(path, lines=True)
    assert list(frame[result.mask].id) == result.kept
    assert list(pd.read_json(tmp_path / "kept.jsonl", lines=True).id) == result.kept
    assert result.removed[0].id in (tmp_path / "report.html").read_text()


def test_results_go_into_a_data_frame():
    columns = ["a", "b", "distance", "similarity"]
    assert list(pd.DataFrame(mrlsh.pairs(TEXTS)).columns) == columns
    assert list(mrlsh.pairs([]).to_pandas().columns) == columns
    assert mrlsh.clusters(TEXTS).to_pandas().to_dict("list") == {"id": [0, 3], "cluster": [3, 3]}
    assert mrlsh.dedup([]).mask.tolist() == []


@pytest.mark.parametrize(
    ("data", "options", "error", "cause"),
    [
        (TEXTS, {"treshold": 0.5}, mrlsh.UsageError, "no option 'treshold'"),
        (TEXTS, {"keep": "first"}, mrlsh.UsageError, "no option 'keep'"),
        (TEXTS, {"threshold": 80}, mrlsh.UsageError, "from -1 to 1, not 80"),
        (TEXTS, {"mrjob_args": ["--nope"]}, mrlsh.UsageError, "--nope"),
        (5, {}, mrlsh.UsageError, "expected a path or an iterable"),
        ([str(DATA / "news.jsonl")], {}, mrlsh.UsageError, "pass Path objects"),
        ("absent.jsonl", {}, mrlsh.InputError, "absent.jsonl: No such file"),
        (["a", 1.5], {}, mrlsh.InputError, "data, item 1: holds a number"),
        (["a", b"b"], {}, mrlsh.InputError, "data, item 1: holds bytes"),
        (np.eye(3), {}, mrlsh.UsageError, "need metric cosine"),
        ([["x", "a b"], ["y", "a b"]], {}, mrlsh.UsageError, "as tuples"),
        ([[1, 2], [1, np.nan]], {"metric": "cosine"}, mrlsh.InputError, "item 1: number 2 .* NaN"),
        (["a"] * 5, {"max_pairs": 9}, mrlsh.TooManyPairsError, "clusters"),
    ],
)
def test_errors_are_our_own(data, options, error, cause):
    with pytest.raises(error, match=cause):
        mrlsh.pairs(data, **options)


def test_skipped_records_warn_and_stay():
    with pytest.warns(UserWarning, match="skipped 1 bad record"):
        result = mrlsh.dedup(["a", 1.5, "a"], on_error="skip")
    assert result.mask.tolist() == [True, True, False]
    assert result.stats["skipped_records"] == [
        "data, item 1: holds a number where a text is expected"
    ]


def test_a_script_needs_no_main_guard_and_prints_nothing(tmp_path):
    path = write_jsonl(tmp_path / "in.jsonl", corpus(100))
    script = tmp_path / "script.py"
    script.write_text(f"import mrlsh\nprint('once')\nprint(len(mrlsh.pairs('{path}', workers=3)))")
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, check=True)
    assert (done.stdout, done.stderr) == (f"once\n{len(mrlsh.pairs(path))}\n", "")


def test_it_works_in_a_thread_with_streams_that_are_no_files(monkeypatch):
    """As in a notebook or a web server."""
    for stream in ("stdin", "stdout"):
        monkeypatch.setattr(sys, stream, io.StringIO())
    with ThreadPoolExecutor(2) as threads:
        runs = [threads.submit(mrlsh.pairs, corpus(100), workers=2) for _ in range(2)]
    assert runs[0].result() == runs[1].result() == mrlsh.pairs(corpus(100), runner="inline") != []


@pytest.mark.parametrize("shape", ["column", "table", "unnamed", "ids", "sets", "pandas"])
def test_arrow_text_that_is_not_utf8_is_refused(shape):
    texts = pa.array([b"\xff x", b"a b", b"a b"]).view(pa.string())
    data = {
        "column": texts,
        "table": pa.table({"text": texts}),
        "unnamed": pa.table({"foo": texts}),
        "ids": pa.table({"id": texts, "text": ["a", "b", "c"]}),
        "sets": pa.ListArray.from_arrays(range(4), texts),
        "pandas": pd.Series(pd.arrays.ArrowExtensionArray(texts)),
    }[shape]
    with pytest.raises(mrlsh.InputError, match="data: holds text that is not valid UTF-8"):
        mrlsh.pairs(data)


@pytest.mark.parametrize("metric", ["cosine", "euclidean", "hamming"])
def test_sets_are_refused_under_a_metric_of_vectors(metric, tmp_path):
    (path := tmp_path / "in.sets").write_text("a 1 0 1\nb 1 0 1\n")
    with pytest.raises(mrlsh.UsageError, match=f"format sets does not apply to metric {metric}"):
        mrlsh.pairs(path, format="sets", metric=metric, max_distance=0.5)
