"""An MRJob whose records are blocks, and the way to write its steps."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any

from mrjob.step import MRStep

from mrlsh import process
from mrlsh.rounds.mrjobs.streaming_task import is_on_hadoop, serve
from mrlsh.rounds.mrjobs.task_job import TaskJob
from mrlsh.rounds.task import Task
from mrlsh.shuffle.keys import Key, Keyed, Outbox
from mrlsh.shuffle.placement import TaggedOutput, untagged
from mrlsh.shuffle.table import Table, coalesced

Reducer = Callable[[Task, Any], Iterable[Table]]


class BlockJob(TaskJob):
    SORT_VALUES = True

    @cached_property
    def to_shards(self) -> Outbox:
        return Outbox(self.plan.partitioning, self.plan.memory, to_cells=False)

    @cached_property
    def to_cells(self) -> Outbox:
        return Outbox(self.plan.partitioning, self.plan.memory, to_cells=True)

    def step(
        self,
        name: str,
        mapper: Callable[[Table], Iterable[Table]],
        outbox: Outbox,
        reducer: Callable[[Key, Iterator[Table]], Keyed],
    ) -> MRStep:
        """A step whose mapper's blocks are given their keys by the outbox."""

        def map_and_key(_: Key, block: Table) -> Keyed:
            for result in mapper(block):
                yield from outbox.send(result)

        jobconf = self.name_reducing_step(name)
        return MRStep(
            mapper=map_and_key, mapper_final=outbox.flush, reducer=reducer, jobconf=jobconf
        )

    def name_reducing_step(self, name: str) -> dict[str, str]:
        """As ``name_step``, for a step that reduces."""
        reducers = str(self.plan.partitioning.reducers)
        return {"mapreduce.job.reduces": reducers} | self.name_step(name)

    def name_step(self, name: str) -> dict[str, str]:
        """Note a step's name for progress and statistics, and return its Hadoop settings."""
        self.step_names[name] = None
        jobconf = {"mapreduce.job.name": f"mrlsh-{name.replace(' ', '-')}"}
        if self.plan.in_place and name == next(iter(self.step_names)):
            jobconf |= {
                "stream.map.input.ignoreKey": "false",  # a line comes with its byte offset
                # A CR does not end it. Java fills in the LF, which an EMR step might not carry.
                "textinputformat.record.delimiter": "${line.separator}",
                "mapreduce.input.fileinputformat.input.dir.recursive": "true",
            }
        return jobconf

    def reduce(self, key: Key, blocks: Iterator[Table], reducers: Mapping[str, Reducer]) -> Keyed:
        """Apply the reducer for this kind of key. Other keys' blocks are only passing through."""
        results = reducers[key[0]](self.task, blocks) if key[0] in reducers else blocks
        return ((key, block) for block in coalesced(results, 256 << 10))

    def run_mapper(self, step_num: int = 0) -> None:
        if is_on_hadoop() and self.steps()[step_num].has_explicit_reducer:
            tagged = TaggedOutput(self.stdout, self.plan.partitioning)
            self.sandbox(self.stdin, tagged, self.stderr)
        self.serve(step_num, is_mapper=True)

    def run_reducer(self, step_num: int = 0) -> None:
        if is_on_hadoop():
            self.sandbox(untagged(self.stdin), self.stdout, self.stderr)
        self.serve(step_num, is_mapper=False)

    def serve(self, step_num: int, is_mapper: bool) -> None:
        serve(self, step_num, is_mapper)

    @classmethod
    def run(cls) -> None:
        process.tune()
        super().run()
