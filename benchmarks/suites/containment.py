"""Decontamination: debdocs against 10,000 passages, half of which were cut from it."""

import subprocess
from collections.abc import Iterator
from pathlib import Path

from benchmarks.cache import ROOT, cached, scratch
from benchmarks.corpora.debian import debdocs
from benchmarks.corpora.derived import passages, tenfold
from benchmarks.race import Options, race
from benchmarks.report import Target, print_usages
from benchmarks.suites import largest_process, time_ratio
from benchmarks.task import Task, read_rows
from benchmarks.tools import mrlsh, solver


def prepare() -> tuple[Task, Task, Path]:
    against = passages(debdocs(), 10_000)
    task, large = (
        Task(str(corpus), "containment", against=str(against))
        for corpus in (debdocs(), tenfold(debdocs()))
    )
    truth = cached(
        "debdocs.containment.tsv",
        lambda path: subprocess.run(solver("exact.containment", task, path), cwd=ROOT, check=True),
        against,
    )
    return task, large, truth


def run(options: Options) -> Iterator[Target]:
    task, large, truth = prepare()
    leaks, dropped = scratch("leaks.tsv"), scratch("datatrove-dropped.tsv")
    commands = {
        "containment": mrlsh("pairs", task, leaks),
        "pairs of debdocs": mrlsh("pairs", Task(task.source), scratch("mrlsh.tsv")),
        "containment in ten times debdocs": mrlsh("pairs", large, scratch("leaks-x10.tsv")),
        "datatrove": solver("peers.datatrove_ngrams", task, dropped),
    }
    usages = race(commands, options)
    print_usages("Containment", usages)
    ours, pairs, of_ten_times, datatrove = usages.values()
    true = {tuple(row) for row in read_rows(truth)}
    if not datatrove.failure:
        leaky, theirs = {row[0] for row in true}, {row[0] for row in read_rows(dropped)}
        right = len(theirs & leaky)
        print(f"datatrove drops {len(theirs):,} records: {right:,} of {len(leaky):,} true\n")
    wrong = None if ours.failure else len(true ^ {tuple(row[:3]) for row in read_rows(leaks)})
    yield Target(f"rows that differ from the {len(true):,} true ones", wrong, "exactly", 0)
    yield Target("time over that of pairs", time_ratio(ours, pairs), "at most", 1.5)
    yield Target("time for ten times the corpus", time_ratio(of_ten_times, ours), "at most", 11)
    yield Target("largest process, MB", largest_process(ours, of_ten_times), "at most", 512)
