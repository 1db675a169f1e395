"""Pairs of records: all of them, or each record's nearest."""

from collections.abc import Mapping

import numpy as np

from lsh_core.arrays import Floats, Ints, ranges, run_bounds
from lsh_core.ragged import Ragged
from mrlsh.answers.roster import Edges, Roster
from mrlsh.errors import TooManyPairsError
from mrlsh.plan import Plan
from mrlsh.signature_file import quote, unquote


def check_limit(plan: Plan, pairs: int) -> None:
    if plan.goal == "pairs" and pairs > plan.settings.max_pairs:
        raise TooManyPairsError(
            f"stopped past the limit of {plan.settings.max_pairs:,} pairs; n records that resemble "
            "each other make n(n-1)/2 of them. `mrlsh clusters` and `mrlsh dedup` take such groups "
            "in linear time; to list every pair, raise --max-pairs"
        )


def check_counts(plan: Plan, counts: Mapping[str, int]) -> None:
    """Stop as soon as some tasks' counts are too many.

    For the nearest few, matches are measured but not kept, so twenty times as many are allowed.
    """
    check_limit(plan, counts["matches"] // 20 if plan.settings.top_k else counts["pairs"])


def all_pairs(roster: Roster, matches: Edges) -> Edges:
    """Sorted by id, with a < b or, across two collections, a from the input."""
    if roster.is_two_sided:
        pairs = _product(roster.inputs, roster.partners, matches.both_ways())
    else:
        pairs = _product(roster.inputs, roster.inputs, matches)
        copies = roster.documents[pairs.left] == roster.documents[pairs.right]
        pairs = pairs[~copies | (pairs.left < pairs.right)]
        a, b = np.minimum(pairs.left, pairs.right), np.maximum(pairs.left, pairs.right)
        pairs = Edges(a, b, pairs.distances)
    numbers = roster.name_numbers
    keys = numbers[pairs.left] << 32 | numbers[pairs.right]
    if numbers[-1:].sum() == len(numbers):
        return pairs[np.argsort(keys)]
    return pairs[np.lexsort((pairs.right, pairs.left, pairs.distances, keys))]


def nearest_pairs(plan: Plan, roster: Roster, matches: Edges, k: int) -> Edges:
    """Each record's k nearest, by a, then distance, then b.

    Copies share their neighbours, so these are found once a document: k + 1 of them, since one
    may be the record itself.
    """
    partners = roster.partners
    k = min(k, len(roster.names))
    counts = np.minimum(partners.lengths, k + 1)
    few = Ragged.from_lengths(partners.data[ranges(partners.offsets[:-1], counts)], counts)
    documents = Ragged(np.arange(len(few)), np.arange(len(few) + 1))
    near = shortest(_product(documents, few, matches.both_ways()), k + 1)
    check_limit(plan, int(roster.inputs.lengths[near.left].sum()) - len(roster.names))

    records = Ragged(np.arange(len(roster.names)), np.arange(len(roster.names) + 1))
    pairs = _product(roster.inputs, records, near)
    pairs = shortest(pairs[pairs.left != pairs.right], k)
    numbers = roster.name_numbers
    return pairs[np.lexsort((numbers[pairs.right], pairs.distances, numbers[pairs.left]))]


def pairs_as_text(plan: Plan, roster: Roster, left: Ints, right: Ints, distances: Floats) -> bytes:
    """Lines of a, b, distance and perhaps similarity, for output that stays as part files."""
    pairs = all_pairs(roster, Edges(left, right, distances))
    columns = [map(quote, roster.names[pairs.left]), map(quote, roster.names[pairs.right])]
    for numbers in [pairs.distances, similarities(pairs.distances)][: 1 + plan.has_similarity]:
        columns.append(map(_six_decimals, numbers.tolist()))
    return "".join("\t".join(row) + "\n" for row in zip(*columns, strict=True)).encode()


class PairLines:
    """Those lines as a protocol, so that mrjob's parse_output yields ``(a, b), distance``."""

    def read(self, line: bytes) -> tuple[tuple[str, str], float | None]:
        a, b, distance, *_ = line.decode().rstrip("\n").split("\t")
        return (unquote(a), unquote(b)), float(distance) if distance else None


def similarities(distances: Floats) -> Floats:
    """1 - distance, and never -0.000000 for orthogonal vectors."""
    return np.where(np.abs(1 - distances) < 1e-12, 0, 1 - distances)


def _six_decimals(number: float) -> str:
    return "" if number != number else f"{number:.6f}"


def _product(lefts: Ragged, rights: Ragged, edges: Edges) -> Edges:
    """Each edge becomes one from every item of its row of lefts to every item of its rights."""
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
    bounds = run_bounds(edges.left[order])
    return edges[order[ranges(bounds[:-1], np.minimum(np.diff(bounds), k))]]
