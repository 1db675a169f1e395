"""Messages between forked processes, as files in scratch space."""

import os
import select
import time
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import IO

_LOOK_SECONDS = 0.005  # how often to look, on a file system with no named pipes


class Mailbox:
    """A message has a name and one reader. The folder is made by the first to need it."""

    def __init__(self, scratch: Path) -> None:
        self.folder = scratch / f"mail-{os.urandom(8).hex()}"

    def put(self, name: str, *pieces: bytes) -> None:
        self.folder.mkdir(exist_ok=True)
        with (draft := self.folder / f"{name}.draft").open("wb") as file:
            file.writelines(pieces)
        draft.replace(self.folder / name)
        with suppress(OSError):  # nobody waits
            bell = os.open(self.folder / f"{name}.bell", os.O_WRONLY | os.O_NONBLOCK)
            try:
                os.write(bell, b"!")
            finally:
                os.close(bell)

    def has(self, name: str) -> bool:
        return (self.folder / name).exists()

    def open(self, name: str) -> IO[bytes]:
        """Waits for the message. If its sender fails, the driver ends this process."""
        if not self.has(name):
            self._wait(name)
        return (self.folder / name).open("rb", buffering=0)

    def remove(self, name: str) -> None:
        (self.folder / name).unlink()

    def _wait(self, name: str) -> None:
        self.folder.mkdir(exist_ok=True)
        path = self.folder / f"{name}.bell"
        with ExitStack() as stack:
            with suppress(OSError):
                os.mkfifo(path)
                stack.callback(path.unlink)
                stack.callback(os.close, bell := os.open(path, os.O_RDWR))
                ringing = select.poll()
                ringing.register(bell, select.POLLIN)
                while not self.has(name):
                    ringing.poll(1000)
            while not self.has(name):
                time.sleep(_LOOK_SECONDS)
