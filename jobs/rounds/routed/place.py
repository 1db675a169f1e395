"""What a place is sent, read from the shuffle into a form that stays within the task's memory."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from itertools import chain

import numpy as np

from lsh_core import clustering
from lsh_core.arrays import Ints
from lsh_core.numbering import Numbering
from lsh_core.ragged import Ragged
from lsh_core.sorting import stable_order
from mrlsh.matches import names, orders
from mrlsh.matches.edges import Edges
from mrlsh.rounds.huge_buckets import Overlapping
from mrlsh.rounds.measuring import Measurer
from mrlsh.rounds.task import Task
from mrlsh.shuffle.blocks import BigEntries, DocIds
from mrlsh.shuffle.packed import damaged, out_of_order
from mrlsh.shuffle.routed_blocks import ClosePairs, Parcels
from mrlsh.shuffle.spill import Spool
from mrlsh.shuffle.table import Table, coalesced


class Place:
    """The pairs and the huge buckets come first, and number the documents."""

    def __init__(self, task: Task, blocks: Iterable[Table]) -> None:
        self._task, self.documents = task, Numbering()
        self.entries: list[BigEntries] = []
        self.pairs: Spool[ClosePairs] = Spool(task.share(16), task.spill_folder)
        blocks = iter(blocks)
        for block in blocks:
            if isinstance(block, BigEntries):
                self.entries.append(block)
                self.documents.add(block.doc_id)
            elif isinstance(block, ClosePairs):
                self.pairs.append(block)
                self.documents.add(np.concatenate([block.left, block.right]))
            else:
                blocks = chain([block], blocks)
                break
        self._number_by_cluster()

        self.in_huge_bucket = np.zeros(len(self.documents), bool)
        for entries in self.entries:
            self.in_huge_bucket[self.documents.find(entries.doc_id)] = True
        self.for_pivots: Spool[Parcels] = Spool(task.share(32), task.spill_folder)
        self.measurer, heads = Measurer(task, len(self.documents)), []
        for block in coalesced(blocks, task.share(256)):
            if not isinstance(block, Parcels):
                raise out_of_order()
            heads.append(self._keep(block))
        if not self.measurer.is_complete():
            raise damaged("a candidate's document did not arrive")
        arrived = Parcels.concatenate(heads)
        self.heads = arrived[np.argsort(self.documents.find(arrived.doc_id))]
        """By number, less their sketches and contents."""

    @cached_property
    def ranks(self) -> Ints:
        """Each document's place in the order that --keep prefers. References come first."""
        # Only a huge bucket can join documents that no close pairs have.
        order = orders.by_preference(self.heads, None if self.entries else self._clusters)
        return names.ranks(order[np.argsort(self.heads.references[order] == 0, kind="stable")])

    def matches(self) -> Iterator[Edges]:
        """Of the close pairs."""
        for left, right in self._numbered_pairs():
            yield from self.measurer.verified(left, right)

    def huge_buckets(self) -> list[Overlapping]:
        if not self.entries:
            return []
        return Overlapping.all_in(BigEntries.concatenate(self.entries), self.documents, self.ranks)

    def ends(self, edges: Edges) -> tuple[DocIds, DocIds]:
        ids = self.documents.ids
        return ids.take(edges.left, axis=0), ids.take(edges.right, axis=0)

    def _numbered_pairs(self) -> Iterator[tuple[Ints, Ints]]:
        for pairs in coalesced(self.pairs, self._task.share(16)):
            yield self.documents.find(pairs.left), self.documents.find(pairs.right)

    def _number_by_cluster(self) -> None:
        """Partners with close numbers fall into one tile, so their contents are decoded once."""
        ids, roots = self.documents.ids, np.arange(len(self.documents))
        for left, right in self._numbered_pairs():
            roots = clustering.components(len(ids), roots[left], roots[right])[roots]
        self.documents = Numbering()
        order = stable_order(roots)
        self.documents.add(ids[order])
        self._clusters = roots[order]

    def _keep(self, block: Parcels) -> Parcels:
        numbers = self.documents.find(block.doc_id)
        if (numbers < 0).any():
            raise damaged("a document came to a place that did not ask for it")
        self.measurer.add_parcels(numbers, block)
        self.for_pivots.append(block[self.in_huge_bucket[numbers]])
        blank = Ragged.blank(len(block))
        return replace(block, sketch=blank, content=blank)[np.arange(len(block))]  # no mere view
