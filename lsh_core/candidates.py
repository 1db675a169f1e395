"""From buckets to distinct candidate pairs, on documents numbered from 0.

A bucket of n documents stands for n(n-1)/2 pairs, so pairs are written out as late as possible.
Until then, buckets are two Ragged with one row a bucket. Each member of ``left`` pairs with each
of ``right`` or, where ``right`` is empty, with each other member of ``left``:

    left         right     stands for
    [0, 1, 2]    []        0-1, 0-2, 1-2
    [1]          [2, 3]    1-2, 1-3

Round one finds the buckets (``sharing_a_key``, ``members_of``), round two's mapper cuts them up by
cell (``split_by_group``), and its reducer lists each pair once (``distinct_pairs``).
"""

from collections.abc import Iterator

import numpy as np

from lsh_core import kernel
from lsh_core.arrays import (
    Ints,
    Words,
    join_halves,
    offsets_of,
    ranges,
    run_bounds,
    slices_within,
    split_halves,
)
from lsh_core.hashing import mix
from lsh_core.ragged import Ragged
from lsh_core.sorting import ascending, distinct, stable_order

_MEMBERS_AT_ONCE = 1 << 18


def sharing_a_key(keys: Words) -> Ints:
    """The places in ``keys``, (n,), whose key occurs more than once, and by chance a few more.

    Most buckets hold one document, and this drops them for less than a sort would cost.
    """
    rows = np.arange(len(keys))
    for _ in range(2):  # with 2**3 slots a key, a pass lets an eighth of the lone ones through
        may = np.empty(len(rows), bool)
        kernel.current().may_repeat(np.ascontiguousarray(keys), len(keys).bit_length() + 3, may)
        chosen = np.flatnonzero(may)
        rows, keys = rows[chosen], mix(keys[chosen])
    return rows


def members_of(buckets: Ints, documents: Ints, bucket_count: int) -> Ragged:
    """The distinct documents of each of the buckets, in ascending order.

    Both arguments are (entries,). Buckets [1, 0, 1, 1] and documents [7, 4, 5, 7] give the rows
    [4] and [5, 7].
    """
    buckets, documents = split_halves(distinct(join_halves(buckets, documents)))
    return Ragged.from_lengths(documents, np.bincount(buckets, minlength=bucket_count))


def split_by_group(
    left: Ragged, right: Ragged, left_groups: Ints, right_groups: Ints, groups: int
) -> Iterator[tuple[Ints, Ints, Ragged, Ragged]]:
    """Cut each bucket into one for each two of the ``groups`` that its members are in.

    ``left_groups`` and ``right_groups`` give the group of each item of ``left`` and ``right``.
    Yields, a few megabytes at a time, the two groups and the two sides of each new bucket. With
    a and b in group 0 and c in group 1, the bucket [a, b, c] becomes:

        groups    left      right    stands for
        0, 0      [a, b]    []       a-b
        0, 1      [a, b]    [c]      a-c, b-c
    """
    lists, partner_of = _as_lists(left, right)
    # A piece is the members of one list in one group: above, [a, b] and [c].
    keys = lists.owners() * groups + np.concatenate([left_groups, right_groups])
    order = np.argsort(keys, kind="stable")
    bounds = run_bounds(keys[order])
    list_of, group_of = np.divmod(keys[order[bounds[:-1]]], groups)
    pieces = Ragged(lists.data.take(order, axis=0), np.append(bounds, len(order)))
    empty_piece = len(pieces) - 1
    first_piece = offsets_of(np.bincount(list_of, minlength=len(lists)))

    # A piece of a left list pairs with a range of pieces: all those of the right list, or else
    # itself and the later ones of its own list. A piece of one member has no pair with itself.
    own = np.arange(first_piece[len(left)])
    sizes, partner = pieces.lengths[own], partner_of[list_of[own]]
    itself_or_next = np.where(sizes > 1, own, own + 1)
    starts = np.where(partner == list_of[own], itself_or_next, first_piece[partner])
    stops = first_piece[partner + 1]
    counts = stops - starts

    members_written = counts * sizes + bounds[stops] - bounds[starts]
    for some in slices_within(members_written, _MEMBERS_AT_ONCE):
        i, j = np.repeat(own[some], counts[some]), ranges(starts[some], counts[some])
        yield group_of[i], group_of[j], pieces[i], pieces[np.where(i == j, empty_piece, j)]


def distinct_pairs(
    left: Ragged, right: Ragged, among: range, at_once: int, i_on_left: bool = False
) -> Iterator[tuple[Ints, Ints]]:
    """Each pair i < j with i ``among`` those documents, once, as two (pairs,) int32, sorted by i.

    With each list sorted, the greater partners of a member are a span at the end of a list. In
    the two buckets at the top of this file:

        i    its spans        its pairs
        0    [1, 2]           0-1, 0-2
        1    [2], [2, 3]      1-2 (once), 1-3

    About ``at_once`` pairs are written out at a time, and all the spans of an i go together, so
    that the repeats of a pair meet. ``i_on_left`` leaves out the pairs whose i is on the right.
    """
    members, i, starts, counts = _spans_of_partners(left, right, among, i_on_left)
    bounds = run_bounds(i)
    pairs_of_each_i = np.diff(offsets_of(counts)[bounds])
    # Where the kernel notes the last i that each j was paired with, to drop the repeats.
    scratch = np.full(members.max(initial=0) + 1, -1, np.int32)
    for runs in slices_within(pairs_of_each_i, at_once):
        some = slice(bounds[runs.start], bounds[runs.stop])
        lesser, greater = np.empty((2, counts[some].sum()), np.int32)
        found = kernel.current().expand(
            i[some], starts[some], counts[some], members, scratch, lesser, greater
        )
        yield lesser[:found], greater[:found]


def _spans_of_partners(
    left: Ragged, right: Ragged, among: range, i_on_left: bool
) -> tuple[Ints, Ints, Ints, Ints]:
    """All the sorted lists end to end, (memberships,); and each span's i, start and length."""
    lists, partner_of = _as_lists(left, right)
    keyed = ascending(join_halves(lists.owners(), lists.data))
    members = split_halves(keyed)[1].astype(np.int32)
    lesser = members[: len(left.data)] if i_on_left else members
    places = np.flatnonzero((lesser >= among.start) & (lesser < among.stop))
    own, i = split_halves(keyed[places])
    partner = partner_of[own]

    # In its own list the span starts right after i; in another, after where i would stand.
    starts = places + 1
    across = np.flatnonzero(partner != own)
    starts[across] = keyed.searchsorted(join_halves(partner[across], i[across]), "right")
    counts = lists.offsets[partner + 1] - starts

    filled = np.flatnonzero(counts)
    filled = filled[stable_order(i[filled])]
    return members, i[filled].astype(np.int32), starts[filled], counts[filled]


def _as_lists(left: Ragged, right: Ragged) -> tuple[Ragged, Ints]:
    """The left lists and then the right ones, and the number of the list that each pairs with."""
    lefts = np.arange(len(left))
    rights = lefts + len(left)
    partners_of_lefts = np.where(right.lengths > 0, rights, lefts)
    return Ragged.concatenate([left, right]), np.concatenate([partners_of_lefts, lefts])
