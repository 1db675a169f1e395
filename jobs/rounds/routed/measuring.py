"""Round two of the routed plan: measure the close pairs, and settle what clusters lie at hand."""

from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from lsh_core import clustering
from lsh_core.arrays import Mask
from lsh_core.numbering import Numbering
from mrlsh.matches.clusters import centres_of
from mrlsh.matches.edges import Edges
from mrlsh.rounds.huge_buckets import Overlapping
from mrlsh.rounds.routed.files import read, writing
from mrlsh.rounds.routed.place import Place
from mrlsh.rounds.task import Task
from mrlsh.shuffle.blocks import BigEntries, Matches
from mrlsh.shuffle.routed_blocks import Links, Parcels, Staying, Vertices
from mrlsh.shuffle.table import Table

_BYTES_A_MATCH = 400  # so that settling them takes a fifth of the task's memory


def measure(task: Task, group: int, blocks: Iterable[Table]) -> Iterator[Table]:
    """A Match goes to the home of its left end, which is the one that stands for the right."""
    plan, place = task.plan, Place(task, blocks)
    huge, everyone = place.huge_buckets(), np.ones(len(place.documents), bool)
    through_pivots = (each.search(task, place.measurer, everyone) for each in huge)
    matches = chain(place.matches(), through_pivots)
    is_one_sided = plan.references_from is None
    if plan.makes_clusters and is_one_sided:
        yield from _settle_or_link(task, group, place, matches)
    else:
        for found in matches:
            if plan.settings.top_k or not is_one_sided:
                found = found.both_ways()
            yield Matches(*place.ends(found), found.distances)
    yield from place.measurer.found_references()
    yield from _states(task, huge)
    if huge:
        with writing(task, f"for-pivots-{group}") as write:
            for parcels in place.for_pivots:
                write(parcels)


def search_again(task: Task, group: int, blocks: Iterable[Table]) -> Iterator[Table]:
    """Search the huge buckets in which a document stays that has not been a pivot."""
    entries, staying = _entries_and_staying(blocks)
    if entries.was_pivot[staying.find(entries.doc_id) >= 0].all():
        task.counts["crowded_buckets"] += len(np.unique(entries.key[entries.is_crowded]))
        yield entries
        return
    place = Place(task, chain([entries], read(task, "round two", f"for-pivots-{group}", Parcels)))
    huge, stays = place.huge_buckets(), staying.find(place.documents.ids) >= 0
    for each in huge:
        if not each.is_settled(stays):
            found = each.search(task, place.measurer, stays)
            yield Links(*place.ends(found), found.distances)
    yield from _states(task, huge)


def give_up(task: Task, _: int, blocks: Iterable[Table]) -> Iterator[Table]:
    """After the last search, count as crowded the buckets that would need yet another."""
    entries, staying = _entries_and_staying(blocks)
    unsettled = entries.label[(staying.find(entries.doc_id) >= 0) & ~entries.was_pivot]
    is_crowded = entries.is_crowded | np.isin(entries.label, unsettled)
    task.counts["crowded_buckets"] += len(np.unique(entries.key[is_crowded]))
    return iter(())


def _settle_or_link(
    task: Task, group: int, place: Place, matches: Iterator[Edges]
) -> Iterator[Table]:
    """A cluster is settled here if all its documents are whole. The others' matches are Links."""
    count, heads = len(place.documents), place.heads
    is_linked = place.in_huge_bucket.copy()

    def link(edges: Edges) -> Links:
        is_linked[edges.left] = is_linked[edges.right] = True
        return Links(*place.ends(edges), edges.distances)

    held, size = [Edges.none()], 0
    for found in matches:
        held.append(found)
        if (size := size + len(found)) * _BYTES_A_MATCH > task.plan.memory:
            yield from map(link, chain(held, matches))
            break
    else:
        edges = Edges.concatenate(held)
        is_open = _reaching(count, edges, ~heads.is_whole)[edges.left]
        yield link(edges[is_open])
        centres, distances = centres_of(place.ranks, edges[~is_open], task.plan.settings.linkage)
        replaced = Edges(centres, np.arange(count), distances)[centres != np.arange(count)]
        yield Matches(*place.ends(replaced), replaced.distances)

    places = np.where(place.in_huge_bucket, group, -1)
    yield Vertices(heads.doc_id, heads.position, heads.name, heads.merit, places)[is_linked]


def _reaching(count: int, edges: Edges, documents: Mask) -> Mask:
    """The documents from which a chain of edges leads to one of these."""
    roots, reaches = clustering.components(count, edges.left, edges.right), np.zeros(count, bool)
    reaches[roots[documents]] = True
    return reaches[roots]


def _states(task: Task, huge: list[Overlapping]) -> Iterator[BigEntries]:
    for each in huge:
        task.counts["crowded_buckets"] += int(each.crowded.sum())
        task.counts["not_pivots"] += int((~each.was_pivot).sum())
        yield each.entries()


def _entries_and_staying(blocks: Iterable[Table]) -> tuple[BigEntries, Numbering]:
    entries, staying = [], Numbering()
    for block in blocks:
        if isinstance(block, BigEntries):
            entries.append(block)
        elif isinstance(block, Staying):
            staying.add(block.doc_id)
    return BigEntries.concatenate(entries), staying
