"""Past a limit comes a quick refusal in bounded memory; below it the work is done."""

import gzip
import os
import resource
from pathlib import Path

import pytest
from support import mrlsh, spawn, words

MEMORY = 1 << 30


def capped(*arguments, **options):
    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (MEMORY, MEMORY))

    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}
    return spawn("pairs", "--workers", 1, *arguments, preexec_fn=cap, env=environment, **options)


def assert_refused(result, *causes):
    assert (result.status, result.out) == (2, ""), result.err
    assert all(cause in result.err for cause in causes), result.err


@pytest.mark.parametrize(
    ("name", "start"),
    [
        ("in.jsonl.gz", b'{"text": "'),
        ("in.json.gz", b'[{"text": "'),
        ("in.csv.gz", b'id,text\na,"'),
        ("in.txt.gz", b""),
        ("-", b""),
    ],
)
def test_an_endless_line_in_a_small_archive(name, start, put):
    data = gzip.compress(start) + gzip.compress(b"x" * (1 << 22)) * 1024  # 4 GB
    limit = [] if "jsonl" in name else ["--max-record-bytes", 1 << 22]  # the default takes longer
    result = capped(name if name == "-" else put(name, data), *limit, input=data)
    assert_refused(result, "--max-record-bytes")


@pytest.mark.parametrize(
    ("name", "text", "option", "enough", "more"),
    [
        ("in.txt", "x" * 100 + "\r\n", "--max-record-bytes", 100, []),
        ("in.csv", "id,text\na," + "x" * 98, "--max-record-bytes", 100, []),
        ("in.jsonl", '{"text": "x", "a": [[[1]]]}', "--max-depth", 4, []),
        ("in.json", '[{"text": "x", "a": [[[1]]]}]', "--max-depth", 4, []),
        ("in.txt", "x", "--max-hashes", 12, ["--bands", 4, "--rows", 3]),
        ("in.vec", "a 1 2 3", "--max-dimensions", 3, ["--metric", "cosine"]),
    ],
)
def test_each_limit_is_exact_and_adjustable(name, text, option, enough, more, put):
    command = ["pairs", "--workers", 1, put(name, text), *more, option]
    assert mrlsh(*command, enough).rows == []
    assert_refused(mrlsh(*command, enough - 1), option)


def test_endless_nesting(put):
    name = put("in.jsonl", '{"text": "x"}\n{"text": "x", "a": ' + "[" * 10**6)
    assert_refused(capped(name), "in.jsonl, line 2", "--max-depth")


def test_a_huge_signature(put):
    assert_refused(capped(put("in.txt", "x"), "--bands", 1000, "--rows", 10**7), "--max-hashes")


@pytest.mark.parametrize(
    ("name", "start", "number", "end"),
    [("in.vec", "a", " 0.5", ""), ("in.jsonl", '{"vector": [', "0.5,", "1]}")],
)
def test_a_huge_vector(name, start, number, end, put):
    put(name, start + number * 10_000_000 + end)
    assert_refused(capped(name, "--metric", "cosine"), f"{name}, line 1", "--max-dimensions")


def test_a_document_of_50_mb_needs_no_matrix_of_shingles_by_hashes():
    # Two million distinct shingles by 140 hashes would take over a gigabyte.
    text = " ".join(map("{:024x}".format, range(2_000_000)))
    small = " ".join(words(9, 0))
    Path("in.csv").write_text(f"id,text\nbig,{text}\na,{small}\nb,{small}\n")
    result = capped("in.csv")
    assert result.pairs == [("a", "b")] and "3 records" in result.err
