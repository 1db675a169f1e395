"""Settings for a process that is ours alone: the command, a worker or a streaming task."""

import ctypes
import gc
import signal
from contextlib import suppress

ENDINGS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
"""The signals that ask a process to end."""

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3


def tune() -> None:
    # A batch is thousands of short-lived containers and no cycles: collecting finds nothing.
    gc.freeze()
    gc.set_threshold(200_000)
    # glibc would return each batch's arrays to the system, which must clear them for the next.
    with suppress(AttributeError, OSError):
        libc = ctypes.CDLL(None)
        libc.mallopt(_M_MMAP_THRESHOLD, 32 << 20)
        libc.mallopt(_M_TRIM_THRESHOLD, 48 << 20)
