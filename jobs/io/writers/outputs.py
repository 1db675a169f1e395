"""Output that appears whole or not at all, and never in place of an input."""

import os
import shutil
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Self

from mrlsh.errors import RunError, UsageError
from mrlsh.io.bytes.compression import CHUNK_BYTES
from mrlsh.io.bytes.stamps import FileState, stamp_of
from mrlsh.io.writers import skipped, streams


class Outputs:
    """Hands out temporary paths, and moves them into place once the run has succeeded."""

    def __init__(self, inputs: Sequence[str], scratch: Path) -> None:
        """``inputs`` are the paths as given; ``protect`` takes the files found behind them."""
        self._inputs, self._scratch = [path for path in inputs if path != "-"], scratch
        self._staged: dict[Path, Path] = {}
        self._streams: dict[int | str, tuple[str, Path]] = {}
        self._names: dict[str, str] = {}  # of the files that exist already, by FileState.file
        self._redirected: set[str] = set()
        self._stale: list[Path] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        try:
            if kind is None:
                self._commit()
        finally:
            for temporary in self._staged.values():
                shutil.rmtree(temporary, ignore_errors=True)
                with suppress(OSError):
                    temporary.unlink()

    def stage(self, path: str) -> Path:
        """A path, not yet existing, for the file or folder that is to become ``path``."""
        if not path:
            raise UsageError("the output path is empty")
        if streams.is_stream(path):
            return self._stage_stream(path)
        real = Path(os.path.realpath(path))
        self._refuse_input(path, real)
        if real in self._staged:
            raise UsageError(f"{path}: is given for two outputs")
        if any(other in real.parents or real in other.parents for other in self._staged):
            raise UsageError(f"{path}: one output cannot lie inside another")
        if not real.parent.is_dir():
            raise UsageError(f"{path}: the folder {real.parent} does not exist")
        if os.path.isdir(path) and any(real.iterdir()):
            raise UsageError(f"{path}: is a folder that is not empty")
        if os.path.isfile(path) and not os.access(real, os.W_OK):
            raise UsageError(f"{path}: is write-protected")
        temporary = real.with_name(f".mrlsh-{os.urandom(8).hex()}.tmp")
        try:
            temporary.touch(exist_ok=False)
            temporary.unlink()
            with suppress(FileNotFoundError):
                real.stat()  # finds a name that is too long, and a loop of links
        except OSError as error:
            raise UsageError(f"{path}: cannot be written: {error.strerror}") from error
        if stamp := stamp_of(real):
            if stamp.file in self._redirected:
                raise UsageError(f"{path}: is given for two outputs, once by redirection")
            self._names[stamp.file] = path
        self._staged[real] = temporary
        return temporary

    def drop_skipped_list(self, output: str) -> None:
        """On success, remove the list that an earlier run left beside this output."""
        if not streams.is_stream(output) and skipped.is_list(path := skipped.list_beside(output)):
            self._stale.append(Path(path))

    def drop_unless_written(self, path: str) -> None:
        """On success, remove the file at a staged path if this run has none for it."""
        if not streams.is_stream(path):
            self._stale.append(Path(path))

    def protect(self, opened: Mapping[str, FileState]) -> None:
        """Refuse any output that is one of these input files, under whatever name."""
        stale = {stamp.file: path for path in self._stale if (stamp := stamp_of(path))}
        for label, stamp in opened.items():
            if name := self._names.get(stamp.file):
                given = "standard input" if label == "-" else label
                raise UsageError(f"{name}: is an input ({given}), and will not be written over")
            stale.pop(stamp.file, None)
        self._stale = [path for file, path in stale.items() if file not in self._redirected]

    def _stage_stream(self, path: str) -> Path:
        """What goes to a stream waits in scratch space, since it cannot be taken back."""
        descriptor = streams.descriptor_of(path)
        if descriptor is None and os.path.samefile(path, os.devnull):
            return Path(os.devnull)
        name = "standard output" if descriptor == 1 else path
        key = os.path.realpath(path) if descriptor is None else descriptor
        if key in self._streams:
            raise UsageError(f"{name}: is given for two outputs; send one of them to a file")
        streams.check_writable(path)
        if stamp := streams.file_behind(path):
            # Two descriptors may share a file, as after 2>&1, but replacing it would lose one.
            if stamp.file in self._names.keys() - self._redirected:
                other = self._names[stamp.file]
                raise UsageError(f"{other}: is given for two outputs, once by redirection")
            self._redirected.add(stamp.file)
            self._names[stamp.file] = name
        waiting = self._scratch / f"stream-{len(self._streams)}"
        self._streams[key] = path, waiting
        return waiting

    def _refuse_input(self, path: str, real: Path) -> None:
        """What shows before any input is read."""
        for given in self._inputs:
            if _same(real, given):
                raise UsageError(f"{path}: is an input, and will not be written over")
            if any(_same(folder, given) for folder in real.parents):
                raise UsageError(f"{path}: lies inside the input folder {given}")

    def _commit(self) -> None:
        written = {real: staged for real, staged in self._staged.items() if staged.exists()}
        for real, temporary in written.items():
            if real.exists() and real.is_dir() != temporary.is_dir():
                kind = "folder" if real.is_dir() else "file"
                raise UsageError(f"{real}: is a {kind}, and the output is not")
        for path, waiting in self._streams.values():  # first, as these are the likelier to fail
            if waiting.exists():
                _send(waiting, path)
        try:
            for real, temporary in written.items():
                if real.exists():
                    shutil.copymode(real, temporary)
            for stale in self._stale:
                if Path(os.path.realpath(stale)) not in written:
                    stale.unlink(missing_ok=True)
            for real, temporary in written.items():
                temporary.replace(real)
        except OSError as error:
            raise RunError(f"cannot move the output into place: {error}") from error


def _same(path: Path, other: str) -> bool:
    try:
        return path.samefile(other)
    except OSError:
        return False


def _send(waiting: Path, path: str) -> None:
    with waiting.open("rb") as data, streams.open_stream(path) as out:
        while chunk := data.read(CHUNK_BYTES):
            streams.write_all(out, memoryview(chunk))
        out.flush()
