import io
import json
import os
import shutil
import signal
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from support import corpus, mrlsh, write_jsonl

import mrlsh as api
from mrlsh import operations
from mrlsh.driver import work_dir
from mrlsh.driver.steps import Steps
from mrlsh.runners.local import LocalEngine
from mrlsh.runners.workers import run_tasks
from mrlsh.shuffle import partitions

POINTS = "--metric euclidean --max-distance 1 --max-bucket 16 --bands 6 --rows 3 --groups 3"
PAIRS = ("pairs", "in.jsonl", "--work-dir", "work")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_jsonl(Path("in.jsonl"), corpus(60) | {"none": ""})


@pytest.fixture
def executed(monkeypatch):
    """The steps that are run in this process, as 02-pairing."""
    names, run_step = [], LocalEngine.run_step

    def noting(engine, submission):
        names.append(Path(submission.plan.step.folder).name)
        return run_step(engine, submission)

    monkeypatch.setattr(LocalEngine, "run_step", noting)
    return names


def kill_after(owner, name, when, *arguments):
    """Run the command in a fork, which is killed as a function returns and ``when()`` holds."""
    if not (child := os.fork()):
        function = getattr(owner, name)

        def fatal(*given, **named):
            result = function(*given, **named)
            if when():
                os.kill(os.getpid(), signal.SIGKILL)
            return result

        try:
            setattr(owner, name, fatal)
            mrlsh(*arguments, "--tmp-dir", ".")
        finally:
            os._exit(0)
    assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == -signal.SIGKILL


def interrupt(*arguments):
    """Leave round one finished."""
    kill_after(Steps, "run", lambda: True, *arguments)


def outputs():
    stats = json.loads(Path("stats.json").read_text())
    del stats["seconds"]
    stats["steps"] = [(step["name"], step["shuffle_bytes"]) for step in stats["steps"]]
    files = {path.name: path.read_bytes() for path in Path().glob("out*")}
    for name in (*files, "stats.json"):
        os.remove(name)
    return stats, files


@pytest.mark.parametrize(
    ("command", "moment"),
    [
        (f"dedup in.npy -o out.npy --removed out.tsv {POINTS}", "amid its tasks"),
        ("pairs in.jsonl -o out.tsv", "before it is marked"),
        ("clusters in.jsonl -o out.tsv --max-bucket 2", "once it is marked"),
    ],
)
def test_a_run_killed_in_any_step_goes_on_from_there(command, moment, executed):
    np.save("in.npy", np.random.default_rng(0).uniform(0, 12, (500, 2)))
    arguments = [*command.split(), "--work-dir", "work", "--stats", "stats.json"]
    assert mrlsh(*arguments).status == 0
    expected, steps = outputs(), executed.copy()
    if "dedup" in command:
        assert sum(step.endswith("searching-again") for step in steps) >= 2

    owner, name, redone = {
        "amid its tasks": (partitions.Part, "close", 1),
        "before it is marked": (LocalEngine, "run_step", 1),
        "once it is marked": (work_dir.LocalFolders, "write", 0),
    }[moment]
    for count, step in enumerate(steps, 1):
        executed.clear()
        kill_after(owner, name, lambda step=step: step in executed, *arguments)
        assert not list(Path().glob("out*"))
        assert mrlsh(*arguments).status == 0
        assert executed == steps[count - redone :]
        assert outputs() == expected
        assert os.listdir("work") == []


def test_a_run_killed_as_it_writes_only_writes_again(executed):
    arguments = ["dedup", "in.jsonl", "-o", "out.jsonl", "--route", "--stats", "stats.json"]
    mrlsh(*arguments)
    expected, steps = outputs(), len(executed)
    kill_after(operations, "write_kept", lambda: True, *arguments, "--work-dir", "work")
    outcome = mrlsh(*arguments, "--work-dir", "work")
    assert f"went on after {steps} finished steps" in outcome.err
    assert (outputs(), len(executed)) == (expected, steps)


