"""The shuffle's keys: which reducer each record goes to."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import cast

import numpy as np

from lsh_core.arrays import Array, Ints, offsets_of, places_by_value, remainder
from lsh_core.sorting import dealt
from mrlsh.config.plan import Partitioning
from mrlsh.shuffle.blocks import (
    Addresses,
    BigEntries,
    Buckets,
    Candidates,
    Copies,
    Documents,
    Entries,
    Items,
    Matches,
    Names,
    Routed,
    group_of,
)
from mrlsh.shuffle.table import Table

Key = tuple[str, int]
Keyed = Iterator[tuple[Key, Table]]

PASSING: Key = ("passing", 0)
_WORTH_A_BLOCK = 256 << 10


def cell_of(one: Array, other: Array, groups: int) -> Ints:
    """The cell that holds the pairs between two groups, whichever comes first."""
    cells: Ints = np.minimum(one, other).astype(np.int64) * groups + np.maximum(one, other)
    return cells


def by_shard(block: Table, partitioning: Partitioning) -> Keyed:
    """Key a block for any step but the round two that has cells."""
    match block:
        case Routed():
            name, shards = "document", block.groups(partitioning.groups)
        case Matches():
            name, shards = "document", group_of(block.left, partitioning.groups)
        case Entries():
            yield from _by_bucket_shard(block, partitioning.bucket_shards)
            return
        case Documents() | Copies() | Addresses():
            name, shards = "document", remainder(block.doc_id[:, 0], partitioning.document_shards)
        case Items():
            name, shards = "document", remainder(block.owner[:, 0], partitioning.document_shards)
        case Names():
            name, shards = "name", remainder(block.digest[:, 0], partitioning.document_shards)
        case Buckets():
            shard = int(block.left.data[0, 0]) % partitioning.bucket_shards
            name, shards = "passing", np.full(len(block), shard)
        case BigEntries():
            name, shards = "document", remainder(block.label, partitioning.groups)
        case _:
            name, shards = "passing", np.zeros(len(block), int)
    for shard, rows in block.split(shards):
        yield (name, shard), rows


def _by_bucket_shard(entries: Entries, count: int) -> Keyed:
    """Entries are most of all the rows that a run shuffles, so they have a faster way."""
    shards = remainder(entries.key, count)
    bounds = offsets_of(np.bincount(shards))
    columns = {
        name: dealt(cast(Array, column), shards, bounds) for name, column in entries.columns.items()
    }
    in_order = Entries(**columns)
    for shard, (start, stop) in enumerate(pairwise(bounds.tolist())):
        if start < stop:
            yield ("bucket", shard), in_order[start:stop]


def by_cell(block: Table, partitioning: Partitioning) -> Keyed:
    """Key a block for round two. A document that was not routed goes to all its group's cells."""
    if isinstance(block, Candidates):
        for cell, rows in block.split(block.cell):
            yield ("cell", cell), rows
    elif isinstance(block, BigEntries):
        own = group_of(block.doc_id, partitioning.groups)
        for cell, entries in block.split(cell_of(own, own, partitioning.groups)):
            yield ("cell", cell), entries
    elif not isinstance(block, Documents | Copies):
        yield PASSING, block
    elif block.cells is None:
        everywhere = np.arange(partitioning.groups)
        for group, part in block.split(group_of(block.doc_id, partitioning.groups)):
            for cell in cell_of(np.array(group), everywhere, partitioning.groups).tolist():
                yield ("cell", cell), part
    else:
        addressed = replace(block, cells=None)
        owners = block.cells.owners()
        for cell, places in places_by_value(block.cells.data):
            yield ("cell", cell), addressed[owners[places]]


class Outbox:
    """Holds a mapper's blocks until there is enough of a kind to be worth cutting up by key."""

    def __init__(self, partitioning: Partitioning, memory: int, to_cells: bool) -> None:
        self._partitioning, self._memory, self._to_cells = partitioning, memory, to_cells
        self._held: dict[type[Table], list[Table]] = defaultdict(list)
        self._bytes: dict[type[Table], int] = defaultdict(int)

    def send(self, block: Table) -> Keyed:
        if len(block):
            kind = type(block)
            self._held[kind].append(block)
            self._bytes[kind] += block.nbytes
            if self._bytes[kind] >= min(self._keys(block) * _WORTH_A_BLOCK, self._memory // 16):
                yield from self._release(kind)

    def flush(self) -> Keyed:
        for kind in list(self._held):
            yield from self._release(kind)

    def _keys(self, block: Table) -> int:
        if self._to_cells:
            return self._partitioning.groups ** (2 if isinstance(block, Candidates) else 1)
        entries = isinstance(block, Entries)
        return self._partitioning.bucket_shards if entries else self._partitioning.document_shards

    def _release(self, kind: type[Table]) -> Keyed:
        del self._bytes[kind]
        block = kind.concatenate(self._held.pop(kind))
        return (by_cell if self._to_cells else by_shard)(block, self._partitioning)
