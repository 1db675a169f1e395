"""Round one's huge buckets under clusters and dedup. lsh_core.pivots gives the reasons."""

from collections.abc import Iterator

import numpy as np

from lsh_core import pivots
from lsh_core.arrays import Ints, Mask
from lsh_core.ragged import Ragged, lengths_of
from mrlsh.matches import names
from mrlsh.rounds.task import Task
from mrlsh.shuffle.blocks import Entries


def are_huge(task: Task, left: Ragged, right: Ragged) -> Mask:
    pairs = pivots.pair_count(left.lengths, right.lengths)
    huge: Mask = pairs > pivots.pair_count(task.plan.settings.max_bucket, 0)
    return huge


def thinned(
    task: Task, left: Ragged, right: Ragged, entries: Entries, documents: Ints
) -> tuple[Ragged, Ragged]:
    """The buckets that take the place of some huge ones, given their entries and documents."""
    sides = zip(*_replacements(task, left, right, entries, documents), strict=True)
    lefts, rights = (Ragged.from_lengths(np.concatenate(s), lengths_of(s)) for s in sides)
    return lefts, rights


def _replacements(
    task: Task, left: Ragged, right: Ragged, entries: Entries, documents: Ints
) -> Iterator[tuple[Ints, Ints]]:
    plan, count = task.plan, documents.max() + 1
    assert entries.rank is not None and entries.glimpse is not None
    glimpses, rank = np.empty((count, 2), np.uint64), np.full(count, len(entries))
    glimpses[documents] = entries.glimpse
    np.minimum.at(rank, documents[names.argsort(entries.rank.to_bytes())], np.arange(len(entries)))
    near = plan.family.glimpse_limit(plan.settings.limit(), plan.hashes)
    few, many = (int(pivots.pair_count(n, 0)) for n in (plan.settings.max_bucket, plan.max_crowd))

    for row in range(len(left)):
        sides = left[row : row + 1].data, right[row : row + 1].data
        members, others = (side[np.argsort(rank[side])] for side in sides)
        found = pivots.thin(members, others, glimpses, near, few)
        is_crowd = bool(pivots.pair_count(len(found.rest), len(others)) > many)
        task.counts["crowded_buckets"] += is_crowd
        if is_crowd or len(found.rest) < len(members):
            task.counts["huge_buckets"] += 1
            yield members, found.pivots
        if not is_crowd and pivots.pair_count(len(found.rest), len(others)):
            yield found.rest, others