def test_a_run_killed_as_it_clears_up_leaves_nothing_to_trust(executed):
    def lose_a_step():
        if has_succeeded := Path("out.tsv").exists():
            shutil.rmtree(next(Path("work").rglob("*-rows")))
        return has_succeeded

    kill_after(work_dir.LocalFolders, "write", lose_a_step, *PAIRS, "-o", "out.tsv")
    assert mrlsh(*PAIRS).out == Path("out.tsv").read_text()
    assert executed[0] == "01-round-one"


def check_afresh(reason, *arguments):
    outcome = mrlsh(*arguments, "--work-dir", "work")
    assert f"--work-dir work was started afresh, since {reason}" in outcome.err
    assert "went on" not in outcome.err
    assert outcome.rows == mrlsh(*arguments).rows


@pytest.mark.parametrize(
    ("command", "reason"),
    [
        ("pairs in.jsonl --threshold 0.6", "--threshold differs"),
        ("pairs in.jsonl --groups 2", "--groups differs"),
        ("clusters in.jsonl", "the command"),
        ("pairs in.jsonl --against in.jsonl", "the input has other files"),
    ],
)
def test_another_question_starts_afresh(command, reason):
    interrupt(*PAIRS)
    check_afresh(reason, *command.split())


def test_input_changed_in_place_starts_afresh():
    interrupt(*PAIRS)
    path = Path("in.jsonl")
    path.write_bytes(path.read_bytes().replace(b"d00", b"e00"))
    check_afresh(f"the input differs, in {path.absolute()}", "pairs", path)


def test_records_named_after_their_path_do_not_keep_an_old_one():
    for name in ("a.txt", "b.txt"):
        Path(name).write_text("the same few words\n")
    interrupt("pairs", "a.txt", "b.txt", "--work-dir", "work")
    paths = map(os.path.abspath, ("a.txt", "b.txt"))
    check_afresh("the input's paths are written otherwise", "pairs", *paths)


@pytest.mark.parametrize("name", ["module.py", "kernel.so"])
def test_other_code_starts_afresh(name, monkeypatch, tmp_path):
    (code := tmp_path / "code").mkdir()
    monkeypatch.setattr(
        sys.modules["lsh_core"], "__path__", [str(code), *sys.modules["lsh_core"].__path__]
    )
    (code / name).write_text("# one")
    interrupt(*PAIRS)
    (code / name).write_text("# another")
    check_afresh("another version of mrlsh", "pairs", "in.jsonl")


def test_a_run_stopped_by_max_pairs_goes_on_with_a_higher_one():
    assert mrlsh(*PAIRS, "--max-pairs", 30).status == 2
    outcome = mrlsh(*PAIRS, "--tmp-dir", ".")
    assert "went on after" in outcome.err
    assert outcome.rows == mrlsh("pairs", "in.jsonl").rows


def test_a_pipe_is_never_taken_for_the_same_input(monkeypatch):
    def feed(texts):
        data = write_jsonl(Path("in.jsonl"), texts).read_bytes()
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))

    feed({"a": "one text", "b": "one text"})
    interrupt("pairs", "-", "--work-dir", "work")
    feed({"c": "one text", "d": "one text"})
    outcome = mrlsh("pairs", "-", "--work-dir", "work")
    assert outcome.pairs == [("c", "d")]
    assert "afresh, since input from a pipe" in outcome.err


def test_success_removes_only_our_own_files():
    theirs = ["work/identity.json", "work/steps/01-round-one/done.json", "work/.hidden"]
    for path in map(Path, theirs):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("mine")
    interrupt(*PAIRS, "--threshold", 0.5)
    assert mrlsh(*PAIRS, "-o", "work/out.tsv").status == 0
    assert set(os.listdir("work")) == {"identity.json", "steps", ".hidden", "out.tsv"}
    assert {Path(name).read_text() for name in theirs} == {"mine"}


