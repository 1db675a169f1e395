"""An MRJob whose records are blocks, and whose options are a plan."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

from mrjob.job import MRJob
from mrjob.step import MRStep

from mrlsh import process
from mrlsh.answers.pairs import PairLines
from mrlsh.plan import Plan
from mrlsh.rounds.task import Task
from mrlsh.settings import Settings, argument_of, flag
from mrlsh.shuffle.keys import Key, Keyed, Outbox
from mrlsh.shuffle.table import Table, coalesced

Reducer = Callable[[Task, Any], Iterable[Table]]


class BlockJob(MRJob):  # type: ignore[misc]
    """The driver passes ``--plan FILE``. Without one, the job plans for itself from its options."""

    SORT_VALUES = True
    OUTPUT_PROTOCOL = PairLines

    def __init__(self, args: Sequence[str] | None = None, plan: Plan | None = None) -> None:
        self.step_names: dict[str, None] = {}
        if plan:
            self.plan = plan
        super().__init__(args)

    def configure_args(self) -> None:
        super().configure_args()
        self.add_file_arg("--plan", help="a plan made by the mrlsh command")
        self.add_file_arg("--positions", help="with --plan, the records to fetch or to filter out")
        if "plan" not in vars(self):
            for entry in Settings.options_of("pairs"):
                if entry.name not in ("runner", "top_k"):
                    self.add_passthru_arg(flag(entry.name), **argument_of(entry))

    @cached_property
    def plan(self) -> Plan:
        if self.options.plan:
            return Plan.load(Path(self.options.plan))
        return Plan(
            Settings(route=bool(self.options.route)), "pairs", {}
        )  # enough to list the steps

    @cached_property
    def task(self) -> Task:
        return Task(self.plan)

    @cached_property
    def to_shards(self) -> Outbox:
        return Outbox(self.plan.layout, self.plan.memory, to_cells=False)

    @cached_property
    def to_cells(self) -> Outbox:
        return Outbox(self.plan.layout, self.plan.memory, to_cells=True)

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

        jobconf = {"mapreduce.job.reduces": str(self.plan.layout.reducers)} | self.name_step(name)
        return MRStep(
            mapper=map_and_key, mapper_final=outbox.flush, reducer=reducer, jobconf=jobconf
        )

    def name_step(self, name: str) -> dict[str, str]:
        """Note a step's name for progress and statistics, and return its Hadoop settings."""
        self.step_names[name] = None
        jobconf = {"mapreduce.job.name": f"mrlsh-{name.replace(' ', '-')}"}
        if self.plan.in_place and name == next(iter(self.step_names)):
            jobconf |= {
                "stream.map.input.ignoreKey": "false",  # a line comes with its byte offset
                "textinputformat.record.delimiter": "\n",  # and a CR does not end it
                "mapreduce.input.fileinputformat.input.dir.recursive": "true",
            }
        return jobconf

    def reduce(self, key: Key, blocks: Iterator[Table], reducers: Mapping[str, Reducer]) -> Keyed:
        """Apply the reducer for this kind of key. Other keys' blocks are only passing through."""
        results = reducers[key[0]](self.task, blocks) if key[0] in reducers else blocks
        return ((key, block) for block in coalesced(results, 256 << 10))

    def run_mapper(self, step_num: int = 0) -> None:
        self._serve(step_num, is_mapper=True)

    def run_reducer(self, step_num: int = 0) -> None:
        self._serve(step_num, is_mapper=False)

    def make_runner(self) -> Any:
        from mrlsh.runners.standalone import make_runner

        return make_runner(self)

    @classmethod
    def run(cls) -> None:
        process.tune()
        super().run()

    def run_job(self) -> None:
        from mrlsh.cli.exits import exit_cleanly

        with exit_cleanly():
            super().run_job()

    def _serve(self, step_num: int, is_mapper: bool) -> None:
        if self.options.plan:
            from mrlsh.runners.streaming_task import serve

            serve(self, step_num, is_mapper)
        else:
            from mrlsh.cli.exits import exit_cleanly
            from mrlsh.runners.standalone import serve_by_hand

            with exit_cleanly():
                serve_by_hand(self, step_num, is_mapper)
