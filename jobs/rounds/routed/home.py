"""A group's documents, as round one stores them and later steps read them."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from lsh_core.arrays import Ints, run_starts
from lsh_core.numbering import Numbering
from lsh_core.ragged import Ragged
from lsh_core.sorting import stable_order
from mrlsh.config.plan import Plan
from mrlsh.matches import orders
from mrlsh.rounds import one
from mrlsh.rounds.measuring import copy_matches
from mrlsh.rounds.routed.files import read, writing
from mrlsh.rounds.task import Task
from mrlsh.shuffle.blocks import Copies, DocIds, Documents, Matches, Notes
from mrlsh.shuffle.packed import damaged
from mrlsh.shuffle.routed_blocks import Heads
from mrlsh.shuffle.row_store import RowStore
from mrlsh.shuffle.table import Table, coalesced

_BLOCK_BYTES = 1 << 20


def store(task: Task, group: int, blocks: Iterable[Copies | Documents]) -> Iterator[Table]:
    """Merge equal contents and store them. A document that several records have matches itself."""
    documents = Numbering()
    held: list[Heads] = []
    with (
        writing(task, f"copies-{group}") as to_copies,
        writing(task, f"documents-{group}") as to_documents,
        writing(task, f"sketches-{group}") as to_sketches,
    ):
        for block in one.merge_copies(task, coalesced(blocks, _BLOCK_BYTES)):
            if isinstance(block, Copies):
                to_copies(block)
                documents.add(block.doc_id)
                held.append(_as_heads(task.plan, block))
                if sum(map(len, held)) > 2 * len(documents):
                    held = [_merged(held, documents)]
            elif isinstance(block, Documents):
                to_documents(block)
                to_sketches(replace(block, content=Ragged.blank(len(block))))
            elif isinstance(block, Notes):
                yield block
    heads = _merged(held, documents)
    with writing(task, f"heads-{group}") as to_heads:
        to_heads(heads)
    copied = copy_matches(task, heads.inputs, heads.references)
    yield Matches(heads.doc_id[copied.left], heads.doc_id[copied.left], copied.distances)


class Home:
    """The documents are numbered as the rows of ``heads``."""

    def __init__(self, task: Task, group: int) -> None:
        self._task, self._group = task, group
        [self.heads] = read(task, "round one", f"heads-{group}", Heads)
        self._numbering = Numbering()
        self._numbering.add(self.heads.doc_id)

    def __len__(self) -> int:
        return len(self.heads)

    def numbers(self, ids: DocIds) -> Ints:
        numbers = self._numbering.find(ids)
        if (numbers < 0).any():
            raise damaged("a document is not at its home")
        return numbers

    def copies(self) -> Iterator[Copies]:
        return read(self._task, "round one", f"copies-{self._group}", Copies)

    def documents(self) -> Iterator[Documents]:
        return read(self._task, "round one", f"documents-{self._group}", Documents)

    def sketches(self) -> RowStore:
        sketches = RowStore(len(self), self._task.share(6), self._task.spill_folder)
        for block in read(self._task, "round one", f"sketches-{self._group}", Documents):
            sketches.add(self.numbers(block.doc_id), block.sketch)
        if not sketches.is_complete():
            raise damaged("a document's sketch is not at its home")
        return sketches


def _as_heads(plan: Plan, copies: Copies) -> Heads:
    references = (copies.position >= plan.first_reference).astype(np.int64)
    merit = np.zeros((len(copies), 0), np.int64) if copies.merit is None else copies.merit
    return Heads(copies.doc_id, copies.position, copies.name, merit, 1 - references, references)


def _merged(blocks: list[Heads], documents: Numbering) -> Heads:
    """One row a document: the record that --keep prefers, among the references if it has any."""
    heads = Heads.concatenate(blocks)
    numbers = documents.find(heads.doc_id)
    inputs, references = np.zeros((2, len(documents)), np.int64)
    np.add.at(inputs, numbers, heads.inputs)
    np.add.at(references, numbers, heads.references)

    has_rivals = np.bincount(numbers)[numbers] > 1
    rivals = np.flatnonzero(has_rivals)
    rivals = rivals[orders.by_preference(heads[rivals])]
    rivals = rivals[np.argsort(heads.references[rivals] == 0, kind="stable")]
    order = np.append(np.flatnonzero(~has_rivals), rivals)
    order = order[stable_order(numbers[order])]
    return replace(heads[order[run_starts(numbers[order])]], inputs=inputs, references=references)
