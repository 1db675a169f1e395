"""A run that is cut short leaves no process, no scratch file, and the earlier output as it was."""

import os
import resource
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from support import COMMAND, corpus, mrlsh, spawn, write_jsonl

from mrlsh.shuffle import partitions

# The command, with round two held up: each task leaves a file named by its process, and waits.
STALLED = """
import os, sys, time
import mrlsh.cli, mrlsh.rounds.two

def stall(*_):
    open(f"{os.environ['STALLED']}/{os.getpid()}", "w").close()
    time.sleep(600)

mrlsh.rounds.two.measure = stall
mrlsh.cli.main()
"""


class Scene:
    def __init__(self, folder):
        self.scratch, self.stalled, self.outputs = (folder / n for n in ("tmp", "stalled", "out"))
        for each in (self.scratch, self.stalled, self.outputs):
            each.mkdir()
        (self.outputs / "pairs.tsv").write_text("earlier")
        self.arguments = ["pairs", write_jsonl(folder / "in.jsonl", corpus(300))]
        self.arguments += ["--tmp-dir", self.scratch, "-o", self.outputs / "pairs.tsv"]

    def start_stalled(self, workers):
        line = [sys.executable, "-c", STALLED, *map(str, self.arguments), f"--workers={workers}"]
        environment = os.environ | {"STALLED": str(self.stalled)}
        driver = subprocess.Popen(
            line, env=environment, stderr=subprocess.PIPE, text=True, start_new_session=True
        )
        while len(found := os.listdir(self.stalled)) < workers:
            assert driver.poll() is None, driver.stderr.read()
            time.sleep(0.02)
        return driver, list(map(int, found))

    def check_clean(self):
        assert list(self.scratch.iterdir()) == []
        assert [file.read_text() for file in self.outputs.iterdir()] == ["earlier"]


@pytest.fixture
def scene(tmp_path):
    return Scene(tmp_path)


def is_running(process):
    try:
        os.kill(process, 0)
        return " Z " not in Path(f"/proc/{process}/stat").read_text()
    except OSError:
        return False


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize(
    ("send", "number"),
    [(os.killpg, signal.SIGINT), (os.kill, signal.SIGTERM), (os.killpg, signal.SIGTERM)],
)
def test_a_signal(scene, workers, send, number):
    driver, stalled = scene.start_stalled(workers)
    [folder] = scene.scratch.iterdir()
    assert folder.stat().st_mode & 0o777 == 0o700
    send(driver.pid, number)
    assert driver.communicate(timeout=60)[1] == f"mrlsh: stopped by {number.name}\n"
    assert driver.returncode == 128 + number
    assert not any(map(is_running, stalled))
    scene.check_clean()


def test_a_killed_worker(scene):
    driver, stalled = scene.start_stalled(2)
    os.kill(stalled[0], signal.SIGKILL)
    assert "a worker process was ended by SIGKILL" in driver.communicate(timeout=60)[1]
    assert driver.returncode == 1
    assert not any(map(is_running, stalled))
    scene.check_clean()


def test_workers_do_not_outlive_a_killed_driver(scene):
    driver, stalled = scene.start_stalled(2)
    driver.kill()
    driver.communicate(timeout=60)  # the workers hold its standard error until they end
    time.sleep(0.1)
    assert not any(map(is_running, stalled))
    assert (scene.outputs / "pairs.tsv").read_text() == "earlier"


@pytest.mark.parametrize("way", ["--workers 1", "--workers 2", "-r inline"])
def test_no_room_for_scratch_files(scene, way):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))

    outcome = spawn(*scene.arguments, *way.split(), preexec_fn=limit)
    assert (outcome.status, outcome.err) == (1, "mrlsh: error: File too large\n")
    scene.check_clean()


def test_a_full_disk_for_one_of_the_outputs(scene):
    outcome = mrlsh(*scene.arguments, "--stats", "/dev/full")
    assert (outcome.status, "No space left on device" in outcome.err) == (1, True)
    scene.check_clean()


def test_a_full_disk_behind_standard_output(scene):
    with open("/dev/full", "wb") as full:
        line = [*COMMAND, *map(str, scene.arguments[:-2])]
        done = subprocess.run(line, stdout=full, stderr=subprocess.PIPE, text=True, check=False)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert "No space left on device" in done.stderr
    scene.check_clean()


@pytest.mark.parametrize("command", ["pairs", "signatures", "plan"])
def test_a_closed_pipe(scene, command):
    line = [*COMMAND, command, *map(str, scene.arguments[1:-2])]
    with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as driver:
        driver.stdout.close()
        assert driver.stderr.read() == b""
    assert driver.returncode == 141
    scene.check_clean()


@pytest.mark.parametrize("workers", [1, 2])
def test_a_damaged_block_in_the_shuffle(scene, workers, monkeypatch):
    close = partitions.Part.close

    def close_and_flip_a_bit(part):
        close(part)
        data = bytearray(part.path.read_bytes())
        data[len(data) // 2] ^= 1
        part.path.write_bytes(data)

    monkeypatch.setattr(partitions.Part, "close", close_and_flip_a_bit)
    outcome = mrlsh(*scene.arguments, "--workers", workers)
    assert (outcome.status, "a block in the shuffle is damaged" in outcome.err) == (1, True)
    scene.check_clean()


def test_the_first_bad_record_is_the_one_named(scene):
    path = scene.arguments[1]
    lines = path.read_bytes().splitlines(keepends=True) * 20
    path.write_bytes(b"".join(lines[:1400]) + b"{\n".join([b"", *lines[1400:]]))
    outcome = mrlsh(*scene.arguments, "--workers", 3)
    assert (outcome.status, "in.jsonl, line 1401: is not valid JSON" in outcome.err) == (2, True)
    scene.check_clean()
