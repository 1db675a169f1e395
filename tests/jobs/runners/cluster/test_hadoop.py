"""On real HDFS and YARN, at a hostile site, with a bare Python on the nodes.

Each task starts Java, so each job proves several things, with no more tasks than those need.
"""

import bz2
import gzip
import json
import re
import signal
import subprocess
import sys
import time
import uuid
from pathlib import Path

import numpy as np
import pytest
from cluster import CONF, PYTHON_VERSION, hadoop, make_bare_python
from support import COMMAND, ROOT, corpus, mrlsh, spawn, write_jsonl

from mrlsh.config.plan import Partitioning
from mrlsh.shuffle import packed
from mrlsh.shuffle.end_marks import MarkedLines
from mrlsh.shuffle.placement import reducer_of, untagged

pytestmark = pytest.mark.hadoop

TEXTS = corpus(150)
AWKWARD = {
    **TEXTS,
    "tab\there": TEXTS["d0003"].replace(" ", "\t"),
    "cr\rhere": TEXTS["d0004"].replace(" ", "\r"),
    'née "東京"\n': "Größe 東京都の天気は晴れです " + TEXTS["d0005"],
    "ñ": "GRÖSSE 東京都の天気は晴れです\r\n" + TEXTS["d0005"],
    "nothing": "?!",
}
VARYING = ("seconds", "steps", "shuffle_bytes", "groups")
ONE_ATTEMPT = ["--jobconf", "mapreduce.map.maxattempts=1"]
SPLIT = ["--jobconf", "mapreduce.job.maps=2"]


@pytest.fixture(scope="module")
def bare_python(tmp_path_factory):
    return make_bare_python(tmp_path_factory.mktemp("bare"))


@pytest.fixture
def cluster_options(bare_python, tmp_path_factory, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.getbasetemp() / "cache"))
    return ["-r", "hadoop", "-c", CONF, "--workers", 1, "--python-bin", bare_python]


@pytest.fixture
def on_cluster(cluster_options):
    return lambda *arguments: mrlsh(
        arguments[0], *cluster_options, "--node-python", PYTHON_VERSION, *arguments[1:]
    )


@pytest.fixture
def remote():
    return f"hdfs:///tests/{uuid.uuid4().hex}"


def put(path, folder):
    hadoop("fs", "-mkdir", "-p", folder)
    hadoop("fs", "-put", path, folder)
    return f"{folder}/{path.name}"


def python_that(action, bare_python, path):
    """An interpreter for the nodes that first runs some lines of shell."""
    path.write_text(f'#!/bin/sh\n{action}\nexec {bare_python} "$@"\n')
    path.chmod(0o755)
    return path


def statistics(path, less=()):
    return {name: v for name, v in json.loads(path.read_text()).items() if name not in less}


def write_lines(path, texts):
    lines = (f"né-{name}\t{text.replace(' ', chr(13), 2)}\r\n" for name, text in texts)
    path.write_bytes("".join(lines).encode())


def write_shards(folder):
    folder.mkdir()
    lines = write_jsonl(folder / "all", AWKWARD).read_bytes().splitlines(keepends=True)
    (folder / "all").unlink()
    (folder / "données 1.jsonl").write_bytes(b"".join(lines[:80]).replace(b"\n", b"\r\n"))
    members = gzip.compress(b"".join(lines[80:100])) + gzip.compress(b"".join(lines[100:140]))
    (folder / "part-2.jsonl.gz").write_bytes(members)
    (folder / "part-3.jsonl.bz2").write_bytes(bz2.compress(b"".join(lines[140:])))
    (folder / "_SUCCESS").touch()
    return folder


def write_gzip(path):
    path.write_bytes(gzip.compress(write_jsonl(path, TEXTS).read_bytes()))
    return path


