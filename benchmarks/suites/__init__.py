"""One module a suite. `prepare()` builds its inputs; `run(options)` measures and yields targets."""

from collections.abc import Iterator

from benchmarks.measure import Usage
from benchmarks.report import Target
from benchmarks.results import Comparison


def accuracy_targets(name: str, comparison: Comparison) -> Iterator[Target]:
    if ours := comparison.results.get("mrlsh"):
        yield Target(f"{name}: precision", ours.precision, "exactly", 1)
        yield Target(f"{name}: recall", ours.recall, "at least", 0.99)


def time_ratio(slower: Usage, faster: Usage) -> float | None:
    return None if slower.failure or faster.failure else slower.seconds / faster.seconds


def largest_process(*usages: Usage) -> float | None:
    if any(usage.failure for usage in usages):
        return None
    return max(usage.largest_megabytes for usage in usages)
