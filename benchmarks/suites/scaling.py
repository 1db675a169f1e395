"""How mrlsh's time follows the size of the input and the number of workers."""

import json
import subprocess
from collections.abc import Iterator
from pathlib import Path

from benchmarks.cache import scratch
from benchmarks.corpora.debian import debdocs
from benchmarks.corpora.derived import head, tenfold
from benchmarks.race import Options, race
from benchmarks.report import Target, print_usages
from benchmarks.suites import largest_process, time_ratio
from benchmarks.task import Task
from benchmarks.tools import Command, mrlsh


def prepare() -> dict[str, Command]:
    def pairs(corpus: Path, workers: int) -> Command:
        return mrlsh("pairs", Task(str(corpus)), scratch("mrlsh.tsv"), "--workers", str(workers))

    return {
        "ten lines": pairs(head(debdocs(), 10), 2),
        "debdocs, one worker": pairs(debdocs(), 1),
        "debdocs": pairs(debdocs(), 2),
        "ten times debdocs, one worker": pairs(tenfold(debdocs()), 1),
        "ten times debdocs": pairs(tenfold(debdocs()), 2),
    }


def run(options: Options) -> Iterator[Target]:
    usages = race(prepare(), options)
    print_usages("Scaling, with two workers unless stated", usages)
    tiny, alone, usual, large_alone, large = usages.values()
    yield Target("time for ten times the input", time_ratio(large, usual), "at most", 12)
    yield Target(
        "largest process, MB", largest_process(alone, usual, large_alone, large), "at most", 512
    )
    yield Target("one worker's time over two's", time_ratio(alone, usual), "at least", 1.7)
    yield Target("the same at ten times the size", time_ratio(large_alone, large), "at least", 1.7)
    yield Target("seconds for ten lines", None if tiny.failure else tiny.seconds, "under", 0.5)
    routed = _routed_bytes(16) / _routed_bytes(2)
    yield Target("--route: shuffle bytes at G = 16 over G = 2", routed, "at most", 2)


def _routed_bytes(groups: int) -> int:
    stats, task = scratch("stats.json"), Task(str(debdocs()))
    options = ["--route", "--groups", str(groups), "--stats", stats]
    subprocess.run(mrlsh("pairs", task, scratch("mrlsh.tsv"), *options), check=True)
    return json.loads(stats.read_text())["shuffle_bytes"]
