"""Round two: emit the buckets' pairs, remove the duplicates, and measure the rest."""

from collections.abc import Iterable, Iterator

import numpy as np

from lsh_core import candidates
from mrlsh.matches.edges import Edges
from mrlsh.matches.limits import check_counts
from mrlsh.matches.lines import pairs_as_text
from mrlsh.rounds.cell import Cell
from mrlsh.rounds.nearest import nearest_matches
from mrlsh.rounds.task import Task
from mrlsh.shuffle.blocks import Buckets, Candidates, Matches, Text
from mrlsh.shuffle.keys import Key, cell_of, group_of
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
    cell = Cell(task, blocks)
    if not len(cell.documents):
        return
    one_group, other_group = divmod(key[1], plan.partitioning.groups)
    matches = _counted(task, cell, _matches(task, cell, with_copies=one_group == other_group))

    if plan.settings.top_k:
        matches = iter([nearest_matches(cell.records(), matches, plan.settings.top_k)])
    elif plan.rows_as_text:
        records = cell.records()
        yield from (Text.of(pairs_as_text(plan, records, found)) for found in matches)
        return
    ids, is_matched = cell.documents.ids, np.zeros(len(cell.documents), bool)
    for found in matches:
        is_matched[found.left] = is_matched[found.right] = True
        yield Matches(ids.take(found.left, axis=0), ids.take(found.right, axis=0), found.distances)
    yield from cell.copies(is_matched)


def _matches(task: Task, cell: Cell, with_copies: bool) -> Iterator[Edges]:
    """``with_copies``: also pair with itself each document that several records have."""
    verifier = task.plan.verifier
    if with_copies:
        everyone = np.arange(len(cell.documents))
        weights = cell.record_pairs(everyone, everyone)
        task.counts["candidates"] += int(weights.sum())
        copied = np.flatnonzero(weights)
        distance = np.nan if verifier.mode == "none" else 0.0
        yield Edges(copied, copied, np.full(len(copied), distance))

    for left, right in cell.distinct_candidates():
        task.counts["candidates"] += int(cell.record_pairs(left, right).sum())
        passed = np.zeros(len(left), bool)
        for pairs, sketches, i, j in cell.sketches.tiles(left, right):
            passed[pairs] = verifier.screen(sketches, i, j)
        left, right = left[passed], right[passed]
        # A content can swell to eight times its size when it is decoded.
        for pairs, contents, i, j in cell.contents.tiles(left, right, task.share(128)):
            within, distances = verifier.verify(contents, i, j)
            yield Edges(left[pairs], right[pairs], distances)[within]


def _counted(task: Task, cell: Cell, matches: Iterable[Edges]) -> Iterator[Edges]:
    """Count the pairs, and stop as soon as this task alone has too many."""
    for found in matches:
        pairs = int(cell.record_pairs(found.left, found.right).sum())
        task.counts.update(pairs=pairs, matches=len(found))
        check_counts(task.plan, task.counts)
        yield found
