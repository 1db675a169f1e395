"""Race mrlsh and its peers on workloads, and score what each wrote against the true pairs."""

import subprocess
import time
from collections.abc import Iterable, Iterator
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np

from benchmarks import results
from benchmarks.cache import ROOT, note, scratch
from benchmarks.measure import MEGABYTE
from benchmarks.race import Options, race
from benchmarks.records import names_of
from benchmarks.report import print_comparison
from benchmarks.results import Comparison, Result
from benchmarks.task import Pair, read_pairs
from benchmarks.tools import ALIKE, command_of, stats_of
from benchmarks.workloads import WORKLOADS, Workload


def comparisons(names: Iterable[str], options: Options) -> Iterator[tuple[str, Comparison]]:
    """Measure, save and print those of the named workloads that the options select."""
    for name in names:
        if options.workloads and name not in options.workloads:
            continue
        workload = WORKLOADS[name]
        if not options.saved and (tools := workload.tools(options.tools)):
            results.save(name, _compare(workload, tools, options))
        if comparison := results.load().get(name):
            print_comparison(comparison)
            yield name, comparison


def _compare(workload: Workload, tools: list[str], options: Options) -> Comparison:
    corpus, truth = workload.corpus(), read_pairs(workload.truth())
    action, task = workload.action, workload.task()
    note(workload.title)
    # Counting also brings the file into the page cache, which the first tool would pay for.
    records = len(np.load(corpus) if corpus.suffix == ".npy" else names_of(corpus))
    tasks = dict.fromkeys(tools, task)
    if alike := [tool for tool in tools if tool.endswith(ALIKE)]:
        stats = stats_of(action, task)
        tasks |= dict.fromkeys(alike, replace(task, banding=(stats["bands"], stats["rows"])))
    outputs = {tool: scratch(tool + (".jsonl" if action == "dedup" else ".tsv")) for tool in tools}
    commands = {tool: command_of(tool, action, tasks[tool], outputs[tool]) for tool in tools}
    if "popcount" in commands:  # compiles it
        subprocess.run(commands["popcount"], cwd=ROOT, check=True)
    date, scored = time.strftime("%Y-%m-%d %H:%M:%S"), {}
    for tool, usage in race(commands, options, outputs).items():
        if usage.failure or tool == "floor":
            scores = {}
        elif action == "dedup":
            scores = _score_kept(outputs[tool], set(names_of(corpus)), truth)
        else:
            scores = _score_pairs(outputs[tool], truth)
        scored[tool] = Result(
            **asdict(usage), scores=scores, banding=tasks[tool].banding, date=date
        )
        outputs[tool].unlink(missing_ok=True)
    megabytes = corpus.stat().st_size / MEGABYTE
    return Comparison(workload.title, results.hardware(), records, megabytes, len(truth), scored)


def _score_pairs(output: Path, truth: set[Pair]) -> dict[str, float]:
    found = read_pairs(output)
    return {
        "precision": len(found & truth) / len(found) if found else 1.0,
        "recall": len(found & truth) / len(truth) if truth else 1.0,
    }


def _score_kept(output: Path, names: set[str], truth: set[Pair]) -> dict[str, int]:
    """A removal is wrong if no kept record is a true neighbour of the removed one."""
    kept = set(names_of(output))
    replaced = {a for a, b in truth if b in kept} | {b for a, b in truth if a in kept}
    return {
        "removed": len(names - kept),
        "wrongly": len(names - kept - replaced),
        "pairs left": sum(a in kept and b in kept for a, b in truth),
    }
