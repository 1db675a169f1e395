"""Every kind of record in the two-step job.

A reducer gets its key's blocks in the alphabetical order of their kinds, and relies on it:
Addresses, BigEntries and Candidates come before the Copies and Documents that they ask for.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from lsh_core.arrays import Floats, Ints, Mask, Words, remainder
from lsh_core.ragged import Ragged
from mrlsh.config.positions import Positions
from mrlsh.shuffle.table import Table

DocIds = Words
"""(rows, 2): the 128-bit hash of a normalised content."""
DocIdLists = Ragged
IntLists = Ragged
Bytes = Ragged


def are_equal(one: DocIds, other: DocIds) -> Mask:
    equal: Mask = (one[:, 0] == other[:, 0]) & (one[:, 1] == other[:, 1])
    return equal


def group_of(doc_ids: DocIds, groups: int) -> Ints:
    return remainder(doc_ids[:, 0], groups)


class Records(Table):
    """The input. A content is encoded by its family, and empty if it can match nothing."""

    position: Positions
    name: Bytes
    content: Bytes
    merit: Ints | None = None
    """(records, k): --keep prefers the greater, column by column, and then the lesser id."""
    signs: Words | None = None
    """A hash of the operators, signs and emoji that the text rules dropped."""
    scope: Words | None = None
    """A hash of the value of --within."""


class Items(Table):
    """The rows of --item-field. Those of one owner, a hash of the id, side and scope, are a set."""

    owner: DocIds
    position: Positions
    name: Bytes
    item: Bytes
    scope: Bytes | None = None
    keep: Bytes | None = None
    """The number that --keep goes by, as JSON."""


class ItemSets(Table):
    """A set, at the position of its first row. One without rows stands for a bad row."""

    position: Positions
    name: Bytes
    values: Bytes
    """As JSON, the items and then the extra fields; or why the row is bad."""
    rows: IntLists


class PositionRows(Table):
    """Positions alone, to be sorted on disk."""

    position: Positions


class Entries(Table):
    """``([band, bucket], doc_id)``, the band and the bucket packed into one key."""

    key: Words
    doc_id: DocIds
    is_reference: Mask | None = None


class BigEntries(Table):
    """The entries of buckets too big to be compared in full. lsh_core.pivots searches those."""

    doc_id: DocIds
    key: Words
    label: Words
    """Buckets of one label are searched together. It is the least doc_id's first word, which the
    buckets of a set of near copies mostly share."""
    is_reference: Mask
    was_pivot: Mask
    is_crowded: Mask
    """Whether pairs may have been missed in the bucket."""


class Documents(Table):
    """A distinct content, as the verifier needs it."""

    doc_id: DocIds
    sketch: Bytes
    content: Bytes
    cells: IntLists | None = None
    """Once routed, where it is needed."""


class Copies(Table):
    """A document's copies: the one or more records that have it as their content."""

    doc_id: DocIds
    position: Positions
    name: Bytes
    merit: Ints | None = None
    signs: Words | None = None
    cells: IntLists | None = None

    @classmethod
    def none(cls) -> Copies:
        return cls(np.empty((0, 2), np.uint64), np.empty(0, np.int64), Ragged.blank(0))


class Names(Table):
    """The user's ids, to find those that repeat."""

    digest: DocIds
    name: Bytes


class Buckets(Table):
    """Documents to compare: ``left`` with ``right`` or, if that is empty, with each other."""

    left: DocIdLists
    right: DocIdLists


class Candidates(Buckets):
    """The part of a bucket's pairs that belongs to one cell."""

    cell: Ints


class Addresses(Table):
    """A cell's request for a document."""

    doc_id: DocIds
    cell: Ints


class Matches(Table):
    """Verified pairs of documents. One paired with itself has several copies."""

    left: DocIds
    right: DocIds
    distance: Floats


class RecordPairs(Table):
    """Rows of a result: a pair, a member and its cluster, or a removed record and the kept one."""

    left_position: Positions
    left_name: Bytes
    right_position: Positions
    right_name: Bytes
    distance: Floats


class Notes(Table):
    """Something to say of a record: that it is "empty" or "skipped", for example."""

    position: Positions
    topic: Bytes
    text: Bytes

    @classmethod
    def of(cls, topic: str, positions: Positions, texts: Ragged) -> Notes:
        return cls(positions, Ragged.from_strings([topic] * len(texts)), texts)

    def rows(self) -> Sequence[tuple[str, int, str]]:
        columns = self.topic.to_strings(), self.position.tolist(), self.text.to_strings()
        return list(zip(*columns, strict=True))


class Tally(Table):
    """A task's counts. They travel with its output, so a retried task counts once."""

    name: Bytes
    count: Ints

    @classmethod
    def of(cls, counts: Mapping[str, int]) -> Tally:
        names = sorted(counts)
        return cls(Ragged.from_strings(names), np.array([counts[name] for name in names], np.int64))

    def add_to(self, counts: Counter[str]) -> None:
        for name, count in zip(self.name.to_strings(), self.count.tolist(), strict=True):
            counts[name] += count


class Text(Table):
    """Finished lines of output, with the position of the first."""

    position: Positions
    lines: Bytes

    @classmethod
    def of(cls, lines: bytes, position: int = 0) -> Text:
        return cls(np.array([position]), Ragged.from_bytes([lines]))


class Routed(Table):
    """A record of the routed plan, which names its own group. See routed_blocks.py."""

    def groups(self, count: int) -> Ints:
        """The group that each row goes to. By default one task gets them all."""
        return np.zeros(len(self), np.int64)
