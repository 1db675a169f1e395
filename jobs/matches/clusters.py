"""Which record stands for which: clusters, and what a deduplication removes."""

import numpy as np

from lsh_core import clustering
from lsh_core.arrays import Floats, Ints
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
        centres, distances = centres_of(document_ranks(matched), matches, linkage)
        stand_in = best[centres]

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


def centres_of(ranks: Ints, matches: Edges, linkage: str = "star") -> tuple[Ints, Floats]:
    """The document that stands for each, and how far it is: NaN if only a chain leads there.

    ``ranks``, (documents,), are their places in the order that --keep prefers.
    """
    edges = matches[matches.left != matches.right]
    left, right = ranks.take(edges.left), ranks.take(edges.right)
    if linkage == "star":
        centres, distances = clustering.stars(len(ranks), left, right, edges.distances)
    else:
        centres = clustering.components(len(ranks), left, right)
        distances = np.where(centres == np.arange(len(ranks)), 0, np.nan)
        earlier, later = np.minimum(left, right), np.maximum(left, right)
        direct = centres[later] == earlier
        distances[later[direct]] = edges.distances[direct]
    return np.argsort(ranks)[centres[ranks]], distances[ranks]


def with_centres(matched: MatchedRecords, replaced: Edges) -> Edges:
    """From every member of a cluster to the record that stands for it, by cluster, then by id."""
    centres = np.unique(replaced.right)
    edges = Edges.concatenate([replaced, Edges(centres, centres, np.zeros(len(centres)))])
    numbers = matched.name_numbers
    return edges[np.lexsort((edges.left, edges.right, numbers[edges.left], numbers[edges.right]))]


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
