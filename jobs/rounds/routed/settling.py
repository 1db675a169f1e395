"""Settling the clusters that no single place could, in one task that streams them from disk.

Whether a document stays can hang on a chain of any length, and a job for each link would never
end. So the documents are numbered in the order that --keep prefers, and the links taken in that
order, a few megabytes at a time, through the same functions as in a small run.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from lsh_core import clustering
from lsh_core.arrays import Floats, Ints, run_starts
from lsh_core.numbering import Numbering
from mrlsh.matches import orders
from mrlsh.rounds.task import Task
from mrlsh.shuffle.blocks import DocIds, Matches
from mrlsh.shuffle.packed import damaged
from mrlsh.shuffle.routed_blocks import Links, Staying, Vertices
from mrlsh.shuffle.sorting import in_order, in_whole_runs
from mrlsh.shuffle.spill import PagedArray, Spool, in_parts, spooled
from mrlsh.shuffle.table import Table, coalesced

_BYTES_A_VERTEX = 80  # in a Numbering, while it grows


class Ranks(Table):
    doc_id: DocIds
    rank: Ints
    place: Ints


class RankedLinks(Table):
    earlier: Ints
    later: Ints
    distance: Floats


def settle(task: Task, _: int, blocks: Iterable[Links | Vertices]) -> Iterator[Table]:
    """A Match from the document that stands for each other one; and who stays in huge buckets."""
    links: Spool[Links] = Spool(task.share(32), task.spill_folder)
    vertices: Spool[Vertices] = Spool(task.share(32), task.spill_folder)
    for block in blocks:
        if isinstance(block, Links):
            links.append(block)
        else:
            vertices.append(block)
    ranks = spooled(_ranks(task, vertices), task.share(32), task.spill_folder)
    count = int(ranks[len(ranks) - 1].rank[-1]) + 1
    ids = PagedArray(count, (np.uint64, 2), task.share(16), task.spill_folder)
    for some in ranks:
        ids[some.rank] = some.doc_id

    ranked = _ranked(task, links, ranks, count)
    is_replaced = PagedArray(count, bool, task.share(32), task.spill_folder)
    choose = _stars if task.plan.settings.linkage == "star" else _components
    for found in choose(task, ranked, is_replaced, count):
        yield Matches(ids[found.earlier], ids[found.later], found.distance)
    for some in ranks:
        stays = (some.place >= 0) & ~is_replaced[some.rank]
        yield Staying(some.doc_id, some.place)[stays]


def _stars(
    task: Task, links: Iterable[RankedLinks], is_replaced: PagedArray, count: int
) -> Iterator[RankedLinks]:
    """By the time that a document's own links come, all the earlier documents are settled."""

    def by_later(block: RankedLinks) -> Ints:
        return np.argsort(block.later, kind="stable")

    ordered = in_order(links, by_later, task.share(32), task.spill_folder)
    for block in in_whole_runs(ordered, lambda block: block.later):
        block = block[~is_replaced[block.earlier]]
        documents, left, right = _renumbered(block.earlier, block.later)
        centres, distances = clustering.stars(len(documents), left, right, block.distance)
        found = RankedLinks(documents[centres], documents, distances)
        found = found[found.earlier != found.later]
        is_replaced[found.later] = np.ones(len(found), bool)
        yield found


def _components(
    task: Task, links: Iterable[RankedLinks], is_replaced: PagedArray, count: int
) -> Iterator[RankedLinks]:
    """Union-find. A document that is linked with its root comes twice, once with the distance."""
    parents = PagedArray(count, np.int64, task.share(16), task.spill_folder)

    def roots_of(documents: Ints) -> Ints:
        roots, climbing = documents.copy(), np.arange(len(documents))
        while len(climbing := climbing[is_replaced[roots[climbing]]]):
            roots[climbing] = parents[roots[climbing]]
        return roots

    spool = spooled(coalesced(links, task.share(32)), task.share(32), task.spill_folder)
    for block in spool:
        roots, left, right = _renumbered(roots_of(block.earlier), roots_of(block.later))
        merged = roots[clustering.components(len(roots), left, right)]
        parents[roots], is_replaced[roots] = merged, merged != roots
    step = max(1, task.share(32) // 24)
    for start in range(0, count, step):
        documents = np.arange(start, min(start + step, count))
        parents[documents] = roots = roots_of(documents)  # shortens the way for later ones
        yield RankedLinks(roots, documents, np.full(len(roots), np.nan))[roots != documents]
    for block in spool:
        yield block[roots_of(block.later) == block.earlier]


def _ranks(task: Task, vertices: Iterable[Vertices]) -> Iterator[Ranks]:
    """A document that came from several places has the same rank in each of its rows."""
    rank, position = -1, -1
    for block in in_order(vertices, orders.by_preference, task.share(32), task.spill_folder):
        is_new = run_starts(block.position)
        is_new[0] = block.position[0] != position
        ranks = rank + np.cumsum(is_new)
        rank, position = int(ranks[-1]), int(block.position[-1])
        yield Ranks(block.doc_id, ranks, block.place)


def _ranked(
    task: Task, links: Iterable[Links], ranks: Spool[Ranks], count: int
) -> Iterator[RankedLinks]:
    """Look up one end and then the other, in parts whose documents fit in memory."""
    parts = count * _BYTES_A_VERTEX // task.share(6) + 1
    tables = in_parts(ranks, lambda block: block.doc_id[:, 0], parts, task.spill_folder)

    def look_up(blocks: Iterable[Links], end: str) -> Iterator[Links]:
        by_end = in_parts(blocks, lambda block: getattr(block, end)[:, 0], parts, task.spill_folder)
        for table, part in zip(tables, by_end, strict=True):
            documents, found = Numbering(), [np.empty(0, np.int64)]
            found += [some.rank[documents.add_new(some.doc_id)] for some in table]
            rank_of = np.concatenate(found)
            for block in part:
                numbers = documents.find(getattr(block, end))
                if (numbers < 0).any():
                    raise damaged("a link's document did not arrive")
                ranked: Any = rank_of[numbers]  # in the place of the doc_ids
                yield replace(block, **{end: ranked})

    for block in look_up(look_up(links, "left"), "right"):
        ends = np.array([block.left, block.right], np.int64)
        yield RankedLinks(ends.min(axis=0), ends.max(axis=0), block.distance)


def _renumbered(left: Ints, right: Ints) -> tuple[Ints, Ints, Ints]:
    """The distinct documents in order, and the two ends as places among them."""
    documents, places = np.unique(np.concatenate([left, right]), return_inverse=True)
    return documents, places[: len(left)], places[len(left) :]
