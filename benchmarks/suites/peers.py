"""mrlsh against other MinHash tools, on text and sets."""

from collections.abc import Iterator

from benchmarks.compare import comparisons
from benchmarks.race import Options
from benchmarks.report import Target
from benchmarks.results import Comparison
from benchmarks.suites import accuracy_targets
from benchmarks.tools import OUR_VERSIONS
from benchmarks.workloads import JACCARD


def prepare() -> None:
    for workload in JACCARD.values():
        workload.prepare()


def run(options: Options) -> Iterator[Target]:
    for name, comparison in comparisons(JACCARD, options):
        yield from accuracy_targets(name, comparison)
        peers = comparison.results.keys() - {*OUR_VERSIONS, "floor"}
        lead = min(filter(None, map(comparison.ratio, peers)), default=None)
        yield Target(f"{name}: fastest peer's time over mrlsh's", lead, "over", 1)
        if name == "debdocs":
            yield Target(
                f"{name}: gaoya's time over mrlsh's", comparison.ratio("gaoya"), "at least", 2
            )
            yield Target(
                f"{name}: total memory over gaoya's", _memory_ratio(comparison), "under", 1
            )


def _memory_ratio(comparison: Comparison) -> float | None:
    ours, theirs = comparison.results.get("mrlsh"), comparison.results.get("gaoya")
    if not ours or not theirs or ours.failure or theirs.failure or theirs.date != ours.date:
        return None
    return ours.total_megabytes / theirs.total_megabytes
