"""How mrlsh's time follows the size of the input and the number of workers."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from benchmarks.cache import scratch
from benchmarks.corpora.debian import debdocs
from benchmarks.corpora.derived import head, tenfold
from benchmarks.measure import Usage
from benchmarks.race import Options, race
from benchmarks.report import Target, print_usages
from benchmarks.suites import largest_process, time_ratio
from benchmarks.task import Task
from benchmarks.tools import Command, mrlsh, stats_of

# A run of ten lines is so short that a steady median takes more of them.
TINY_REPEATS = 5


def prepare() -> tuple[dict[str, Command], dict[str, Command]]:
    def pairs(corpus: Path, workers: int, tool: str = "mrlsh") -> Command:
        output = scratch("mrlsh.tsv")
        return mrlsh("pairs", Task(str(corpus)), output, "--workers", str(workers), tool=tool)

    tiny, large = head(debdocs(), 10), tenfold(debdocs())
    return {
        "ten lines": pairs(tiny, 2),
        "ten lines, as released": pairs(tiny, 2, "released"),
    }, {
        "debdocs, one worker": pairs(debdocs(), 1),
        "debdocs": pairs(debdocs(), 2),
        "ten times debdocs, one worker": pairs(large, 1),
        "ten times debdocs": pairs(large, 2),
        "ten times debdocs, 32 workers": pairs(large, 32),
    }


def run(options: Options) -> Iterator[Target]:
    brief, long = prepare()
    usages = race(brief, replace(options, repeats=TINY_REPEATS * options.repeats))
    usages |= race(long, options)
    drivers = {name: usage.driver_seconds for name, usage in usages.items() if not usage.failure}
    title = "Scaling, with two workers unless stated"
    print_usages(title, usages, {"driver's CPU seconds": drivers})
    tiny, tiny_before, alone, usual, large_alone, large, many = usages.values()
    yield Target("time for ten times the input", time_ratio(large, usual), "at most", 12)
    yield Target(
        "largest process, MB", largest_process(alone, usual, large_alone, large), "at most", 512
    )
    yield Target("one worker's time over two's", time_ratio(alone, usual), "at least", 1.7)
    yield Target("the same at ten times the size", time_ratio(large_alone, large), "at least", 1.7)
    more = None if many.failure or large.failure else many.cpu_seconds / large.cpu_seconds
    yield Target("there, 32 workers' CPU seconds over two's", more, "at most", 1.5)
    serial = _serial_percent(large, large_alone)
    yield Target("there, the serial part, % of one worker's time", serial, "under", 3)
    yield Target("seconds for ten lines", None if tiny.failure else tiny.seconds, "under", 0.5)
    yield Target("ten lines: time over the release's", time_ratio(tiny, tiny_before), "at most", 1)
    routed = _routed_bytes(16) / _routed_bytes(2)
    yield Target("--route: shuffle bytes at G = 16 over G = 2", routed, "at most", 2)


def _serial_percent(two_workers: Usage, one_worker: Usage) -> float | None:
    """The serial part is the CPU time of the driver's own process in the run with two workers.

    That is the kernel's count, user and system, over all its threads from start to exit: work that
    no worker shares. It includes what the driver does while workers run. It leaves out waits for
    the disk and for a phase's last task, which show in one worker's time over two's.
    """
    if two_workers.failure or one_worker.failure:
        return None
    return 100 * two_workers.driver_seconds / one_worker.seconds


def _routed_bytes(groups: int) -> int:
    options = ["--route", "--groups", str(groups)]
    return stats_of("pairs", Task(str(debdocs())), *options)["shuffle_bytes"]
