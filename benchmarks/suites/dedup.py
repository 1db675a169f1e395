"""`mrlsh dedup`, from file to cleaned file: against the peers, at 0.5, and on many copies."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from benchmarks.cache import scratch
from benchmarks.compare import comparisons
from benchmarks.corpora.generated import copies_and_variants
from benchmarks.race import Options, race
from benchmarks.records import names_of
from benchmarks.report import Target, print_usages
from benchmarks.suites import largest_process, lead_targets, time_ratio
from benchmarks.task import Task, pair, read_rows
from benchmarks.tools import mrlsh
from benchmarks.workloads import DEDUP

COPIES = 100_000
LOW_THRESHOLD = "0.5"
# Distances are printed to six decimals.
ROUNDING = 0.5e-6 + 1e-12
DEBDOCS = DEDUP["dedup-debdocs"]


def prepare() -> dict[int, Path]:
    for workload in DEDUP.values():
        workload.prepare()
    return {count: copies_and_variants(count) for count in (COPIES // 10, COPIES)}


def run(options: Options) -> Iterator[Target]:
    for name, comparison in comparisons(DEDUP, options):
        yield from lead_targets(name, comparison)
        if ours := comparison.results.get("mrlsh"):
            yield Target(f"{name}: wrong removals", ours.scores.get("wrongly"), "exactly", 0)
            # A recall of 0.99 allows one true pair in a hundred to go unseen.
            left, most = ours.scores.get("pairs left"), comparison.true_pairs // 100
            yield Target(f"{name}: true pairs among the kept", left, "at most", most)
    if not options.only_comparisons:
        yield from _low_threshold(options)
        yield from _many_copies_and_removals(options)


def _low_threshold(options: Options) -> Iterator[Target]:
    commands, outputs = {}, {}
    for name, workload in DEDUP.items():
        task = replace(workload.task(), limit=LOW_THRESHOLD)
        for tool, suffix in (("mrlsh", ""), ("released", ", as released")):
            output = outputs[workload.title + suffix] = scratch(f"{tool}-{name}.jsonl")
            commands[workload.title + suffix] = mrlsh("dedup", task, output, tool=tool)
    # Both are repeated: their times lie on either side of --repeat-below, and the machine drifts.
    usages = race(commands, replace(options, repeat_below=options.max_seconds), outputs)
    kept = {run: len(names_of(outputs[run])) for run in usages if not usages[run].failure}
    print_usages(f"At a threshold of {LOW_THRESHOLD}", usages, {"records kept": kept})
    for name, workload in DEDUP.items():
        lead = time_ratio(usages[f"{workload.title}, as released"], usages[workload.title])
        figure = f"{name} at {LOW_THRESHOLD}: the release's time over ours"
        yield Target(figure, lead, "at least", 1.5)


def _many_copies_and_removals(options: Options) -> Iterator[Target]:
    corpora = prepare()
    left = {count: scratch(f"kept-{count}.jsonl") for count in corpora}
    kept, removed = scratch("kept.jsonl"), scratch("removed.tsv")
    commands = {
        f"{count:,} copies and {count:,} variants": mrlsh("dedup", Task(str(corpus)), left[count])
        for count, corpus in corpora.items()
    }
    commands["debdocs, with --removed"] = mrlsh("dedup", DEBDOCS.task(), kept, "--removed", removed)
    usages = race(commands, options)
    print_usages("Many copies, and the list of removals", usages)
    tenth, whole, debdocs = usages.values()
    survivors = None if whole.failure else len(names_of(left[COPIES]))
    yield Target("copies and variants: records left", survivors, "exactly", 2)
    yield Target(
        "copies and variants: time over a tenth's", time_ratio(whole, tenth), "at most", 13
    )
    yield Target("copies and variants: largest process, MB", largest_process(whole), "under", 1000)
    if debdocs.failure:
        yield Target("debdocs: wrong rows in --removed", None, "exactly", 0)
    else:
        yield from _removal_targets(set(names_of(kept)), list(read_rows(removed)))


def _removal_targets(kept: set[str], removals: list[list[str]]) -> Iterator[Target]:
    truth = {pair(a, b): float(distance) for a, b, distance in read_rows(DEBDOCS.truth())}

    def is_right(name: str, replacement: str, distance: str) -> bool:
        exact = truth.get(pair(name, replacement))
        return replacement in kept and exact is not None and abs(float(distance) - exact) < ROUNDING

    wrong = sum(not is_right(*removal) for removal in removals)
    removed = {name for name, *_ in removals}
    unaccounted = len(set(names_of(DEBDOCS.corpus())) ^ kept ^ removed)
    yield Target("debdocs: wrong rows in --removed", wrong, "exactly", 0)
    yield Target("debdocs: records not either kept or removed", unaccounted, "exactly", 0)
