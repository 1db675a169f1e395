"""Stored signatures. The files in stored/ are as released: never write them again."""

import gzip
from pathlib import Path

import pytest
from support import DATA, corpus, mrlsh, write_jsonl

STORED = Path(__file__).with_name("stored")
TEXTS = corpus(80) | {"nothing": "", 'odd\t"id"\n é': corpus(1)["d0000"]}


@pytest.fixture
def signed(tmp_path):
    path = write_jsonl(tmp_path / "in.jsonl", TEXTS)
    assert mrlsh("signatures", path, "-o", tmp_path / "in.sig").status == 0
    return path, tmp_path / "in.sig"


@pytest.mark.parametrize(
    ("name", "source", "limit", "options"),
    [
        ("jaccard", "news.jsonl", 0.2, ""),
        ("bag", "news.jsonl", 0.2, "--shingle char:9 --bag --seed 7"),
        ("cosine", "colours.vec", 0.2, "--metric cosine"),
        ("euclidean", "colours.vec", 0.3, "--metric euclidean"),
        ("hamming", "fingerprints.txt", 4, "--metric hamming"),
    ],
)
def test_version_1_keeps_its_meaning(name, source, limit, options):
    stored = STORED / f"v1-{name}.sig"
    shape = ["--max-distance", limit, "--bands", 4, "--rows", 4]
    assert mrlsh("signatures", DATA / source, *shape, *options.split()).out == stored.read_text()
    names = [line.split("\t")[0] for line in stored.read_text().splitlines()]
    found = mrlsh("pairs", DATA / source, "--against", stored, *shape, *options.split()).pairs
    assert {(name, name) for name in names} <= set(found)


@pytest.mark.parametrize("way", ["--workers 3", "-r inline --wire plain"])
def test_a_run_from_signatures_is_the_estimate_from_the_texts(signed, way, tmp_path):
    path, signatures = signed
    assert mrlsh("signatures", path, *way.split()).out == signatures.read_text()
    lines = signatures.read_bytes().splitlines(keepends=True)
    (tmp_path / "x").write_bytes(b"".join(lines[40:]))
    (tmp_path / "y.gz").write_bytes(gzip.compress(b"".join(lines[:40])))
    outcome = mrlsh("pairs", tmp_path / "x", tmp_path / "y.gz", *way.split())
    assert outcome.rows == mrlsh("pairs", path, "--verify", "estimate").rows != []
    assert "1 empty record, matching nothing: 'nothing'" in outcome.err


@pytest.mark.parametrize("other", ["--seed 2", "--shingle word:3", "--raw", "--bands 10 --rows 7"])
def test_settings_cannot_be_mixed_even_by_skipping(signed, other, tmp_path):
    path, signatures = signed
    with signatures.open("a") as file:
        file.write(mrlsh("signatures", path, *other.split()).out)
    outcome = mrlsh("pairs", signatures, "--on-error", "skip", "-o", tmp_path / "out.tsv")
    assert outcome.status == 2
    assert f"in.sig, line {len(TEXTS) + 1}: it was signed with" in outcome.err


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--seed 2", "--seed 2 differs from the stored signatures"),
        ("--metric cosine", "--metric cosine differs"),
        ("--verify exact", "needs the records themselves"),
        ("--bands 20 --rows 8", "the signatures have 140"),
    ],
)
def test_options_that_the_signatures_cannot_serve(signed, options, cause):
    outcome = mrlsh("pairs", signed[1], *options.split())
    assert (outcome.status, cause in outcome.err) == (2, True)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("signature/1", "signature/2", "format version 2"),
        ("metric=jaccard", "metric=j", "settings are damaged"),
        ("word:5 ", "word:5 1 ", "has 141 hashes"),
        ("word:5 ", "word:5 x", "not a whole number"),
    ],
)
def test_a_damaged_or_later_file_is_named(signed, old, new, cause):
    signed[1].write_text(signed[1].read_text().replace(old, new))
    outcome = mrlsh("pairs", signed[1])
    assert outcome.status == 2
    assert "in.sig, line 1: " in outcome.err
    assert cause in outcome.err


def test_bare_signatures_from_elsewhere(tmp_path):
    path = tmp_path / "bare.txt"
    path.write_text(f"a 1 2 3 {2**64 - 1} -5\nb 1 2 3 {2**64 - 1} 6\nc 9 8 7 6 5\n")
    outcome = mrlsh("pairs", path, "--format", "signatures", "--bands", 5, "--rows", 1)
    assert outcome.rows == [["a", "b", "0.200000", "0.800000"]]
