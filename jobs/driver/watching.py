"""Progress for a writer that reports none, from the size of what it has written."""

import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from mrlsh.runners.engine import Progress

_SHORTEST_PAUSE = 0.2
_PAUSES_A_LOOK = 50  # a folder of many files takes a while to add up


@contextmanager
def watching(target: Path, expected_bytes: float, progress: Progress) -> Iterator[None]:
    """``target`` is a file or a folder. A compressed one ends short of what is expected."""
    done = threading.Event()

    def watch() -> None:
        pause = _SHORTEST_PAUSE
        while not done.wait(pause):
            start = time.thread_time()
            with suppress(OSError):  # it may not exist yet
                progress("writing", min(_size(target) / max(expected_bytes, 1), 1))
            pause = max(_SHORTEST_PAUSE, _PAUSES_A_LOOK * (time.thread_time() - start))

    thread = threading.Thread(target=watch, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def _size(path: Path) -> int:
    if not path.is_dir():
        return path.stat().st_size
    return sum(
        os.path.getsize(f"{folder}/{name}") for folder, _, names in os.walk(path) for name in names
    )
