"""The report: one offline page to judge a threshold by."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from lsh_core import clustering
from lsh_core.arrays import Ints
from mrlsh import summary
from mrlsh.answers import groups
from mrlsh.answers.roster import Edges
from mrlsh.curves import Curves
from mrlsh.driver import Run
from mrlsh.formats.messages import printable
from mrlsh.questions import Answer
from mrlsh.report import charts
from mrlsh.report.differences import Marked, mark

_SAMPLES = 10
_COUNTS = ("records", "empty", "skipped", "candidates", "pairs", "clusters", "removed", "kept")


@dataclass(frozen=True)
class _Sample:
    measure: str
    sides: list[tuple[str, Marked]]


def write_report(
    target: Path, run: Run, answer: Answer, stats: summary.Statistics, warnings: list[str]
) -> None:
    plan, curves, edges = answer.plan, Curves(answer.plan), answer.rows
    if "clusters" in stats:
        sizes = np.unique(edges.right, return_counts=True)[1]
        edges = groups.replacements(answer.roster, answer.matches)  # these have distances
    elif "removed" in stats:
        sizes = np.unique(edges.right, return_counts=True)[1] + 1
    else:
        sizes = np.bincount(
            clustering.components(len(answer.roster.names), edges.left, edges.right)
        )
    page: dict[str, Any] = {
        "inputs": [printable(source.label) for source in run.sources],
        "question": summary.question(plan),
        "method": summary.method(plan),
        "warnings": list(map(printable, [*summary.caveats(plan, stats), *warnings])),
        "counts": {name: stats[name] for name in _COUNTS if name in stats},
        "axis": curves.axis,
        "are_pairs": plan.goal == "pairs",
        "histogram": charts.histogram(curves, edges.distances),
        "curve": None if plan.space["metric"] == "edit" else charts.s_curve(curves),
        "sizes": charts.cluster_sizes(sizes[sizes > 1]),
        "samples": _samples(run, answer, curves, edges[_across_the_range(edges)]),
    }
    templates = Environment(
        loader=FileSystemLoader(Path(__file__).parent), autoescape=True, undefined=StrictUndefined
    )
    target.write_text(templates.get_template("page.html").render(page), "utf-8", "backslashreplace")


def _across_the_range(edges: Edges) -> Ints:
    """Rows at even steps of distance, the farthest first: those tell most about the threshold."""
    distances = np.nan_to_num(edges.distances)
    order = np.argsort(distances, kind="stable")
    if len(order) <= _SAMPLES:
        return order[::-1]
    steps = np.linspace(distances.min(), distances.max(), _SAMPLES)
    places = np.unique(distances[order].searchsorted(steps).clip(max=len(order) - 1))
    others = np.setdiff1d(np.linspace(0, len(order) - 1, _SAMPLES).astype(int), places)
    chosen: Ints = np.sort(np.append(places, others[::-1])[:_SAMPLES])
    return order[chosen[::-1]]


def _samples(run: Run, answer: Answer, curves: Curves, edges: Edges) -> list[_Sample]:
    roster = answer.roster
    texts = run.fetch(answer.plan, roster.positions[np.append(edges.left, edges.right)])
    samples = []
    for *records, shown in zip(edges.left, edges.right, curves.shown(edges.distances), strict=True):
        one, other = (texts.get(int(roster.positions[record]), "") for record in records)
        marked = mark(one, other, by_character=answer.plan.space["metric"] in ("edit", "hamming"))
        measure = "not verified" if np.isnan(shown) else f"{curves.axis} {shown:.4g}"
        names = (printable(roster.names[record]) for record in records)
        samples.append(_Sample(measure, list(zip(names, marked, strict=True))))
    return samples
