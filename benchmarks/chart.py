"""Draw the saved results: a panel a workload, a bar a tool."""

from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from benchmarks.report import score
from benchmarks.results import Comparison
from benchmarks.tools import ALIKE, LABELS, OURS

COLUMNS = 2
BLUE, PALE_BLUE, GREY, DARK_GREY = "#0b6bcb", "#9cc4ee", "#c3c9d3", "#7d8797"
INK, FAINT = "#1c2430", "#667085"
# Across a panel, in lengths of its longest bar.
LEFT, RIGHT, SCORE_WIDTH = -1.15, 2.35, 0.37
INCHES_A_BAR = 0.215


def draw(comparisons: list[Comparison], path: Path) -> None:
    heights = [
        1 + max(len(_tools(comparison)) for comparison in comparisons[at : at + COLUMNS])
        for at in range(0, len(comparisons), COLUMNS)
    ]
    inches = 1 + 0.5 * len(heights) + INCHES_A_BAR * sum(heights)
    figure = Figure(figsize=(12, inches), layout="constrained")
    figure.get_layout_engine().set(w_pad=0.15, h_pad=0.1)
    grid = figure.add_gridspec(len(heights), COLUMNS, height_ratios=heights)
    for place, comparison in enumerate(comparisons):
        _panel(figure.add_subplot(grid[place]), comparison, heights[place // COLUMNS])
    figure.suptitle("Seconds from file to result", size=16, weight="bold", color=INK)
    machines = "; ".join(sorted({comparison.hardware for comparison in comparisons}))
    caption = (
        "Shorter is better. Scores are against an exact join. Like for like is with mrlsh's bands "
        f"and an exact check.\n{machines}."
    )
    figure.supxlabel(caption, size=9, color=FAINT)
    figure.savefig(path, dpi=130)


def _tools(comparison: Comparison) -> list[str]:
    """Those that get a bar, the fastest first."""
    results = comparison.results
    shown = (tool for tool in results if tool != "floor" and not results[tool].crashed)
    return sorted(shown, key=lambda tool: results[tool].seconds)


def _panel(axes: Axes, comparison: Comparison, height: int) -> None:
    results, tools = comparison.results, _tools(comparison)
    longest = max((results[tool].seconds for tool in tools), default=1)
    names = reversed(comparison.score_names())
    columns = {name: RIGHT - SCORE_WIDTH * place for place, name in enumerate(names)}
    for row, tool in enumerate(tools):
        result, ours = results[tool], tool == "mrlsh"
        style = {"color": BLUE if ours else INK, "weight": "bold" if ours else None, "size": 9.5}
        length, colour = result.seconds / longest, _colour(tool)
        axes.barh(row, length, 0.7, color=colour, fill=not result.failure, edgecolor=colour)
        time = f"{result.seconds:.1f}" + (", stopped" if result.failure else "")
        axes.text(length + 0.02, row, time, va="center", **style)
        axes.text(-0.03, row, LABELS[tool], ha="right", va="center", **style)
        for name, x in columns.items():
            axes.text(x, row, score(result.scores.get(name), 3), ha="right", va="center", **style)
    for name, x in columns.items():
        axes.text(x, -0.8, name, ha="right", size=8.5, color=FAINT)
    if (floor := results.get("floor")) and not floor.failure:
        x = floor.seconds / longest
        axes.vlines(x, -1.2, len(tools) - 0.5, INK, ":", linewidth=1)
        axes.text(x, -0.8, f"  {LABELS['floor']}: {floor.seconds:.1f}", size=8.5, color=FAINT)
    title = f"{comparison.title}, {comparison.megabytes:,.0f} MB"
    axes.set_title(title, loc="left", size=11.5, weight="bold", color=INK)
    axes.set(xlim=(LEFT, RIGHT), ylim=(height - 1.4, -1.4))
    axes.set_axis_off()


def _colour(tool: str) -> str:
    if tool in OURS:
        return BLUE if tool == "mrlsh" else PALE_BLUE
    return DARK_GREY if tool.endswith(ALIKE) else GREY
