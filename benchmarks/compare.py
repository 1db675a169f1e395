"""Race mrlsh and its peers on workloads, and score what each wrote against the true pairs."""

import time
from collections.abc import Iterable, Iterator
from dataclasses import asdict

import numpy as np

from benchmarks import results
from benchmarks.cache import note, scratch
from benchmarks.measure import MEGABYTE
from benchmarks.race import Options, race
from benchmarks.records import read
from benchmarks.report import print_comparison
from benchmarks.results import Comparison, Result
from benchmarks.task import read_pairs
from benchmarks.tools import pairs_command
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
    # Counting also brings the file into the page cache, which the first tool would pay for.
    records = len(np.load(corpus)) if corpus.suffix == ".npy" else sum(1 for _ in read(corpus))
    outputs = {tool: scratch(f"{tool}.tsv") for tool in tools}
    commands = {tool: pairs_command(tool, workload.task(), outputs[tool]) for tool in tools}
    note(workload.title)
    date, scored = time.strftime("%Y-%m-%d %H:%M:%S"), {}
    for tool, usage in race(commands, options).items():
        precision = recall = None
        if not usage.failure and tool != "floor":
            found = read_pairs(outputs[tool])
            precision = len(found & truth) / len(found) if found else 1
            recall = len(found & truth) / len(truth) if truth else 1
        scored[tool] = Result(**asdict(usage), precision=precision, recall=recall, date=date)
    megabytes = corpus.stat().st_size / MEGABYTE
    return Comparison(workload.title, results.hardware(), records, megabytes, len(truth), scored)
