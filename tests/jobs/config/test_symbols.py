"""Symbols, emoji and characters newer than Unicode 14, from the command line and from Python."""

import json

import pytest
from support import CASES, DATA, mrlsh, spawn, write_jsonl

from mrlsh import Pair, pairs

on_both_kernels = pytest.mark.parametrize("kernel", ["native", "portable"])


def kept(name, *options):
    outcome = spawn("dedup", CASES / name, "-o", "-", *options)
    assert outcome.status == 0, outcome.err
    return [json.loads(line)["id"] for line in outcome.out.splitlines()]


@on_both_kernels
def test_operators_count_only_with_symbols(kernel):
    options = ["--threshold", 1, "--kernel", kernel]
    assert len(kept("symbols.jsonl", *options)) == 4
    assert kept("symbols.jsonl", "--symbols", *options) == list(range(1, 10))


@on_both_kernels
def test_emoji_alone_are_empty_unless_symbols_count(kernel):
    assert kept("emoji.jsonl", "--kernel", kernel)[2:] == [5, 6, 7, 8, 9]
    assert kept("emoji.jsonl", "--symbols", "--kernel", kernel) == list(range(1, 9))


@on_both_kernels
def test_letters_of_unicode_16_separate(kernel):
    outcome = mrlsh("pairs", CASES / "unicode16.jsonl", "--kernel", kernel)
    assert outcome.rows == [["1", "2", "0.000000", "1.000000"]]


def test_edit_distance_does_not_fold_letters_of_unicode_16():
    strings = ["ab\U00010d50", "ab\U00010d70", "AB\U00010d50"]
    assert [pair[:2] for pair in pairs(strings, metric="edit", max_distance=0)] == [(0, 2)]


def test_symbols_from_python():
    assert pairs(["a + b", "a - b", "A+B"], symbols=True) == [Pair(0, 2, 0.0, 1.0)]


@pytest.mark.parametrize("options", [["--raw"], ["--metric", "edit", "--max-distance", 1]])
def test_symbols_are_refused_where_none_is_dropped(options):
    outcome = mrlsh("pairs", CASES / "symbols.jsonl", "--symbols", *options)
    assert (outcome.status, "--symbols" in outcome.err) == (2, True)


def test_sets_are_compared_as_typed_even_so():
    line = ["pairs", DATA / "three.sets", "--threshold", 0.2]
    assert mrlsh(*line, "--symbols").rows == mrlsh(*line).rows != []


def test_stored_signatures_record_symbols(tmp_path):
    texts, stored = CASES / "symbols.jsonl", tmp_path / "stored.sig"
    assert "symbols" not in mrlsh("signatures", texts).out
    assert mrlsh("signatures", texts, "--symbols", "-o", stored).status == 0
    assert stored.read_text().count(";symbols=true ") == 9
    found = mrlsh("pairs", texts, "--against", stored).pairs
    assert found == [(str(number), str(number)) for number in range(1, 10)]
    assert mrlsh("pairs", texts, "--against", stored, "--raw").status == 2


def test_symbols_are_refused_against_signatures_without_them(tmp_path):
    texts, stored = CASES / "symbols.jsonl", tmp_path / "stored.sig"
    assert mrlsh("signatures", texts, "-o", stored).status == 0
    outcome = mrlsh("pairs", texts, "--against", stored, "--symbols")
    assert (outcome.status, "differs from the stored signatures" in outcome.err) == (2, True)


def test_an_id_newer_than_unicode_14_is_escaped_in_stored_signatures(tmp_path):
    texts, stored = write_jsonl(tmp_path / "a.jsonl", {"é\U00010d50": "a"}), tmp_path / "a.sig"
    assert mrlsh("signatures", texts, "-o", stored).status == 0
    assert stored.read_text().startswith('"\\u00e9\\ud803\\udd50"\t')
