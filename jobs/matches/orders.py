"""The orders of records and of a result's rows. Each function is a stable argsort."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from lsh_core.arrays import Ints, join_halves, run_starts
from lsh_core.ragged import Ragged
from mrlsh.config.plan import Plan
from mrlsh.config.positions import Positions
from mrlsh.matches import names
from mrlsh.shuffle.blocks import RecordPairs


class Named(Protocol):
    """A block of records."""

    @property
    def position(self) -> Positions: ...

    @property
    def name(self) -> Ragged: ...

    @property
    def merit(self) -> Ints | None: ...


def by_id(records: Named) -> Ints:
    return np.lexsort((records.position, names.numbers(records.name)))


def by_preference(records: Named, clusters: Ints | None = None) -> Ints:
    """As --keep prefers them; given each one's cluster, cluster by cluster.

    Ids are slow to sort, and matter only among records that tie.
    """
    assert records.merit is not None
    keys = [*-records.merit.T[::-1], *([] if clusters is None else [clusters])]
    order = np.lexsort((records.position, *keys))
    ranks = np.cumsum(run_starts(*(key[order] for key in keys))) if keys else np.zeros_like(order)
    tied = np.flatnonzero(np.bincount(ranks)[ranks] > 1)
    order[tied] = order[tied][np.lexsort((names.numbers(records.name[order[tied]]), ranks[tied]))]
    return order


def of_rows(plan: Plan) -> Callable[[RecordPairs], Ints]:
    if plan.lists_members:
        return _by_cluster
    if plan.makes_clusters:
        return lambda rows: np.argsort(rows.left_position, kind="stable")
    return _by_distance if plan.settings.top_k else _by_both_ids


def lesser_first(rows: RecordPairs) -> RecordPairs:
    """The same pairs, each with a < b."""
    both = Ragged.concatenate([rows.left_name, rows.right_name])
    places = np.concatenate([rows.left_position, rows.right_position])
    left, right = np.split(names.ranks(np.lexsort((places, names.numbers(both)))), 2)
    lefts, rights = np.split(np.arange(len(both)), 2)
    a, b = np.where(left < right, lefts, rights), np.where(left < right, rights, lefts)
    return RecordPairs(places[a], both[a], places[b], both[b], rows.distance)


def _by_both_ids(rows: RecordPairs) -> Ints:
    ids = join_halves(names.numbers(rows.left_name), names.numbers(rows.right_name))
    return np.lexsort((rows.right_position, rows.left_position, rows.distance, ids))


def _by_distance(rows: RecordPairs) -> Ints:
    a, b = names.numbers(rows.left_name), names.numbers(rows.right_name)
    return np.lexsort((rows.right_position, rows.left_position, b, rows.distance, a))


def _by_cluster(rows: RecordPairs) -> Ints:
    ids = join_halves(names.numbers(rows.right_name), names.numbers(rows.left_name))
    return np.lexsort((rows.left_position, rows.right_position, ids))
