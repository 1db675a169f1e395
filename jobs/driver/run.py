"""The driver: it opens the input, runs jobs on it and gathers what they report."""

import sys
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from dataclasses import replace
from functools import cached_property, partial
from typing import IO, TYPE_CHECKING, Any, Self

import numpy as np

from lsh_core import kernel
from mrlsh.config import positions
from mrlsh.config.plan import Plan
from mrlsh.config.positions import Positions
from mrlsh.config.reading import Reading
from mrlsh.config.settings import Settings, flag
from mrlsh.driver.inputs import InputFiles
from mrlsh.driver.notes import NoteBook
from mrlsh.driver.planning.maker import PlanMaker
from mrlsh.driver.remote_outputs import RemoteOutputs
from mrlsh.errors import InputError, MrlshError, RunError, UsageError
from mrlsh.io.bytes.stamps import noting_opened, stamp_behind
from mrlsh.io.discover import discover
from mrlsh.io.readers.remote import is_on_cluster
from mrlsh.io.source import Source
from mrlsh.rounds.intake import BadRecord
from mrlsh.rounds.mrjobs.failures import as_run_errors
from mrlsh.rounds.sampling import Sample
from mrlsh.runners.by_name import engine_class
from mrlsh.runners.engine import Engine, Progress, Submission
from mrlsh.runners.local import cores_for
from mrlsh.runners.options import RunnerOptions
from mrlsh.shuffle.blocks import Notes, Records, Tally
from mrlsh.shuffle.table import Table

if TYPE_CHECKING:
    from mrlsh.driver.item_sets import Sets

Inputs = Sequence[str | Source]


class _ChangedInputError(RunError):
    pass


