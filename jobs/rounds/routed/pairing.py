"""From buckets to distinct candidates. A pair i < j belongs to the home of i, so repeats meet."""

from collections.abc import Iterable, Iterator

import numpy as np

from lsh_core.arrays import (
    Ints,
    join_halves,
    ranges,
    remainder,
    run_bounds,
    run_starts,
    slices_within,
)
from lsh_core.candidates import distinct_pairs
from lsh_core.hashing import mix
from lsh_core.numbering import Numbering
from lsh_core.ragged import Ragged
from lsh_core.sorting import stable_order
from mrlsh.matches import names
from mrlsh.rounds.task import Task
from mrlsh.shuffle.blocks import BigEntries, Buckets, DocIds, are_equal, group_of
from mrlsh.shuffle.routed_blocks import Partners, Requests
from mrlsh.shuffle.spill import Scatter, spooled
from mrlsh.shuffle.table import Table, coalesced

_IDS_AT_ONCE = 1 << 18
_BYTES_A_PAIR = 100
_BYTES_A_SENT_BUCKET = 72  # in a Numbering, while it grows


class BucketSender:
    """Near copies give the same bucket in many bands. A task sends it once, memory allowing."""

    def __init__(self, task: Task) -> None:
        self._task, self._sent = task, Numbering()

    def send(self, blocks: Iterable[Table]) -> Iterator[Table]:
        groups = self._task.plan.partitioning.groups
        for block in blocks:
            if isinstance(block, BigEntries):
                yield block
                places = remainder(block.label, groups)
                yield Requests(block.doc_id, places, np.ones(len(block), bool))
            elif isinstance(block, Buckets):
                new = self._unsent(block)
                sides = [(new.left, new.left)]
                if self._task.plan.references_from is not None:
                    sides = [(new.left, new.right), (new.right, new.left)]
                for own, others in sides:
                    yield from by_owner(own, others, group_of(own.data, groups))

    def _unsent(self, buckets: Buckets) -> Buckets:
        if len(self._sent) * _BYTES_A_SENT_BUCKET > self._task.share(4):
            self._sent = Numbering()
        digests = _sums(buckets.left) + mix(_sums(buckets.right))
        return buckets[self._sent.add_new(digests)]


def by_owner(own: Ragged, others: Ragged, owners: Ints) -> Iterator[Partners]:
    """Cut each row of ``own`` by its items' owners, and give each piece the greater ``others``.

    With a < b < c in both rows, and b's owner another than that of a and c:

        own       others
        [a, c]    [b, c]
        [b]       [c]
    """
    tops, rows = _tops(others.data), others.owners()
    order = stable_order(tops, rows)
    keys, sorted_others = join_halves(rows, tops[order]), others.data.take(order, axis=0)

    tops, rows = _tops(own.data), own.owners()
    order = stable_order(tops, owners, rows)
    bounds = run_bounds(rows[order], owners[order])
    pieces, least = Ragged(own.data.take(order, axis=0), bounds), order[bounds[:-1]]

    starts = keys.searchsorted(join_halves(rows[least], tops[least]))
    stops = others.offsets[rows[least] + 1]
    is_itself = are_equal(sorted_others.take(starts, 0, mode="clip"), own.data.take(least, axis=0))
    is_tied = np.append(keys[1:] == keys[:-1], False).take(starts, mode="clip")
    starts[is_itself & ~is_tied] += 1
    filled = np.flatnonzero(stops > starts)
    starts, counts = starts[filled], (stops - starts)[filled]
    for some in slices_within(counts, _IDS_AT_ONCE):
        greater = sorted_others.take(ranges(starts[some], counts[some]), axis=0)
        yield Partners(pieces[filled[some]], Ragged.from_lengths(greater, counts[some]))


def distinct_candidates(task: Task, blocks: Iterable[Partners]) -> Iterator[tuple[DocIds, DocIds]]:
    """Each pair once, sorted by its lesser document within each few megabytes."""
    for part in _within_memory(task, blocks):
        if not (held := list(part)):
            continue
        partners, documents = Partners.concatenate(held), Numbering()
        del held
        sides = [documents.add(side.data) for side in (partners.own, partners.others)]
        order = _id_order(documents.ids)
        ids, ranks = documents.ids.take(order, axis=0), names.ranks(order)
        own = Ragged(ranks[sides[0]], partners.own.offsets)
        others = Ragged(ranks[sides[1]], partners.others.offsets)
        del partners, documents, sides
        at_once = task.share(16) // _BYTES_A_PAIR
        for i, j in distinct_pairs(own, others, range(len(ids)), at_once, i_on_left=True):
            yield ids.take(i, axis=0), ids.take(j, axis=0)


def _within_memory(task: Task, blocks: Iterable[Partners]) -> Iterable[Iterable[Partners]]:
    spool = spooled(blocks, task.share(16), task.spill_folder)
    if (count := spool.nbytes // task.share(16) + 1) == 1:
        return [spool]
    scatter: Scatter[Partners] = Scatter(count, task.spill_folder)
    for block in coalesced(spool, task.share(64)):
        for cut in by_owner(block.own, block.others, remainder(block.own.data[:, 1], count)):
            for part, rows in cut.split(remainder(cut.own.data[cut.own.offsets[:-1], 1], count)):
                scatter.add(part, rows)
    return scatter


def _tops(ids: DocIds) -> Ints:
    """The first bits of the doc_ids. A tie in them only sends a few ids too many."""
    return (ids[:, 0] >> 42).astype(np.int64)


def _id_order(ids: DocIds) -> Ints:
    """By their first words, and for the rare tie by their second."""
    order = np.argsort(ids[:, 0])
    has_ties = not run_starts(ids[:, 0][order]).all()
    return np.lexsort(ids.T[::-1]) if has_ties else order


def _sums(lists: Ragged) -> DocIds:
    """A digest of each row that does not depend on its order."""
    totals = np.zeros((len(lists.data) + 1, 2), np.uint64)
    np.cumsum(lists.data, axis=0, out=totals[1:])
    return np.diff(totals[lists.offsets], axis=0)
