"""Candidates meet as sketches, and those that pass are given a place to be measured at."""

from collections.abc import Iterable, Iterator

import numpy as np

from lsh_core.arrays import (
    Ints,
    Words,
    join_halves,
    remainder,
    run_bounds,
    slices_within,
    split_halves,
)
from lsh_core.numbering import Numbering
from lsh_core.ragged import Ragged
from lsh_core.sorting import distinct, stable_order
from mrlsh.rounds.measuring import record_pairs
from mrlsh.rounds.routed.home import Home
from mrlsh.rounds.routed.pairing import distinct_candidates
from mrlsh.rounds.task import Task
from mrlsh.shuffle.blocks import group_of
from mrlsh.shuffle.routed_blocks import ClosePairs, Partners, Requests, Sketches
from mrlsh.shuffle.spill import Spool
from mrlsh.shuffle.table import Table, coalesced

_BYTES_A_CLOSE_PAIR = 512


def send_sketches(task: Task, group: int, blocks: Iterable[Partners]) -> Iterator[Sketches]:
    """At the home of i: its sketch goes once to each group that is home to some j."""
    home, groups = Home(task, group), task.plan.partitioning.groups
    heads, sketches = home.heads, home.sketches()
    for lesser, greater in distinct_candidates(task, blocks):
        numbers, homes = home.numbers(lesser), group_of(greater, groups)
        order = stable_order(homes, numbers)
        bounds = run_bounds(numbers[order], homes[order])
        numbers, partners = numbers[order[bounds[:-1]]], Ragged(greater.take(order, axis=0), bounds)
        for some in slices_within(sketches.sizes[numbers], task.share(64)):
            own = numbers[some]
            counts = heads.inputs[own], heads.references[own]
            yield Sketches(heads.doc_id[own], sketches.rows(own), *counts, partners[some])


def screen(task: Task, group: int, blocks: Iterable[Sketches]) -> Iterator[Table]:
    """At the home of j. All its close pairs go to one place: the home of its least partner.

    Near copies have the same least partner, so a cluster mostly meets at one place, whatever G is.
    """
    home, verifier = Home(task, group), task.plan.verifier
    heads, sketches = home.heads, home.sketches()
    least = np.full(len(home), np.iinfo(np.uint64).max, np.uint64)
    pairs_of = np.zeros(len(home), np.int64)
    close: Spool[ClosePairs] = Spool(task.share(16), task.spill_folder)
    for block in coalesced(blocks, task.share(128)):
        i, j = block.partners.owners(), home.numbers(block.partners.data)
        ends = (block.inputs[i], block.references[i]), (heads.inputs[j], heads.references[j])
        task.counts["candidates"] += record_pairs(task.plan, *ends)
        passed = np.zeros(len(i), bool)
        for pairs, own, at, _ in sketches.tiles(j, j, task.share(16)):
            both = Ragged.concatenate([own, block.sketch])
            passed[pairs] = verifier.screen(both, i[pairs] + len(own), at)
        lesser, j = block.doc_id[i[passed]], j[passed]
        np.minimum.at(least, j, lesser[:, 0])
        np.add.at(pairs_of, j, 1)
        close.append(ClosePairs(lesser, heads.doc_id[j], np.zeros(len(j), np.int32)))

    places, wanted = _places(task, group, least, pairs_of), np.flatnonzero(pairs_of)
    yield Requests(heads.doc_id[wanted], places[wanted], np.zeros(len(wanted), bool))
    for found in coalesced(close, task.share(64)):
        place, partners = places[home.numbers(found.right)], Numbering()
        yield ClosePairs(found.left, found.right, place)
        numbers, place = split_halves(distinct(join_halves(partners.add(found.left), place)))
        yield Requests(partners.ids[numbers], place.astype(np.int32), np.zeros(len(place), bool))


def _places(task: Task, group: int, least: Words, pairs_of: Ints) -> Ints:
    """A cluster that would not fit its place, if each group had so many of its pairs, stays."""
    groups = task.plan.partitioning.groups
    _, cluster = np.unique(least, return_inverse=True)
    pairs_in_cluster = np.bincount(cluster, pairs_of)[cluster]
    fits = pairs_in_cluster * groups * _BYTES_A_CLOSE_PAIR <= task.plan.memory
    return np.where(fits, remainder(least, groups), np.int32(group))
