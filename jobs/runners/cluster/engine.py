"""What Hadoop and EMR have in common: shipped code, remote files, and failures far away."""

import hashlib
import json
import re
import secrets
from abc import abstractmethod
from collections import Counter
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import replace
from functools import cached_property, partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from mrjob.step import StepFailedException
from mrjob.util import to_lines

from mrlsh.config.reading import Reading
from mrlsh.errors import InputError, MrlshError, RunError, UsageError
from mrlsh.io.bytes.stamps import FileState
from mrlsh.io.readers import remote
from mrlsh.io.remote_files import sources_at
from mrlsh.io.source import Source
from mrlsh.rounds.mrjobs import failures
from mrlsh.rounds.mrjobs.streaming_task import TEXT_BYTES, UNITS
from mrlsh.rounds.side_files import KEPT, STATISTICS, UNFINISHED
from mrlsh.runners.cluster import audit, jobconf, shipping
from mrlsh.runners.cluster.filesystem import FileSystem
from mrlsh.runners.cluster.job_log import JobLog
from mrlsh.runners.engine import Submission
from mrlsh.runners.local import run_locally, workers_for
from mrlsh.runners.streaming import StreamingEngine
from mrlsh.shuffle.blocks import Tally
from mrlsh.shuffle.table import Table
from mrlsh.shuffle.wires import WIRES

_EXTRA_FOR = {"arrow": "parquet"} | {kind: kind for kind in ("parquet", "warc", "xlsx", "zstd")}
"""By format or compression."""


def _blocks_in(path: Path) -> Iterator[Table]:
    with path.open("rb") as lines:
        yield from (block for _, block in WIRES["plain"].read(lines))


