"""Which record stands for which: clusters, and what a deduplication removes."""

import numpy as np

from lsh_core import clustering
from lsh_core.arrays import Ints, Mask
from lsh_core.ragged import Ragged
from mrlsh.matches import names
from mrlsh.matches.edges import Edges
from mrlsh.matches.records import MatchedRecords


def replacements(matched: MatchedRecords, matches: Edges, linkage: str = "star") -> Edges:
    """From each record that another stands for to that other, in the order of the input.

    Under star linkage each such edge is a match, and its right end is never a left end: a record
    is replaced only by a kept one within the threshold. Across two collections the right end is
    the nearest reference.
    """
    best = _preferred(matched, matched.partners)
    if matched.is_two_sided:
        edges = matches.both_ways()
        edges = edges[best[edges.right] >= 0]
        edges = edges[
            clustering.nearest(edges.left, matched.ranks[best[edges.right]], edges.distances)
        ]
        stand_in, distances = np.full(len(best), -1), np.zeros(len(best))
        stand_in[edges.left], distances[edges.left] = best[edges.right], edges.distances
    else:
        place = document_ranks(matched)
        order = np.argsort(place)
        edges = matches[matches.left != matches.right]
        left, right = place[edges.left], place[edges.right]
        if linkage == "star":
            centres, distances = clustering.stars(len(best), left, right, edges.distances)
        else:
            centres = clustering.components(len(best), left, right)
            distances = np.full(len(best), np.nan)
        stand_in, distances = best[order[centres[place]]], distances[place]

    records = matched.inputs.data[np.argsort(matched.positions[matched.inputs.data])]
    documents = matched.documents[records]
    found = Edges(records, stand_in[documents], distances[documents])
    return found[(found.right >= 0) & (found.right != found.left)]


def document_ranks(matched: MatchedRecords) -> Ints:
    """Each document's place in the order that --keep prefers. Any with no reference come last."""
    best = _preferred(matched, matched.partners)
    best = np.where(best >= 0, best, _preferred(matched, matched.inputs))
    has_partner = matched.partners.lengths > 0
    return names.ranks(np.lexsort((matched.ranks[best], ~has_partner))).astype(np.int32)


def staying(ranks: Ints, matches: Edges) -> Mask:
    """Which documents stand for a star cluster, given ``document_ranks``."""
    edges = matches[matches.left != matches.right]
    centres, _ = clustering.stars(
        len(ranks), ranks[edges.left], ranks[edges.right], edges.distances
    )
    stays: Mask = centres[ranks] == ranks
    return stays


def members_and_centres(matched: MatchedRecords, replaced: Edges) -> tuple[Ints, Ints]:
    """Every member of a cluster and the record that stands for it, by cluster and then by id."""
    centres = np.unique(replaced.right)
    members, centres = np.append(replaced.left, centres), np.append(replaced.right, centres)
    order = np.lexsort(
        (members, centres, matched.name_numbers[members], matched.name_numbers[centres])
    )
    return members[order], centres[order]


def _preferred(matched: MatchedRecords, records: Ragged) -> Ints:
    """The record of each document that --keep prefers, or -1 if it has none."""
    best = np.full(len(records), -1)
    chosen = records.data[
        clustering.nearest(
            records.owners(), matched.ranks[records.data], np.zeros(len(records.data))
        )
    ]
    best[matched.documents[chosen]] = chosen
    return best
