"""Workers are forked from a process that may have other threads, and other runs in them."""

import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from importlib import import_module
from multiprocessing.connection import wait

from lsh_core.text.strings import Strings
from mrlsh.runners.workers import run_tasks

TWO_RUNS = """
import os, threading, time
from mrlsh.runners.workers import run_tasks

def work(_):
    os.write(1, b"%d\\n" % os.getpid())
    time.sleep(600)

both_have_begun, pipe = threading.Barrier(2), os.pipe

def pipe_in_step():
    ends = pipe()
    both_have_begun.wait()
    return ends

os.pipe = pipe_in_step
for _ in range(2):
    threading.Thread(target=lambda: list(run_tasks(work, 2, 2))).start()
"""


def in_a_worker(function):
    def work(_):
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        signal.alarm(30)  # ends a worker that hangs
        return function()

    [(_, result)] = run_tasks(work, 1, 1)
    return result


def test_a_fork_while_another_thread_computes_a_cached_property():
    has_begun, may_end = threading.Event(), threading.Event()

    class Slow(list):
        def __iter__(self):
            has_begun.set()
            may_end.wait()
            return super().__iter__()

    with ThreadPoolExecutor(1) as other:
        other.submit(lambda: Strings(Slow(["in the thread"])).utf8)
        assert has_begun.wait(60)
        try:
            assert in_a_worker(lambda: Strings(["forked"]).utf8.to_strings()) == ["forked"]
        finally:
            may_end.set()


def test_a_fork_while_another_thread_imports_what_the_worker_needs(tmp_path, monkeypatch):
    has_begun, may_end, driver = threading.Event(), threading.Event(), os.getpid()

    def pause():
        if os.getpid() == driver:
            has_begun.set()
            may_end.wait()

    (package := tmp_path / "slow").mkdir()
    (package / "part.py").write_text("value = 7")
    (package / "__init__.py").write_text(
        "import sys, slow.part\nsys.pause()\nvalue = slow.part.value"
    )
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "pause", pause, raising=False)
    with ThreadPoolExecutor(1) as other:
        other.submit(import_module, "slow")
        assert has_begun.wait(60)
        try:
            assert in_a_worker(lambda: import_module("slow").value) == 7
        finally:
            may_end.set()
    del sys.modules["slow"], sys.modules["slow.part"]


def test_two_runs_never_fork_at_the_same_moment(monkeypatch):
    """filelock, which datasets imports, refuses a fork while another is under way."""
    fork, alone = os.fork, threading.Lock()

    def fussy_fork():
        assert alone.acquire(blocking=False)
        try:
            time.sleep(0.2)
            return fork()
        finally:
            alone.release()

    monkeypatch.setattr(os, "fork", fussy_fork)
    with ThreadPoolExecutor(2) as threads:
        assert list(threads.map(in_a_worker, [lambda: "one", lambda: "two"])) == ["one", "two"]


def test_a_worker_can_fork_from_any_thread():
    def in_a_thread():
        with ThreadPoolExecutor(1) as other:
            return other.submit(in_a_worker, lambda: "deep").result()

    assert in_a_worker(in_a_thread) == "deep"


def test_the_workers_of_two_runs_do_not_keep_each_other_alive():
    with subprocess.Popen([sys.executable, "-c", TWO_RUNS], stdout=subprocess.PIPE) as driver:
        workers = [int(driver.stdout.readline()) for _ in range(4)]
        driver.kill()
        have_ended = bool(wait([driver.stdout], 30))  # each holds the pipe open while it lives
    for worker in [] if have_ended else workers:
        with suppress(ProcessLookupError):
            os.kill(worker, signal.SIGKILL)
    assert have_ended
