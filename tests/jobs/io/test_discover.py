"""Each format and compression, folders, and how ``auto`` chooses."""

import bz2
import gzip
import json
import lzma
import sys
from pathlib import Path

import pandas as pd
import pytest
import zstandard
from support import corpus, mrlsh, spawn, words, write_jsonl

from mrlsh.config.reading import Reading
from mrlsh.errors import InputError
from mrlsh.io.discover import discover
from mrlsh.io.parallel.cores import Cores
from mrlsh.runners.workers import run_tasks

A, B = " ".join(words(12, 1)), " ".join(words(12, 2))
RECORDS = [("d1", A), ("d2", B), ("d3", A)]
FRAME = pd.DataFrame(RECORDS, columns=["id", "text"])
JSONL = FRAME.to_json(orient="records", lines=True).encode()
CODECS = {"gz": gzip.compress, "bz2": bz2.compress, "xz": lzma.compress, "zst": zstandard.compress}
WRITERS = {
    "jsonl": lambda frame, path: frame.to_json(path, orient="records", lines=True),
    "json": lambda frame, path: frame.to_json(path, orient="records", indent=1),
    "csv": lambda frame, path: frame.to_csv(path, index=False),
    "tsv": lambda frame, path: frame.to_csv(path, index=False, sep="\t"),
    "parquet": lambda frame, path: frame.to_parquet(path, row_group_size=500),
    "xlsx": lambda frame, path: frame.to_excel(path, index=False),
}


def pairs(*arguments):
    return mrlsh("pairs", "--workers", 1, *arguments)


@pytest.mark.parametrize("form", WRITERS)
def test_a_format_is_known_by_extension_by_content_and_by_option(form, read):
    WRITERS[form](FRAME, f"in.{form}")
    by_name = pairs(f"in.{form}")
    assert by_name.pairs == [("d1", "d3")]
    assert form in by_name.err.lower().partition("read as")[2]
    assert "text from field 'text'; ids from field 'id'" in by_name.err
    Path(f"in.{form}").rename("data")
    assert read("data") == read("data", format=form) == RECORDS


@pytest.mark.parametrize("form", WRITERS)
def test_cells_with_line_breaks_quotes_and_great_length(form, read):
    long = "é " * (10_000 if form == "xlsx" else 700_000)
    records = [("a", 'one,\n"two"\n\nthree'), ("b", long), ("c", "[{\\")]
    WRITERS[form](pd.DataFrame(records, columns=["id", "text"]), f"in.{form}")
    assert read(f"in.{form}") == records


@pytest.mark.parametrize("codec", CODECS)
def test_archives_of_several_members(codec, put, read):
    data = CODECS[codec](JSONL[:50]) + CODECS[codec](JSONL[50:])
    assert read(put(f"in.jsonl.{codec}", data)) == read(put("unnamed", data)) == RECORDS


@pytest.mark.parametrize("codec", CODECS)
@pytest.mark.parametrize("cut", [1, 30])
def test_a_truncated_archive_is_an_error_even_when_skipping(codec, cut, put):
    name = put(f"in.jsonl.{codec}", (CODECS[codec](JSONL) * 2)[:-cut])
    result = pairs(name, "--on-error", "skip")
    assert (result.status, result.out) == (2, "")
    assert name in result.err and "truncated" in result.err


def test_compressed_parquet_on_standard_input():
    assert spawn("pairs", "-", input=gzip.compress(FRAME.to_parquet())).pairs == [("d1", "d3")]


@pytest.mark.parametrize(
    ("name", "text", "options", "pair"),
    [
        ("a.txt", f"{A}\n\n{B}\n{A}", [], ("1", "4")),
        ("a.txt", f"t1 {A}\nt2 {B}\nt3 {A}\n", [], ("t1", "t3")),
        ("a.txt", f"7\t{A}\n8\t{B}\n9\t{A}\n", [], ("7", "9")),
        ("a.txt", f"1999 {A}\n2000 {B}\n2001 {A}\n", ["--threshold", "0.7"], ("1", "3")),
        ("a.txt", f"x {A}\ny {A}\n", ["--format", "id-text"], ("x", "y")),
        ("a.sets", "x 1 2 3\ny 3 2 1\nz 4 5\n", [], ("x", "y")),
        ("a.jsonl", '{"id":"x","items":[1,"b"]}\n{"id":"y","items":["b",1]}', [], ("x", "y")),
        ("a.json", json.dumps([A, B, A]), [], ("1", "3")),
        ("a.jsonl", JSONL, ["--no-ids"], ("1", "3")),
    ],
)
def test_lines_and_sets(name, text, options, pair, put):
    assert pairs(put(name, text), *options).pairs == [pair]


