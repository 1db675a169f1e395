"""Outputs that cannot be moved into place: descriptors, pipes and devices."""

import fcntl
import os
import re
import sys
from contextlib import AbstractContextManager, nullcontext
from typing import IO

from mrlsh.errors import UsageError
from mrlsh.io.bytes.stamps import FileState, stamp_behind, stamp_of

STDOUT = "/dev/stdout"
_MOST_LINKS = 40  # as the kernel has it


def descriptor_of(path: str) -> int | None:
    """The descriptor of ours that a path stands for, as /dev/stdout does for 1."""
    for _ in range(_MOST_LINKS):
        if path == STDOUT:
            return 1
        folder, name = os.path.split(path)
        folder = os.path.realpath(folder)
        if re.fullmatch(rf"/(dev|proc/{os.getpid()}(/task/\d+)?)/fd", folder) and name.isdecimal():
            return int(name)
        if not os.path.islink(path):
            break
        path = os.path.join(folder, os.readlink(path))
    return None


def is_stream(path: str) -> bool:
    if descriptor_of(path) is not None:
        return True
    return os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path))


def check_writable(path: str) -> None:
    descriptor = descriptor_of(path)
    if descriptor is None:
        if not os.access(path, os.W_OK):
            raise UsageError(f"{path}: is write-protected")
    elif not _is_sys_stdout(descriptor):
        try:
            mode = fcntl.fcntl(descriptor, fcntl.F_GETFL) & os.O_ACCMODE
        except (OSError, OverflowError):
            mode = os.O_RDONLY
        if mode == os.O_RDONLY:
            raise UsageError(f"{path}: is not open for writing")


def file_behind(path: str) -> FileState | None:
    """The regular file, if any, that a descriptor is redirected to."""
    descriptor = descriptor_of(path)
    if descriptor is None:
        return None
    return stamp_behind(sys.stdout) if _is_sys_stdout(descriptor) else stamp_of(descriptor)


def open_stream(path: str) -> AbstractContextManager[IO[bytes]]:
    """A descriptor is used as it is: opening its path would truncate a file behind it."""
    descriptor = descriptor_of(path)
    if descriptor is None:
        return open(path, "wb")
    if _is_sys_stdout(descriptor):
        sys.stdout.flush()
        return nullcontext(sys.stdout.buffer)
    return open(descriptor, "wb", closefd=False)


def write_all(out: IO[bytes], data: memoryview) -> None:
    while data:  # unbuffered standard output may take only a part
        data = data[out.write(data) :]


def _is_sys_stdout(descriptor: int) -> bool:
    """A notebook's sys.stdout takes no bytes."""
    return descriptor == 1 and hasattr(sys.stdout, "buffer")
