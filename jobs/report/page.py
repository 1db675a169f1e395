"""The report: one offline page to judge a threshold by."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from lsh_core import clustering
from lsh_core.arrays import Ints
from mrlsh.driver.run import Run
from mrlsh.matches.clusters import replacements
from mrlsh.matches.edges import Edges
from mrlsh.messages import printable
from mrlsh.operations.matching import Found
from mrlsh.report import charts, summary
from mrlsh.report.curves import Curves
from mrlsh.report.differences import Marked, mark
from mrlsh.report.statistics import Statistics

_EXAMPLES = 10
_COUNTS = ("records", "empty", "skipped", "candidates", "pairs", "clusters", "removed", "kept")


@dataclass(frozen=True)
class _Example:
    measure: str
    sides: list[tuple[str, Marked]]


def write_report(
    target: Path, run: Run, found: Found, stats: Statistics, warnings: list[str]
) -> None:
    plan, curves, edges = found.plan, Curves(found.plan), found.rows
    if "clusters" in stats:
        sizes = np.unique(edges.right, return_counts=True)[1]
        edges = replacements(found.matched, found.matches)  # these have distances
    elif "removed" in stats:
        sizes = np.unique(edges.right, return_counts=True)[1] + 1
    else:
        sizes = np.bincount(
            clustering.components(len(found.matched.names), edges.left, edges.right)
        )
    page: dict[str, Any] = {
        "inputs": [printable(source.label) for source in run.sources],
        "criterion": summary.criterion(plan),
        "method": summary.method(plan, stats),
        "warnings": list(map(printable, [*summary.caveats(plan, stats), *warnings])),
        "counts": {name: stats[name] for name in _COUNTS if name in stats},
        "axis": curves.axis,
        "are_pairs": not plan.makes_clusters,
        "histogram": charts.histogram(curves, edges.distances),
        "curve": charts.s_curve(curves) if plan.family.is_random else None,
        "sizes": charts.cluster_sizes(sizes[sizes > 1]),
        "examples": _examples(run, found, curves, edges[_across_the_range(edges)]),
    }
    templates = Environment(
        loader=FileSystemLoader(Path(__file__).parent), autoescape=True, undefined=StrictUndefined
    )
    target.write_text(templates.get_template("page.html").render(page), "utf-8", "backslashreplace")


def _across_the_range(edges: Edges) -> Ints:
    """Rows at even steps of distance, the farthest first: those tell most about the threshold."""
    distances = np.nan_to_num(edges.distances)
    order = np.argsort(distances, kind="stable")
    if len(order) <= _EXAMPLES:
        return order[::-1]
    steps = np.linspace(distances.min(), distances.max(), _EXAMPLES)
    places = np.unique(distances[order].searchsorted(steps).clip(max=len(order) - 1))
    others = np.setdiff1d(np.linspace(0, len(order) - 1, _EXAMPLES).astype(int), places)
    chosen: Ints = np.sort(np.append(places, others[::-1])[:_EXAMPLES])
    return order[chosen[::-1]]


def _examples(run: Run, found: Found, curves: Curves, edges: Edges) -> list[_Example]:
    matched = found.matched
    texts = run.fetch(found.plan, matched.positions[np.append(edges.left, edges.right)])
    examples = []
    for *records, shown in zip(edges.left, edges.right, curves.shown(edges.distances), strict=True):
        one, other = (texts.get(int(matched.positions[record]), "") for record in records)
        marked = mark(one, other, by_character=found.plan.family.has_whole_distances)
        measure = "not verified" if np.isnan(shown) else f"{curves.axis} {shown:.4g}"
        names = (printable(matched.names[record]) for record in records)
        examples.append(_Example(measure, list(zip(names, marked, strict=True))))
    return examples
