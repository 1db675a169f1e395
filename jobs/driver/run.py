"""The driver: it opens the input, makes the plan, runs jobs and gathers what they report."""

import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from dataclasses import replace
from functools import cached_property, partial
from typing import IO, TYPE_CHECKING, Any, Self

import numpy as np

from lsh_core import Banding, kernel
from mrlsh.config import positions
from mrlsh.config.plan import Plan
from mrlsh.config.positions import Positions
from mrlsh.config.reading import Reading
from mrlsh.config.settings import Settings, flag
from mrlsh.driver.inputs import InputFiles
from mrlsh.driver.notes import NoteBook
from mrlsh.driver.planning import banding
from mrlsh.driver.planning.draft import draft_plan
from mrlsh.driver.planning.partitioning import (
    estimate_records,
    partition,
    should_route,
    should_shelve,
)
from mrlsh.errors import InputError, MrlshError, RunError, UsageError
from mrlsh.io.bytes.stamps import noting_opened, stamp_behind
from mrlsh.io.discover import discover
from mrlsh.io.readers.remote import RemoteFile, is_on_cluster
from mrlsh.io.source import Source
from mrlsh.rounds.intake import BadRecord
from mrlsh.rounds.mrjobs.failures import as_run_errors
from mrlsh.rounds.sampling import Sample
from mrlsh.rounds.scans.fetch import MRFetch
from mrlsh.rounds.scans.sample import MRSample
from mrlsh.rounds.side_files import UNFINISHED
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
        self._remote_outputs: list[str] = []
        self.counts: Counter[str] = Counter()
        self.step_names: list[str] = []
        self.doubts: list[str] = []
        """For the summary, as warnings."""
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
            self._remote_outputs.append(written)
        if not (change := self.files.first_change(self._remote_outputs)):
            return
        outcome = "nothing was written"
        for uri in self._remote_outputs:
            try:
                self.engine.discard(uri)
            except RunError as error:
                outcome = f"{uri} is wrong, and could not be removed ({error})"
        raise _ChangedInputError(f"{change} during the run; {outcome}")

    @contextmanager
    def filling(self, uri: str | None, any_names: bool = False) -> Iterator[None]:
        """Let tasks write side files to a remote folder. They are removed if the run fails.

        With ``any_names`` they cannot be told by their names, and the whole folder is removed.
        """
        if uri is None:
            yield
            return
        folders, inside = self.engine.folders, f"{uri.rstrip('/')}/"
        self.at_exit(self._discarding_on_failure(uri, any_names))
        self._remote_outputs.append(uri)
        for source in self.sources:
            if isinstance(source, RemoteFile) and uri.startswith(f"{source.given.rstrip('/')}/"):
                source.files_at_given = 0  # or a later job would read this output too
        folders.make_folders(inside + UNFINISHED)
        yield
        folders.remove_trees(inside + UNFINISHED)
        folders.write(f"{inside}_SUCCESS", b"")

    @contextmanager
    def _discarding_on_failure(self, uri: str, any_names: bool) -> Iterator[None]:
        """Or the same command, run again, would be refused."""
        try:
            yield
        except BaseException:
            with suppress(RunError):
                self.engine.discard(uri)
                if any_names:
                    self.engine.folders.remove_trees(uri)
            raise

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
        draft = draft_plan(self.settings, self.compared, self.references_from, dimensions)
        draft = replace(draft, makes_clusters=makes_clusters)
        plan = self._complete(draft, banding.for_searching(draft, self.sample))
        if not plan.family.is_symmetric:
            plan = self._with_index(plan)
        if may_route and should_shelve(plan, *self.extent):
            plan = replace(plan, shelf=tempfile.mkdtemp(prefix="shelf-", dir=self.engine.scratch))
        if may_route and should_route(plan, *self.extent):
            return self.routed(plan)
        return plan

    def routed(self, plan: Plan, outgrown: bool = False) -> Plan:
        """The same plan, cut up for the routed steps. If ``outgrown``, its size belies its work."""
        plan = replace(plan, is_routed=True, shelf=None)
        size, records = self.extent
        workers = self.engine.workers(max(size, plan.memory) if outgrown else size)
        return replace(plan, partitioning=partition(plan, size, records, workers))

    @cached_property
    def extent(self) -> tuple[int, float]:
        """The bytes of the input, and about how many records it has."""
        return sum(source.size for source in self.compared), estimate_records(self.compared)

    def start_over(self) -> None:
        """Forget what the jobs so far have reported."""
        self.counts, self.step_names = Counter(item_rows=self.counts["item_rows"]), []
        self.notes = NoteBook(str(self.engine.scratch))

    def at_exit(self, context: AbstractContextManager[Any]) -> None:
        """Enter a context now, and leave it when the run ends."""
        self._stack.enter_context(context)

    def plan_signing(self) -> Plan:
        if any(source.holds == "signature" and source.head().names for source in self.sources):
            raise UsageError("the input already holds signatures")
        draft = draft_plan(self.settings, self.compared, self.references_from)
        return self._complete(replace(draft, compares=False), banding.for_storing(draft))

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
        if not len(wanted):
            return {}
        numbers = np.unique(positions.split(wanted)[0]).tolist()
        compared = self.compared
        sources = {number: compared[number] for number in numbers}
        blocks = self.engine.run(Submission(MRFetch, plan, sources, np.unique(wanted)))
        notes = [block for block in blocks if isinstance(block, Notes)]
        self.check_unchanged()
        return {position: text for block in notes for _, position, text in block.rows()}

    def _with_index(self, plan: Plan) -> Plan:
        from mrlsh.driver.planning import references
        from mrlsh.rounds.scans.survey import MRSurvey

        if self.references_from is None:
            if not self.sources:  # `mrlsh plan`, with nothing to run on
                return plan
            raise UsageError(
                f"--metric {plan.space['metric']} needs --against: it is the share of a reference "
                "that a record holds, so the two sides cannot be one"
            )
        surveying = replace(plan, sample_size=references.SAMPLED_RECORDS, makes_clusters=False)
        blocks = self.engine.run(Submission(MRSurvey, surveying, self.numbered()))
        index, doubts = references.make_index(plan, blocks, str(self.engine.scratch))
        self.doubts += doubts
        index.save(path := self.engine.scratch / "index.npz")
        return replace(plan, index_file=str(path))

    def _complete(self, draft: Plan, chosen: Banding) -> Plan:
        plan = replace(draft, bands=chosen.bands, rows=chosen.rows)
        size, records = self.extent
        return replace(
            plan,
            partitioning=partition(plan, size, records, self.engine.workers(size)),
            spill_folder=self.engine.spill_folder,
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
