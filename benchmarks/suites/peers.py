"""`mrlsh pairs` against other MinHash tools, on text and sets."""

from collections.abc import Iterator

from benchmarks.compare import comparisons
from benchmarks.race import Options
from benchmarks.report import Target
from benchmarks.results import Comparison
from benchmarks.suites import accuracy_targets, lead_targets
from benchmarks.workloads import JACCARD


def prepare() -> None:
    for workload in JACCARD.values():
        workload.prepare()


def run(options: Options) -> Iterator[Target]:
    for name, comparison in comparisons(JACCARD, options):
        yield from accuracy_targets(name, comparison)
        yield from lead_targets(name, comparison)
        if name == "debdocs":
            yield Target(
                f"{name}: total memory over gaoya's", _memory_ratio(comparison), "under", 1
            )


def _memory_ratio(comparison: Comparison) -> float | None:
    ours, theirs = comparison.results.get("mrlsh"), comparison.results.get("gaoya")
    if not ours or not theirs or ours.failure or theirs.failure or theirs.date != ours.date:
        return None
    return ours.total_megabytes / theirs.total_megabytes
