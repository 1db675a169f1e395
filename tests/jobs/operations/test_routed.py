"""The routed plan gives the bytes of the two-step job, however little memory it has."""

import json
import random

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from support import corpus, mrlsh, words, write_jsonl

import mrlsh as api
from mrlsh.config.plan import Plan
from mrlsh.operations import pivot_searches, routed

METRICS = {
    "jaccard": (lambda p: " ".join(f"w{i}x{v}" for i, v in enumerate(p)), "0.4 --shingle word:1"),
    "cosine": (lambda p: [v + 0.5 for v in p], "0.05"),
    "euclidean": (list, "1.5"),
    "hamming": (lambda p: "".join(f"{v:02b}" for v in p), "2"),
    "edit": (lambda p: "".join("abc"[v] for v in p), "2"),
}
COMMANDS = [
    "pairs",
    "pairs --top-k 2",
    "pairs --against",
    "pairs --top-k 3 --against",
    "clusters",
    "clusters --linkage connected",
    "clusters --keep first --max-bucket 3",
    "clusters --linkage connected --max-bucket 3",
    "dedup",
    "dedup --keep first",
    "dedup --max-bucket 2",
    "dedup --against",
    "dedup --max-bucket 3 --against",
]
VARYING = ("seconds", "steps", "shuffle_bytes", "groups", "rounds", "plan")


def write_records(path, metric, count, seed):
    """Many copies and ties, some empty records, and ids that repeat and mix their kinds."""
    chance, lines = random.Random(seed), []
    for _ in range(count):
        content = METRICS[metric][0]([chance.choice([0, 0, 0, 1, 2]) for _ in range(6)])
        name = chance.choice(["", "-", "d", "é"]) + str(chance.randrange(count))
        lines.append(json.dumps({"id": name, "x": content if chance.random() < 0.95 else None}))
    path.write_text("\n".join(lines))
    return path


def results(folder, arguments, *way):
    files = [folder / name for name in ("out.jsonl", "removed.tsv")]
    removed = ["--removed", files[1]] if arguments[0] == "dedup" else []
    outcome = mrlsh(*arguments, *way, *removed, "-o", files[0], "--stats", folder / "stats.json")
    assert outcome.status == 0, outcome.err
    stats = json.loads((folder / "stats.json").read_text())
    assert stats["plan"] == ("routed" if "--route" in way else "two steps")
    stable = {name: value for name, value in stats.items() if name not in VARYING}
    return stable, [file.read_text() for file in files[: 1 + bool(removed)]]


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize("metric", METRICS)
@settings(max_examples=2, suppress_health_check=list(HealthCheck), phases=["generate"])
@given(seed=st.integers(0, 10**6))
def test_both_plans_give_the_same_bytes(metric, command, seed, tmp_path, monkeypatch):
    chance = random.Random(f"{metric} {command} {seed}")
    name, *options = command.split()
    if "--against" in options:
        options.append(write_records(tmp_path / "known.jsonl", metric, 30, seed + 1))
    options += ["--metric", metric, "--max-distance", *METRICS[metric][1].split()]
    if metric != "edit":
        options += ["--bands", 5, "--rows", 3]
    modes = (
        ["exact"] * 3 + ["none"] * ("--top-k" not in options) + ["estimate"] * (metric != "edit")
    )
    source = write_records(tmp_path / "in.jsonl", metric, chance.choice([12, 70]), seed)
    arguments = [name, source, *options, "--verify", chance.choice(modes)]
    expected = results(tmp_path, arguments, "--no-route")

    memory = chance.choice([8 << 10, 64 << 10, 1 << 20])
    with monkeypatch.context() as patch:
        patch.setattr(Plan, "memory", memory)
        assert results(tmp_path, arguments, "--route", "--groups", chance.randint(1, 4)) == expected


@pytest.mark.parametrize(
    "way", ["--workers 3", "--workers 2 --wire plain", "-r inline", "-r inline --wire plain"]
)
@pytest.mark.parametrize("command", ["pairs", "dedup --max-bucket 4"])
def test_on_every_runner_and_wire(command, way, tmp_path):
    name, *options = command.split()
    arguments = [name, write_jsonl(tmp_path / "in.jsonl", corpus(120) | {"none": ""}), *options]
    expected = results(tmp_path, arguments)
    assert results(tmp_path, arguments, "--route", "--groups", 3, *way.split()) == expected


@pytest.mark.parametrize("linkage", ["star", "connected"])
def test_a_long_chain_costs_no_more_steps_than_a_short_one(linkage):
    def windows(count, **way):
        text = words(count + 30, 0)
        sets = [text[start : start + 30] for start in range(count)]
        return api.clusters(sets, keep="first", linkage=linkage, **way)

    short, long = (windows(count, route=True, groups=4, task_memory=1) for count in (100, 5000))
    assert long == windows(5000, no_route=True)
    assert len(long) >= 4999
    assert long.stats["rounds"] == short.stats["rounds"] == 8


@pytest.mark.filterwarnings("ignore:mrlsh. (duplicates may|poor recall)")
@pytest.mark.parametrize(("searches", "given_up"), [(1, True), (2, False), (24, False)])
def test_both_plans_search_again_and_give_up_alike(searches, given_up, monkeypatch):
    monkeypatch.setattr(routed, "MOST_SEARCHES", searches)
    monkeypatch.setattr(pivot_searches, "MOST_SEARCHES", searches)
    points = np.random.default_rng(0).uniform(0, 12, (500, 2))
    options = {"metric": "euclidean", "max_distance": 1, "max_bucket": 16, "bands": 6, "rows": 3}
    small, large = api.dedup(points, **options), api.dedup(points, route=True, groups=3, **options)
    assert small.removed == large.removed
    assert small.stats["crowded_buckets"] == large.stats["crowded_buckets"]
    assert bool(small.stats["crowded_buckets"]) == given_up


@pytest.mark.parametrize("runner", ["local", "inline"])
def test_a_small_input_with_many_matches_changes_its_plan(runner, tmp_path):
    path = write_jsonl(tmp_path / "in.jsonl", dict.fromkeys(range(150), "the same") | {"e": ""})
    outcome = mrlsh("pairs", path, "--task-memory", 1, "-r", runner)
    assert outcome.out == mrlsh("pairs", path).out
    assert "151 records, 11,175 candidates, 11,175 pairs" in outcome.err
    assert "1 empty record, matching nothing: 'e'\n  routed plan" in outcome.err


def test_the_plan_follows_the_input_and_the_groups(tmp_path):
    texts = list(corpus(3000, length=10).values())
    assert api.pairs(texts, groups=16).stats["plan"] == "two steps"
    assert api.pairs(texts, task_memory=1).stats["plan"] == "routed"
    assert api.pairs(texts, groups=2000).stats["plan"] == "routed"
    assert api.pairs(texts, task_memory=1, no_route=True).stats["rounds"] == 2


def test_max_pairs_holds(tmp_path):
    path = write_jsonl(tmp_path / "in.jsonl", corpus(100))
    for options in ([], ["--top-k", 2]):
        outcome = mrlsh("pairs", path, "--route", "--max-pairs", 20, *options)
        assert (outcome.status, outcome.out, "raise --max-pairs" in outcome.err) == (2, "", True)
