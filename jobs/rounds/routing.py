"""The plain job file's step for --route: it joins documents with the cells that need them."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from lsh_core.arrays import join_halves, split_halves
from lsh_core.candidates import members_of
from lsh_core.numbering import Numbering
from lsh_core.sorting import distinct
from mrlsh.rounds.task import Task
from mrlsh.rounds.two import emit_pairs
from mrlsh.shuffle.blocks import Addresses, Buckets, Copies, Documents
from mrlsh.shuffle.packed import out_of_order


def ask_for_documents(task: Task, buckets: Buckets) -> Iterator[Addresses]:
    for pairs in emit_pairs(task, buckets):
        documents = Numbering()
        numbers = documents.add(np.concatenate([pairs.left.data, pairs.right.data]))
        cells = pairs.cell[np.concatenate([pairs.left.owners(), pairs.right.owners()])]
        wanted = members_of(numbers, cells, len(documents))
        yield Addresses(documents.ids[wanted.owners()], wanted.data)


def address(
    _: Task, blocks: Iterable[Addresses | Documents | Copies]
) -> Iterator[Documents | Copies]:
    """The documents that some cell asked for, each with those cells."""
    documents, requests, cells = Numbering(), [np.empty(0, np.int64)], None
    for block in blocks:
        if isinstance(block, Addresses):
            if cells is not None:
                raise out_of_order()
            requests.append(join_halves(documents.add(block.doc_id), block.cell))
            if sum(map(len, requests[1:])) > len(requests[0]):  # most are repeats
                requests = [distinct(np.concatenate(requests))]
            continue
        if cells is None:
            cells = members_of(*split_halves(np.concatenate(requests)), len(documents))
        numbers = documents.find(block.doc_id)
        yield replace(block[numbers >= 0], cells=cells[numbers[numbers >= 0]])
