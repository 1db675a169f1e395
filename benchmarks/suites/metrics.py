"""Cosine, Euclidean, Hamming and edit distance, against brute force."""

from collections.abc import Iterator

from benchmarks.compare import comparisons
from benchmarks.race import Options
from benchmarks.report import Target
from benchmarks.suites import accuracy_targets
from benchmarks.workloads import OTHER_METRICS


def prepare() -> None:
    for workload in OTHER_METRICS.values():
        workload.prepare()


def run(options: Options) -> Iterator[Target]:
    for name, comparison in comparisons(OTHER_METRICS, options):
        yield from accuracy_targets(name, comparison)
        if name == "cosine":
            lead = comparison.ratio("matmul")
            yield Target(f"{name}: matrix product's time over mrlsh's", lead, "at least", 2)
