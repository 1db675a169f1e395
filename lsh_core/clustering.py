"""Clusters from pairs. Documents are numbered by preference: a lower number would rather stay.

``left`` and ``right`` are the two ends of each pair, and ``distances`` its float64, all (pairs,).
"""

import numpy as np

from lsh_core.arrays import Floats, Ints, run_bounds, run_starts
from lsh_core.sorting import stable_order


def stars(count: int, left: Ints, right: Ints, distances: Floats) -> tuple[Ints, Floats]:
    """The centre that stands for each document, and how far it is.

    Taken in order, a document is a centre unless it is paired with an earlier centre; then it
    joins the nearest of those. So nothing is chained: every member is paired with its centre.
    The pairs 0-1, 1-2 and 2-3 give the centres [0, 0, 2, 2].
    """
    earlier, later = np.minimum(left, right), np.maximum(left, right)
    order = stable_order(earlier)
    bounds, followers = run_bounds(earlier[order]), later[order].data
    is_centre = np.ones(count, bool)
    flags = is_centre.data  # these views take single items several times as fast as arrays do
    leaders = earlier[order[bounds[:-1]]].tolist()
    for leader, start, stop in zip(leaders, bounds.tolist(), bounds[1:].tolist(), strict=False):
        if flags[leader]:
            for follower in followers[start:stop]:
                flags[follower] = False

    links = np.flatnonzero(is_centre[earlier])
    best = links[nearest(later[links], earlier[links], distances[links])]
    centres, how_far = np.arange(count), np.zeros(count)
    centres[later[best]], how_far[later[best]] = earlier[best], distances[best]
    return centres, how_far


def nearest(sources: Ints, targets: Ints, distances: Floats) -> Ints:
    """For each distinct source the row of its nearest target, the lowest among equals."""
    order = stable_order(targets, sources)
    how_far = np.where(np.isnan(distances), np.inf, distances)[order]
    bounds = run_bounds(sources[order])
    least = np.minimum.reduceat(how_far, bounds[:-1]).repeat(np.diff(bounds))
    rows: Ints = order[how_far == least]
    return rows[run_starts(sources[rows])]


def components(count: int, left: Ints, right: Ints) -> Ints:
    """The first document of each document's connected component: (count,)."""
    roots = np.arange(count)
    while len(left):
        np.minimum.at(roots, np.maximum(left, right), np.minimum(left, right))
        while not np.array_equal(roots, higher := roots[roots]):
            roots = higher
        left, right = roots[left], roots[right]
        left, right = left[left != right], right[left != right]
    return roots
