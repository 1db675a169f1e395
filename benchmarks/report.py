"""Print measurements and targets as Markdown tables."""

import math
import operator
from collections.abc import Iterable, Mapping, Sequence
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
        return [self.figure, goal, f"{round(self.measured, 4):,g}", "met" if met else "**not met**"]


def print_targets(suite: str, targets: Iterable[Target]) -> None:
    if rows := [target.cells() for target in targets]:
        _print_table(f"Targets: {suite}", ("figure", "target", "measured", "verdict"), rows)


def print_usages(
    title: str, usages: dict[str, Usage], columns: Mapping[str, dict[str, float]] | None = None
) -> None:
    """`columns` has further figures, by heading and then by run."""
    columns = columns or {}
    rows = []
    for name, usage in usages.items():
        further = (score(column.get(name), 2) for column in columns.values())
        rows.append([name, *_usage_cells(usage), *further])
    _print_table(title, ("run", *USAGE_COLUMNS, *columns), rows)


def print_comparison(comparison: Comparison) -> None:
    latest = max(result.date for result in comparison.results.values())
    names, rows = comparison.score_names(), []
    for tool, result in comparison.results.items():
        label = LABELS[tool]
        if result.banding:
            label += " ({} bands of {})".format(*result.banding)
        if result.date < latest:
            label += " (earlier run)"
        seconds, *rest = _usage_cells(result)
        ratio = comparison.ratio(tool)
        relative = f"{'over ' if result.failure else ''}{ratio:.2f}" if ratio else ""
        scores = [score(result.scores.get(name)) for name in names]
        rows.append([label, seconds, relative, *rest, *scores])
    _print_table(
        f"{comparison.title} ({comparison.records:,} records, {comparison.megabytes:,.0f} MB, "
        f"{comparison.true_pairs:,} true pairs)",
        ("tool", USAGE_COLUMNS[0], "× mrlsh", *USAGE_COLUMNS[1:], *names),
        rows,
    )


def score(value: float | None, digits: int = 4) -> str:
    """A count, or a share that is rounded down, so that only a perfect one reads as 1."""
    if value is None:
        return ""
    if isinstance(value, int):
        return f"{value:,}"
    return f"{math.floor(value * 10**digits) / 10**digits:.{digits}f}"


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