class Run:
    """One command's work, as a context: nothing that it starts or makes outlasts the block."""

    engine: Engine
    files: InputFiles
    notes: NoteBook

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
        self.paths: list[str] = []
        """The inputs as they were given, less those of --against."""
        self.counts: Counter[str] = Counter()
        self.step_names: list[str] = []
        self.remarks: list[str] = []
        """For the summary."""

    def __enter__(self) -> Self:
        if self.settings.kernel == "native" and not kernel.native:
            raise UsageError(
                "--kernel native: the C kernel is not built; install a C compiler, then mrlsh again"
            )
        with ExitStack() as stack:
            stack.enter_context(as_run_errors())
            stack.enter_context(self.naming_bad_records())
            stack.enter_context(kernel.using(self.settings.kernel))
            if self.settings.family_class.uses_blas:
                from threadpoolctl import threadpool_limits

                stack.enter_context(threadpool_limits(1))  # the workers have the cores
            engine = self._engine_class or engine_class(self.settings.runner)
            self.engine = engine(self.settings, self._options, self._progress, stack)
            self.files = InputFiles(self.engine)
            self.notes = NoteBook(str(self.engine.scratch))
            stack.enter_context(self.blaming_changes())
            self._stack = stack.pop_all()
        self._remote_outputs = RemoteOutputs(self.engine, self._stack)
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

    @contextmanager
    def blaming_changes(self) -> Iterator[None]:
        """A file that changes under its reader looks damaged. Name the true cause."""
        try:
            yield
        except (BrokenPipeError, UsageError, _ChangedInputError):
            raise
        except Exception:
            try:
                self.check_unchanged()
            except _ChangedInputError as changed:
                raise changed from None
            except MrlshError:
                pass  # the cluster is out of reach, as the first error will say
            raise

    def open(
        self, inputs: Inputs, references: Inputs | None = None, stdin: IO[bytes] | None = None
    ) -> None:
        if "-" in inputs and "-" in (references or ()):
            raise UsageError("standard input can be read only once")
        if references is None:
            for name in ("against_format", "against_id_field", "against_text_field"):
                if getattr(self.settings, name):
                    raise UsageError(f"{flag(name)} needs --against")
        self.sources = self._sources(inputs, self.settings.reading(), stdin)
        self.paths = [
            p for path in inputs if isinstance(path, str) for p in self.files.expanded(path)
        ]
        if references is not None:
            self.references_from = len(self.sources)
            self.sources += self._sources(references, self.settings.reading(against=True), stdin)

    @property
    def inputs(self) -> list[Source]:
        """The sources, less those of --against."""
        return self.sources[: self.references_from]

    def leave_inputs_out_of_references(self) -> None:
        """Or each of their records would be its own copy."""
        if (start := self.references_from) is not None:
            self.sources[start:] = self.files.references_besides(self.inputs, self.sources[start:])

    def input_identity(self) -> dict[str, list[dict[str, Any]]] | None:
        """The input as it was when opened, in values that JSON gives back unchanged.

        Under ``inputs`` and ``against`` stand the files in the order of reading, each with its
        absolute ``path``, its ``size`` and an opaque ``version``. Two runs with equal identities
        read the same bytes. None if any input is a pipe or in memory, and so cannot be known again.
        """
        inputs = self.files.identity(self.inputs)
        against = self.files.identity(self.sources[len(self.inputs) :])
        if inputs is None or against is None:
            return None
        return {"inputs": inputs, "against": against}

    def check_unchanged(self, written: str | None = None) -> None:
        """End a pass over the input: fail if a file is no longer as it was when opened.

        ``written`` is the remote folder that this pass has filled. A change empties it again.
        """
        if written:
            self._remote_outputs.uris.append(written)
        if change := self.files.first_change(self._remote_outputs.uris):
            raise _ChangedInputError(f"{change} during the run; {self._remote_outputs.discard()}")

    def filling(self, uri: str | None, any_names: bool = False) -> AbstractContextManager[None]:
        """As ``RemoteOutputs.filling``, if there is a folder to fill."""
        if uri is None:
            return nullcontext()
        return self._remote_outputs.filling(uri, self.sources, any_names)

    def numbered(self) -> dict[int, Source]:
        return dict(enumerate(self.compared))

    @property
    def compared(self) -> list[Source]:
        """The sources of the records. Under --item-field those are sets, and not the rows."""
        if not self.item_sets:
            return self.sources
        return [self.item_sets.sources.get(n, source) for n, source in enumerate(self.sources)]

    @cached_property
    def item_sets(self) -> "Sets | None":
        """The first use runs the job that groups the rows."""
        if not (self.settings.item_field and self.sources):
            return None
        from mrlsh.driver.item_sets import Sets, grouping_job

        job = grouping_job(self.settings, self.sources, self.references_from, self.engine)
        return Sets(job, self.execute(job, keep_notes=False), str(self.engine.scratch))

    def where(self, position: int) -> str:
        source, number = positions.split(position)
        return self.sources[source].where(number)

    def plan_search(
        self, makes_clusters: bool = False, dimensions: int | None = None, may_route: bool = True
    ) -> Plan:
        return self._plans.for_search(makes_clusters, dimensions, may_route)

    def plan_signing(self) -> Plan:
        if any(source.holds == "signature" and source.head().names for source in self.sources):
            raise UsageError("the input already holds signatures")
        return self._plans.for_signing()

    def routed(self, plan: Plan, outgrown: bool = False) -> Plan:
        """The same plan, cut up for the routed steps. If ``outgrown``, its size belies its work."""
        return self._plans.routed(plan, outgrown)

    @property
    def extent(self) -> tuple[int, float]:
        """The bytes of the input, and about how many records it has."""
        return self._plans.extent

    @property
    def doubts(self) -> list[str]:
        """What making the plan has found to warn of."""
        return self._plans.doubts

    def start_over(self) -> None:
        """Forget what the jobs so far have reported."""
        self.counts, self.step_names = Counter(item_rows=self.counts["item_rows"]), []
        self.notes = NoteBook(str(self.engine.scratch))

    def at_exit(self, context: AbstractContextManager[Any]) -> None:
        """Enter a context now, and leave it when the run ends."""
        self._stack.enter_context(context)

    def execute(self, submission: Submission, keep_notes: bool = True) -> Iterator[Table]:
        """Run a job that the statistics are about: keep its counts and notes, yield the rest."""
        job = submission.job()
        job.steps()
        self.step_names += job.step_names
        for block in self.engine.run(submission):
            if isinstance(block, Tally):
                block.add_to(self.counts)
            elif keep_notes and isinstance(block, Notes):
                self.notes.add(block)
            else:
                yield block
        self.check_unchanged(submission.output)

    def sample(self, plan: Plan, size: int, numbers: range | None = None) -> Sample:
        """Of the sources with these numbers, or of all."""
        from mrlsh.rounds.scans.sample import MRSample

        sample, counts = Sample(size), Counter[str]()
        sources = {n: s for n, s in self.numbered().items() if numbers is None or n in numbers}
        if not sources:
            return sample
        plan = replace(plan, sample_size=size, makes_clusters=False)
        for block in self.engine.run(Submission(MRSample, plan, sources)):
            if isinstance(block, Records):
                sample.add(block)
            elif isinstance(block, Tally):
                block.add_to(counts)
        sample.records_seen = counts["records"]
        return sample

    def fetch(self, plan: Plan, wanted: Positions) -> dict[int, str]:
        """The start of some records as they were typed, by position."""
        from mrlsh.rounds.scans.fetch import MRFetch

        if not len(wanted):
            return {}
        numbers = np.unique(positions.split(wanted)[0]).tolist()
        compared = self.compared
        sources = {number: compared[number] for number in numbers}
        blocks = self.engine.run(Submission(MRFetch, plan, sources, np.unique(wanted)))
        notes = [block for block in blocks if isinstance(block, Notes)]
        self.check_unchanged()
        return {position: text for block in notes for _, position, text in block.rows()}

    @cached_property
    def _plans(self) -> PlanMaker:
        """The sources must not change after its first use."""
        return PlanMaker(
            self.settings, self.engine, self.compared, self.references_from, self.sample
        )

    def _sources(self, inputs: Inputs, reading: Reading, stdin: IO[bytes] | None) -> list[Source]:
        paths = [p for p in inputs if isinstance(p, str)]
        sources = [each for each in inputs if isinstance(each, Source)]
        uris = [path for path in paths if is_on_cluster(path, self.settings.runner)]
        if local := self.files.at_hand(
            [p for p in paths if not is_on_cluster(p, self.settings.runner)]
        ):
            with noting_opened() as opened:
                cores = partial(cores_for, self.engine)
                found = discover(local, reading, self.engine.scratch, bool(uris), stdin, cores)
            self.files.add_local(found, opened, stamp_behind(stdin or sys.stdin))
            sources += found
        for uri in uris:
            sources += self.engine.remote_sources(uri, self.files.list_remote(uri), reading)
        if uris:
            from mrlsh.io.remote_files import settle_together

            settle_together(sources)
        return sources
