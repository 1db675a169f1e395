"""The promises of the job: no false pair, the stated recall, and one answer everywhere."""

import json
import random
import sys
import time
from fractions import Fraction

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from support import DATA, ROOT, corpus, mrlsh, spawn, true_pairs, words, write_jsonl

import mrlsh as api
from mrlsh.rounds import one
from mrlsh.rounds.mrjobs import streaming_task
from mrlsh.similar_pairs import MRSimilarPairs

JOB = [sys.executable, ROOT / "jobs/similar_pairs.py"]
TEXTS = corpus(300) | {"nothing": "", "Ünï\tcode": "Größe 東京 " * 3, "marks": "?"}


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return write_jsonl(tmp_path_factory.mktemp("corpus") / "in.jsonl", TEXTS)


@pytest.fixture(scope="module")
def expected(path):
    return mrlsh("pairs", path)


@pytest.fixture
def pairs_of(tmp_path):
    def run(lines, *options):
        (tmp_path / "in.txt").write_text("".join(f"{line}\n" for line in lines))
        return mrlsh("pairs", tmp_path / "in.txt", *(options or ("--format", "lines")))

    return run


def test_the_pairs_are_those_of_brute_force(expected):
    truth = true_pairs(TEXTS)
    assert len(truth) > 200
    assert expected.pairs == sorted(set(expected.pairs) & truth.keys())
    assert len(expected.pairs) >= 0.99 * len(truth)
    for a, b, distance, similarity in expected.rows:
        assert [distance, similarity] == [f"{float(x):.6f}" for x in (truth[a, b], 1 - truth[a, b])]


@pytest.mark.parametrize(
    "options",
    [
        "--workers 1",
        "--workers 3",
        "--workers 3 --route",
        "--workers 2 --wire plain",
        "--workers 2 --wire plain --route --groups 5",
        "--kernel portable --workers 2",
        "--groups 16",
        "-r inline",
        "-r inline --workers 3 --wire plain",
        "-r inline --workers 3 --route --kernel portable",
    ],
)
def test_every_way_of_running_gives_the_same_bytes(path, expected, options, tmp_path):
    outcome = mrlsh("pairs", path, *options.split(), "--stats", tmp_path / "stats.json")
    stats = json.loads((tmp_path / "stats.json").read_text())
    assert outcome.out == expected.out
    assert (stats["records"], stats["empty"], stats["pairs"]) == (303, 2, len(expected.rows))
    assert f"{stats['candidates']:,} candidates" in expected.err
    assert stats["rounds"] == (7 if "--route" in options else 2)
    assert stats["kernel"] == ("portable" if "portable" in options else "native")


def test_the_order_of_the_input_does_not_matter(expected, tmp_path):
    shuffled = random.Random(1).sample(list(TEXTS.items()), len(TEXTS))
    halves = [write_jsonl(tmp_path / f"{n}.jsonl", shuffled[n::2]) for n in range(2)]
    assert mrlsh("pairs", *halves, "--workers", 2).out == expected.out


@pytest.mark.parametrize("options", ["--groups 1 --no-route", "--groups 2 --route"])
def test_a_task_that_must_spill_gives_the_same_bytes(options, tmp_path):
    path = write_jsonl(tmp_path / "in.jsonl", corpus(2500, length=150))
    cramped = mrlsh("pairs", path, "--task-memory", 1, "--workers", 1, *options.split())
    assert path.stat().st_size > 3 << 20
    assert cramped.rows == mrlsh("pairs", path).rows != []


@pytest.mark.parametrize("options", ["-r inline", "-r local", "-r local --wire plain --route"])
def test_the_job_file_runs_on_the_stock_runners(path, expected, options):
    outcome = spawn(path, *options.split(), command=JOB)
    assert sorted(outcome.out.splitlines()) == expected.out.splitlines()[1:]
    assert "records=303" in outcome.err
    assert "in.jsonl, line 301: empty: nothing" in outcome.err


