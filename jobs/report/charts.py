"""The report's charts as numbers from 0 to 1, which the template draws."""

from dataclasses import dataclass

import numpy as np

from lsh_core.arrays import Floats, Ints
from mrlsh.report.curves import Curves

_BINS = 20
_SIZES = (2, 3, 4, 5, 10, 100, 1000)


@dataclass(frozen=True)
class Bars:
    """``bars`` hold a label and a count; ``ticks`` a place on the axis and its text."""

    bars: list[tuple[str, int]]
    ticks: list[tuple[float, str]]


@dataclass(frozen=True)
class Line:
    points: list[tuple[float, float]]
    ticks: list[tuple[float, str]]
    threshold: float


def histogram(curves: Curves, distances: Floats) -> Bars | None:
    if not len(distances := distances[~np.isnan(distances)]):
        return None
    limit = max(curves.limit, distances.max())
    is_whole = curves.plan.family.has_whole_distances and limit <= _BINS
    if is_whole or not limit:
        counts = np.bincount(distances.round().astype(int), minlength=int(limit) + 1)
        return _named_bars(
            [f"{x:g}" for x in curves.shown(np.arange(len(counts), dtype=float))], counts
        )
    counts, bounds = np.histogram(distances, _BINS, (0, limit))
    if curves.plan.has_similarity:
        counts, bounds = counts[::-1], curves.shown(bounds[::-1])
    labels = [f"{bounds[i]:.4g} to {bounds[i + 1]:.4g}" for i in range(_BINS)]
    return Bars(list(zip(labels, counts.tolist(), strict=True)), _ticks(bounds[:: _BINS // 4]))


def s_curve(curves: Curves) -> Line:
    distances = curves.grid(121)
    chances = curves.chance(curves.plan.banding, distances).tolist()
    points = list(zip(np.linspace(0, 1, len(distances)).tolist(), chances, strict=True))
    share = curves.limit / curves.farthest
    ticks = _ticks(curves.shown(curves.grid(6)))
    return Line(points, ticks, 1 - share if curves.plan.has_similarity else share)


def cluster_sizes(sizes: Ints) -> Bars | None:
    if not len(sizes):
        return None
    labels = ["2", "3", "4", "5–9", "10–99", "100+", "1k+"]
    return _named_bars(labels, np.bincount(np.digitize(sizes, _SIZES) - 1, minlength=len(_SIZES)))


def _named_bars(labels: list[str], counts: Ints) -> Bars:
    ticks = [((place + 0.5) / len(labels), label) for place, label in enumerate(labels)]
    return Bars(list(zip(labels, counts.tolist(), strict=True)), ticks)


def _ticks(values: Floats) -> list[tuple[float, str]]:
    return [(place / (len(values) - 1), f"{value:.4g}") for place, value in enumerate(values)]
