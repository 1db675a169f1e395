"""Files that a task writes or reads by name, apart from the shuffle.

On a cluster they go through the Hadoop client, whose every call starts Java. So a task writes to
its own disk, and sends all its files at its end. It does not leave them to Hadoop's committer,
which may drop whatever is not a part file.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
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
_NAMES_A_CALL = 200


class SideFiles:
    def __init__(self) -> None:
        self._unsent: dict[str, dict[str, Path]] = {}
        """By remote folder, and then by the folder below it, where the files wait."""

    def path(self, folder: str, name: str) -> Path:
        """Where to write the file that is to have this name. A remote name may have slashes."""
        if not is_remote(folder):
            return Path(folder, name)
        below, _, name = name.rpartition("/")
        waiting = self._unsent.setdefault(folder.rstrip("/"), {})
        if below not in waiting:
            first = next(iter(waiting.values()), None)
            root = first.parent if first else Path(tempfile.mkdtemp(dir="."))
            waiting[below] = root / str(len(waiting))
            waiting[below].mkdir()
        return waiting[below] / name

    def send(self) -> None:
        """Attempts at one task write equal files. Each name gets one of them, and whole."""
        attempt = os.environ.get("mapreduce_task_attempt_id", "")  # noqa: SIM112
        for folder, waiting in self._unsent.items():
            root = next(iter(waiting.values())).parent
            own = f"{folder}/{UNFINISHED}/{attempt}-{root.name}"
            _hadoop("-put", "-d", quote(str(root.absolute())), own)
            if nested := [f"{folder}/{below}" for below in waiting if below]:
                _hadoop("-mkdir", "-p", *nested)
            for below, files in waiting.items():
                target = literal(f"{folder}/{below}".rstrip("/"))
                _hadoop("-mv", f"{literal(own)}/{files.name}/*", target, harmless="File exists")
                print("reporter:status:sending files", file=sys.stderr, flush=True)
            shutil.rmtree(root)
        self._unsent.clear()


@contextmanager
def opened(folder: str, *names: str, missing_ok: bool = False) -> Iterator[IO[bytes]]:
    """Files of an earlier step, as one. Only remote ones can be several, or missing."""
    if not is_remote(folder):
        with Path(folder, *names).open("rb") as file:
            yield file
        return
    with tempfile.TemporaryFile() as copy:
        harmless = "No such file" if missing_ok else None
        for start in range(0, len(names), _NAMES_A_CALL):
            uris = [literal(f"{folder}/{name}") for name in names[start : start + _NAMES_A_CALL]]
            _hadoop("-cat", *uris, harmless=harmless, stdout=copy)
        copy.seek(0)
        yield copy


def download(files: Sequence[tuple[str, int, Path]]) -> None:
    """Copy files, given by address and size, in one call. ``-get`` fails if two have one name."""
    command = [os.environ["MRLSH_HADOOP"], "fs", "-cat", *(literal(uri) for uri, _, _ in files)]
    with (
        tempfile.TemporaryFile("w+", errors="replace") as said,
        subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=said
        ) as client,
    ):
        assert client.stdout
        for _, size, path in files:
            with path.open("wb") as file:
                while chunk := client.stdout.read(min(size - file.tell(), 1 << 20)):
                    file.write(chunk)
        if client.stdout.read(1):
            client.kill()
        elif client.wait():
            said.seek(0)
            _raise_unless_harmless("-cat", said.read(), None)
        elif all(path.stat().st_size == size for _, size, path in files):
            return
    raise RunError(f"{files[0][0]}: it, or a file after it, has not the size that was listed")


def _hadoop(*arguments: str, harmless: str | None = None, stdout: IO[bytes] | None = None) -> None:
    command = [os.environ["MRLSH_HADOOP"], "fs", *arguments]
    done = subprocess.run(
        command, stdin=subprocess.DEVNULL, stdout=stdout or subprocess.DEVNULL,
        stderr=subprocess.PIPE, text=True, errors="replace", check=False,
    )  # fmt: skip
    if done.returncode:
        _raise_unless_harmless(arguments[0], done.stderr, harmless)


def _raise_unless_harmless(command: str, said: str, harmless: str | None) -> None:
    errors = [line for line in said.splitlines() if line.startswith(f"{command[1:]}: ")]
    if not (harmless and errors and all(harmless in line for line in errors)):
        cause = "; ".join(errors[-3:]) or said.strip()[-500:]
        raise RunError(f"a task's `hadoop fs {command}` failed: {cause}")