def test_the_job_runs_from_a_program_as_any_mrjob_does():
    job = MRSimilarPairs(["-r", "inline", "--threshold", "0.9"])
    with (DATA / "news.jsonl").open("rb") as stdin:
        job.sandbox(stdin=stdin)
        with job.make_runner() as runner:
            runner.run()
            found = dict(job.parse_output(runner.cat_output()))
    assert len(job.steps()) == 2
    assert (len(found), found["orchard-1", "orchard-2"]) == (3, 0.073529)


def test_the_job_file_keeps_out_of_an_old_output_folder(path, tmp_path):
    (tmp_path / "part-00007").write_text("old")
    outcome = spawn(path, "-o", tmp_path, command=JOB)
    assert (outcome.status, "exists already" in outcome.err) == (2, True)
    assert [file.name for file in tmp_path.iterdir()] == ["part-00007"]


def test_a_busy_task_reports_its_status(path, monkeypatch):
    sign = one.sign

    def sign_slowly(task, block):
        while b"reporter:status:round one" not in job.stderr.getvalue():
            assert time.process_time() < start + 20
        return sign(task, block)

    monkeypatch.setattr(streaming_task, "_STATUS_SECONDS", 0.1)
    monkeypatch.setattr(one, "sign", sign_slowly)
    job, start = MRSimilarPairs(["--mapper", str(path)]), time.process_time()
    job.sandbox()
    job.execute()
    assert b"reporter:counter:mrlsh,records,303" in job.stderr.getvalue()


def test_round_one_emits_band_and_bucket_with_the_doc_id():
    options = ["--mapper", "--wire", "plain", "--bands", 4, "--rows", 2, DATA / "three.sets"]
    assert "give every task --format sets" in spawn(*options, command=JOB).err
    options += ["--format", "sets"]
    lines = [
        map(json.loads, line.split("\t")) for line in spawn(*options, command=JOB).out.splitlines()
    ]
    entries = [(key, doc_id) for key, doc_id in lines if isinstance(key[0], int)]
    assert sorted(band for (band, _), _ in entries) == sorted([0, 1, 2, 3] * 3)
    assert len({doc_id for _, doc_id in entries}) == 3


PIECES = st.lists(st.text(max_size=4), min_size=1, max_size=5)


@settings(max_examples=60, suppress_health_check=[HealthCheck.too_slow])
@given(
    texts=PIECES.flatmap(
        lambda p: st.lists(st.lists(st.sampled_from(p)).map(" ".join), max_size=12)
    ),
    shingle=st.sampled_from(["word:1", "word:2", "char:1", "char:3"]),
    threshold=st.sampled_from(["0.25", "0.5", "2/3", "1"]),
    groups=st.integers(1, 4),
    route=st.booleans(),
)
def test_any_texts_give_the_pairs_of_brute_force(texts, shingle, threshold, groups, route):
    options = {"shingle": shingle, "threshold": threshold, "groups": groups, "route": route}
    found = api.pairs(enumerate(texts), bands=300, rows=1, **options)
    truth = true_pairs(dict(enumerate(texts)), 1 - Fraction(threshold), shingle)
    assert [(a, b, d) for a, b, d, _ in found] == [(*ab, float(d)) for ab, d in truth.items()]


def test_pairs_at_the_threshold_are_found_as_often_as_stated():
    sets = [[f"{n}-{i}" for i in range(k, 9 + k)] for n in range(4000) for k in (0, 1)]
    found = api.pairs(sets, threshold=0.8, recall=0.9)
    chance = found.stats["recall"]
    assert chance >= 0.9
    assert abs(len(found) - 4000 * chance) < 4 * (4000 * chance * (1 - chance)) ** 0.5


def test_cat_dog_cat(pairs_of):
    assert pairs_of(["cat", "dog", "cat"]).rows == [["1", "3", "0.000000", "1.000000"]]


def test_empty_documents_match_nothing_and_are_named(pairs_of):
    outcome = pairs_of(["", "?!", "...", "cat", "?!", " "])
    assert outcome.rows == []
    assert "5 empty records, matching nothing: '1', '2', '3', '5', '6'" in outcome.err


