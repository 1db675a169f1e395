"""What the commands share: the run, outputs that appear only on success, and the summary."""

import logging
import os
import sys
from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from itertools import islice
from pathlib import Path

from lsh_core.ragged import Ragged
from mrlsh.cli.bar import Bar
from mrlsh.config.plan import Plan
from mrlsh.driver.exits import say
from mrlsh.driver.run import Run
from mrlsh.errors import UsageError
from mrlsh.io.readers.remote import is_on_cluster, is_remote
from mrlsh.io.writers import skipped
from mrlsh.io.writers.outputs import Outputs
from mrlsh.io.writers.streams import STDOUT, is_stream
from mrlsh.io.writers.tables import (
    Chunk,
    check_table,
    is_plain_text,
    write_table,
    write_table_in_parts,
)
from mrlsh.matches.tables import chunks_of, header_of
from mrlsh.operations import Found
from mrlsh.report import summary
from mrlsh.report.statistics import statistics, write_statistics
from mrlsh.runners.local import cores_for
from mrlsh.runners.options import runner_options

_FILE_OPTIONS = ("output", "removed", "stats", "report", "plot", "skipped")
_MAY_BE_REMOTE = ("removed", "output")
_STRETCHES_WORTH_FORKS = 4
_BYTES_A_ROW = 32  # about the least


class Session:
    def __init__(self, options: Namespace, run: Run, targets: dict[str, Path], bar: Bar) -> None:
        self.options, self.run, self.bar = options, run, bar
        self.targets = targets
        """By option, where to write the file that is to get that name."""
        self.summary: list[str] = []

    def write_table(self, option: str, header: Sequence[str], chunks: Iterable[Chunk]) -> None:
        self.bar.close()
        write_table(self.targets.get(option), self._local_name(option), header, chunks)

    def write_rows(self, option: str, found: Found) -> None:
        if found.is_written:
            return
        plan, engine, name = found.plan, self.run.engine, self._local_name(option)
        if name and is_plain_text(name) and len(found.stretches) >= _STRETCHES_WORTH_FORKS:
            self.bar.close()
            parts = [chunks_of(plan, rows()) for rows in found.stretches]
            cores = cores_for(engine, found.count * _BYTES_A_ROW)
            target, header = self.targets[option], header_of(plan)
            write_table_in_parts(target, name, header, parts, cores, engine.scratch)
        else:
            self.write_table(option, header_of(plan), chunks_of(plan, found.rows()))

    def conclude(self, plan: Plan, found: Found | None = None) -> None:
        """Write the files that go with any result, and word the summary."""
        run = self.run
        stats = statistics(run, plan, found)
        notes = list(summary.notes(run, plan, stats))
        warnings = list(summary.warnings(run, plan, stats))
        if stats["skipped"] and "skipped" in self.targets:  # binary files are skipped unasked
            self.write_table("skipped", skipped.HEADER, self._skipped())
            notes.append(f"the skipped records are listed in {self.options.skipped}")
        if found and self.options.report:
            from mrlsh.report.page import write_report

            write_report(self.targets["report"], run, found, stats, warnings)
        if self.options.stats:
            write_statistics(self.targets["stats"], run, stats)
        self.summary = [
            f"mrlsh: {summary.outcome(plan, stats)} ({stats['seconds']:.1f} s)",
            *(
                f"  {line}"
                for line in (summary.criterion(plan), summary.method(plan, stats), *notes)
            ),
            *(f"  warning: {line}" for line in warnings),
        ]

    def _local_name(self, option: str) -> str | None:
        name: str | None = getattr(self.options, option)
        return None if is_on_cluster(name, self.run.settings.runner) else name

    def _skipped(self) -> Iterator[Chunk]:
        notes = self.run.notes.on("skipped")
        while some := list(islice(notes, 10_000)):
            places, reasons = [self.run.where(at) for at, _ in some], [why for _, why in some]
            yield Ragged.from_strings(places), Ragged.from_strings(reasons)


@contextmanager
def session(options: Namespace, check: Callable[[Session], None]) -> Iterator[Session]:
    """Open the input and make sure of every output, then let the command run."""
    if options.verbose:
        logging.basicConfig(format="%(message)s")
        logging.getLogger("mrjob").setLevel(logging.INFO)
    _name_files(options)
    paths = options.inputs + (options.against or [])
    bar = Bar(sys.stderr.isatty() and not (options.quiet or options.verbose))
    with (
        Run(options.settings, runner_options(options), bar) as run,
        run.engine.outputs(paths) as outputs,
        closing(bar),
    ):
        targets = _stage(options, run, outputs)
        run.open(options.inputs, options.against)
        outputs.protect(run.files.stamps)
        current = Session(options, run, targets, bar)
        check(current)
        yield current
        for option in _MAY_BE_REMOTE:
            uri = getattr(options, option)
            if is_on_cluster(uri, run.settings.runner) and targets[option].exists():
                run.engine.upload(targets[option], uri, "part-00000")
        sys.stdout.flush()
    if current.summary and not options.quiet:
        say("\n".join(current.summary))


def _stage(options: Namespace, run: Run, outputs: Outputs) -> dict[str, Path]:
    targets = {}
    if options.output is None:
        waiting = outputs.stage(STDOUT)
        # A report reads the input once more, and may find it changed. Otherwise rows go straight.
        if options.report:
            targets["output"] = waiting
    for option in _FILE_OPTIONS:
        if is_on_cluster(name := getattr(options, option, None), run.settings.runner):
            if option not in _MAY_BE_REMOTE:
                raise UsageError(f"--{option} {name}: must be a local file")
            run.engine.check_new(str(name))
            targets[option] = run.engine.scratch / f"for-{option}"
        elif name is not None:
            targets[option] = outputs.stage(name)
    if options.output and not is_remote(options.output):
        outputs.drop_skipped_list(options.output)
    if "skipped" in targets:
        outputs.drop_unless_written(options.skipped)
    return targets


def _name_files(options: Namespace) -> None:
    for option in _FILE_OPTIONS:
        if getattr(options, option, None) == "-":
            setattr(options, option, STDOUT)
    for name in filter(None, (options.stats, options.report)):
        if name.endswith("/") or os.path.isdir(name):
            raise UsageError(f"{name}: is a folder; give the name of a file")
    if options.settings.on_error == "skip" and "skipped" in options:
        beside = options.output and not (is_remote(options.output) or is_stream(options.output))
        stem = options.output if beside else "mrlsh"
        options.skipped = options.skipped or skipped.list_beside(stem)
        check_table(options.skipped)
