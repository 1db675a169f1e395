"""A Hadoop cluster's files, reached through its command-line client."""

import re
import shutil
import subprocess
import tempfile
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from urllib.parse import quote

from mrlsh.errors import RunError, UsageError
from mrlsh.io.bytes.stamps import FileState
from mrlsh.io.readers.base import runs
from mrlsh.io.readers.remote import literal, visible
from mrlsh.runners.cluster.filesystem import FileSystem

_LISTED_FILE = re.compile(r"^-\S+ +\S+ .*? (\d+) (\d{4}-\d\d-\d\d \d\d:\d\d) (.+)$", re.M)
_ARGUMENT_BYTES = 100_000  # for one command; every system takes so many
_SHOWN_ARGUMENTS = 5
_MOST_ASKED = 1000  # files; each is a request of its own


class _Absent(RunError):
    pass


def _stamp(uri: str, size: str, time: str) -> FileState:
    # The host may be spelled in several ways, or left out.
    return FileState(f"{uri.split('/', 3)[3]}:{size}:{time}", int(size), time)


class HadoopClient(FileSystem):
    """The client takes a local path as a URI, and a remote one as a pattern unless it is new."""

    def __init__(self, command: list[str]) -> None:
        self._command, self.client = command, shutil.which(command[0]) or ""
        self._has_many: dict[str, bool] = {}
        if not self.client:
            raise UsageError(
                f"the Hadoop client '{command[0]}' was not found; put it on PATH, set HADOOP_HOME, "
                "or name it with --hadoop-bin"
            )

    def files(self, uri: str) -> list[tuple[str, int]] | None:
        found = self._list(uri)
        return None if found is None else [(name, stamp.size) for name, stamp in found.items()]

    def stamps(self, uri: str) -> dict[str, FileState] | None:
        """A listing has times in minutes only, so a few files are asked for their milliseconds."""
        if (found := self._list(uri)) is None:
            return None
        names = [name for name, _ in visible(uri, [(n, stamp.size) for n, stamp in found.items()])]
        # Stamps are compared with earlier ones, so the first listing decides for the rest.
        if self._has_many.setdefault(uri, len(names) > _MOST_ASKED):
            return {name: found[name] for name in names}
        return self._exact_stamps(uri, names)

    def _list(self, uri: str) -> dict[str, FileState] | None:
        try:
            listing = b"".join(self.call("fs", "-ls", "-R", uri)).decode()
        except _Absent:
            return None
        start, found = "/".join(uri.split("/")[:3]), {}
        for size, time, path in _LISTED_FILE.findall(listing):
            name = start + path if path[0] == "/" else path
            found[name] = _stamp(name, size, time)
        return dict(sorted(found.items()))

    def _exact_stamps(self, uri: str, names: list[str]) -> dict[str, FileState]:
        stamps = {}
        for batch in runs(names, len, _ARGUMENT_BYTES):
            try:
                said = b"".join(self.call("fs", "-stat", "%b %Y", *map(literal, batch))).decode()
            except _Absent as error:
                raise RunError(f"{uri}: changed while it was listed: {error}") from error
            found = re.findall(r"^(\d+) (\d+)$", said, re.M)
            if len(found) != len(batch):
                raise RunError(f"{uri}: `hadoop fs -stat` did not give each file's size and time")
            for name, (size, time) in zip(batch, found, strict=True):
                stamps[name] = _stamp(name, size, time)
        return stamps

    def head(self, uri: str, size: int) -> bytes:
        data = bytearray()
        with closing(self.call("fs", "-cat", literal(uri))) as chunks:
            while len(data) < size and (chunk := next(chunks, None)):
                data += chunk
        return bytes(data[:size])

    def download(self, uri: str, size: int, path: Path) -> None:
        with path.open("wb") as file:
            file.writelines(self.call("fs", "-cat", literal(uri)))

    def read(self, folder: str, prefix: str) -> Iterator[bytes]:
        try:
            yield from self.call("fs", "-cat", f"{literal(folder.rstrip('/'))}/{prefix}*")
        except _Absent:
            return

    def put_folder(self, path: Path, uri: str) -> None:
        parent, _, name = uri.rstrip("/").rpartition("/")
        unfinished = f"{parent}/_{name}.{path.parent.name}"
        list(self.call("fs", "-mkdir", "-p", f"{parent}/"))
        list(self.call("fs", "-put", quote(str(path)), unfinished))
        list(self.call("fs", "-mv", literal(unfinished), uri))

    def make_private(self, uri: str) -> None:
        self.make_folders(uri)
        list(self.call("fs", "-chmod", "700", literal(uri)))

    def remove(self, folder: str, prefixes: Sequence[str]) -> None:
        patterns = (f"{literal(folder.rstrip('/'))}/{prefix}*" for prefix in prefixes)
        list(self.call("fs", "-rm", "-f", "-skipTrash", *patterns))

    def write(self, uri: str, data: bytes) -> None:
        with tempfile.NamedTemporaryFile() as file:
            file.write(data)
            file.flush()
            list(self.call("fs", "-put", "-f", quote(file.name), uri))

    def make_folders(self, *uris: str) -> None:
        list(self.call("fs", "-mkdir", "-p", *uris))

    def remove_trees(self, *uris: str) -> None:
        if uris:
            list(self.call("fs", "-rm", "-r", "-f", "-skipTrash", *map(literal, uris)))

    def remove_if_empty(self, uri: str) -> None:
        list(self.call("fs", "-rmdir", literal(uri)))

    @contextmanager
    def errors(self) -> Iterator[None]:
        try:
            yield
        except subprocess.CalledProcessError as error:
            command = " ".join(error.cmd[:3])
            raise RunError(f"`{command}` failed; -v shows what it said") from error

    def call(self, *arguments: str) -> Generator[bytes, None, None]:
        """The standard output of the client."""
        with (
            tempfile.TemporaryFile() as said,
            subprocess.Popen(
                [*self._command, *arguments],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=said,
            ) as client,
        ):
            try:
                while client.stdout and (chunk := client.stdout.read(1 << 20)):
                    yield chunk
                client.wait()
            finally:
                client.kill()
            said.seek(0)
            lines = said.read().decode(errors="replace").strip().splitlines()
        if client.returncode:
            cause = "\n".join([line for line in lines if not re.match(r"\s+at ", line)][-3:])
            kind = _Absent if "No such file" in cause else RunError
            raise kind(f"`hadoop {' '.join(arguments[:_SHOWN_ARGUMENTS])}` failed: {cause}")