@pytest.mark.parametrize("lines", [[], ["one thing", "another"]])
@pytest.mark.parametrize("runner", ["local", "inline"])
def test_no_pairs_is_success(pairs_of, lines, runner):
    assert pairs_of(lines, "-r", runner)[:2] == (0, "a\tb\tdistance\tsimilarity\n")


def test_scripts_and_numbers_are_compared_as_they_are(pairs_of):
    chinese = (
        "港口在风暴过后于星期二重新开放，潜水员已经清除了最后的残骸。港务局表示外墙还需要一年的维修，"
        "渔船可以从周末起返回原来的泊位，渡轮每天两班直到三月底。"
    )
    lines = [
        "أعيد افتتاح الميناء يوم الثلاثاء بعد العاصفة الكبيرة",
        "يتوقع المزارعون أصغر محصول تفاح منذ عشرين عاما",
        chinese,
        chinese.replace("两", "三"),
        "apples 1.20 pears 2.40 plums 3.10 figs 4.80 limes 0.90",
        "apples 1.35 pears 2.15 plums 3.70 figs 5.05 limes 0.95",
    ]
    assert pairs_of(lines).pairs == [("3", "4")]


def test_a_threshold_of_one_finds_equal_sets_only(pairs_of):
    items = " ".join(words(500, 1))
    lines = [f"a {items}", f"b {' '.join(reversed(items.split()))}", f"c {items} more"]
    assert pairs_of(lines, "--format", "sets", "--threshold", 1).pairs == [("a", "b")]


@pytest.mark.parametrize("limit", [("--threshold", "0.8"), ("--max-distance", "0.2")])
def test_the_threshold_is_inclusive_and_exact(pairs_of, limit):
    def line(name, numbers):
        return f"{name} {' '.join(map(str, numbers))}"

    lines = [line("a", range(5)), line("b", range(4))]
    lines += [line("c", range(10, 5010)), line("d", range(10, 4009))]
    outcome = pairs_of(lines, "--format", "sets", "--bands", 300, "--rows", 1, *limit)
    assert outcome.rows == [["a", "b", "0.200000", "0.800000"]]


def test_bags_count_repeats_and_raw_keeps_case(pairs_of):
    lines, options = ["a a a b", "a b", "A B"], ["--shingle", "word:1", "--threshold", 0.5]
    assert [row[3] for row in pairs_of(lines, *options).rows] == ["1.000000"] * 3
    assert pairs_of(lines, *options, "--bag", "--raw").rows == [["1", "2", "0.500000", "0.500000"]]


def test_integer_ids_sort_by_value_before_the_others(pairs_of):
    names = ["-3", "9", "010", "10", "123456789012345678901", "1a", "B", "a", "é"]
    outcome = pairs_of([f"{name} same" for name in reversed(names)], "--format", "id-text")
    assert outcome.pairs == [(a, b) for i, a in enumerate(names) for b in names[i + 1 :]]


def test_estimates_and_bare_candidates(path, expected):
    candidates, estimates = (
        mrlsh("pairs", path, "--verify", mode) for mode in ("none", "estimate")
    )
    assert {tuple(row[2:]) for row in candidates.rows} == {("", "")}
    assert set(expected.pairs) < set(candidates.pairs) > set(estimates.pairs)
    assert f"{len(candidates.rows):,} candidates" in expected.err
    truth = true_pairs(TEXTS, 1)
    errors = [float(distance) - truth[a, b] for a, b, distance, _ in estimates.rows]
    assert 0 < max(map(abs, errors)) < 5 * (0.25 / 140) ** 0.5


def test_routing_keeps_the_shuffle_from_growing_with_the_groups():
    texts = list(corpus(60, length=400).values()) + [" ".join(words(400, n)) for n in range(300)]

    def growth(**options):
        few, many = (api.pairs(texts, groups=groups, **options) for groups in (2, 16))
        assert few == many
        return many.stats["shuffle_bytes"] / few.stats["shuffle_bytes"]

    assert growth(route=True) < 1.5
    assert growth(runner="inline") > 4
    assert growth() < 2  # on one machine the contents stay on the shelf