def test_reducers_get_even_work_and_killed_attempts_change_nothing(
    on_cluster, bare_python, remote, tmp_path, caplog
):
    """The shards are read in place, through a scheme of which only Hadoop knows."""
    path, killed = write_shards(tmp_path / "shards"), tmp_path / "killed"
    # The first mapper of one round and the first reducer of the other do all their work and die.
    action = f"""case $mapreduce_job_name/$mapreduce_task_attempt_id in
        *one/*_m_000000_0 | *two/*_r_000000_0)
            {bare_python} "$@"; echo $mapreduce_task_attempt_id >> {killed}; kill -9 $$;;
        */*_r_*) cat > input; exec < input
            cp input {tmp_path}/$mapreduce_job_name-$mapreduce_task_partition.$$;;
        esac"""
    mortal = python_that(action, bare_python, tmp_path / "python")
    source = put(path, remote).replace("hdfs://", "viewfs://lake")
    caplog.set_level("INFO", "mrjob")
    options = ["--workers", 3, "--python-bin", mortal, "--stats", tmp_path / "there.json"]
    there = on_cluster("pairs", source, *options)
    here = mrlsh("pairs", path, "--stats", tmp_path / "here.json")
    assert len(there.rows) > 50
    assert there.out == here.out
    assert len(killed.read_text().split()) == 2
    stats = statistics(tmp_path / "there.json")
    assert statistics(tmp_path / "there.json", VARYING) == statistics(
        tmp_path / "here.json", VARYING
    )
    assert all(step["shuffle_bytes"] > 0 for step in stats["steps"])

    partitioning = Partitioning(groups=stats["groups"], reducers=3)
    counters = re.findall(r"Reduce input records=(\d+)", caplog.text)
    for name, counted in zip(("one", "two"), counters, strict=True):
        copies = (tmp_path.glob(f"mrlsh-round-{name}-{number}.*") for number in range(3))
        inputs = [max(map(Path.read_bytes, each), key=len).splitlines() for each in copies]
        assert sum(map(len, inputs)) == int(counted)
        for number, lines in enumerate(inputs):
            keys = {key for key, _ in packed.read(MarkedLines(untagged(lines)))}
            assert {reducer_of(key, partitioning) for key in keys} == {number}
        loads = [sum(map(len, lines)) for lines in inputs]
        assert max(loads) <= 1.5 * np.mean(loads)


def test_vectors_go_to_remote_parts_from_nodes_that_cannot_load_the_kernel(
    on_cluster, bare_python, remote, tmp_path, caplog
):
    random = np.random.default_rng(0)
    vectors = np.repeat(random.normal(size=(100, 16)), 3, 0) + random.normal(0, 0.1, (300, 16))
    path = tmp_path / "points.vec"
    path.write_text("".join(f"p{i} {' '.join(map(str, v))}\n" for i, v in enumerate(vectors)))
    (tmp_path / "sitecustomize.py").write_text("import sys; sys.modules['lsh_core._native'] = None")
    other = python_that(f"PYTHONPATH=$PYTHONPATH:{tmp_path}", bare_python, tmp_path / "python")
    question = ["--metric", "cosine", "--threshold", 0.99]
    expected = mrlsh("pairs", path, *question).out.splitlines()[1:]
    question += ["-o", f"{remote}/out", "--hadoop-tmp-dir", f"{remote}/tmp"]
    caplog.set_level("INFO", "mrjob")
    options = ["--python-bin", other, "--workers", 2, *SPLIT]
    there = on_cluster("pairs", put(path, remote), *question, *options)
    assert there.status == 0, there.err
    assert f"{len(expected)} pairs" in there.err
    assert "the C kernel could not be loaded on the nodes" in there.err
    assert f"pairs={len(expected)}\n" in caplog.text
    assert "number of splits:2" in caplog.text

    again = on_cluster("pairs", path, *question)
    assert again.status == 2
    assert f"{remote}/out: exists already" in again.err
    parts = hadoop("fs", "-cat", f"{remote}/out/part-*").decode()
    assert sorted(parts.splitlines()) == sorted(expected)
    assert len(expected) > 50
    assert b'"records", "count": ' in hadoop("fs", "-cat", f"{remote}/out/_statistics-*")
    assert hadoop("fs", "-ls", "-C", f"{remote}/tmp") == b""


