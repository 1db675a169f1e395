"""Data that can be unpacked only from their start: one process does that, and feeds the tasks."""

import shutil
import time
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import count
from pathlib import Path

from mrlsh.errors import InputError
from mrlsh.io.parallel.mailbox import Mailbox

_BLOCK, _END, _ERROR = b"b", b"e", b"!"
_WHOLE, _PASSING = "whole", "passing"
_BLOCKS_A_WORKER = 16  # how far the feeder runs ahead, once blocks are not kept
_PAUSE_SECONDS = 0.01
_SPARE_SHARE = 1 / 8


class Feed:
    """Blocks in scratch space, dealt to a fixed number of tasks in order.

    They stay for later passes, unless the run has taken an eighth of the room that was free.
    From then on each is removed as it is read.
    """

    def __init__(self, scratch: Path, tasks: int, size_to_keep: int | None = None) -> None:
        self.tasks, self._scratch, self._mail = tasks, scratch, Mailbox(scratch)
        free = shutil.disk_usage(scratch).free
        self._least_free = free * (1 - _SPARE_SHARE)
        if size_to_keep is None or size_to_keep > free * _SPARE_SHARE:
            self._mail.put(_PASSING)

    @property
    def is_kept(self) -> bool:
        """True once all the blocks are there to be read again."""
        return self._mail.has(_WHOLE)

    def discard(self) -> None:
        shutil.rmtree(self._mail.folder, ignore_errors=True)

    def fill(self, blocks: Iterable[tuple[float, bytes]], workers: int) -> None:
        """Each block comes with the share of the data that lies before it."""
        task = index = 0
        unread: deque[str] = deque()
        try:
            for share, block in blocks:
                while task < min(int(share * self.tasks), self.tasks - 1):
                    self._mail.put(f"{task}-{index}", _END)
                    task, index = task + 1, 0
                if self._is_passing():
                    unread.append(f"{task}-{index}")
                self._mail.put(f"{task}-{index}", _BLOCK, block)
                index += 1
                if len(unread) > _BLOCKS_A_WORKER * workers:
                    self._wait_until_read(unread.popleft())
        except InputError as error:  # for the task to raise, after the records before it
            self._mail.put(f"{task}-{index}", _ERROR, str(error).encode("utf-8", "surrogatepass"))
            return
        if not self._mail.has(_PASSING):
            self._mail.put(_WHOLE)
        for rest in range(task, self.tasks):
            self._mail.put(f"{rest}-{index if rest == task else 0}", _END)

    def blocks(self, task: int) -> Iterator[bytes]:
        for index in count():
            with self._mail.open(name := f"{task}-{index}") as message:
                kind, data = message.read(1), message.read()
            if self._mail.has(_PASSING):
                self._mail.remove(name)
            if kind == _ERROR:
                raise InputError(data.decode("utf-8", "surrogatepass"))
            if kind == _END:
                return
            yield data

    def all_blocks(self) -> Iterator[bytes]:
        """Of a feed that is kept."""
        return (block for task in range(self.tasks) for block in self.blocks(task))

    def _is_passing(self) -> bool:
        if self._mail.has(_PASSING):
            return True
        if is_short := shutil.disk_usage(self._scratch).free < self._least_free:
            self._mail.put(_PASSING)
        return is_short

    def _wait_until_read(self, name: str) -> None:
        while self._mail.has(name):
            time.sleep(_PAUSE_SECONDS)
