"""The cores that a writer may use."""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from typing import Any, Generic, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")
Forks = Callable[[Callable[[int], Any], int, int], Iterable[tuple[int, Any]]]
"""Runs so many numbered tasks on so many forked workers, and starts them in order."""


class Cores:
    def __init__(self, count: int = 1, forks: Forks | None = None) -> None:
        self.count, self.forks = count, forks if count > 1 else None
        self.turns = threading.Semaphore(count)

    def map(self, work: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        """In order, by threads: for work that is done outside the interpreter."""
        with closing(Conveyor(work, self)) as conveyor:
            for item in items:
                yield from conveyor.put(item)
            yield from conveyor.rest()

    def run(self, task: Callable[[int], Result], count: int) -> list[Result]:
        """Numbered tasks, by forks if there are any. Their results must fit JSON."""
        if not self.forks or count == 1:
            return list(map(task, range(count)))
        results = dict(self.forks(task, count, self.count))
        return [results[number] for number in range(count)]


class Conveyor(Generic[Item, Result]):
    """Items go in, and their results come out in order. All conveyors share the cores."""

    def __init__(self, work: Callable[[Item], Result], cores: Cores) -> None:
        from concurrent.futures import Future, ThreadPoolExecutor

        self._work, self._cores = work, cores
        self._threads = ThreadPoolExecutor(cores.count)
        self._pending: deque[Future[Result]] = deque()

    def put(self, item: Item) -> list[Result]:
        """Gives the results that are due."""
        if self._cores.count == 1:
            return [self._work(item)]
        self._pending.append(self._threads.submit(self._in_turn, item))
        return [self._pending.popleft().result()] if len(self._pending) > self._cores.count else []

    def rest(self) -> Iterator[Result]:
        while self._pending:
            yield self._pending.popleft().result()

    def close(self) -> None:
        self._threads.shutdown(cancel_futures=True)

    def _in_turn(self, item: Item) -> Result:
        with self._cores.turns:
            return self._work(item)