def test_text_files_are_one_document_each(put):
    names = [put("docs/a.txt", A.replace(" ", "\n")), put("docs/sub/b.md", A.encode("utf-16"))]
    put("docs/.hidden", A)
    for result in (pairs("docs"), pairs(*names)):
        assert result.pairs == [tuple(names)]
        assert "one document a file" in result.err


@pytest.mark.parametrize("form", ["jsonl", "csv", "parquet"])
def test_a_folder_of_shards_is_one_data_set(form, put, read):
    for name in ("_SUCCESS", ".part-0.crc", "README.md"):
        put(f"set/{name}", "not data")
    WRITERS[form](FRAME[:2], f"set/part-0.{form}")
    WRITERS[form](FRAME[2:], f"set/part-1.{form}")
    assert read("set") == RECORDS
    assert pairs("set", "--no-ids").pairs == [(f"set/part-0.{form}:1", f"set/part-1.{form}:1")]


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"in/a.txt": A, "in/b.jsonl": JSONL}, "--format files"),
        ({"in": b"%PDF-1.7"}, "a PDF file"),
        ({"in": b"PK\x03\x04...."}, "a zip archive"),
        ({"in/a.jsonl.gz": JSONL}, "does not start as a gzip archive"),
        ({"in/a.json": '{\n"data": []\n}'}, "holds one JSON object"),
        ({"in/a.json": '[{"text": "a"}, {"text"'}, "truncated"),
        ({}, "No such file"),
    ],
)
def test_refusals_name_the_cause(files, cause, put):
    for name, data in files.items():
        put(name, data)
    result = pairs("in")
    assert result.status == 2 and cause in result.err


@pytest.mark.parametrize(
    ("name", "data", "module", "extra"),
    [
        ("a.parquet", b"PAR1", "pyarrow.parquet", "parquet"),
        ("a.xlsx", b"PK\x03\x04", "openpyxl", "xlsx"),
        ("a.jsonl.zst", zstandard.compress(JSONL), "zstandard", "zstd"),
    ],
)
def test_a_missing_extra_is_named(name, data, module, extra, put, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    result = pairs(put(name, data))
    assert result.status == 2 and f"pip install 'mrlsh[{extra}]'" in result.err


def write_warc(frame, name):
    head = "WARC/1.0\r\nWARC-Type: conversion\r\nContent-Type: text/plain\r\nContent-Length: "
    pages = (f"{head}{len(text)}\r\n\r\n{text}\r\n\r\n" for text in frame.text)
    Path(name).write_bytes("".join(pages).encode())


LARGE = WRITERS | {
    "parquet": lambda frame, path: frame.to_parquet(path, row_group_size=25, use_dictionary=False),
    "one.parquet": lambda frame, path: frame.to_parquet(path),
    "kinds.parquet": lambda frame, path: frame.astype("category").to_parquet(path),
    "jsonl.gz": WRITERS["jsonl"],
    "csv.gz": WRITERS["csv"],
    "feather": lambda frame, path: frame.to_feather(path, compression="uncompressed"),
    "warc": write_warc,
}


@pytest.mark.parametrize("form", [form for form in LARGE if form != "tsv"])
def test_split_files_give_the_same_result_for_any_workers(form, tmp_path):
    texts, name = corpus(300), f"in.{form}"
    # Padding makes the file large and leaves the work small.
    padded = [f"{text}{' ' * (15_000 + n)}." for n, text in enumerate(texts.values())]
    LARGE[form](pd.DataFrame({"text": padded}), name)
    assert len(discover([name], Reading(no_ids=True), tmp_path)[0].splits(3)) > 1
    expected = pairs(write_jsonl(tmp_path / "small.jsonl", texts), "--no-ids").rows
    assert len(expected) > 50
    for workers in (1, 3):
        assert mrlsh("pairs", name, "--no-ids", "--workers", workers).rows == expected


@pytest.mark.parametrize("form", ["jsonl.gz", "csv"])
def test_shards_that_workers_open_keep_their_own_forms(form, tmp_path, put):
    Path("in").mkdir()
    for number in range(12):
        frame = FRAME.head(1 + number % 3)
        if number == 5:
            frame = frame.rename(columns={"text": "body"})
        if number in (7, 9):
            frame = frame.assign(text="x", other=A * 9)
        LARGE[form](frame, f"in/{number:02}.{form}")

    def records(source):
        return [(*batch.names, *batch.contents, *batch.numbers) for batch in source.batches()]

    def found(cores):
        sources = discover(["in"], Reading(), tmp_path, cores_for=lambda size: cores)
        return [(s.label, s.size, s.assumed, s.doubts, records(s)) for s in sources]

    expected = found(Cores())
    assert found(Cores(2, run_tasks)) == expected and "07." in expected[0][3][0]
    for number in (4, 10):
        put(f"in/{number:02}.{form}", b"\x1f\x8b")
    with pytest.raises(InputError, match=r"in/04.* truncated"):
        found(Cores(2, run_tasks))