def test_the_job_file_submits_itself_on_the_plain_wire(cluster_options, tmp_path):
    path, job = write_gzip(tmp_path / "in.jsonl.gz"), ROOT / "jobs/similar_pairs.py"
    options = [*cluster_options, "--node-python", PYTHON_VERSION, "--wire", "plain", "--workers", 2]
    outcome = spawn(path, *options, command=[sys.executable, job], timeout=900)
    assert outcome.status == 0, outcome.err
    assert sorted(outcome.out.splitlines()) == mrlsh("pairs", path).out.splitlines()[1:]


def test_a_routed_dedup_fails_and_resumes_to_the_local_bytes(
    on_cluster, bare_python, remote, tmp_path
):
    """With more reducers than groups, so that some have no input, and spaces in every name."""
    path, log, broken = write_shards(tmp_path / "shards"), tmp_path / "log", tmp_path / "broken"
    here = [tmp_path / name for name in ("kept.jsonl", "removed.tsv", "here.json")]
    mrlsh("dedup", path, "--no-route", "-o", here[0], "--removed", here[1], "--stats", here[2])
    # In round one, each reducer's first attempt is cut short, as when Java fails. The second
    # sends its files and dies, and the third finds them there. The first copying job fails.
    action = f"""echo $mapreduce_job_name $mapreduce_job_id >> {log}
        case $mapreduce_job_name/$mapreduce_task_attempt_id in
        *round-one/*_r_*_0) head -n 1 | {bare_python} "$@"; exit 1;;
        *round-one/*_r_*_1) {bare_python} "$@"; kill -9 $$;;
        *filter/*) test -e {broken} && echo broken node >&2 && exit 1;;
        esac"""
    line = ["dedup", put(path, remote), "-o", f"{remote}/the kept", *ONE_ATTEMPT]
    line += ["--removed", f"{remote}/shards/the removed", "--work-dir", f"{remote}/the work"]
    line += ["--task-memory", 1, "--groups", 2, "--workers", 3, "--stats", tmp_path / "there.json"]
    line += ["--python-bin", python_that(action, bare_python, tmp_path / "python")]
    line += ["--hadoop-tmp-dir", f"{remote}/tmp"]

    broken.touch()
    failed = on_cluster(*line)
    assert (failed.status, "broken node" in failed.err) == (1, True), failed.err
    broken.unlink()
    log.unlink()
    resumed = on_cluster(*line)
    assert resumed.status == 0, resumed.err
    assert set(log.read_text().split()[::2]) == {"mrlsh-table", "mrlsh-filter"}

    assert hadoop("fs", "-cat", f"{remote}/the kept/kept-*") == here[0].read_bytes()
    assert hadoop("fs", "-cat", f"{remote}/shards/the removed/*") == here[1].read_bytes()
    varying = (*VARYING, "plan", "rounds")
    assert statistics(tmp_path / "there.json", varying) == statistics(here[2], varying)
    assert statistics(here[2])["removed"] > 20
    folders = [f"{remote}/{name}" for name in ("tmp", "the work", "shards/the removed")]
    left = hadoop("fs", "-ls", "-C", *folders).decode().splitlines()
    assert left == [f"{folders[2]}/_SUCCESS", f"{folders[2]}/part-00000"]


