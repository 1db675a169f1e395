"""One step of the routed plan as an MRJob. mrlsh.operations.routed runs them in order.

Round one leaves each document at its home, in side files. Every later step is a reducer, one call a
group, which may read that group's files. So a content stays where it is unless it is asked for.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from functools import cached_property
from typing import Any, NamedTuple

from mrjob.step import MRStep

from mrlsh.rounds import one
from mrlsh.rounds.mrjobs.block_job import BlockJob
from mrlsh.rounds.routed import (
    fetching,
    home,
    measuring,
    pairing,
    results,
    rows,
    screening,
    settling,
)
from mrlsh.rounds.routed.files import writing
from mrlsh.rounds.side_files import RESULTS
from mrlsh.rounds.task import Task
from mrlsh.shuffle.blocks import BigEntries, Matches, Notes, RecordPairs, Records, Tally
from mrlsh.shuffle.keys import Key, Keyed
from mrlsh.shuffle.routed_blocks import (
    ClosePairs,
    HalfRows,
    Links,
    Parcels,
    Partners,
    Removals,
    Requests,
    Sketches,
    Staying,
    TableRows,
    Vertices,
)
from mrlsh.shuffle.table import Table


class Reduce(NamedTuple):
    takes: tuple[type[Table], ...]
    function: Callable[[Task, int, Iterator[Any]], Iterable[Table]]


STEPS = {
    "round one": Reduce((), home.store),
    "pairing": Reduce((Partners,), screening.send_sketches),
    "screening": Reduce((Sketches,), screening.screen),
    "fetching": Reduce((Requests,), fetching.send_contents),
    "round two": Reduce((BigEntries, ClosePairs, Parcels), measuring.measure),
    "settling": Reduce((Links, Vertices), settling.settle),
    "searching again": Reduce((BigEntries, Staying), measuring.search_again),
    "giving up": Reduce((BigEntries, Staying), measuring.give_up),
    "naming": Reduce((Matches,), rows.name_one_end),
    "rows": Reduce((HalfRows,), results.deliver_rows),
    "removals": Reduce((Removals,), results.store_removals),
    "table": Reduce((TableRows,), results.write_the_table),
}


class MRRouted(BlockJob):
    def steps(self) -> list[MRStep]:
        assert self.plan.step
        return [
            MRStep(
                mapper=self.sign,
                mapper_final=self.flush,
                reducer=self.reduce_key,
                reducer_final=self.flush,
                jobconf=self.name_reducing_step(self.plan.step.name),
            )
        ]

    def takes(self) -> list[str]:
        assert self.plan.step
        return [table.kind for table in STEPS[self.plan.step.name].takes]

    def sign(self, _: Key, block: Table) -> Keyed:
        """Only round one has a mapper. The blocks of later steps were keyed when they were made."""
        for result in one.sign(self.task, block) if isinstance(block, Records) else [block]:
            yield from self.to_shards.send(result)

    def reduce_key(self, key: Key, blocks: Iterator[Table]) -> Keyed:
        with ExitStack() as stack:
            to_driver = None
            for block in self._reduced(key, blocks):
                if not len(block):
                    continue
                if isinstance(block, Tally):  # a mapper's
                    block.add_to(self.task.forwarded)
                elif type(block) in (Notes, RecordPairs):
                    name = f"{RESULTS}-{key[0]}-{key[1]}"
                    to_driver = to_driver or stack.enter_context(writing(self.task, name))
                    to_driver(block)
                else:
                    self.task.counts[f"made/{block.kind}"] += len(block)
                    yield from self.to_shards.send(block)

    def flush(self) -> Keyed:
        return self.to_shards.flush()

    def _reduced(self, key: Key, blocks: Iterator[Any]) -> Iterable[Table]:
        assert self.plan.step
        match key[0]:
            case "document":
                return STEPS[self.plan.step.name].function(self.task, key[1], blocks)
            case "bucket":
                return self._sender.send(one.collect_buckets(self.task, blocks))
            case "name":
                return one.find_repeated_ids(self.task, blocks)
        return blocks

    @cached_property
    def _sender(self) -> pairing.BucketSender:
        return pairing.BucketSender(self.task)


if __name__ == "__main__":
    MRRouted.run()
