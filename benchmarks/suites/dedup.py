"""`mrlsh dedup`: linear time on heaps of copies, and no removal without a close kept record."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.cache import scratch
from benchmarks.corpora.generated import copies_and_variants
from benchmarks.race import Options, race
from benchmarks.records import read
from benchmarks.report import Target, print_usages
from benchmarks.suites import largest_process, time_ratio
from benchmarks.task import Task, pair, read_rows
from benchmarks.tools import mrlsh
from benchmarks.workloads import WORKLOADS

COPIES = 100_000
# Distances are printed to six decimals.
ROUNDING = 0.5e-6 + 1e-12
DEBDOCS = WORKLOADS["debdocs"]


def prepare() -> dict[int, Path]:
    DEBDOCS.truth()
    return {count: copies_and_variants(count) for count in (COPIES // 10, COPIES)}


def run(options: Options) -> Iterator[Target]:
    heaps = prepare()
    left = {count: scratch(f"kept-{count}.jsonl") for count in heaps}
    kept, removed = scratch("kept.jsonl"), scratch("removed.tsv")
    commands = {
        f"{count:,} copies and {count:,} variants": mrlsh("dedup", Task(str(heap)), left[count])
        for count, heap in heaps.items()
    }
    commands["debdocs"] = mrlsh("dedup", DEBDOCS.task(), kept, "--removed", removed)
    usages = race(commands, options)
    print_usages("Deduplication", usages)
    tenth, whole, debdocs = usages.values()
    survivors = None if whole.failure else len(_names(left[COPIES]))
    yield Target("copies and variants: records left", survivors, "exactly", 2)
    yield Target(
        "copies and variants: time over a tenth's", time_ratio(whole, tenth), "at most", 13
    )
    yield Target("copies and variants: largest process, MB", largest_process(whole), "under", 1000)
    if debdocs.failure:
        yield Target("debdocs: wrong removals", None, "exactly", 0)
    else:
        yield from _removal_targets(_names(kept), list(read_rows(removed)))


def _removal_targets(kept: set[str], removals: list[list[str]]) -> Iterator[Target]:
    truth = {pair(a, b): float(distance) for a, b, distance in read_rows(DEBDOCS.truth())}

    def is_right(name: str, replacement: str, distance: str) -> bool:
        exact = truth.get(pair(name, replacement))
        return replacement in kept and exact is not None and abs(float(distance) - exact) < ROUNDING

    wrong = sum(not is_right(*removal) for removal in removals)
    removed = {name for name, *_ in removals}
    unaccounted = len(_names(DEBDOCS.corpus()) ^ kept ^ removed)
    remaining = sum(a in kept and b in kept for a, b in truth)
    yield Target(f"debdocs: wrong removals of {len(removals):,}", wrong, "exactly", 0)
    yield Target("debdocs: records not either kept or removed", unaccounted, "exactly", 0)
    # A recall of 0.99 allows one true pair in a hundred to go unseen.
    yield Target("debdocs: true pairs among the kept", remaining, "at most", len(truth) // 100)


def _names(path: Path) -> set[str]:
    return {name for name, _ in read(path)}