class ClusterEngine(StreamingEngine):
    @property
    @abstractmethod
    def filesystem(self) -> FileSystem:
        """The cluster's file system."""

    @abstractmethod
    def temporary_uri(self, runner: Any) -> str:
        """The runner's own remote folder."""

    @abstractmethod
    def cancel(self, runner: Any, log: JobLog) -> None:
        """End what a runner has started."""

    @property
    def spill_folder(self) -> None:
        return None

    @property
    def folders(self) -> FileSystem:
        return self.filesystem

    @cached_property
    def own_folder(self) -> str:
        """Holds all the run's temporary files on the cluster, those of its runners too."""
        parent = self.temporary_uri(self.probe).rstrip("/").rpartition("/")[0]
        uri = f"{parent}/{self.probe._make_unique_job_key(self.configured['label'] or 'mrlsh')}"
        if {"ALL", "TMP", "HADOOP_TMP", "CLOUD_TMP"} & set(self.configured["cleanup"]):
            self._stack.callback(self._remove_quietly, uri)
        self.make_own_folder(uri)
        return uri

    def make_own_folder(self, uri: str) -> None:
        self.filesystem.make_private(uri)

    @property
    def work_folder(self) -> str:
        return f"{self.own_folder}/work"

    def run_step(self, submission: Submission) -> Counter[str]:
        with self.make_runner(submission) as runner:
            runner.run()
        counts = self.step_counts(submission)
        audit.check_counts(counts, runner.expected_counts, runner.split_files)
        return counts

    def _remove_quietly(self, uri: str) -> None:
        with suppress(RunError):
            self.filesystem.remove_trees(uri)

    def workers(self, size: int) -> int | None:
        asked = self.configured["jobconf"].get("mapreduce.job.reduces")
        return self.settings.workers or (max(1, int(asked)) if asked else None)

    def list_input(self, uri: str, missing_ok: bool = False) -> dict[str, FileState]:
        if "," in re.sub(r"\{[^{}]*\}", "", uri):
            raise UsageError(f"{uri}: Hadoop takes a comma for the end of a path; rename it")
        stamps = self.filesystem.stamps(uri)
        if stamps is None and not missing_ok:
            raise InputError(f"{uri}: No such file or directory")
        return stamps or {}

    def remote_sources(
        self, uri: str, files: dict[str, FileState], reading: Reading
    ) -> list[Source]:
        listed = dict(self.filesystem.files(uri) or ())
        listed |= {label: stamp.size for label, stamp in files.items()}
        taken = set(remote.visible(uri, list(listed.items())))
        # A file that has come since the first listing will be named as a change.
        sizes = [file for file in listed.items() if file[0] in files or file not in taken]
        sources = sources_at(uri, sizes, self.filesystem, reading, self.scratch)
        kinds = {kind for source in sources for kind in (source.format, source.codec)}
        self._extras |= {extra for kind, extra in _EXTRA_FOR.items() if kind in kinds}
        if "gzip" in kinds and find_spec("zlib_ng"):
            self._extras.add("gzip")  # so that the nodes write the bytes that this machine would
        if any(isinstance(source, remote.WholeFile) for source in sources):
            self._extras.add("charsets")  # any file that was not looked at may need it
        return list(sources)

    def download(self, uri: str, size: int, path: Path) -> None:
        self.filesystem.download(uri, size, path)

    def place_units(self, lines: list[bytes]) -> str:
        digest = hashlib.sha256(b"".join(lines)).hexdigest()[:16]
        folder, uri = self.scratch / f"units-{digest}", f"{self.own_folder}/{digest}/{UNITS}"
        if not folder.exists():  # the jobs of a run mostly have the same
            folder.mkdir()
            for number, line in enumerate(lines):
                (folder / f"{number:05}").write_bytes(line)
            self.filesystem.put_folder(folder, uri)
        return uri

    @cached_property
    def _extras(self) -> set[str]:
        """Those that the nodes need for the input."""
        return {"html"} if self.settings.strip_html else set()

    def discard(self, uri: str) -> None:
        # The mark of success goes first, in case the rest cannot be removed.
        self.filesystem.remove(uri, ["_SUCCESS", "part-", KEPT, STATISTICS])
        with suppress(RunError):
            self.filesystem.remove_trees(f"{uri.rstrip('/')}/{UNFINISHED}")
            self.filesystem.remove_if_empty(uri)

    def check_new(self, uri: str) -> None:
        if sign := re.search(r"[\[*?{]", uri):
            raise UsageError(f"{uri}: Hadoop takes '{sign[0]}' for a pattern; name another output")
        if self.filesystem.files(uri) is not None:
            raise UsageError(f"{uri}: exists already; remove it, or name another output")

    def upload(self, path: Path, uri: str, name: str) -> None:
        if not path.is_dir():
            (folder := path.with_name(f"{path.name}-folder")).mkdir()
            path = path.rename(folder / name).parent
        self.check_new(uri)
        self.filesystem.put_folder(path, uri)

    def run(self, submission: Submission) -> Iterator[Table]:
        is_local = not any(isinstance(s, remote.RemoteFile) for s in submission.sources.values())
        if is_local and not submission.job_class.WORTH_AN_UPLOAD:
            yield from run_locally(self, submission, workers_for(submission.size))
            return
        with self.make_runner(submission) as runner:
            runner.run()
            if submission.plan.rows_as_text:
                yield from _blocks_in(runner.statistics)
                return
            counts: Counter[str] = Counter()
            lines = to_lines(self.filesystem.read(runner.get_output_dir(), "part-"))
            for _, block in WIRES[self.settings.wire].read(lines):
                if isinstance(block, Tally):
                    block.add_to(counts)
                yield block
            audit.check_counts(counts, runner.expected_counts, runner.split_files)

    def make_runner(self, submission: Submission) -> Any:
        if submission.plan.rows_as_text:
            side_folder = f"{self.own_folder}/counts-{secrets.token_hex(4)}"
            submission = replace(submission, plan=replace(submission.plan, side_folder=side_folder))
        runner = super().make_runner(submission)
        options, folder = runner._opts, Path(runner._get_local_tmp_dir())
        options["jobconf"] = jobconf.defaults(submission) | options["jobconf"]
        if submission.plan.rows_as_text:  # the driver marks it, once it has checked it
            options["jobconf"]["mapreduce.fileoutputcommitter.marksuccessfuljobs"] = "false"
        options["task_python_bin"] = ["/bin/sh", shipping.LAUNCHER, *runner._task_python_bin()]
        if submission.inputs and not self.keeps_scratch:
            options["cleanup"] = ["LOCAL_TMP"]  # its few small files can go with the run's folder
        # An empty part of a step would cost each later step a mapper.
        if submission.plan.step:
            options["hadoop_extra_args"] = [*options["hadoop_extra_args"], "-lazyOutput"]
        launcher = shipping.write_launcher(
            folder, self.filesystem.client, self._failures_uri(runner)
        )
        runner._working_dir_mgr.add("file", str(launcher))
        for name, archive in self._archives.items():
            runner._working_dir_mgr.add("archive", archive, name)
        runner.run = partial(self._run_watched, runner, submission)
        return runner

    def runner_options(self, submission: Submission) -> dict[str, Any]:
        on_failure = self.configured["cleanup_on_failure"]
        return super().runner_options(submission) | {
            "bootstrap_mrjob": False,  # mrjob travels with our code
            "label": self.configured["label"] or "mrlsh",
            "cleanup_on_failure": on_failure if self.keeps_scratch else ["TMP"],
            "read_logs": self.options.get("read_logs", False),  # tasks report for themselves
        }

    @cached_property
    def _archives(self) -> dict[str, str]:
        """Their addresses. They are uploaded once, so that a node also unpacks them once."""
        archives = {shipping.CODE: shipping.pack_code(self.scratch)}
        if python := self.settings.node_python:
            self.progress("fetching the nodes' dependencies", 0)
            platform = self.settings.node_platform
            archives[shipping.DEPENDENCIES] = shipping.pack_dependencies(
                python, platform, sorted(self._extras)
            )
        (links := self.scratch / "archives").mkdir()
        for name, path in archives.items():
            (links / f"{name}.tar.gz").symlink_to(path.absolute())
        self.filesystem.put_folder(links, uri := f"{self.own_folder}/archives")
        return {name: f"{uri}/{name}.tar.gz" for name in archives}

    def _run_watched(self, runner: Any, submission: Submission) -> None:
        """A runner's ``run``, with progress, the cause of a failure, and no job left behind."""
        step = submission.plan.step
        with closing(JobLog(self.progress, step.name if step else None)) as log:
            self.progress("submitting", 0)
            if submission.plan.rows_as_text:
                self.filesystem.make_folders(f"{submission.plan.side_folder}/{UNFINISHED}")
            try:
                with self.filesystem.errors():
                    type(runner).run(runner)
            except BaseException as error:
                failed = isinstance(error, StepFailedException)
                with suppress(Exception):
                    if not failed:
                        self.cancel(runner, log)
                    if submission.output:
                        self.filesystem.remove_if_empty(submission.output)
                if failed:
                    raise self._cause(runner, log) from error
                raise
        if submission.plan.rows_as_text:
            try:
                self._finish_text(runner, submission)
            except BaseException:
                with suppress(RunError):
                    self.discard(runner.get_output_dir())
                raise

    def _finish_text(self, runner: Any, submission: Submission) -> None:
        """Check a job's printed output, put the counts beside it, and only then mark it."""
        folder, output = submission.plan.side_folder, runner.get_output_dir().rstrip("/")
        runner.statistics = self.scratch / folder.rpartition("/")[2]
        with runner.statistics.open("wb") as file:
            file.writelines(self.filesystem.read(folder, STATISTICS))
        counts: Counter[str] = Counter()
        for block in _blocks_in(runner.statistics):
            if isinstance(block, Tally):
                block.add_to(counts)
        audit.check_counts(counts, runner.expected_counts, runner.split_files)
        audit.check_parts(output, self.filesystem.files(output) or [], counts[TEXT_BYTES])
        if submission.output:
            with runner.statistics.open("rb") as lines:
                self.filesystem.write_lines(f"{output}/{STATISTICS}", lines)
            self.filesystem.write(f"{output}/_SUCCESS", b"")

    def _failures_uri(self, runner: Any) -> str:
        return f"{self.temporary_uri(runner).rstrip('/')}/failures"

    def _cause(self, runner: Any, log: JobLog) -> MrlshError:
        left = b"".join(self.filesystem.read(self._failures_uri(runner), "attempt"))
        text = left.decode(errors="replace")
        if ours := [json.loads(line) for line in re.findall(f"^{failures.MARK}(.*)", text, re.M)]:
            return failures.from_json(min(ours, key=lambda error: error.get("position", 0)))
        if not text:
            return RunError(f"the job failed on the cluster:\n{log.last_words()}")
        last = re.split(r"(?<=\n)exit status \d+\n(?=.)", text, flags=re.S)[-1].rstrip()
        if re.search("ModuleNotFoundError|ImportError|SyntaxError|exit status 127", last):
            last += (
                "\nName the nodes' Python, 3.11 or later, with --python-bin; "
                "--node-python X.Y ships the dependencies for it"
            )
        return RunError(f"a task failed on the cluster:\n{last}")
