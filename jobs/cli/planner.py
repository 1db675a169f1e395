"""``mrlsh plan``: the choice of bands and rows, its S-curve, and what a run would cost."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from lsh_core import Banding
from mrlsh.cli.costs import costs
from mrlsh.config.plan import Plan
from mrlsh.driver.planning.banding import with_enough_recall
from mrlsh.driver.run import Run
from mrlsh.errors import UsageError
from mrlsh.messages import import_extra
from mrlsh.report import summary
from mrlsh.report.curves import Curves

_WIDTH, _HEIGHT = 61, 11


def check_plot(name: str | None) -> None:
    if name is not None:
        if Path(name).suffix.lower() not in (".png", ".svg"):
            raise UsageError(f"--plot {name}: give a name that ends in .png or .svg")
        import_extra("matplotlib", "plot")


def plan_of(run: Run, command: str, dimensions: int | None) -> Plan:
    if command == "dedup":
        run.leave_inputs_out_of_references()
    plan = run.plan_search(makes_clusters=command != "pairs", dimensions=dimensions)
    return replace(plan, lists_members=command == "clusters")


def explain(run: Run, plan: Plan, target: Path | None, plot_name: str | None) -> str:
    parts = [[f"For {summary.criterion(plan)}:", f"{summary.method(plan)}."]]
    if not plan.family.is_random:
        if target:
            raise UsageError(
                f"--plot: {plan.space['metric']} distance has no S-curve; it misses no pair"
            )
    else:
        curves, bandings = Curves(plan), _neighbours(plan)
        parts += [list(_facts(run, curves)), list(_plot(curves)), _curve_table(curves)]
        parts.append(_alternatives(curves, bandings))
        if target and plot_name:
            _draw(curves, bandings, target, Path(plot_name).suffix[1:].lower())
    if run.sources:
        parts.append(list(costs(run, plan)))
    return "\n\n".join("\n".join(lines) for lines in parts)


def _facts(run: Run, curves: Curves) -> Iterator[str]:
    plan = curves.plan
    missed, wasted = curves.error_areas(plan.banding)
    steepest = curves.shown(plan.family.estimate(np.array([plan.banding.steepest])))[0]
    facts = {
        "bands": f"{plan.bands:,}",
        "rows": f"{plan.rows:,}",
        "hashes": f"{plan.banding.hashes:,}",
        "(1/b)^(1/r)": f"{plan.banding.steepest:.4f}, at {curves.axis} {steepest:.4g}",
        "false-negative area": f"{missed:.4f}",
        "false-positive area": f"{wasted:.4f}",
    }
    facts |= {
        name: f"{plan.space[name]:g}" for name in ("dimensions", "width") if name in plan.space
    }
    yield from (f"{name:21}{value}" for name, value in facts.items())
    if "dimensions" in plan.space and not run.sources:
        yield "With no input, this is for a million vectors that are far from each other."


def _plot(curves: Curves) -> Iterator[str]:
    distances = curves.grid(_WIDTH)
    heights = np.rint(curves.chance(curves.plan.banding, distances) * (_HEIGHT - 1))
    at_limit = np.argmin(np.abs(distances - curves.limit))
    yield "chance of becoming a candidate (: marks the threshold)"
    for row in reversed(range(_HEIGHT)):
        marks = np.full(_WIDTH, " ")
        marks[at_limit] = ":"
        marks[heights == row] = "*"
        label = f"{row / (_HEIGHT - 1):.1f}" if row % 5 == 0 else ""
        yield f"{label:>4} |{''.join(marks)}".rstrip()
    first, last = (f"{value:g}" for value in curves.shown(distances[[0, -1]]))
    yield f"     +{'-' * _WIDTH}"
    yield f"      {first}{curves.axis:^{_WIDTH - len(first) - len(last)}}{last}"


def _curve_table(curves: Curves) -> list[str]:
    distances = np.unique(np.append(curves.grid(11), curves.limit).round(12))
    if curves.plan.has_similarity:
        distances = distances[::-1]
    columns = curves.shown(distances), curves.chance(curves.plan.banding, distances), distances
    rows = [
        [f"{x:g}", f"{chance:.5f}", "threshold" if np.isclose(distance, curves.limit) else ""]
        for x, chance, distance in zip(*columns, strict=True)
    ]
    return _table([curves.axis, "chance", ""], rows)


def _neighbours(plan: Plan) -> list[Banding]:
    """The plan's banding, among the ones nearest to it that give the recall."""
    enough = with_enough_recall(plan)
    others = sorted(set(enough) - {plan.banding}, key=lambda b: (abs(b.rows - plan.rows), b.rows))
    return sorted([plan.banding, *others[:4]], key=lambda banding: (banding.rows, banding.bands))


def _alternatives(curves: Curves, bandings: Sequence[Banding]) -> list[str]:
    header = ["bands", "rows", "hashes", "recall", "false-negative", "false-positive", ""]
    rows = [
        [
            *(f"{number:,}" for number in (each.bands, each.rows, each.hashes)),
            f"{replace(curves.plan, bands=each.bands, rows=each.rows).recall:.5f}",
            *(f"{area:.4f}" for area in curves.error_areas(each)),
            "this plan" if each == curves.plan.banding else "",
        ]
        for each in bandings
    ]
    return [
        "Alternatives: more rows cost more hashes, and give fewer candidates.",
        *_table(header, rows),
    ]


def _draw(curves: Curves, bandings: Sequence[Banding], target: Path, form: str) -> None:
    figure = import_extra("matplotlib.figure", "plot").Figure((7, 4.2), layout="constrained")
    axes, distances = figure.add_subplot(), curves.grid(400)
    for each in bandings:
        axes.plot(
            curves.shown(distances),
            curves.chance(each, distances),
            label=f"{each.bands} bands of {each.rows} rows",
            linewidth=3 if each == curves.plan.banding else 1,
        )
    threshold = curves.shown(np.array([curves.limit]))[0]
    axes.axvline(threshold, color="grey", linestyle=":", label="threshold")
    axes.set(xlabel=curves.axis, ylabel="chance of becoming a candidate")
    axes.legend()
    figure.savefig(target, format=form, dpi=150)


def _table(header: list[str], rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    return ["  ".join(map(str.rjust, row, widths)).rstrip() for row in (header, *rows)]
