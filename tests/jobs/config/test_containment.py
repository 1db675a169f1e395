"""Containment finds every record that holds enough of a reference, and no other."""

import json
from fractions import Fraction
from html import unescape

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import CASES, mrlsh, words, write_jsonl

import mrlsh as api
from lsh_core import Shingling

TEXTS = st.lists(st.lists(st.sampled_from("abcde"), max_size=9).map(" ".join), max_size=10)
WAYS = [{}, {"kernel": "portable"}, {"route": True, "groups": 2}, {"groups": 3, "wire": "plain"}]


def brute_force(records, references, shingling, threshold):
    def shingles(text):
        found = shingling.strings(text)
        return {(each, found[:at].count(each)) for at, each in enumerate(found)}

    return {
        (a, b): float(1 - share)
        for a, record in enumerate(map(shingles, records))
        for b, item in enumerate(map(shingles, references))
        if item and (share := Fraction(len(record & item), len(item))) >= threshold
    }


@pytest.mark.filterwarnings("ignore:mrlsh")
@settings(max_examples=100)
@given(
    records=TEXTS,
    more=TEXTS,
    shingle=st.sampled_from(["word:1", "word:2", "char:3"]),
    bag=st.booleans(),
    threshold=st.sampled_from(["1/3", "0.5", "0.75", "0.8", "1"]),
    way=st.sampled_from(WAYS),
)
def test_it_equals_brute_force(records, more, shingle, bag, threshold, way):
    references = [*more, *records[:2], *(text[:5] for text in more[:3])]
    truth = brute_force(records, references, Shingling.parse(shingle, bag), Fraction(threshold))
    options = way | {"metric": "containment", "shingle": shingle, "threshold": threshold}
    options |= {"against": references, "bag": bag}
    found = api.pairs(records, **options)
    assert {(a, b): distance for a, b, distance, _ in found} == truth

    result = api.dedup(records, max_bucket=2, **options)
    assert [removal.id for removal in result.removed] == sorted({a for a, _ in truth})
    assert all(truth[a, b] == distance for a, b, distance in result.removed)
    leaked = len({b for _, b in truth})
    assert found.stats["references_found"] == result.stats["references_found"] == leaked


@pytest.mark.parametrize("way", ["", "-r inline", "--workers 3 --route"])
def test_a_page_goes_for_the_question_in_it(way, tmp_path):
    sides = [CASES / "pages.jsonl", "--against", CASES / "questions.jsonl"]
    options = ["--against-text-field", "question", "--metric", "containment", *way.split()]
    files = ["-o", tmp_path / "out.jsonl", "--removed", tmp_path / "removed.tsv"]
    outcome = mrlsh("dedup", *sides, *options, *files)
    assert "1 of 1 reference found (100%)" in outcome.err
    assert json.loads((tmp_path / "out.jsonl").read_text())["id"] == "other"
    assert (tmp_path / "removed.tsv").read_text() == "id\tkept\tdistance\npage\t1\t0.000000\n"


@pytest.mark.parametrize("sharing", ["references", "records"])
def test_a_common_phrase_makes_no_candidates(sharing):
    phrases = [words(30, n + 2000) for n in range(1, 301 if sharing == "records" else 2)]
    items = [" ".join(phrases[n % len(phrases)] + words(15, n)) for n in range(1, 301)]
    boilerplate = [word for phrase in phrases for word in phrase]
    records = [" ".join(boilerplate + words(9, n + 1000)) for n in range(60)] + items[:5]
    found = api.pairs(records, against=items, metric="containment")
    assert (len(found), found.stats["candidates"]) == (5, 5)


def test_references_shorter_than_a_shingle_are_named():
    items = {"short": "red fox", "long": "one two three four five"}
    with pytest.warns(UserWarning, match="1 reference shorter.*'short'; shingle word:2 finds"):
        assert api.pairs(["a quick red fox ran by"], against=items, metric="containment") == []


def test_top_k_gives_the_best():
    sets = {"all": {"a", "b"}, "most": {"a", "b", "c", "x"}, "none": {"y"}}
    found = api.pairs([{"a", "b", "c"}], against=sets, metric="containment", threshold=0.5, top_k=1)
    assert (found, found.stats["references_found"]) == ([(0, "all", 0, 1)], 2)


def test_the_report_marks_the_item_far_inside_the_page(tmp_path):
    item = " ".join(words(20, 1))
    page = f"{' '.join(words(9000, 2))} {item.upper()}! {' '.join(words(9000, 3))}"
    api.pairs([page], against=[item], metric="containment", report=tmp_path / "r.html")
    html = (tmp_path / "r.html").read_text()
    assert (f"<mark>{item.upper()}</mark>" in html, len(html) < 30_000) == (True, True)


@pytest.mark.parametrize(
    ("item", "typed", "options"),
    [
        ("le café préféré de René", "le cafe\u0301 pre\u0301fe\u0301re\u0301 de Rene\u0301", {}),
        ("ﾃｽﾄﾃﾞｰﾀです", "テストデータです", {}),
        ("भारत की राजधानी क्या है", "भारत की राजधानी क्या है", {}),
        ("=> ++ -- ** //", "=> ++ -- ** //", {"raw": True}),
        ("national", "internationally", {"shingle": "char:5"}),
    ],
)
def test_the_report_marks_by_the_text_rules(item, typed, options, tmp_path):
    page = " ".join([*words(200, 2), typed, *words(200, 3)])
    api.pairs([page], against=[item], metric="containment", report=tmp_path / "r.html", **options)
    assert f"<mark>{typed}</mark>" in unescape((tmp_path / "r.html").read_text())


def test_short_references_bring_no_advice_to_use_character_triples(tmp_path):
    short = write_jsonl(tmp_path / "x.jsonl", {1: "how many legs do spiders have"})
    assert "char:3" in mrlsh("pairs", short, "--against", short).err
    assert "char:3" not in mrlsh("pairs", short, "--against", short, "--metric", "containment").err


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("pairs X", "needs --against"),
        ("clusters X", "needs --against"),
        ("signatures X", "has no signatures"),
        ("pairs X --against Y --verify estimate", "does not apply"),
        ("pairs X --against Y --threshold 0.01 --task-memory 1", "holds a filter of 131,072"),
    ],
)
def test_refusals(line, cause, tmp_path):
    count = 140_000 if "--task-memory" in line else 9
    files = {
        "X": write_jsonl(tmp_path / "x.jsonl", {1: "some text"}),
        "Y": write_jsonl(tmp_path / "y.jsonl", {1: " ".join(words(count, 0))}),
    }
    outcome = mrlsh(*(files.get(word, word) for word in line.split()), "--metric", "containment")
    assert (outcome.status, cause in outcome.err) == (2, True)
