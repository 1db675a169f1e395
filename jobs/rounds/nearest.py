"""With --top-k, a cell lets go of the matches that cannot be among a record's nearest."""

from collections.abc import Iterable

import numpy as np

from lsh_core.arrays import join_halves, run_bounds
from mrlsh.matches.edges import Edges
from mrlsh.matches.pairs import shortest
from mrlsh.matches.records import MatchedRecords

_LEAST_TO_SORT = 1 << 17


def nearest_matches(matched: MatchedRecords, matches: Iterable[Edges], k: int) -> Edges:
    """For each document its k + 1 nearest, since one may be itself. Ties go by their first id."""
    has_partner = matched.partners.lengths > 0
    first = np.full(matched.document_count, -1)
    first[has_partner] = matched.partners.data[matched.partners.offsets[:-1][has_partner]]
    # A document that has its k + 1 takes no edge, to a record, beyond the last of them.
    farthest = np.where(matched.inputs.lengths > 0, np.inf, -np.inf)
    last = np.zeros(matched.document_count, np.int64)

    held = [Edges(first[:0], first[:0], farthest[:0])]
    for found in matches:
        edges = found.both_ways()
        edges = Edges(edges.left, first[edges.right], edges.distances)
        bound = farthest[edges.left]
        beats = (edges.distances < bound) | (edges.distances == bound) & (
            edges.right < last[edges.left]
        )
        held.append(edges[beats & (edges.right >= 0)])
        if sum(map(len, held[1:])) > max(len(held[0]), _LEAST_TO_SORT):
            held = [kept := shortest(Edges.concatenate(held), k + 1)]
            bounds = run_bounds(kept.left)
            ends = kept[bounds[1:][np.diff(bounds) == k + 1] - 1]
            farthest[ends.left], last[ends.left] = ends.distances, ends.right

    kept = shortest(Edges.concatenate(held), k + 1)
    left, right = np.sort([kept.left, matched.documents[kept.right]], axis=0).astype(np.int64)
    once = np.unique(join_halves(left, right), return_index=True)[1]
    return Edges(left, right, kept.distances)[once]