def test_dedup_against_a_local_reference_keeps_the_bytes(on_cluster, remote, tmp_path):
    """The lines hold carriage returns, where Hadoop would end them."""
    path, known = tmp_path / "train.txt", tmp_path / "test.txt"
    write_lines(path, TEXTS.items())
    write_lines(known, list(TEXTS.items())[::9])
    options = ["--format", "id-text", "--against", known]
    here, there = (
        ["-o", tmp_path / f"{side}.txt", "--removed", tmp_path / f"{side}.tsv"]
        for side in ("here", "there")
    )
    mrlsh("dedup", path, *options, *here)
    options += ["--report", tmp_path / "report.html", "--wire", "plain", *SPLIT]
    outcome = on_cluster("dedup", put(path, remote), *options, *there)
    assert outcome.status == 0, outcome.err
    assert there[1].read_bytes() == here[1].read_bytes()
    assert there[3].read_bytes() == here[3].read_bytes()
    assert 0 < here[1].stat().st_size < path.stat().st_size
    assert "<mark>" in (tmp_path / "report.html").read_text()


def test_signatures_and_a_table_go_to_a_remote_folder(on_cluster, remote, tmp_path):
    path = write_jsonl(tmp_path / "in.jsonl", AWKWARD)
    assert on_cluster("signatures", path, "-o", f"{remote}/sig").status == 0
    lines = hadoop("fs", "-cat", f"{remote}/sig/part-*").decode().split("\n")
    assert sorted(lines) == sorted(mrlsh("signatures", path).out.split("\n"))

    assert on_cluster("clusters", f"{remote}/sig", "-o", f"{remote}/new/clusters").status == 0
    mrlsh("signatures", path, "-o", tmp_path / "in.sig")
    expected = mrlsh("clusters", tmp_path / "in.sig").out
    assert hadoop("fs", "-cat", f"{remote}/new/clusters/part-*").decode() == expected


def test_a_bad_record_is_named_by_its_byte_offset(on_cluster, remote, tmp_path):
    path = write_jsonl(tmp_path / "in.jsonl", TEXTS)
    offset = path.stat().st_size
    path.write_bytes(path.read_bytes() + b'{"id": "x", "text": \n')
    outcome = on_cluster("pairs", put(path, remote), "-o", f"{remote}/out", *ONE_ATTEMPT, *SPLIT)
    assert outcome.status == 2
    assert f"{remote}/in.jsonl, byte offset {offset}: is not valid JSON" in outcome.err
    assert hadoop("fs", "-ls", "-C", remote).decode().split() == [f"{remote}/in.jsonl"]


def test_the_cause_of_a_failed_task_reaches_the_terminal(cluster_options, tmp_path):
    path = write_jsonl(tmp_path / "in.jsonl", TEXTS)
    outcome = mrlsh("pairs", path, *cluster_options, *ONE_ATTEMPT)
    assert outcome.status == 1
    assert "ModuleNotFoundError" in outcome.err
    assert "--node-python" in outcome.err


def test_absent_input_is_refused_before_submission(on_cluster, remote):
    missing = on_cluster("pairs", f"{remote}/absent.jsonl")
    assert (missing.status, missing.out) == (2, "")
    assert f"{remote}/absent.jsonl: No such file" in missing.err


def test_ctrl_c_ends_the_job_on_the_cluster(cluster_options, bare_python, tmp_path):
    path, started = write_jsonl(tmp_path / "in.jsonl", TEXTS), tmp_path / "started"
    stuck = python_that(
        f"echo $mapreduce_job_id > {started}; sleep 300", bare_python, tmp_path / "py"
    )
    line = [*COMMAND, "pairs", path, *cluster_options, "--python-bin", stuck]
    with subprocess.Popen(list(map(str, line)), stderr=subprocess.DEVNULL) as driver:
        while not (started.exists() and (job := started.read_text().strip())):
            assert driver.poll() is None
            time.sleep(0.2)
        assert b"drwx------" in hadoop("fs", "-ls", "tmp/mrjob")
        driver.send_signal(signal.SIGINT)
    assert driver.returncode == 130
    assert re.search(rf"{job}\s.*KILLED", hadoop("job", "-list", "all").decode())
