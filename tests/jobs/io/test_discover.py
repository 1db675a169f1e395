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
from mrlsh.io.discover import discover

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


@pytest.mark.parametrize("name", ["in.jsonl", "in.csv", "in.parquet", "in.jsonl.gz"])
def test_split_files_give_the_same_result_for_any_workers(name, tmp_path):

    texts = corpus(300)
    # Padding makes the file large and leaves the work small.
    frame = pd.DataFrame({"text": [f"{text}{' ' * 15_000}" for text in texts.values()]})
    if name == "in.parquet":
        frame.to_parquet(name, row_group_size=25, use_dictionary=False)
    elif name.endswith(".gz"):
        frame.to_json(
            name, orient="records", lines=True, compression={"method": "gzip", "compresslevel": 0}
        )
    else:
        WRITERS[name[3:]](frame, name)
    assert len(discover([name], Reading(), tmp_path)[0].splits(3)) > 1
    expected = pairs(write_jsonl(tmp_path / "small.jsonl", texts), "--no-ids").rows
    assert len(expected) > 50
    for workers in (1, 3):
        assert mrlsh("pairs", name, "--workers", workers).rows == expected
