"""What tells one file from another, and a file from what it was before a change."""

import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import IO, Any, NamedTuple

_first_opened: ContextVar[dict[Path, "FileState"]] = ContextVar("first_opened")


class FileState(NamedTuple):
    file: str
    """Equal under all the names of one file, links included."""
    size: int
    version: str
    """Differs once the file has been written to or replaced."""


def stamp_of(file: str | Path | int) -> FileState | None:
    """Of a path or a descriptor; None unless a regular file is there."""
    try:
        status = os.stat(file)
    except OSError:
        return None
    if not stat.S_ISREG(status.st_mode):
        return None
    # A program can set the modification time back, but not the time of the status change.
    version = f"{status.st_ino}:{status.st_mtime_ns}:{status.st_ctime_ns}"
    return FileState(f"{status.st_dev}:{status.st_ino}", status.st_size, version)


def stamp_behind(stream: IO[Any] | None) -> FileState | None:
    """Of the file, if any, that a stream is redirected to or from."""
    try:
        return stamp_of(stream.fileno()) if stream else None
    except (AttributeError, OSError, ValueError):  # a stream in memory, or a closed one
        return None


@contextmanager
def noting_opened() -> Iterator[dict[Path, FileState]]:
    """The input files that are opened in this block, each as it was before its first read."""
    stamps: dict[Path, FileState] = {}
    token = _first_opened.set(stamps)
    try:
        yield stamps
    finally:
        _first_opened.reset(token)


def note_opened(path: Path) -> None:
    stamps = _first_opened.get(None)
    if stamps is not None and path not in stamps and (stamp := stamp_of(path)):
        stamps[path] = stamp
