"""Forked workers that take tasks by number and answer in JSON.

They inherit all they need, so nothing is pickled and a script needs no ``__main__`` guard.
Unlike a multiprocessing pool, this notices a worker that dies, and none outlives the driver.
"""

import json
import math
import os
import signal
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, suppress
from multiprocessing.connection import Connection, Pipe, wait
from pathlib import Path
from typing import Any, cast

from mrlsh.errors import InputError, MrlshError, RunError
from mrlsh.rounds.mrjobs import failures
from mrlsh.runners import forking

Work = Callable[[int], Any]


def usable_cores() -> int:
    """The cores that this process may use, within its container's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    with suppress(OSError, ValueError):
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text().split())
        return min(cores or 1, math.ceil(quota / period))
    return cores or 1


def run_tasks(
    work: Work,
    count: int,
    workers: int,
    feeders: Sequence[Callable[[], None]] = (),
    closes: bool = False,
) -> Generator[tuple[int, Any], None, None]:
    """Each task's number and result, as they finish. Close the iterator to end the workers.

    The tasks start in order; with no workers, in this process. The ``feeders`` that they wait for
    start in order too, in processes of their own. With ``closes``, each worker ends with one more
    task, of the number ``count``.
    """
    if not workers:
        yield from ((task, work(task)) for task in range(count + 1 if closes else count))
        return
    with ExitStack() as stack:
        lifeline = stack.enter_context(forking.lifeline())
        feeding, feeds = [], iter(range(len(feeders)))
        for _ in feeders[:workers]:
            feeding.append(_Worker(lambda number: feeders[number](), lifeline, stack))
            feeding[-1].give(next(feeds))
        pool = [_Worker(work, lifeline, stack) for _ in range(min(count, workers))]
        yield from _share_out(pool, iter(range(count)), count if closes else None, feeding, feeds)


def _share_out(
    pool: list["_Worker"],
    tasks: Iterator[int],
    last: int | None,
    feeders: list["_Worker"],
    feeds: Iterator[int],
) -> Iterator[tuple[int, Any]]:
    busy = {worker.pipe: worker for worker in pool if worker.give(next(tasks))}
    feeding = {feeder.pipe: feeder for feeder in feeders}
    errors: dict[int, MrlshError] = {}
    # After a bad record the earlier tasks finish, so that the first bad record is the one named.
    while any(worker.task < min(errors, default=math.inf) for worker in busy.values()):
        for pipe in cast(list[Connection], wait([*busy, *feeding])):
            if pipe in feeding:
                feeding[pipe].answer()
                if not feeding[pipe].give(next(feeds, None)):
                    del feeding[pipe]
                continue
            worker = busy.pop(pipe)
            task = worker.task
            try:
                result = worker.answer()
            except InputError as error:
                errors[task] = error
                continue
            if not errors and worker.give(None if task == last else next(tasks, last)):
                busy[worker.pipe] = worker
            yield task, result
    if errors:
        raise errors[min(errors)]


class _Worker:
    def __init__(self, work: Work, lifeline: int, stack: ExitStack) -> None:
        self.task, self._status = -1, cast(int | None, None)
        with forking.undisturbed():
            self.pipe, theirs = Pipe()
            with theirs:
                self._pid = forking.fork(lambda: _serve(work, theirs), lifeline)
                stack.callback(self._end)

    def give(self, task: int | None) -> bool:
        if task is None:
            with suppress(OSError):
                self.pipe.send_bytes(b"")  # it exits while the others finish
            return False
        self.task = task
        with suppress(OSError):  # a dead worker is noticed by its silence
            self.pipe.send_bytes(b"%d" % task)
        return True

    def answer(self) -> Any:
        try:
            reply = json.loads(self.pipe.recv_bytes())
        except (EOFError, OSError):
            status = self._end()
            how = f"by {signal.Signals(-status).name}" if status < 0 else f"with status {status}"
            advice = "; if memory ran out, lower --workers" if status == -signal.SIGKILL else ""
            raise RunError(f"a worker process was ended {how}{advice}") from None
        if "error" in reply:
            raise failures.from_json(reply["error"])
        return reply["result"]

    def _end(self) -> int:
        if self._status is None:
            self._status = 0
            with suppress(ProcessLookupError, ChildProcessError):  # the host may reap children
                os.kill(self._pid, signal.SIGKILL)
                self._status = os.waitstatus_to_exitcode(os.waitpid(self._pid, 0)[1])
            self.pipe.close()
        return self._status


def _serve(work: Work, pipe: Connection) -> None:
    while task := pipe.recv_bytes():
        try:
            with failures.as_run_errors():
                reply = {"result": work(int(task))}
        except Exception as error:
            reply = {"error": failures.to_json(error)}
        pipe.send_bytes(json.dumps(reply).encode())
