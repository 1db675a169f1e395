"""--item-field, against the same grouping in plain Python."""

import csv
import json
import random
from collections import defaultdict

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from support import CASES, mrlsh

from mrlsh.driver import item_sets

ITEMS = ["--id-field", "user", "--item-field", "item"]
PLANS = [["--workers", n, plan] for n in (1, 3) for plan in ("--route", "--no-route")]


def purchases(seed):
    chance, rows = random.Random(seed), []
    for user in range(40):
        basket = [f"item {user % 9}-{n}" for n in range(8) if chance.random() < 0.9]
        rows += [(f"u{user}", item) for item in [*basket, *basket[:2], ""]]
    chance.shuffle(rows)
    return rows


def write_rows(path, rows):
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([("user", "item"), *rows])
    return path


def write_sets(path, rows):
    sets = defaultdict(set)
    for user, item in rows:
        sets[user] |= {item} - {""}
    lines = (json.dumps({"id": user, "items": sorted(items)}) for user, items in sets.items())
    path.write_text("\n".join(lines))
    return path


def test_the_long_table():
    found = mrlsh("pairs", CASES / "long.csv", *ITEMS, "--threshold", 0.2)
    assert found.rows == [["u1", "u2", "0.800000", "0.200000"]]
    assert "warning" not in found.err


@pytest.mark.parametrize(
    ("seed", "how"), list(enumerate([*PLANS, ["-r", "inline", "--wire", "plain"]]))
)
def test_rows_give_what_their_sets_give(tmp_path, monkeypatch, seed, how):
    monkeypatch.setattr(item_sets, "_BUDGET", 2000)
    rows = purchases(seed)
    files = [write_rows(tmp_path / f"{n}.csv", rows[n * 200 : n * 200 + 200]) for n in range(3)]
    sets = write_sets(tmp_path / "sets.jsonl", rows)
    for command in ("pairs", "clusters"):
        assert mrlsh(command, *files, *ITEMS, *how).rows == mrlsh(command, sets).rows != []

    removing = ["--removed", "-", "--keep", "first", "-o"]
    removed = mrlsh("dedup", sets, *removing, tmp_path / "kept.jsonl").rows
    assert mrlsh("dedup", *files, *ITEMS, *how, *removing, tmp_path / "kept.csv").rows == removed
    gone = {row[0] for row in removed}
    expected = write_rows(tmp_path / "expected.csv", [row for row in rows if row[0] not in gone])
    assert gone and (tmp_path / "kept.csv").read_bytes() == expected.read_bytes()


def test_sides_are_grouped_apart_and_may_be_signed(tmp_path):
    rows = [write_rows(tmp_path / f"{n}.csv", purchases(n)) for n in (1, 2)]
    sets = [write_sets(tmp_path / f"{n}.jsonl", purchases(n)) for n in (1, 2)]
    expected = mrlsh("pairs", sets[0], "--against", sets[1]).rows
    assert mrlsh("pairs", rows[0], "--against", rows[1], *ITEMS).rows == expected != []
    assert mrlsh("signatures", rows[1], *ITEMS).out == mrlsh("signatures", sets[1]).out != ""
    mrlsh("signatures", sets[1], "-o", stored := tmp_path / "stored.sig")
    expected = mrlsh("pairs", sets[0], "--against", stored).rows
    assert mrlsh("pairs", rows[0], "--against", stored, *ITEMS).rows == expected != []


def test_integer_items_agree_across_formats(tmp_path):
    pq.write_table(pa.table({"user": [1, 2], "item": [7, 8]}), tmp_path / "a.parquet")
    (tmp_path / "b.jsonl").write_text('{"user": 1, "item": 8}\n{"user": 2, "item": 9}\n')
    write_rows(tmp_path / "c.csv", [(1, 9), (2, 7)])
    found = mrlsh("pairs", *sorted(tmp_path.iterdir()), *ITEMS)
    assert found.rows == [["1", "2", "0.000000", "1.000000"]]
    assert "items from field 'item'" in found.err and "text from" not in found.err


def test_a_bad_row_is_named_and_stays(tmp_path):
    lines = ['{"user": "a", "item": "x"}\n', "{oops\n", '{"user": "b", "item": "x"}\n']
    (path := tmp_path / "rows.jsonl").write_text("".join(lines))
    assert "rows.jsonl, line 2" in mrlsh("pairs", path, *ITEMS).err
    done = mrlsh("dedup", path, *ITEMS, "--on-error", "skip", "-o", tmp_path / "kept.jsonl")
    assert "skipped 1 bad record" in done.err
    assert (tmp_path / "kept.jsonl").read_text() == "".join(lines[:2])


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ([], "--id-field"),
        (["--no-ids"], "--no-ids"),
        (["--text-field", "user"], "not both"),
        (["--metric", "cosine"], "does not apply"),
        (["--id-field", "user", "--shingle", "word:2"], "no order"),
    ],
)
def test_refusals(options, said):
    refused = mrlsh("pairs", CASES / "long.csv", "--item-field", "item", *options)
    assert refused.status and said in refused.err


def test_repeated_ids_point_to_it():
    found = mrlsh("pairs", CASES / "long.csv", "--id-field", "user", "--text-field", "item")
    assert "--item-field" in found.err


def test_a_list_adds_all_its_items(tmp_path):
    rows = [("a", ["x", "y z"]), ("b", ["y z", "w"]), ("a", ["w"]), ("b", []), ("b", ["x"])]
    lines = (json.dumps({"user": user, "item": items}) for user, items in rows)
    (path := tmp_path / "rows.jsonl").write_text("\n".join(lines))
    assert mrlsh("pairs", path, *ITEMS).rows == [["a", "b", "0.000000", "1.000000"]]


@pytest.mark.parametrize("option", ["--item-field", "--within"])
def test_documents_have_no_fields(tmp_path, option):
    for name in "ab":
        (tmp_path / f"{name}.txt").write_text("some words")
    refused = mrlsh("pairs", tmp_path, option, "k")
    assert refused.status and option in refused.err
