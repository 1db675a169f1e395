"""The driver: it opens the input, makes the plan, runs jobs and gathers what they report."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from importlib import import_module
from typing import IO, Any, Self

import numpy as np

from lsh_core import kernel
from lsh_core.arrays import Ints
from mrlsh import planning
from mrlsh.errors import InputError, UsageError
from mrlsh.formats.discover import discover
from mrlsh.formats.messages import import_extra
from mrlsh.formats.remote import is_remote
from mrlsh.formats.source import Source
from mrlsh.plan import NUMBER_BITS, Goal, Plan
from mrlsh.rounds.intake import BadRecord
from mrlsh.rounds.sampling import Sample
from mrlsh.runners.engine import Engine, Order, Progress
from mrlsh.runners.failures import as_run_errors
from mrlsh.runners.options import RunnerOptions
from mrlsh.scan import MRScan
from mrlsh.settings import Settings
from mrlsh.shuffle.blocks import Notes, Records, Tally
from mrlsh.shuffle.table import Table

Inputs = Sequence[str | Source]

_ENGINES = {
    "local": ("local", "LocalEngine"),
    "inline": ("streaming", "StreamingEngine"),
    "hadoop": ("hadoop", "HadoopEngine"),
    "emr": ("emr", "EmrEngine"),
}


def engine_class(runner: str) -> type[Engine]:
    if runner == "emr":
        import_extra("boto3", "emr")
    module, name = _ENGINES[runner]
    found: type[Engine] = getattr(import_module(f"mrlsh.runners.{module}"), name)
    return found


class Run:
    """One command's work, as a context: nothing that it starts or makes outlasts the block."""

    engine: Engine

    def __init__(
        self,
        settings: Settings,
        options: RunnerOptions,
        progress: Progress = lambda doing, share: None,
        engine: type[Engine] | None = None,
    ) -> None:
        self.settings, self.started = settings, time.perf_counter()
        self._options, self._progress, self._engine_class = options, progress, engine
        self.sources: list[Source] = []
        self.references_from: int | None = None
        self.counts: Counter[str] = Counter()
        self._notes: list[Notes] = []

    def __enter__(self) -> Self:
        if self.settings.kernel == "native" and not kernel.native:
            raise UsageError(
                "--kernel native: the C kernel is not built; install a C compiler, then mrlsh again"
            )
        with ExitStack() as stack:
            stack.enter_context(as_run_errors())
            stack.enter_context(self.naming_bad_records())
            stack.enter_context(kernel.using(self.settings.kernel))
            if self.settings.metric in ("cosine", "euclidean"):
                from threadpoolctl import threadpool_limits

                stack.enter_context(threadpool_limits(1))  # the workers have the cores
            engine = self._engine_class or engine_class(self.settings.runner)
            self.engine = engine(self.settings, self._options, self._progress, stack)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, kind: Any, error: BaseException | None, traceback: Any) -> None:
        self._stack.__exit__(kind, error, traceback)

    @contextmanager
    def naming_bad_records(self) -> Iterator[None]:
        """Turn the position that a task knows into a file and a line."""
        try:
            yield
        except BadRecord as error:
            raise InputError(f"{self.where(error.position)}: {error}") from None

    def open(
        self, inputs: Inputs, references: Inputs | None = None, stdin: IO[bytes] | None = None
    ) -> None:
        if "-" in inputs and "-" in (references or ()):
            raise UsageError("standard input can be read only once")
        self.sources = self._sources(inputs, stdin)
        if references is not None:
            self.references_from = len(self.sources)
            self.sources += self._sources(references, stdin)

    @property
    def inputs(self) -> list[Source]:
        """The sources, less those of --against."""
        return self.sources[: self.references_from]

    def numbered(self) -> dict[int, Source]:
        return dict(enumerate(self.sources))

    def where(self, position: int) -> str:
        source, number = divmod(position, 1 << NUMBER_BITS)
        return self.sources[source].where(number)

    def plan(self, goal: Goal, dimensions: int | None = None) -> Plan:
        plan = planning.make_plan(
            self.settings, goal, self.sources, self.references_from, self.sample, dimensions
        )
        size = sum(source.size for source in self.sources)
        records = planning.estimate_records(self.sources)
        layout = planning.lay_out(plan, size, records, self.engine.workers(size))
        on_cluster = self.settings.runner in ("hadoop", "emr")
        spill_folder = None if on_cluster else str(self.engine.scratch)
        return replace(plan, layout=layout, spill_folder=spill_folder)

    def execute(self, order: Order) -> Iterator[Table]:
        """Run the command's main job, keeping its tallies and notes, and yield the rest."""
        for block in self.engine.run(order):
            if isinstance(block, Tally):
                block.add_to(self.counts)
            elif isinstance(block, Notes):
                self._notes.append(block)
            else:
                yield block

    def notes(self, topic: str) -> list[tuple[int, str]]:
        """The position and text of each note on a topic, in the order of the input."""
        rows = (row for block in self._notes for row in block.rows())
        return sorted((position, text) for about, position, text in rows if about == topic)

    def sample(self, plan: Plan) -> Sample:
        sample, counts = Sample(plan.sample_size), Counter[str]()
        for block in self.engine.run(Order(MRScan, plan, self.numbered())) if self.sources else ():
            if isinstance(block, Records):
                sample.add(block)
            elif isinstance(block, Tally):
                block.add_to(counts)
        sample.records_seen = counts["records"]
        return sample

    def fetch(self, plan: Plan, positions: Ints) -> dict[int, str]:
        """The start of some records as they were typed, by position."""
        sources = {n: self.sources[n] for n in np.unique(positions >> NUMBER_BITS).tolist()}
        order = Order(MRScan, replace(plan, goal="fetch"), sources, np.unique(positions))
        notes = [b for b in (self.engine.run(order) if sources else ()) if isinstance(b, Notes)]
        return {position: text for block in notes for _, position, text in block.rows()}

    def _sources(self, inputs: Inputs, stdin: IO[bytes] | None) -> list[Source]:
        reading, paths = self.settings.reading(), [p for p in inputs if isinstance(p, str)]
        sources = [each for each in inputs if isinstance(each, Source)]
        uris = [path for path in paths if is_remote(path)]
        if local := [path for path in paths if not is_remote(path)]:
            sources += discover(local, reading, self.engine.scratch, bool(uris), stdin)
        return sources + (self.engine.remote_sources(uris, reading) if uris else [])
