"""--within and --keep by a field."""

import json
import random

import pytest
from support import CASES, corpus, mrlsh

from mrlsh.rounds import one

TEXT = "the ferry leaves the north pier at nine every morning"
PLANS = [["--workers", n, plan] for n in (1, 3) for plan in ("--route", "--no-route")]


def write(path, records):
    path.write_text("".join(json.dumps(record) + "\n" for record in records))
    return path


def removals(tmp_path, *arguments):
    return mrlsh("dedup", *arguments, "--removed", "-", "-o", f"{tmp_path}/kept/").pairs


def test_the_cases(tmp_path):
    best = mrlsh("dedup", CASES / "keep_score.jsonl", "--keep", "max:score", "-o", "-")
    assert json.loads(best.out)["id"] == "good"
    within = ["--text-field", "target", "--within", "input"]
    assert removals(tmp_path, CASES / "group_by.jsonl", *within) == [("2", "1")]


@pytest.mark.parametrize(("seed", "how"), list(enumerate(PLANS)))
def test_within_is_a_run_for_each_value(tmp_path, seed, how):
    chance, values = random.Random(seed), ["en", "de", None]
    records = [
        {"id": f"{name}-{copy}", "text": text, "lang": chance.choice(values)}
        for name, text in corpus(40, seed).items()
        for copy in (0, 1)
    ]
    whole = write(tmp_path / "all.jsonl", records)
    parts = [write(tmp_path / f"{v}.jsonl", [r for r in records if r["lang"] == v]) for v in values]
    for command in ("pairs", "clusters"):
        expected = sorted(row for part in parts for row in mrlsh(command, part).rows)
        assert sorted(mrlsh(command, whole, "--within", "lang", *how).rows) == expected != []


def test_values_agree_across_formats(tmp_path):
    values = {"a": 1, "b": None, "c": True, "d": 2.5}
    left = write(tmp_path / "a.jsonl", [{"id": i, "text": TEXT, "k": k} for i, k in values.items()])
    cells = {"A": "1", "B": "", "C": "True", "D": "2.5", "E": "01"}
    right = tmp_path / "b.csv"
    right.write_text("id,text,k\n" + "".join(f"{i},{TEXT},{k}\n" for i, k in cells.items()))
    found = mrlsh("pairs", left, "--against", right, "--within", "k")
    assert found.pairs == [(name, name.upper()) for name in values]


def test_within_refuses_signatures(tmp_path):
    path = write(tmp_path / "a.jsonl", [{"id": 1, "text": TEXT, "k": 1}])
    mrlsh("signatures", path, "-o", tmp_path / "a.sig")
    refused = mrlsh("pairs", path, "--against", tmp_path / "a.sig", "--within", "k")
    assert refused.status and "signatures" in refused.err


@pytest.mark.parametrize("plan", ["--route", "--no-route"])
@pytest.mark.parametrize(
    "rising",
    [
        [-10, "-9.5", 0, "9", "10"],
        [2**60, 2**60 + 1, 2**60 + 2],
        ["1969-12", "2024-01-02T01:00:00+02:00", "2024-01-02", "2024-01-02 00:00:01Z"],
    ],
)
def test_the_extremes_stay_and_missing_values_lose(tmp_path, rising, plan):
    records = [{"id": f"v{n}", "text": TEXT, "k": k} for n, k in enumerate(rising)]
    records += [{"id": "a", "text": f"{TEXT}!", "k": None}, {"id": "b", "text": TEXT, "k": ""}]
    path = write(tmp_path / "a.jsonl", records)
    for keep, best in (("min:k", "v0"), ("max:k", f"v{len(rising) - 1}")):
        assert {row[1] for row in mrlsh("clusters", path, "--keep", keep, plan).rows} == {best}


def test_ties_go_by_length_and_references_need_no_field(tmp_path):
    records = [{"id": "a", "text": TEXT, "k": 1}, {"id": "b", "text": f"{TEXT}!", "k": "1.0"}]
    path = write(tmp_path / "a.jsonl", records)
    assert mrlsh("clusters", path, "--keep", "min:k").pairs == [("a", "b"), ("b", "b")]
    known = write(tmp_path / "known.jsonl", [{"id": "r", "text": TEXT}])
    found = removals(tmp_path, path, "--against", known, "--keep", "max:k")
    assert found == [("a", "r"), ("b", "r")]


def test_a_value_that_has_no_order_is_a_bad_record(tmp_path):
    path = write(tmp_path / "a.jsonl", [{"id": 1, "text": TEXT, "k": "high"}])
    assert "line 1: --keep max:k needs a number" in mrlsh("clusters", path, "--keep", "max:k").err
    assert "max:FIELD" in mrlsh("clusters", path, "--keep", "max:").err


def test_sets_go_by_their_best_row_within_each_value(tmp_path):
    rows = ["a,x,1,n", "a,y,5,n", "b,x,2,n", "b,y,9,n", "c,x,99,s", "c,y,,s"]
    (path := tmp_path / "a.csv").write_text("\n".join(["id,item,k,shop", *rows]))
    for keep, best in (("max:k", "b"), ("min:k", "a")):
        found = mrlsh("clusters", path, "--item-field", "item", "--within", "shop", "--keep", keep)
        assert found.pairs == [("a", best), ("b", best)]


def test_scopes_stay_apart_when_their_bucket_keys_collide(tmp_path, monkeypatch):
    monkeypatch.setattr(one, "_keys_in_scopes", lambda keys, scopes: keys)
    records = [{"id": n, "text": f"{TEXT} {TEXT} x{n}", "k": n // 2} for n in range(4)]
    found = mrlsh("pairs", write(tmp_path / "a.jsonl", records), "--within", "k")
    assert found.pairs == [("0", "1"), ("2", "3")]
