"""The records of the routed plan. rounds/routed/job.py tells which step makes and takes each.

A document's *home* is the group of its doc_id. A *place* is the group at which a pair is measured.
"""

from __future__ import annotations

import numpy as np

from lsh_core.arrays import Floats, Ints, Mask, remainder
from lsh_core.ragged import Ragged
from mrlsh.config import positions
from mrlsh.config.positions import Positions
from mrlsh.shuffle.blocks import Bytes, DocIdLists, DocIds, Matches, RecordPairs, Routed, group_of
from mrlsh.shuffle.table import Table


class Heads(Table):
    """What a home knows of each document: the record that stands for it, and how many it has."""

    doc_id: DocIds
    position: Positions
    name: Bytes
    merit: Ints
    inputs: Ints
    references: Ints


class Partners(Routed):
    """Part of a bucket: each of ``own``, which share a home, pairs with the greater ``others``."""

    own: DocIdLists
    others: DocIdLists

    def groups(self, count: int) -> Ints:
        return group_of(_first(self.own), count)


class Sketches(Routed):
    """A document on its way to the home of some of its candidates, its ``partners``."""

    doc_id: DocIds
    sketch: Bytes
    inputs: Ints
    references: Ints
    partners: DocIdLists

    def groups(self, count: int) -> Ints:
        return group_of(_first(self.partners), count)


class ClosePairs(Routed):
    """Candidates that passed their sketches."""

    left: DocIds
    right: DocIds
    place: Ints

    def groups(self, count: int) -> Ints:
        return self.place


class Requests(Routed):
    """A place needs a content, for a close pair or for a huge bucket."""

    doc_id: DocIds
    place: Ints
    for_pivots: Mask

    def groups(self, count: int) -> Ints:
        return group_of(self.doc_id, count)


class Parcels(Heads, Routed):
    """A content on its way to a place. It has its sketch only if it is in a huge bucket."""

    sketch: Bytes
    content: Bytes
    place: Ints
    is_whole: Mask
    """Whether every match of the document is found at this place, and at once."""

    def groups(self, count: int) -> Ints:
        return self.place


class Links(Matches, Routed):
    """Matches whose cluster reaches beyond one place, so that it cannot be settled there."""


class Vertices(Routed):
    """The documents of Links. ``place`` is where one is in a huge bucket, or else -1."""

    doc_id: DocIds
    position: Positions
    name: Bytes
    merit: Ints
    place: Ints


class Staying(Routed):
    """Documents of huge buckets that no match removes, so far."""

    doc_id: DocIds
    place: Ints

    def groups(self, count: int) -> Ints:
        return self.place


class HalfRows(Routed):
    """A match between a document and a record, on its way to the document's home."""

    doc_id: DocIds
    position: Positions
    name: Bytes
    merit: Ints
    distance: Floats
    is_copy: Mask
    """Whether the record is one of the document's own."""

    def groups(self, count: int) -> Ints:
        return group_of(self.doc_id, count)


class Removals(Routed):
    """The records that the tasks which copy a cluster's files are to leave out."""

    position: Positions

    def groups(self, count: int) -> Ints:
        return remainder(positions.stretch_of(self.position).view(np.uint64), count)


class TableRows(RecordPairs, Routed):
    """Rows of a result that is sorted and written on the cluster."""


def _first(lists: Ragged) -> DocIds:
    return lists.data[lists.offsets[:-1]]
