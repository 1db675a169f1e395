"""What each part of a file must know of the parts before it, such as the number of their lines."""

import marshal
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar

from mrlsh.errors import InputError
from mrlsh.io.parallel.mailbox import Mailbox

Item = TypeVar("Item")
Result = TypeVar("Result")


class Relay:
    """A state of plain values, which each task takes from the one before and hands to the next.

    The tasks must start in order. They wait little, if the work lies in making the items and in
    using the results, and not in the steps between.
    """

    def __init__(self, scratch: Path, tasks: int, first_state: Any) -> None:
        self._mail, self._tasks, self._first_state = Mailbox(scratch), tasks, first_state

    def run(
        self,
        task: int,
        items: Iterable[Item],
        step: Callable[[Any, Item], tuple[Any, Result]],
        most_held: int,
    ) -> Iterator[Result]:
        """The result of each item. ``step`` turns a state and an item into a state and a result.

        A task with over ``most_held`` items keeps the next one waiting, to bound its memory.
        """
        items = made_ahead(iter(items), most_held if task else 0)
        state, results = self._take(task), []
        try:
            for item in items:
                state, result = step(state, item)
                results.append(result)
                if len(results) > most_held or self._tasks == 1:
                    yield from _drained(results)
        except InputError:
            yield from _drained(results)  # they may hold an earlier fault
            raise
        if task + 1 < self._tasks:
            self._mail.put(str(task + 1), marshal.dumps(state))
        yield from _drained(results)

    def _take(self, task: int) -> Any:
        if not task:
            return self._first_state
        with self._mail.open(str(task)) as message:
            self._mail.remove(str(task))
            return marshal.loads(message.read())


def write_placed(path: Path, pieces: Iterable[tuple[int, bytes | memoryview]]) -> None:
    """Each at the offset that a relay gave it, in a file that other tasks write to as well."""
    with path.open("r+b") as out:
        for offset, data in pieces:
            out.seek(offset)
            out.write(data)


def made_ahead(items: Iterator[Item], count: int) -> Iterator[Item]:
    """The same items, of which ``count`` are made at once. An error keeps its place among them."""
    made: list[Item] = []
    failure = None
    try:
        made.extend(islice(items, count))
    except InputError as error:
        failure = error

    def replay() -> Iterator[Item]:
        yield from _drained(made)
        if failure:
            raise failure
        yield from items

    return replay()


def _drained(items: list[Item]) -> Iterator[Item]:
    """Each is freed once it has been used."""
    items.reverse()
    while items:
        yield items.pop()
