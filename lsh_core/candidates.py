"""From buckets to distinct candidate pairs, on documents numbered from 0.

Pairs stay factored for as long as they can, as two Ragged of one row a bucket: each member of
``left`` pairs with each of ``right`` or, where ``right`` is empty, with each other of ``left``.
"""

from collections.abc import Iterator

import numpy as np

from lsh_core import kernel
from lsh_core.arrays import (
    Ints,
    Words,
    distinct,
    offsets_of,
    ranges,
    run_bounds,
    slices_within,
    stable_order,
)
from lsh_core.portable import mix
from lsh_core.ragged import Ragged

_LOW = 0xFFFFFFFF


def sharing_a_key(keys: Words) -> Ints:
    """The rows whose key occurs more than once, and by chance a few more."""
    rows = np.arange(len(keys))
    for _ in range(2):  # each pass lets at most an eighth of the others through
        may = np.empty(len(rows), bool)
        kernel.current().may_repeat(np.ascontiguousarray(keys), len(keys).bit_length() + 3, may)
        chosen = np.flatnonzero(may)
        rows, keys = rows[chosen], mix(keys[chosen])
    return rows


def members_of(buckets: Ints, documents: Ints, count: int) -> Ragged:
    """The distinct documents of each of ``count`` buckets, in ascending order."""
    entries = distinct(buckets.astype(np.int64) << 32 | documents)
    return Ragged.from_lengths(entries & _LOW, np.bincount(entries >> 32, minlength=count))


def split_by_group(
    left: Ragged, right: Ragged, left_groups: Ints, right_groups: Ints, count: int
) -> Iterator[tuple[Ints, Ints, Ragged, Ragged]]:
    """Cut each bucket into one for each two of its members' ``count`` groups.

    Yields, a few megabytes at a time, the two groups and the two sides of the new buckets.
    """
    lists, partner = _lists(left, right)
    keys = lists.owners() * count + np.concatenate([left_groups, right_groups])
    order = np.argsort(keys, kind="stable")
    bounds = run_bounds(keys[order])
    owner, group = np.divmod(keys[order[bounds[:-1]]], count)
    # A piece is the members of one list in one group. The last is empty.
    pieces = Ragged(lists.data.take(order, axis=0), np.append(bounds, len(order)))
    sizes, first = pieces.lengths, offsets_of(np.bincount(owner, minlength=len(lists)))

    mine = np.arange(first[len(left)])
    other = partner[owner[mine]]
    starts = np.where(other == owner[mine], mine + (sizes[mine] == 1), first[other])
    counts = first[other + 1] - starts
    weights = counts * sizes[mine] + bounds[first[other + 1]] - bounds[starts]
    for some in slices_within(weights, 1 << 18):
        i, j = np.repeat(mine[some], counts[some]), ranges(starts[some], counts[some])
        yield group[i], group[j], pieces[i], pieces[np.where(i == j, len(pieces) - 1, j)]


def distinct_pairs(
    left: Ragged, right: Ragged, among: range, at_once: int
) -> Iterator[tuple[Ints, Ints]]:
    """Each pair i < j with i ``among`` those documents, once, in the order of i.

    About ``at_once`` pairs are expanded at a time. All repeats of a pair have the same i, and
    so fall into the same lot.
    """
    lists, partner = _lists(left, right)
    keyed = np.sort(lists.owners() << 32 | lists.data)
    members = (keyed & _LOW).astype(np.int32)
    places = np.flatnonzero((members >= among.start) & (members < among.stop))
    own = keyed[places] >> 32
    other, starts = partner[own], places + 1
    across = np.flatnonzero(other != own)
    starts[across] = keyed.searchsorted(other[across] << 32 | members[places[across]], "right")
    counts = lists.offsets[other + 1] - starts
    del keyed, own, other, across

    useful = np.flatnonzero(counts)
    useful = useful[stable_order(members[places[useful]])]
    i, starts, counts = members[places[useful]], starts[useful], counts[useful]
    bounds, scratch = run_bounds(i), np.full(members.max(initial=0) + 1, -1, np.int32)
    for documents in slices_within(np.diff(offsets_of(counts)[bounds]), at_once):
        some = slice(bounds[documents.start], bounds[documents.stop])
        pairs = np.empty((2, counts[some].sum()), np.int32)
        found = kernel.current().expand(
            i[some], starts[some], counts[some], members, scratch, *pairs
        )
        yield pairs[0, :found], pairs[1, :found]


def _lists(left: Ragged, right: Ragged) -> tuple[Ragged, Ints]:
    """All the lists of members, and the list that each pairs with."""
    rows = np.arange(len(left))
    partner = np.concatenate([rows + len(left) * (right.lengths > 0), rows])
    return Ragged.concatenate([left, right]), partner
