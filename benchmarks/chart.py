"""Draw the saved results: a panel a workload, a bar a tool."""

from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from benchmarks.report import share
from benchmarks.results import Comparison
from benchmarks.tools import LABELS

COLUMNS = 2
OURS, PEER, INK, FAINT = "#0b6bcb", "#b4bcc8", "#1c2430", "#667085"


def draw(comparisons: list[Comparison], path: Path) -> None:
    rows = -(-len(comparisons) // COLUMNS)
    bars = max(len(comparison.results) for comparison in comparisons)
    figure = Figure(figsize=(12, 0.8 + rows * (0.7 + 0.28 * bars)), layout="constrained")
    figure.get_layout_engine().set(w_pad=0.2, h_pad=0.12)
    for place, comparison in enumerate(comparisons, 1):
        _panel(figure.add_subplot(rows, COLUMNS, place), comparison)
    figure.suptitle("Seconds from file to similar pairs", size=16, weight="bold", color=INK)
    machines = "; ".join(sorted({comparison.hardware for comparison in comparisons}))
    caption = f"Shorter is better. Precision and recall are against an exact join. {machines}."
    figure.supxlabel(caption, size=9, color=FAINT)
    figure.savefig(path, dpi=130)


def _panel(axes: Axes, comparison: Comparison) -> None:
    shown = {tool: result for tool, result in comparison.results.items() if not result.crashed}
    tools = sorted(shown.keys() - {"floor"}, key=lambda tool: shown[tool].seconds)
    longest = max((result.seconds for result in shown.values()), default=1)
    columns = {"precision": 1.46 * longest, "recall": 1.7 * longest}
    for row, tool in enumerate(tools):
        result, ours = shown[tool], tool == "mrlsh"
        style = {"color": OURS if ours else INK, "weight": "bold" if ours else None, "size": 10}
        colour = OURS if ours else PEER
        axes.barh(
            row, result.seconds, 0.66, color=colour, fill=not result.failure, edgecolor=colour
        )
        time = f"{result.seconds:.1f}" + (", stopped" if result.failure else "")
        axes.text(result.seconds + 0.02 * longest, row, time, va="center", **style)
        axes.text(-0.03 * longest, row, LABELS[tool], ha="right", va="center", **style)
        for score, x in columns.items():
            axes.text(x, row, share(getattr(result, score), 3), ha="right", va="center", **style)
    for score, x in columns.items():
        axes.text(x, -0.7, score, ha="right", size=8.5, color=FAINT)
    if floor := shown.get("floor"):
        axes.vlines(floor.seconds, -0.9, len(tools) - 0.5, INK, ":", linewidth=1)
        label = f"  {LABELS['floor']}: {floor.seconds:.1f}"
        axes.text(floor.seconds, -0.7, label, size=8.5, color=FAINT)
    title = f"{comparison.title}, {comparison.megabytes:,.0f} MB"
    axes.set_title(title, loc="left", size=11.5, weight="bold", color=INK)
    axes.set(xlim=(-0.45 * longest, columns["recall"]), ylim=(len(tools) - 0.4, -1.2))
    axes.set_axis_off()
