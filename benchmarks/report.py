"""Print measurements and targets as Markdown tables."""

import math
import operator
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from benchmarks.measure import Usage
from benchmarks.results import Comparison
from benchmarks.tools import LABELS

RELATIONS = {"at least": operator.ge, "at most": operator.le, "over": operator.gt}
RELATIONS |= {"under": operator.lt, "exactly": operator.eq}
USAGE_COLUMNS = ("seconds", "CPU seconds", "total MB", "largest process MB")


@dataclass(frozen=True)
class Target:
    """A bound on a figure. The figure is None if a run it needs failed or was left out."""

    figure: str
    measured: float | None
    relation: str
    bound: float

    def cells(self) -> list[str]:
        goal = f"{self.relation} {self.bound:,g}"
        if self.measured is None:
            return [self.figure, goal, "", "not measured"]
        met = RELATIONS[self.relation](self.measured, self.bound)
        return [self.figure, goal, f"{self.measured:,.6g}", "met" if met else "**not met**"]


def print_targets(suite: str, targets: Iterable[Target]) -> None:
    if rows := [target.cells() for target in targets]:
        _print_table(f"Targets: {suite}", ("figure", "target", "measured", "verdict"), rows)


def print_usages(title: str, usages: dict[str, Usage]) -> None:
    rows = [[name, *_usage_cells(usage)] for name, usage in usages.items()]
    _print_table(title, ("run", *USAGE_COLUMNS), rows)


def print_comparison(comparison: Comparison) -> None:
    latest = max(result.date for result in comparison.results.values())
    rows = []
    for tool, result in comparison.results.items():
        label = LABELS[tool] + (" (earlier run)" if result.date < latest else "")
        seconds, *rest = _usage_cells(result)
        ratio = comparison.ratio(tool)
        relative = f"{'over ' if result.failure else ''}{ratio:.2f}" if ratio else ""
        scores = [share(result.precision), share(result.recall)]
        rows.append([label, seconds, relative, *rest, *scores])
    _print_table(
        f"{comparison.title} ({comparison.records:,} records, {comparison.megabytes:,.0f} MB, "
        f"{comparison.true_pairs:,} true pairs)",
        ("tool", USAGE_COLUMNS[0], "× mrlsh", *USAGE_COLUMNS[1:], "precision", "recall"),
        rows,
    )


def share(value: float | None, digits: int = 4) -> str:
    """Rounded down, so that only a perfect score reads as 1."""
    return "" if value is None else f"{math.floor(value * 10**digits) / 10**digits:.{digits}f}"


def _usage_cells(usage: Usage) -> list[str]:
    if usage.failure:
        return [usage.failure, "", "", ""]
    times = [f"{seconds:.2f}" for seconds in (usage.seconds, usage.cpu_seconds)]
    return [*times, f"{usage.total_megabytes:,.0f}", f"{usage.largest_megabytes:,.0f}"]


def _print_table(title: str, header: Sequence[str], rows: list[list[str]]) -> None:
    first, *others = (max(map(len, column)) for column in zip(header, *rows, strict=True))
    rule = ["-" * first, *(":".rjust(width, "-") for width in others)]
    print(f"\n### {title}\n")
    for name, *cells in (header, rule, *rows):
        print(f"| {name:{first}} | {' | '.join(map(str.rjust, cells, others))} |", flush=True)
