"""From matches between documents to rows of records: one home names each end."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from lsh_core.arrays import Floats, Ints, first_of_runs, slices_within
from lsh_core.ragged import Ragged
from lsh_core.sorting import distinct
from mrlsh.matches import names, orders
from mrlsh.matches.limits import check_limit
from mrlsh.matches.records import MatchedRecords
from mrlsh.rounds.routed.home import Home
from mrlsh.rounds.task import Task
from mrlsh.shuffle.blocks import Copies, DocIds, Matches, RecordPairs, are_equal
from mrlsh.shuffle.routed_blocks import HalfRows
from mrlsh.shuffle.spill import spooled
from mrlsh.shuffle.table import coalesced

_ROWS_AT_ONCE = 1 << 16


def name_one_end(task: Task, group: int, blocks: Iterable[Matches]) -> Iterator[HalfRows]:
    """At the home of the left end: the records of it that the right end is to be paired with."""
    plan, home = task.plan, Home(task, group)
    matches = coalesced(blocks, task.share(64))
    if plan.makes_clusters:
        for block in matches:
            numbers = home.numbers(block.left)
            if plan.lists_members:  # so that the centre lists itself
                centres = distinct(numbers)
                yield _to_head(home, centres, home.heads.doc_id[centres], np.zeros(len(centres)))
            halves = _to_head(home, numbers, block.right, block.distance)
            is_one_sided = plan.references_from is None
            yield halves if is_one_sided else halves[halves.position >= plan.first_reference]
        return

    spool = spooled(matches, task.share(16), task.spill_folder)
    records = _records(task, home, (block.left for block in spool))
    partners, copies = records.partners, records.copies
    if k := plan.settings.top_k:  # one of the first k + 1 may be the record itself
        partners = partners.first(k + 1)
    for block in spool:
        is_copy = are_equal(block.left, block.right)
        for rows, named in _expanded(partners, home.numbers(block.left)):
            no_merit = np.zeros((len(rows), 0), np.int64)
            record = copies.position[named], copies.name[named], no_merit
            yield HalfRows(block.right[rows], *record, block.distance[rows], is_copy[rows])


def make_rows(task: Task, group: int, blocks: Iterable[HalfRows]) -> Iterator[RecordPairs]:
    """At the home of the right end, whose records become the left of the rows."""
    home, halves = Home(task, group), coalesced(blocks, task.share(64))
    if task.plan.makes_clusters:
        return _replacements(task, home, halves)
    if k := task.plan.settings.top_k:
        return _nearest_pairs(task, home, halves, k)
    return _all_pairs(task, home, halves)


def _replacements(task: Task, home: Home, blocks: Iterable[HalfRows]) -> Iterator[RecordPairs]:
    plan, halves = task.plan, _nearest(task, home, blocks, 1)
    half_of = np.full(len(home), -1)
    half_of[home.numbers(halves.doc_id)] = np.arange(len(halves))
    if plan.references_from is None:  # a centre's own copies are at 0, even if nothing is verified
        halves = replace(halves, distance=np.where(halves.is_copy, 0, halves.distance))
    for copies in home.copies():
        chosen = half_of[home.numbers(copies.doc_id)]
        wanted = (chosen >= 0) & (copies.position < plan.first_reference)
        rows = _joined(copies[wanted], halves[chosen[wanted]])
        is_centre = rows.left_position == rows.right_position
        task.counts["centres"] += int(is_centre.sum())
        yield rows if plan.lists_members else rows[~is_centre]


def _all_pairs(task: Task, home: Home, blocks: Iterable[HalfRows]) -> Iterator[RecordPairs]:
    spool = spooled(blocks, task.share(16), task.spill_folder)
    records = _records(task, home, (block.doc_id for block in spool))
    for halves in spool:
        for rows, named in _expanded(records.inputs, home.numbers(halves.doc_id)):
            pairs = _joined(records.copies[named], halves[rows])
            if records.is_two_sided:
                yield pairs
            else:  # two copies of one document have each been named at both ends
                once = ~halves.is_copy[rows] | (pairs.left_position < pairs.right_position)
                yield orders.lesser_first(pairs[once])


def _nearest_pairs(
    task: Task, home: Home, blocks: Iterable[HalfRows], k: int
) -> Iterator[RecordPairs]:
    halves = _nearest(task, home, blocks, k + 1)
    lengths = np.bincount(home.numbers(halves.doc_id), minlength=len(home))
    halves_of, count = Ragged.from_lengths(np.arange(len(halves)), lengths), 0
    for copies in home.copies():
        inputs = copies[copies.position < task.plan.first_reference]
        for rows, chosen in _expanded(halves_of, home.numbers(inputs.doc_id)):
            pairs = _joined(inputs[rows], halves[chosen])
            pairs = pairs[pairs.left_position != pairs.right_position]
            pairs = pairs[first_of_runs(pairs.left_position, k)]
            check_limit(task.plan, count := count + len(pairs))
            yield pairs


def _nearest(task: Task, home: Home, blocks: Iterable[HalfRows], count: int) -> HalfRows:
    """For each document, in the order of their numbers, so many of its halves, nearest first."""
    plan = task.plan

    def cut(held: list[HalfRows]) -> HalfRows:
        halves = HalfRows.concatenate(held)
        numbers = home.numbers(halves.doc_id)
        if plan.makes_clusters and plan.references_from is None:
            # Its one centre is settled. Only if it has none does it stand for its own copies.
            order = np.lexsort((halves.distance, halves.is_copy, numbers))
        else:
            ties = orders.by_preference(halves) if plan.makes_clusters else orders.by_id(halves)
            order = np.lexsort((names.ranks(ties), halves.distance, numbers))
        return halves[order[first_of_runs(numbers[order], count)]]

    held: list[HalfRows] = []
    for block in blocks:
        held.append(block)
        if sum(each.nbytes for each in held[1:]) > max(held[0].nbytes, task.share(32)):
            held = [cut(held)]
    return cut(held)


def _records(task: Task, home: Home, wanted: Iterable[DocIds]) -> MatchedRecords:
    is_wanted = np.zeros(len(home), bool)
    for ids in wanted:
        is_wanted[home.numbers(ids)] = True
    copies = Copies.concatenate([c[is_wanted[home.numbers(c.doc_id)]] for c in home.copies()])
    return MatchedRecords(task.plan, copies, home.numbers(copies.doc_id), len(home))


def _to_head(home: Home, numbers: Ints, targets: DocIds, distances: Floats) -> HalfRows:
    heads = home.heads[numbers]
    is_copy = are_equal(heads.doc_id, targets)
    return HalfRows(targets, heads.position, heads.name, heads.merit, distances, is_copy)


def _joined(copies: Copies, halves: HalfRows) -> RecordPairs:
    return RecordPairs(copies.position, copies.name, halves.position, halves.name, halves.distance)


def _expanded(lists: Ragged, chosen: Ints) -> Iterator[tuple[Ints, Ints]]:
    """Each place in ``chosen`` with each item of its list, a few megabytes at a time."""
    for some in slices_within(lists.lengths[chosen], _ROWS_AT_ONCE):
        items = lists[chosen[some]]
        yield items.owners() + some.start, items.data
