"""The job behind --item-field: rows of an id and an item become one set an id."""

import json
from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np
from mrjob.step import MRStep

from lsh_core.arrays import run_starts
from lsh_core.numbering import Numbering
from lsh_core.ragged import Ragged, lengths_of
from mrlsh.config import positions
from mrlsh.config.plan import Plan
from mrlsh.io.source import Batch, Holds
from mrlsh.rounds import extras, intake, one
from mrlsh.rounds.mrjobs.block_job import BlockJob
from mrlsh.rounds.task import Task
from mrlsh.shuffle.blocks import Items, ItemSets
from mrlsh.shuffle.keys import Key, Keyed
from mrlsh.shuffle.spill import grouped
from mrlsh.shuffle.table import Table


class MRGroup(BlockJob):
    def steps(self) -> list[MRStep]:
        return [self.step("grouping", lambda block: [block], self.to_shards, self.gather)]

    def read(self, source: int, holds: Holds, batches: Iterable[Batch]) -> Iterator[Table]:
        for batch in batches:
            places = intake.positions_of(source, batch)
            numbers, faults = extras.keep_numbers(self.plan, source, batch)
            yield from intake.skip_or_fail(self.plan, source, batch, faults)
            if not batch.names:
                continue
            if not self.plan.is_reference(source):
                self.task.counts["item_rows"] += len(places) - len(faults)
            rows = np.delete(np.arange(len(places)), list(faults))
            if holds == "set":  # each item of a list is a row of its own
                lists = [batch.contents[row] for row in rows.tolist()]
                lists = [
                    (each.split() if isinstance(each, str) else each) or [""] for each in lists
                ]
                items = Ragged.from_strings([item for each in lists for item in each])
                rows = rows.repeat(lengths_of(lists))
            else:
                items = Ragged.from_strings(list(batch.contents))[rows]

            names = Ragged.from_strings(batch.names)
            owners = names.digests() ^ np.uint64(self.plan.is_reference(source))
            scope = keep = None
            if (scopes := extras.scope_texts(self.plan, batch)) is not None:
                owners = one.in_scopes(owners, extras.scope_hashes(scopes))
                scope = Ragged.from_strings(scopes)[rows]
            if self.plan.settings.keep_field:
                keep = Ragged.from_strings(list(map(json.dumps, numbers)))[rows]
            if len(rows):
                yield Items(owners[rows], places[rows], names[rows], items, scope, keep)

    def gather(self, key: Key, blocks: Iterator[Table]) -> Keyed:
        return self.reduce(key, blocks, {"document": _gather})


def _gather(task: Task, blocks: Iterable[Items]) -> Iterator[ItemSets]:
    # As Python's strings, items take several times their room in a block.
    for items in grouped(blocks, lambda b: b.owner[:, 0], task.share(32), task.spill_folder):
        owners = Numbering().add(items.owner)
        order = np.lexsort((items.position, owners))
        items, starts = items[order], np.flatnonzero(run_starts(owners[order]))
        is_new_row = run_starts(items.position)
        row_counts = np.add.reduceat(is_new_row.astype(np.int64), starts)
        yield ItemSets(
            items.position[starts],
            items.name[starts],
            Ragged.from_strings(list(_values(task.plan, items, starts.tolist()))),
            Ragged.from_lengths(items.position[is_new_row], row_counts),
        )


def _values(plan: Plan, items: Items, starts: list[int]) -> Iterator[str]:
    """For each run of rows, as JSON: its items, then its values of --within and --keep."""
    texts = items.item.to_strings()
    scopes = items.scope.to_strings() if items.scope is not None else None
    keeps = items.keep.to_strings() if items.keep is not None else None
    best = min if plan.settings.keeps_least else max
    for start, stop in pairwise([*starts, len(items)]):
        members = filter(None, texts[start:stop])
        values: list[object] = [sorted(members if plan.settings.bag else set(members))]
        if scopes:
            values.append(scopes[start])
        if keeps and not plan.is_reference(positions.split(int(items.position[start]))[0]):
            given = (json.loads(text) for text in keeps[start:stop] if text != "null")
            values.append(best(given, default=None))
        yield json.dumps(values)


if __name__ == "__main__":
    MRGroup.run()
