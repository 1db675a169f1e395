"""dedup writes the input's own bytes, order and fields."""

import gzip
import io
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow.parquet as pq
import pytest
from support import mrlsh

from mrlsh.io.readers import parquet as readers
from mrlsh.io.writers import parquet
from mrlsh.runners import local

COSINE = ["--metric", "cosine", "--threshold", "0.99"]
# The part between the bars is the duplicate.
FILES = {
    "in.jsonl": '{"text":"é x", "id":"z"}\n\n|{"id":"zz","text":"é x"}\n|{"id":1,"text":"y"}',
    "in.json": '[\n {"id": "z", "text": "é x", "n": [1.50]},|\n {"id": "zz", "text": "é x"},|'
    '\n {"id": 1, "text": "y"}\n]\n',
    "in.csv": 'Title\nid;text;n\nz;"é\nx";007\n|zz;"é\nx";1\n|"a";y;\n',
    "in.tsv": "id\ttext\nz\té x\n|zz\té x\n|a\ty\n",
    "in.txt": "é x\n\n|é x\n|y\n",
    "in.sets": "z  é x\n|zz x é\n|a y\n",
}


def dedup(*arguments):
    result = mrlsh("dedup", "--workers", 1, *arguments)
    assert result.status == 0, result.err


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize(
    ("encoding", "end"),
    [("utf-8-sig", "\n"), ("utf-16", "\r\n"), ("cp1252", "\r\n")],
)
def test_text_formats_keep_their_bytes(name, encoding, end, put):
    before, duplicate, after = FILES[name].replace("\n", end).split("|")
    dedup(put(name, (before + duplicate + after).encode(encoding)), "-o", f"kept-{name}")
    assert Path(f"kept-{name}").read_bytes() == (before + after).encode(encoding)


def test_shards_go_to_one_file_or_to_a_folder(put):
    put("in/1.csv", "id,text\na,x")
    put("in/2.csv.gz", gzip.compress(b"id,text\nb,x\nc,y\n"))
    dedup("in", "-o", "kept.csv.gz")
    assert gzip.decompress(Path("kept.csv.gz").read_bytes()) == b"id,text\na,x\nc,y\n"
    dedup("in", "-o", "kept/")
    assert Path("kept/1.csv").read_bytes() == b"id,text\na,x"
    assert gzip.decompress(Path("kept/2.csv.gz").read_bytes()) == b"id,text\nc,y\n"


def test_text_files_are_copied(put):
    for name, text in {"a.txt": "x\r\n", "b.txt": "x\r\n", "sub/c.txt": "y"}.items():
        put(f"in/{name}", text)
    dedup("in", "-o", "kept")
    copies = {str(path): path.read_bytes() for path in Path("kept").rglob("*.txt")}
    assert copies == {"kept/a.txt": b"x\r\n", "kept/sub/c.txt": b"y"}


def test_skipped_records_stay(put):
    dedup(put("in.csv", "id,text\na,x\nbad\nb,x\n"), "-o", "kept.csv", "--on-error", "skip")
    assert Path("kept.csv").read_text() == "id,text\na,x\nbad\n"


def test_parquet_keeps_its_columns_and_types():
    frame = pd.DataFrame({"n": np.int8([1, 2, 3]), "text": list("xxy"), "tags": [[1], [], [2]]})
    frame.to_parquet("in.parquet", row_group_size=2)
    dedup("in.parquet", "-o", "kept.parquet")
    expected = frame.drop(1).reset_index(drop=True)
    pd.testing.assert_frame_equal(pd.read_parquet("kept.parquet"), expected)


@pytest.mark.parametrize("group_rows", [7, 1000])
def test_parquet_row_groups_are_written_side_by_side(group_rows, monkeypatch):
    monkeypatch.setattr(parquet, "_GROUP_BYTES", 500)
    monkeypatch.setattr(readers, "BATCH_BYTES", 200)
    monkeypatch.setattr(local, "workers_for", lambda size: 3)
    frame = pd.DataFrame({"n": range(200), "text": [f"text {n // 2}" for n in range(200)]})
    frame.to_parquet("in.parquet", row_group_size=group_rows)
    for workers in (1, 3):
        dedup("in.parquet", "--keep", "first", "--workers", workers, "-o", f"{workers}.parquet")
    assert Path("1.parquet").read_bytes() == Path("3.parquet").read_bytes()
    assert pq.read_metadata("3.parquet").num_row_groups > 3
    for library in (pd, pl):
        assert list(library.read_parquet("3.parquet")["n"]) == list(range(0, 200, 2))


@pytest.mark.parametrize("form", ["parquet", "feather", "excel"])
def test_a_binary_format_can_be_compressed(form):
    name = "in.xlsx" if form == "excel" else f"in.{form}"
    getattr(pd.DataFrame({"id": list("abc"), "text": list("xxy")}), f"to_{form}")(name)
    dedup(name, "-o", f"kept-{name}.gz")
    data = io.BytesIO(gzip.decompress(Path(f"kept-{name}.gz").read_bytes()))
    assert list(getattr(pd, f"read_{form}")(data).id) == ["a", "c"]


def test_xlsx_keeps_its_values_and_other_sheets():
    rows = [("id", "text", "n"), ("007", "x", 1.5), ("b", "x", 2), ("c", "y", True)]
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.create_sheet("notes").append(["hello"])
    book.save("in.xlsx")
    dedup("in.xlsx", "-o", "kept.xlsx")
    kept = [list(sheet.values) for sheet in openpyxl.load_workbook("kept.xlsx")]
    assert kept == [[*rows[:2], rows[3]], [("hello",)]]


def test_npy_keeps_its_dtype():
    matrix = np.array([[1, 0], [2, 0], [0, 1]], ">f4", order="F")
    np.save("in.npy", matrix)
    dedup("in.npy", "-o", "kept.npy", *COSINE)
    np.testing.assert_array_equal(np.load("kept.npy"), matrix[[0, 2]], strict=True)


def test_a_word2vec_header_gets_the_new_count(put):
    dedup(put("in.vec", "3 2\na 1.0 0\nb 2 0\nc 0 1\n"), "-o", "kept.vec", *COSINE)
    assert Path("kept.vec").read_text() == "2 2\na 1.0 0\nc 0 1\n"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["a.csv", "-o", "kept.jsonl"], "own format"),
        (["a.csv", "b.csv", "-o", "kept.csv"], "cannot share"),
        (["a.csv", "-o", "a.csv"], "is an input"),
    ],
)
def test_refusals(arguments, cause, put):
    put("a.csv", "id,text\na,x\n")
    put("b.csv", "text,id\nx,b\n")
    result = mrlsh("dedup", *arguments)
    assert result.status == 2 and cause in result.err
    assert sorted(map(str, Path().iterdir())) == ["a.csv", "b.csv"]