def test_a_second_run_is_refused_and_does_the_first_no_harm(monkeypatch):
    expected, second, results = mrlsh("pairs", "in.jsonl").rows, [], Steps.results

    def meanwhile(steps, name):
        second.append(mrlsh(*PAIRS, "--threshold", 0.5))
        return results(steps, name)

    monkeypatch.setattr(Steps, "results", meanwhile)
    assert mrlsh(*PAIRS).rows == expected
    assert second[0].status == 2
    assert "another run is using it" in second[0].err


def test_a_fork_that_outlives_a_failed_run_does_not_keep_the_folder(monkeypatch):
    """Such as a worker of a run in another thread."""
    others, results = [], Steps.results

    def failing(steps, name):
        others.append(run_tasks(lambda task: task, 2, 1))
        next(others[0])
        raise api.RunError("it failed")

    monkeypatch.setattr(Steps, "results", failing)
    assert "it failed" in mrlsh(*PAIRS).err
    monkeypatch.setattr(Steps, "results", results)
    with closing(others[0]):
        assert "went on after" in mrlsh(*PAIRS).err


@pytest.mark.parametrize("work", ["texts", "texts/work"])
def test_inside_the_input_folder_it_is_not_read(work):
    os.mkdir("texts")
    for name, text in corpus(20).items():
        Path("texts", f"{name}.txt").write_text(text)
    expected = mrlsh("pairs", "texts").rows
    interrupt("pairs", "texts", "--work-dir", work)
    outcome = mrlsh("pairs", "texts", "--work-dir", work)
    assert (outcome.rows, "went on after 1 finished step" in outcome.err) == (expected, True)
    assert len(list(Path("texts").rglob("*.txt"))) == 20


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("-o kept/ --work-dir kept", "cannot be the output kept/"),
        ("-o kept/ --work-dir ./kept/work", "cannot be the output kept/"),
        ("-o out.jsonl --removed x --work-dir x", "cannot be the output x"),
        ("-o work/.mrlsh-work/out.jsonl --work-dir work", "which --work-dir removes"),
        ("-o out.jsonl --against work/.mrlsh-work/a.jsonl --work-dir work", "--work-dir removes"),
        ("-o out.jsonl --work-dir in.jsonl", "cannot be written"),
        ("-o out.jsonl --work-dir hdfs:///work", "must be a local folder"),
    ],
)
def test_a_place_that_cannot_serve_is_refused_at_the_start(options, cause, executed):
    os.makedirs("work/.mrlsh-work")
    shutil.copy("in.jsonl", "work/.mrlsh-work/a.jsonl")
    before = sorted(Path().rglob("*"))
    outcome = mrlsh("dedup", "in.jsonl", *options.split())
    assert (outcome.status, executed) == (2, [])
    assert cause in outcome.err
    assert sorted(Path().rglob("*")) == before


def test_the_api_takes_a_path(tmp_path):
    assert api.pairs("in.jsonl", work_dir=tmp_path / "work") == api.pairs("in.jsonl")
    assert os.listdir("work") == []


@pytest.mark.parametrize(
    ("pattern", "damage"),
    [
        ("03-*/parts/*", Path.unlink),
        ("03-*/parts/*", lambda path: os.truncate(path, 0)),
        ("01-*/*-0*", Path.unlink),
        ("02-*/done.json", Path.unlink),
        ("03-*/done.json", lambda path: os.truncate(path, 9)),
    ],
)
def test_a_finished_step_that_has_lost_files_is_not_trusted(pattern, damage, executed):
    kill_after(Steps, "run", lambda: len(executed) == 3, *PAIRS)
    files = list(Path("work", work_dir.OWN_FOLDER, "steps").glob(pattern))
    damage(max(files, key=os.path.getsize))
    resumed = mrlsh(*PAIRS)
    assert executed[0] == "01-round-one" and "is missing or changed" in resumed.err
    assert resumed.rows == mrlsh("pairs", "in.jsonl").rows != []
