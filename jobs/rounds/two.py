"""Round two: emit the buckets' pairs, remove the duplicates, and measure the rest."""

from collections.abc import Iterable, Iterator

import numpy as np

from lsh_core import candidates
from lsh_core.numbering import Numbering
from mrlsh.matches.edges import Edges
from mrlsh.matches.limits import check_counts
from mrlsh.matches.lines import pairs_as_text
from mrlsh.matches.pairs import all_pairs
from mrlsh.rounds.cell import Cell
from mrlsh.rounds.nearest import nearest_matches
from mrlsh.rounds.task import Task
from mrlsh.shuffle.blocks import (
    BigEntries,
    Buckets,
    Candidates,
    Copies,
    Documents,
    Matches,
    Text,
    group_of,
)
from mrlsh.shuffle.keys import Key, cell_of
from mrlsh.shuffle.spill import Spool
from mrlsh.shuffle.table import Table


def emit_pairs(task: Task, buckets: Buckets) -> Iterator[Candidates]:
    """The buckets' pairs, by cell. A pair has one cell, so all its duplicates meet there."""
    groups = task.plan.partitioning.groups
    of_left, of_right = group_of(buckets.left.data, groups), group_of(buckets.right.data, groups)
    pieces = candidates.split_by_group(buckets.left, buckets.right, of_left, of_right, groups)
    for one, other, left, right in pieces:
        yield Candidates(left, right, cell_of(one, other, groups))


def measure(task: Task, key: Key, blocks: Iterable[Table]) -> Iterator[Table]:
    """The cell's pairs within the threshold, and the names of their records."""
    plan = task.plan
    for_pivots: Spool[Table] = Spool(task.share(32), task.spill_folder)
    cell = Cell(task, _setting_aside(blocks, for_pivots))
    yield from for_pivots
    if not len(cell.documents):
        return
    one_group, other_group = divmod(key[1], plan.partitioning.groups)
    matches = _matches(task, cell, with_copies=one_group == other_group)

    if plan.settings.top_k:
        matches = iter([nearest_matches(cell.records(), matches, plan.settings.top_k)])
    elif plan.rows_as_text:
        records = cell.records()
        for found in matches:
            yield Text.of(pairs_as_text(plan, records.rows(all_pairs(records, found))))
        yield from cell.measurer.found_references()
        return
    ids, is_matched = cell.documents.ids, np.zeros(len(cell.documents), bool)
    for found in matches:
        task.counts["sent_matches"] += len(found)
        check_counts(plan, task.counts)
        is_matched[found.left] = is_matched[found.right] = True
        yield Matches(ids.take(found.left, axis=0), ids.take(found.right, axis=0), found.distances)
    yield from cell.copies(is_matched)
    yield from cell.measurer.found_references()


def _matches(task: Task, cell: Cell, with_copies: bool) -> Iterator[Edges]:
    """``with_copies``: also pair with itself each document that several records have."""
    if with_copies:
        yield cell.measurer.copy_matches()
    for left, right in cell.distinct_candidates():
        yield from cell.measurer.matches(left, right)


def _setting_aside(blocks: Iterable[Table], aside: Spool[Table]) -> Iterator[Table]:
    """A cell's blocks, less the entries of huge buckets. Those and their documents go aside."""
    wanted = Numbering()
    for block in blocks:
        if isinstance(block, BigEntries):
            wanted.add(block.doc_id)
            aside.append(block)
            continue
        if len(wanted) and isinstance(block, Copies | Documents):
            aside.append(block[wanted.find(block.doc_id) >= 0])
        yield block
