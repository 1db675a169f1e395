"""Pairs of records: all of them, or each record's nearest."""

import numpy as np

from lsh_core.arrays import Floats, first_of_runs, join_halves, ranges
from lsh_core.ragged import Ragged
from lsh_core.sorting import stable_order
from mrlsh.config.plan import Plan
from mrlsh.matches.edges import Edges
from mrlsh.matches.limits import check_limit
from mrlsh.matches.records import MatchedRecords


def all_pairs(matched: MatchedRecords, matches: Edges) -> Edges:
    """Sorted by id, with a < b or, across two collections, a from the input."""
    if matched.is_two_sided:
        pairs = product(matched.inputs, matched.partners, matches.both_ways())
    else:
        pairs = product(matched.inputs, matched.inputs, matches)
        copies = matched.documents[pairs.left] == matched.documents[pairs.right]
        pairs = pairs[~copies | (pairs.left < pairs.right)]
        a, b = np.minimum(pairs.left, pairs.right), np.maximum(pairs.left, pairs.right)
        pairs = Edges(a, b, pairs.distances)
    numbers = matched.name_numbers
    ids_are_distinct = numbers.max(initial=-1) + 1 == len(numbers)
    if ids_are_distinct:
        return pairs[stable_order(pairs.right, pairs.left)]
    keys = join_halves(numbers[pairs.left], numbers[pairs.right])
    return pairs[np.lexsort((pairs.right, pairs.left, pairs.distances, keys))]


def nearest_pairs(plan: Plan, matched: MatchedRecords, matches: Edges, k: int) -> Edges:
    """Each record's k nearest, by a, then distance, then b.

    Copies share their neighbours, so these are found once a document: k + 1 of them, since one
    may be the record itself.
    """
    partners = matched.partners
    k = min(k, len(matched.positions))
    few = partners.first(k + 1)
    documents = Ragged(np.arange(len(few)), np.arange(len(few) + 1))
    near = shortest(product(documents, few, matches.both_ways()), k + 1)
    check_limit(plan, int(matched.inputs.lengths[near.left].sum()) - len(matched.positions))

    records = Ragged(np.arange(len(matched.positions)), np.arange(len(matched.positions) + 1))
    pairs = product(matched.inputs, records, near)
    pairs = shortest(pairs[pairs.left != pairs.right], k)
    numbers = matched.name_numbers
    return pairs[np.lexsort((numbers[pairs.right], pairs.distances, numbers[pairs.left]))]


def similarities(distances: Floats) -> Floats:
    """1 - distance, and never -0.000000 for orthogonal vectors."""
    return np.where(np.abs(1 - distances) < 1e-12, 0, 1 - distances)


def product(lefts: Ragged, rights: Ragged, edges: Edges) -> Edges:
    """Each edge becomes one from every item of its row of lefts to every item of its rights.

    With the rows [7, 8] and [9], the edge 0-1 becomes 7-9 and 8-9.
    """
    widths = rights.lengths[edges.right]
    counts = lefts.lengths[edges.left] * widths
    rows = np.repeat(np.arange(len(edges)), counts)
    i, j = np.divmod(ranges(np.zeros_like(counts), counts), widths[rows])
    return Edges(
        lefts.data[lefts.offsets[edges.left[rows]] + i],
        rights.data[rights.offsets[edges.right[rows]] + j],
        edges.distances[rows],
    )


def shortest(edges: Edges, k: int) -> Edges:
    """Of the edges from each left, the k shortest, in order."""
    order = np.lexsort((edges.right, edges.distances, edges.left))
    return edges[order[first_of_runs(edges.left[order], k)]]
