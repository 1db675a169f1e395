import json
import re

import pytest
from support import corpus, mrlsh, words, write_jsonl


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


@pytest.fixture(scope="module")
def halves(tmp_path_factory):
    texts = sorted(
        {*corpus(4000, length=40).values(), *(" ".join(words(40, n)) for n in range(3000))}
    )
    folder, records = tmp_path_factory.mktemp("halves"), list(enumerate(texts))
    return [write_jsonl(folder / f"{side}.jsonl", records[side::2]) for side in (0, 1)]


def forecast_and_stats(command, arguments, folder):
    outcome = mrlsh("plan", *arguments, "--for", command)
    assert outcome.status == 0, outcome.err
    files = ["-o", folder / "out.jsonl", "--stats", folder / "stats.json"]
    assert mrlsh(command, *arguments, *files).status == 0
    stats = json.loads(files[-1].read_text())
    assert re.search(f"(?m)^plan +{stats['plan']}, ", outcome.out)
    assert f"with G = {stats['groups']}\n" in outcome.out
    return outcome.out, stats


@pytest.mark.parametrize(
    ("command", "options"),
    [
        ("pairs", "--workers 2"),
        ("pairs", "--route --groups 5"),
        ("dedup", "--route"),
        ("dedup", "--route --against"),
        ("pairs", "--groups 3 --against"),
    ],
)
def test_the_forecast_from_a_sample_is_near_the_run(command, options, halves, tmp_path):
    arguments = ["--bands", 200, "--rows", 9, halves[0], *options.split(), halves[1]]
    text, stats = forecast_and_stats(command, arguments, tmp_path)
    sampled = re.search(rf"for {stats['records']:,} records, from a sample of (.*):", text)[1]
    assert int(sampled.replace(",", "")) < 0.7 * stats["records"]
    assert figure("candidates", text) == pytest.approx(stats["candidates"], rel=0.5)
    assert figure("shuffle bytes", text) == pytest.approx(stats["shuffle_bytes"], rel=0.2)
    assert figure("scratch bytes", text) > figure("  round one", text)


@pytest.mark.parametrize("way", ["--no-route", "--route", "--route --wire plain", "-r inline"])
def test_each_step_is_forecast(way, tmp_path):
    texts = enumerate(sorted(set(corpus(700).values())))
    arguments = [write_jsonl(tmp_path / "in.jsonl", texts), *way.split()]
    text, stats = forecast_and_stats("clusters", arguments, tmp_path)
    for step in stats["steps"]:
        assert figure(f"  {step['name']}", text) == pytest.approx(step["shuffle_bytes"], rel=0.5)


@pytest.mark.parametrize(
    ("count", "options", "reason"),
    [
        (100, "", "routing would spare little"),
        (100, "--route", "as asked"),
        (150, "--task-memory 1", "more than the driver can hold"),
        (150, "--task-memory 1 --no-route", "as asked"),
        (2500, "--task-memory 1 --threshold 0.99", "so many records"),
        (400, "--groups 4000 --threshold 0.99", "each document G times"),
    ],
)
def test_it_names_the_plan_of_the_run_and_the_reason(count, options, reason, tmp_path):
    shared = " ".join(words(30, 0))
    path = write_jsonl(tmp_path / "in.jsonl", ((n, f"{shared} {n}") for n in range(count)))
    arguments = [path, *options.split()]
    if "0.99" in options:
        arguments += ["--bands", 1, "--rows", 300]
    assert reason in forecast_and_stats("pairs", arguments, tmp_path)[0]


@pytest.mark.parametrize("way", ["--route", "--no-route"])
@pytest.mark.parametrize("texts", [{}, {"a": ""}, {"a": "one"}, dict.fromkeys("ab", "one")])
def test_next_to_no_input(texts, way, tmp_path):
    path = write_jsonl(tmp_path / "in.jsonl", texts)
    assert figure("candidates", mrlsh("plan", path, way).out) == 0
    assert mrlsh("plan", path, way, "--against", path).status == 0
    assert mrlsh("plan", "--against", path).status == 2
