import re

import pytest
from support import corpus, mrlsh, words, write_jsonl

import mrlsh as api


def figure(name, text):
    return float(re.search(rf"(?m)^{re.escape(name)} +([\d.,]*\d)", text)[1].replace(",", ""))


def test_given_bands_and_rows_give_the_textbook_curve():
    text = mrlsh("plan", "--bands", 20, "--rows", 5).out
    table = dict(re.findall(r"(?m)^ +(0\.[2-8])  (\d\.\d{5})", text))
    assert list(table.values()) == "0.00638 0.04749 0.18605 0.47005 0.80190 0.97478 0.99964".split()  # noqa: SIM905
    assert figure("(1/b)^(1/r)", text) == 0.5493
    steps = [(s + 0.5) / 1000 for s in range(800)]
    area = sum(1 - (1 - s**5) ** 20 for s in steps) / 1000
    assert figure("false-positive area", text) == pytest.approx(area, abs=1e-4)
    assert text.count("*") == 61


@pytest.mark.parametrize(
    "question",
    [
        "--threshold 0.5",
        "--metric cosine --threshold 0.9",
        "--metric euclidean --max-distance 3",
        "--metric hamming --max-distance 9 --dimensions 256",
    ],
)
def test_the_choice_and_its_alternatives_all_give_the_recall(question):
    text = mrlsh("plan", *question.split(), "--recall", 0.95).out
    rows = [line.split() for line in text.partition("false-positive\n")[2].splitlines()]
    assert len(rows) == 5
    assert all(0.95 <= float(row[3]) < 0.99 for row in rows)
    [chosen] = [row for row in rows if row[-1] == "plan"]
    assert list(map(float, chosen[:2])) == [figure("bands", text), figure("rows", text)]


def test_edit_distance_has_no_curve():
    assert "find every such pair" in mrlsh("plan", "--metric", "edit", "--max-distance", 2).out


@pytest.mark.parametrize(
    ("name", "mark"), [("c.png", b"\x89PNG"), ("c.svg", b"20 bands of 7 rows")]
)
def test_plots(name, mark, tmp_path):
    assert mrlsh("plan", "--plot", tmp_path / name).status == 0
    assert mark in (tmp_path / name).read_bytes()
    assert mrlsh("plan", "--plot", tmp_path / "c.txt").status == 2


def test_the_forecast_from_a_sample_is_near_the_run(tmp_path):
    texts = {*corpus(4000, length=40).values(), *(" ".join(words(40, n)) for n in range(3000))}
    path = write_jsonl(tmp_path / "in.jsonl", enumerate(sorted(texts)))
    text = mrlsh("plan", path, "--bands", 200, "--rows", 9, "--workers", 2).out
    stats = api.pairs(path, bands=200, rows=9, workers=2).stats
    assert f"for {len(texts):,} records, from a sample of 2,000" in text
    assert figure("candidates", text) == pytest.approx(stats["candidates"], rel=0.5)
    assert figure("shuffle bytes", text) == pytest.approx(stats["shuffle_bytes"], rel=0.5)
