"""Run a command and watch the time and memory of all its processes. Linux only."""

import multiprocessing
import os
import re
import resource
import select
import signal
import subprocess
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from benchmarks.cache import ROOT, scratch
from benchmarks.tools import Command

MEGABYTE = 10**6
MACHINE_MEGABYTES = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / MEGABYTE
# Reading a process's proportional memory walks its page tables, so sample less often as it grows.
SAMPLING_SHARE = 0.02
SHORTEST_PAUSE = 0.05
# Some machines set these for the sake of old OpenBLAS builds. They slow a current one.
UNSET = ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE")


@dataclass(frozen=True)
class Usage:
    seconds: float
    cpu_seconds: float
    # The CPU seconds of the command's own process, without those of its children.
    driver_seconds: float
    total_megabytes: float
    largest_megabytes: float
    failure: str = ""

    @property
    def crashed(self) -> bool:
        """Whether it failed by itself, rather than being stopped at a limit."""
        return self.failure.startswith("failed")


def measure(command: Command, max_seconds: float, max_megabytes: float) -> Usage:
    # A child's peak memory starts at its parent's, so the parent must be a fresh, small process.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as watcher:
        return watcher.submit(_watch, command, max_seconds, max_megabytes).result()


def _watch(command: Command, max_seconds: float, max_megabytes: float) -> Usage:
    environment = {name: value for name, value in os.environ.items() if name not in UNSET}
    log = scratch("last.log")
    with log.open("w") as file:
        start = time.perf_counter()
        process = subprocess.Popen(
            command, stdout=file, stderr=file, cwd=ROOT, env=environment, start_new_session=True
        )
    ended = os.pidfd_open(process.pid)
    peak, pause, failure = 0.0, SHORTEST_PAUSE, ""
    try:
        while not failure and not select.select([ended], [], [], pause)[0]:
            before = time.process_time()
            peak = max(peak, sum(map(_proportional_megabytes, _session(process.pid))))
            pause = max(SHORTEST_PAUSE, (time.process_time() - before) / SAMPLING_SHARE)
            if peak > max_megabytes:
                failure = f"not finished in {max_megabytes:,.0f} MB"
            elif time.perf_counter() - start > max_seconds:
                failure = f"not finished in {max_seconds:g} s"
        seconds = time.perf_counter() - start
        driver = _own_cpu_seconds(process.pid)
    finally:
        for member in _session(process.pid):
            with suppress(ProcessLookupError):
                os.kill(member, signal.SIGKILL)
    if process.wait() and not failure:
        last_words = log.read_text(errors="replace").strip().rpartition("\n")[2]
        failure = f"failed with status {process.returncode}: {last_words[:100]}"
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    largest = used.ru_maxrss * 1024 / MEGABYTE
    # Sampling can miss a short peak, but the kernel's record of the largest process cannot.
    total = max(peak, largest)
    return Usage(seconds, used.ru_utime + used.ru_stime, driver, total, largest, failure)


def _own_cpu_seconds(process: int) -> float:
    """The kernel keeps them after its exit, until it is waited for."""
    after_name = Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()
    user, system = map(int, after_name[11:13])
    return (user + system) / os.sysconf("SC_CLK_TCK")


def _session(leader: int) -> list[int]:
    members = []
    for process in map(int, filter(str.isdigit, os.listdir("/proc"))):
        with suppress(ProcessLookupError):
            if os.getsid(process) == leader:
                members.append(process)
    return members


def _proportional_megabytes(process: int) -> float:
    """PSS: a page that n processes share counts 1/n for each, so that the sum counts it once."""
    try:
        rollup = Path(f"/proc/{process}/smaps_rollup").read_text()
    except OSError:
        return 0
    return sum(map(int, re.findall(r"^Pss: +(\d+)", rollup, re.MULTILINE))) * 1024 / MEGABYTE
