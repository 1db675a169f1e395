"""The report: one offline page to judge a threshold by."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from lsh_core import Shingling, clustering
from lsh_core.arrays import Ints
from lsh_core.hashing import mix
from lsh_core.ragged import Ragged
from mrlsh.config.plan import Plan
from mrlsh.driver.run import Run
from mrlsh.messages import printable
from mrlsh.operations import Found
from mrlsh.report import charts, summary
from mrlsh.report.curves import Curves
from mrlsh.report.differences import Marked, mark
from mrlsh.report.excerpts import mark_item
from mrlsh.report.statistics import Statistics
from mrlsh.shuffle.blocks import RecordPairs

_EXAMPLES = 10
_MOST_ROWS = 500_000
_COUNTS = ("records", "empty", "skipped", "candidates", "pairs", "clusters", "removed", "kept")


@dataclass(frozen=True)
class _Example:
    measure: str
    sides: list[tuple[str, Marked]]


def write_report(
    target: Path, run: Run, found: Found, stats: Statistics, warnings: list[str]
) -> None:
    plan, curves = found.plan, Curves(found.plan)
    rows, one_in = _sampled(found)
    sizes = _cluster_sizes(plan, rows) if plan.makes_clusters or one_in == 1 else np.empty(0, int)
    if plan.lists_members:  # less the centres themselves, and those that only a chain leads to
        is_measured = ~np.isnan(rows.distance) | (plan.verify == "none")
        rows = rows[(rows.left_position != rows.right_position) & is_measured]
    if one_in > 1:
        warnings = [*warnings, f"the charts are of a sample: about one row in {one_in:,}"]
    page: dict[str, Any] = {
        "inputs": [printable(source.label) for source in run.sources],
        "criterion": summary.criterion(plan),
        "method": summary.method(plan, stats),
        "warnings": list(map(printable, [*summary.caveats(plan, stats), *warnings])),
        "counts": {name: stats[name] for name in _COUNTS if name in stats},
        "axis": curves.axis,
        "marks_what_is_shared": not plan.family.is_symmetric,
        "are_pairs": not plan.makes_clusters,
        "histogram": charts.histogram(curves, rows.distance),
        "curve": charts.s_curve(curves) if plan.family.is_random else None,
        "sizes": charts.cluster_sizes(sizes[sizes > 1]),
        "examples": _examples(run, plan, curves, rows[_across_the_range(rows)]),
    }
    templates = Environment(
        loader=FileSystemLoader(Path(__file__).parent), autoescape=True, undefined=StrictUndefined
    )
    target.write_text(templates.get_template("page.html").render(page), "utf-8", "backslashreplace")


def _sampled(found: Found) -> tuple[RecordPairs, int]:
    """The rows of one record on the right in so many, so that clusters stay whole."""
    one_in = found.count // _MOST_ROWS + 1
    nowhere, nameless = np.empty(0, np.int64), Ragged.blank(0)
    blocks = [RecordPairs(nowhere, nameless, nowhere, nameless, np.empty(0))]
    for rows in found.rows():
        blocks.append(rows[mix(rows.right_position.astype(np.uint64)) % one_in == 0])
        if sum(map(len, blocks)) > 2 * _MOST_ROWS:  # the sample has hit a giant cluster
            break
    return RecordPairs.concatenate(blocks), one_in


def _cluster_sizes(plan: Plan, rows: RecordPairs) -> Ints:
    if plan.makes_clusters:
        sizes = np.unique(rows.right_position, return_counts=True)[1]
        return sizes if plan.lists_members else sizes + 1
    records, ends = np.unique([rows.left_position, rows.right_position], return_inverse=True)
    return np.bincount(clustering.components(len(records), *ends.reshape(2, -1)))


def _across_the_range(rows: RecordPairs) -> Ints:
    """Rows at even steps of distance, the farthest first: those tell most about the threshold."""
    distances = np.nan_to_num(rows.distance)
    order = np.argsort(distances, kind="stable")
    if len(order) <= _EXAMPLES:
        return order[::-1]
    steps = np.linspace(distances.min(), distances.max(), _EXAMPLES)
    places = np.unique(distances[order].searchsorted(steps).clip(max=len(order) - 1))
    others = np.setdiff1d(np.linspace(0, len(order) - 1, _EXAMPLES).astype(int), places)
    chosen: Ints = np.sort(np.append(places, others[::-1])[:_EXAMPLES])
    return order[chosen[::-1]]


def _examples(run: Run, plan: Plan, curves: Curves, rows: RecordPairs) -> list[_Example]:
    texts = run.fetch(plan, np.append(rows.left_position, rows.right_position))
    examples = []
    for at, shown in enumerate(curves.shown(rows.distance)):
        one, other = (texts.get(int(p[at]), "") for p in (rows.left_position, rows.right_position))
        if plan.family.is_symmetric:
            marked = mark(one, other, by_character=plan.family.has_whole_distances)
        else:
            shingling = Shingling.parse(plan.space["shingle"])
            marked = mark_item(one, other, shingling, plan.space["raw"], plan.settings.symbols)
        measure = "not verified" if np.isnan(shown) else f"{curves.axis} {shown:.4g}"
        names = (printable(ids.to_strings()[at]) for ids in (rows.left_name, rows.right_name))
        examples.append(_Example(measure, list(zip(names, marked, strict=True))))
    return examples
