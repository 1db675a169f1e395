"""Files that a task writes or reads by name, apart from the shuffle.

On a cluster they go through the Hadoop client, whose every call starts Java. So a task writes to
its own disk, and sends all its files at its end. It does not leave them to Hadoop's committer,
which may drop whatever is not a part file.
"""

import os
import shutil
import subprocess
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO
from urllib.parse import quote

from mrlsh.errors import RunError
from mrlsh.io.readers.remote import is_remote, literal

STATISTICS = "_statistics"
KEPT = "kept"
RESULTS = "results"
COUNTS = "counts"
UNFINISHED = "_unfinished"
"""Within each remote folder that takes side files. The driver makes it."""


class SideFiles:
    def __init__(self) -> None:
        self._unsent: dict[str, Path] = {}

    def path(self, folder: str, name: str) -> Path:
        """Where to write the file that is to have this name."""
        if not is_remote(folder):
            return Path(folder, name)
        if folder not in self._unsent:
            self._unsent[folder] = Path(tempfile.mkdtemp(dir="."))
        return self._unsent[folder] / name

    def send(self) -> None:
        """Attempts at one task write equal files. Each name gets one of them, and whole."""
        attempt = os.environ.get("mapreduce_task_attempt_id", "")  # noqa: SIM112
        for folder, files in self._unsent.items():
            own = f"{folder.rstrip('/')}/{UNFINISHED}/{attempt}"
            _hadoop("-put", "-d", quote(str(files.absolute())), own)
            _hadoop("-mv", f"{literal(own)}/*", literal(folder), harmless="File exists")
            shutil.rmtree(files)
        self._unsent.clear()


@contextmanager
def opened(folder: str, name: str, missing_ok: bool = False) -> Iterator[IO[bytes]]:
    """A file of an earlier step. Read it to its end."""
    if not is_remote(folder):
        path = Path(folder, name)
        with (path if path.exists() or not missing_ok else Path(os.devnull)).open("rb") as file:
            yield file
        return
    with tempfile.TemporaryFile() as copy:
        harmless = "No such file" if missing_ok else None
        _hadoop("-cat", literal(f"{folder}/{name}"), harmless=harmless, stdout=copy)
        copy.seek(0)
        yield copy


def _hadoop(*arguments: str, harmless: str | None = None, stdout: IO[bytes] | None = None) -> None:
    command = [os.environ["MRLSH_HADOOP"], "fs", *arguments]
    done = subprocess.run(
        command, stdin=subprocess.DEVNULL, stdout=stdout or subprocess.DEVNULL,
        stderr=subprocess.PIPE, text=True, errors="replace", check=False,
    )  # fmt: skip
    errors = [line for line in done.stderr.splitlines() if line.startswith(f"{arguments[0][1:]}: ")]
    if done.returncode and not (harmless and errors and all(harmless in line for line in errors)):
        cause = "; ".join(errors[-3:]) or done.stderr.strip()[-500:]
        raise RunError(f"a task's `hadoop fs {arguments[0]}` failed: {cause}")


def write_beside_output(name: str, lines: Iterable[bytes]) -> None:
    """Into the attempt's own folder, which Hadoop moves to the output only if it succeeds."""
    uri = f"{os.environ['mapreduce_task_output_dir']}/{name}"  # noqa: SIM112
    command = [os.environ["MRLSH_HADOOP"], "fs", "-put", "-f", "-", uri]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL) as put:
        if put.stdin:
            put.stdin.writelines(lines)
    if put.returncode:
        raise RunError(
            f"a task could not write {uri}: hadoop fs ended with status {put.returncode}"
        )
