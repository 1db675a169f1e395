"""What an MRJob of ours has at hand in a task, whichever runner drives it."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from mrjob.job import MRJob

from mrlsh.config.plan import Plan
from mrlsh.config.positions import Positions
from mrlsh.io.readers.remote import RemoteSource
from mrlsh.io.source import Batch, Holds
from mrlsh.rounds import intake
from mrlsh.rounds.task import Task
from mrlsh.shuffle.table import Table

if TYPE_CHECKING:
    from mrlsh.rounds.mrjobs.units import Download


class TaskJob(MRJob):  # type: ignore[misc]
    """The driver's own instance is given the plan; one in a task reads it from ``--plan FILE``."""

    WORTH_AN_UPLOAD = True
    """False if reading local input takes no longer than sending it to a cluster would."""

    def __init__(
        self,
        args: Sequence[str] | None = None,
        plan: Plan | None = None,
        positions: Positions | None = None,
    ) -> None:
        self.step_names: dict[str, None] = {}
        if plan:
            self.plan = plan
        if positions is not None:
            self.positions = positions
        super().__init__(args)

    def configure_args(self) -> None:
        super().configure_args()
        self.add_file_arg("--plan", help="a plan made by the mrlsh command")
        self.add_file_arg("--positions", help="with --plan, the records to fetch")
        self.add_file_arg("--index", help="with --plan, its index of the references")

    @cached_property
    def plan(self) -> Plan:
        return replace(Plan.load(Path(self.options.plan)), index_file=self.options.index)

    @cached_property
    def positions(self) -> Positions:
        """The records that the job is about, in ascending order."""
        loaded: Positions = np.load(self.options.positions)
        return loaded

    @cached_property
    def task(self) -> Task:
        return Task(self.plan)

    def takes(self) -> list[str]:
        """The kinds of blocks that it takes from earlier jobs, keyed already; none if it maps."""
        return []

    def read(self, source: int, holds: Holds, batches: Iterable[Batch]) -> Iterator[Table]:
        """What the first mapper gets of a source's batches."""
        return intake.records_of(self.task, source, holds, batches)

    def read_in_place(
        self, number: int, source: RemoteSource, lines: Iterator[tuple[int, bytes]]
    ) -> Iterator[Table]:
        """Like ``read``, for the one or more lines of a Hadoop split, each with its byte offset."""
        return self.read(number, source.holds, source.parse(lines))

    def read_copies(self, copies: Sequence["Download"]) -> Iterator[Table]:
        """Like ``read``, for remote files that the task has fetched."""
        for copy in copies:
            yield from self.read(copy.number, *copy.read())
