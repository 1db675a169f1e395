"""What the driver asks of a place to run jobs."""

from __future__ import annotations

import logging
import os
import shutil
import subprocess
import tempfile
import warnings
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from mrlsh.config.plan import Plan
from mrlsh.config.positions import Positions
from mrlsh.config.reading import Reading
from mrlsh.config.settings import Settings
from mrlsh.errors import UsageError
from mrlsh.io.bytes.stamps import FileState
from mrlsh.io.discover import Fetched
from mrlsh.io.source import Source
from mrlsh.io.writers.outputs import Outputs
from mrlsh.rounds.mrjobs.block_job import BlockJob
from mrlsh.runners.folders import Folders, LocalFolders
from mrlsh.runners.options import RunnerOptions
from mrlsh.shuffle.table import Table

Progress = Callable[[str, float], None]
"""Told what is going on, and the share of it that is done."""

_WORTH_A_PROCESS = 16 << 20  # bytes to remove


@dataclass(frozen=True)
class Submission:
    """One job to run. A source's key is its number in the records' positions."""

    job_class: type[BlockJob]
    plan: Plan
    sources: dict[int, Source]
    positions: Positions | None = None
    """The records to fetch, in ascending order."""
    output: str | None = None
    """Where the part files stay, if they are the result or a later job's input."""
    inputs: Sequence[str] = ()
    """The outputs of earlier jobs, for one that takes blocks from those."""
    mirror_names: dict[int, str] = field(default_factory=dict)
    """By source, the name of its copy."""

    @property
    def size(self) -> int:
        return sum(source.size for source in self.sources.values())

    def job(self, *arguments: str) -> BlockJob:
        return self.job_class(arguments, self.plan, self.positions)


class Engine(ABC):
    """Owns the run's scratch folder, which only the user can read."""

    runner_class: Any
    scratch: Path
    FAILS_FAST = False
    """Whether a task that fails ends its job at once, with no further attempts."""

    def __init__(
        self, settings: Settings, options: RunnerOptions, progress: Progress, stack: ExitStack
    ) -> None:
        self.settings, self.options, self.progress = settings, options, progress
        quiet, log = logging.NullHandler(), logging.getLogger("mrjob")
        log.addHandler(quiet)
        stack.callback(log.removeHandler, quiet)
        # mrjob calls utcnow, which would end a program that turns warnings into errors.
        warnings.filterwarnings("ignore", category=DeprecationWarning, module="mrjob")
        self.probe = self._make_probe()
        self.configured: dict[str, Any] = self.probe._opts
        """The options, with those of the configuration files."""
        self.keeps_scratch = not {"ALL", "TMP", "LOCAL_TMP"} & set(self.configured["cleanup"])

        parent = settings.tmp_dir or self.configured["local_tmp_dir"] or tempfile.gettempdir()
        try:
            self.scratch = Path(tempfile.mkdtemp(prefix="mrlsh-", dir=os.path.abspath(parent)))
        except OSError as error:
            raise UsageError(f"{parent}: cannot hold scratch files: {error.strerror}") from error
        if not self.keeps_scratch:
            stack.callback(shutil.rmtree, self.scratch, ignore_errors=True)
        # For what is made later, when the caller may have moved its stack's contents elsewhere.
        self._stack = stack.enter_context(ExitStack())

    @property
    def spill_folder(self) -> str | None:
        """Where tasks keep what does not fit their memory; None if that is up to their node."""
        return str(self.scratch)

    @abstractmethod
    def run(self, submission: Submission) -> Iterator[Table]:
        """Run a job and yield the blocks of its output, its counts among them."""

    @abstractmethod
    def run_step(self, submission: Submission) -> Counter[str]:
        """Run a step of the routed plan, and return its counts. All else stays in its folder."""

    @property
    def folders(self) -> Folders:
        """Where the steps' folders lie."""
        return LocalFolders()

    @property
    def work_folder(self) -> str:
        """A place among those folders that is removed with the engine."""
        return str(self.scratch / "work")

    def remove_soon(self, folder: Path) -> None:
        """Give back the room of a folder of files in the scratch folder.

        Freeing the pages of large files takes a while, so another process does that meanwhile.
        """
        if self.keeps_scratch:
            return
        size, remover = sum(file.stat().st_size for file in folder.iterdir()), shutil.which("rm")
        if size < _WORTH_A_PROCESS or not remover:
            shutil.rmtree(folder)
            return
        aside = folder.rename(Path(tempfile.mkdtemp(dir=self.scratch), "spent"))
        self._stack.enter_context(subprocess.Popen([remover, "-rf", aside]))

    @abstractmethod
    def workers(self, size: int) -> int | None:
        """How many tasks to lay out an input of so many bytes for; None if it is open."""

    def list_input(self, uri: str, missing_ok: bool = False) -> dict[str, FileState]:
        """The files that a job would read at a remote address, in order."""
        raise self._needs_cluster(uri)

    def fetch(self, uri: str) -> list[Fetched]:
        """Copy the files that were listed at a remote address to this machine."""
        raise self._needs_cluster(uri)

    def outputs(self, inputs: Sequence[str]) -> Outputs:
        """For all that the driver itself writes. ``inputs`` are the paths as given."""
        return Outputs(inputs, self.scratch)

    def remote_sources(
        self, uri: str, files: dict[str, FileState], reading: Reading
    ) -> list[Source]:
        raise self._needs_cluster(uri)

    def discard(self, uri: str) -> None:
        """Remove what the jobs of this run wrote to a remote folder."""
        raise self._needs_cluster(uri)

    def check_new(self, uri: str) -> None:
        """Refuse a remote output that cannot be made, or is there already."""
        raise self._needs_cluster(uri)

    def upload(self, path: Path, uri: str, name: str) -> None:
        """Make a remote folder of a local one, or of a file, which takes this name there."""
        raise self._needs_cluster(uri)

    def download(self, uri: str, size: int, path: Path) -> None:
        """Copy a remote file of this size."""
        raise self._needs_cluster(uri)

    def _make_probe(self) -> Any:
        """A runner with no job: it reads the configuration, and reaches the file systems."""
        if unknown := sorted(
            name
            for name in self.options.keys() - {"conf_paths", "step_output_dir", "num_cores"}
            if self.options[name] and name not in self.runner_class.OPT_NAMES
        ):
            raise UsageError(f"the option {unknown[0]} does not apply to -r {self.settings.runner}")
        try:
            return self.runner_class(stdin=object(), **self.options)
        except Exception as error:  # from the file system, YAML, mrjob or boto3
            raise UsageError(
                f"cannot set up mrjob's {self.settings.runner} runner: {error}"
            ) from error

    def _needs_cluster(self, uri: str) -> UsageError:
        runner = "emr" if uri.startswith("s3") else "hadoop"
        return UsageError(f"{uri}: is not a local path; to use it on a cluster, give -r {runner}")
