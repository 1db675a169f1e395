"""Blocks in the side files of a step."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import cast

from mrlsh.io.readers.remote import is_remote
from mrlsh.rounds import side_files
from mrlsh.rounds.task import Task
from mrlsh.shuffle import frames
from mrlsh.shuffle.table import Block, Table


@contextmanager
def writing(task: Task, name: str) -> Iterator[Callable[[Table], None]]:
    """A new file of this step. On one machine, compressing would cost more than it saves."""
    assert task.plan.step
    folder = task.plan.step.folder
    with task.side_files.path(folder, name).open("wb") as file:
        yield partial(frames.write, file, compress=is_remote(folder))


def read(task: Task, step: str, name: str, _kind: type[Block]) -> Iterator[Block]:
    assert task.plan.step
    with side_files.opened(task.plan.step.earlier[step], name) as file:
        yield from cast("Iterator[Block]", frames.read(file))
