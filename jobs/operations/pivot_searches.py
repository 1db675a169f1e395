"""The huge buckets of the two-step job, searched on the driver's machine once the job is done."""

from collections import Counter

import numpy as np

from lsh_core.arrays import Ints, Mask
from mrlsh.matches.clusters import centres_of
from mrlsh.matches.edges import Edges
from mrlsh.rounds.huge_buckets import MOST_SEARCHES, Overlapping
from mrlsh.rounds.measuring import Measurer
from mrlsh.rounds.task import Task
from mrlsh.runners.engine import Engine
from mrlsh.runners.local import cores_for

_BYTES_A_MEMBER = 200  # a bucket's member is about as much work as so much input
_TASKS_A_WORKER = 8


def search_until_settled(
    engine: Engine,
    task: Task,
    measurer: Measurer,
    searches: list[Overlapping],
    ranks: Ints,
    edges: list[Edges],
) -> list[Edges]:
    """The edges and more, until the documents that stay have met in all their buckets."""
    unsettled, stays = searches, np.ones(len(ranks), bool)
    for _ in range(MOST_SEARCHES):
        edges = [*edges, *_side_by_side(engine, task, measurer, unsettled, stays)]
        if all(each.was_pivot.all() for each in searches):
            unsettled = []
            break
        stays = centres_of(ranks, Edges.concatenate(edges))[0] == np.arange(len(ranks))
        if not (unsettled := [each for each in searches if not each.is_settled(stays)]):
            break
    for each in unsettled:
        each.crowded[:] = True
    task.counts["crowded_buckets"] += sum(int(each.crowded.sum()) for each in searches)
    return edges


def _side_by_side(
    engine: Engine, task: Task, measurer: Measurer, searches: list[Overlapping], stays: Mask
) -> list[Edges]:
    """Forked workers leave in files what a search finds, and what it changes."""
    cores = cores_for(engine, _BYTES_A_MEMBER * sum(len(each.members) for each in searches))
    count = min(len(searches), _TASKS_A_WORKER * cores.count)
    if cores.count == 1 or count == 1:
        return [each.search(task, measurer, stays) for each in searches]
    searches = sorted(searches, key=lambda each: -len(each.members))

    def search(number: int) -> Counter[str]:
        task.take_counts()  # the driver has those
        with (engine.scratch / f"searched-{number}").open("wb") as file:
            for each in searches[number::count]:
                found = each.search(task, measurer, stays)
                for array in (each.was_pivot, each.crowded, *vars(found).values()):
                    np.save(file, array)
        return task.take_counts()

    edges = []
    for number, counts in enumerate(cores.run(search, count)):
        task.counts.update(counts)
        with (engine.scratch / f"searched-{number}").open("rb") as file:
            for each in searches[number::count]:
                each.was_pivot, each.crowded, *columns = (np.load(file) for _ in range(5))
                edges.append(Edges(*columns))
                measurer.note_matches(edges[-1])
    return edges
