"""With --top-k, a cell lets go of the matches that cannot be among a record's nearest."""

from collections.abc import Iterable

import numpy as np

from lsh_core.arrays import Floats, Ints, run_bounds
from mrlsh.answers.pairs import shortest
from mrlsh.answers.roster import Edges, Roster

_LEAST_TO_SORT = 1 << 17


def nearest_matches(
    roster: Roster, matches: Iterable[tuple[Ints, Ints, Floats]], k: int
) -> tuple[Ints, Ints, Floats]:
    """For each document its k + 1 nearest, since one may be itself. Ties go by their first id."""
    has_partner = roster.partners.lengths > 0
    first = np.full(roster.document_count, -1)
    first[has_partner] = roster.partners.data[roster.partners.offsets[:-1][has_partner]]
    # A document that has its k + 1 takes no edge, to a record, beyond the last of them.
    farthest = np.where(roster.inputs.lengths > 0, np.inf, -np.inf)
    last = np.zeros(roster.document_count, np.int64)

    held = [Edges(first[:0], first[:0], farthest[:0])]
    for found in matches:
        edges = Edges(*found).both_ways()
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
    left, right = np.sort([kept.left, roster.documents[kept.right]], axis=0).astype(np.int64)
    once = np.unique(left << 32 | right, return_index=True)[1]
    return left[once], right[once], kept.distances[once]
