"""One module a suite. `prepare()` builds its inputs; `run(options)` measures and yields targets."""

from collections.abc import Iterator

from benchmarks.measure import Usage
from benchmarks.report import Target
from benchmarks.results import Comparison
from benchmarks.tools import OURS


def accuracy_targets(name: str, comparison: Comparison) -> Iterator[Target]:
    if ours := comparison.results.get("mrlsh"):
        yield Target(f"{name}: precision", ours.scores.get("precision"), "exactly", 1)
        yield Target(f"{name}: recall", ours.scores.get("recall"), "at least", 0.99)


def lead_targets(name: str, comparison: Comparison) -> Iterator[Target]:
    """The fastest peer is so among those that ran, at their defaults or like for like.

    If one of them crashed, it is not known.
    """
    peers = comparison.results.keys() - {*OURS, "floor"}
    lead = min(filter(None, map(comparison.ratio, peers)), default=None)
    latest = max(result.date for result in comparison.results.values())
    runs = (comparison.results[peer] for peer in peers)
    if any(run.crashed and run.date == latest for run in runs):
        lead = None
    figure = f"{name}: fastest peer's time over mrlsh's"
    if name in ("debdocs", "dedup-debdocs"):
        yield Target(f"{name}: gaoya's time over mrlsh's", comparison.ratio("gaoya"), "at least", 4)
        yield Target(figure, lead, "over", 1)
    else:
        yield Target(figure, lead, "at least", 3)


def time_ratio(slower: Usage, faster: Usage) -> float | None:
    return None if slower.failure or faster.failure else slower.seconds / faster.seconds


def largest_process(*usages: Usage) -> float | None:
    if any(usage.failure for usage in usages):
        return None
    return max(usage.largest_megabytes for usage in usages)
