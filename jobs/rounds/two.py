"""Round two: emit the buckets' pairs, remove the duplicates, and measure the rest."""

from collections.abc import Iterable, Iterator

import numpy as np

from lsh_core import candidates
from lsh_core.arrays import Floats, Ints
from mrlsh.answers.pairs import check_counts, pairs_as_text
from mrlsh.rounds.cell import Cell
from mrlsh.rounds.nearest import nearest_matches
from mrlsh.rounds.task import Task
from mrlsh.shuffle.blocks import Buckets, Candidates, Matches, Text
from mrlsh.shuffle.keys import Key, cell_of, group_of
from mrlsh.shuffle.table import Table


def emit_pairs(task: Task, buckets: Buckets) -> Iterator[Candidates]:
    """The buckets' pairs, by cell. A pair has one cell, so all its duplicates meet there."""
    groups = task.plan.layout.groups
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
    one_group, other_group = divmod(key[1], plan.layout.groups)
    matches = _counted(task, cell, _matches(task, cell, with_copies=one_group == other_group))

    if plan.rows_as_text or plan.settings.top_k:
        roster = cell.roster()
        if not plan.settings.top_k:
            yield from (Text.of(pairs_as_text(plan, roster, *found)) for found in matches)
            return
        matches = iter([nearest_matches(roster, matches, plan.settings.top_k)])
    matched = np.zeros(len(cell.documents), bool)
    for left, right, distances in matches:
        matched[left] = matched[right] = True
        ids = cell.documents.ids
        yield Matches(ids.take(left, axis=0), ids.take(right, axis=0), distances)
    yield from cell.members(matched)


def _matches(task: Task, cell: Cell, with_copies: bool) -> Iterator[tuple[Ints, Ints, Floats]]:
    verifier = task.plan.verifier
    if with_copies:
        everyone = np.arange(len(cell.documents))
        weights = cell.record_pairs(everyone, everyone)
        task.counts["candidates"] += int(weights.sum())
        copied = np.flatnonzero(weights)
        yield copied, copied, np.full(len(copied), np.nan if verifier.mode == "none" else 0.0)

    for left, right in cell.distinct_candidates():
        task.counts["candidates"] += int(cell.record_pairs(left, right).sum())
        hopeful = np.zeros(len(left), bool)
        for pairs, sketches, i, j in cell.sketches.tiles(left, right):
            hopeful[pairs] = verifier.screen(sketches, i, j)
        left, right = left[hopeful], right[hopeful]
        # A content can swell to eight times its size when it is decoded.
        for pairs, contents, i, j in cell.contents.tiles(left, right, task.share(128)):
            within, distances = verifier.judge(contents, i, j)
            yield left[pairs[within]], right[pairs[within]], distances[within]


def _counted(
    task: Task, cell: Cell, matches: Iterable[tuple[Ints, Ints, Floats]]
) -> Iterator[tuple[Ints, Ints, Floats]]:
    """Count the pairs, and stop as soon as this task alone has too many."""
    for left, right, distances in matches:
        task.counts.update(pairs=int(cell.record_pairs(left, right).sum()), matches=len(left))
        check_counts(task.plan, task.counts)
        yield left, right, distances
