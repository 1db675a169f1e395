"""A worker's tasks in a row share one mapper and one file.

Were each task to cut up its own output by key, the pieces would number the tasks times the keys,
both of which grow with the workers.
"""

from pathlib import Path

from mrjob.step import MRStep

from mrlsh.shuffle.keys import Keyed
from mrlsh.shuffle.partitions import Part

_MOST_TASKS = 16  # a part's index is held in memory


class Shifts:
    """``step`` has the mapper that the tasks' blocks go through, if there is one."""

    def __init__(self, folder: Path, wire: str, step: MRStep | None) -> None:
        self._folder, self._wire, self._step = folder, wire, step
        self._part: Part | None = None
        self._tasks = 0

    def add(self, task: int, keyed: Keyed) -> None:
        if self._part is None:
            self._part, self._tasks = Part(self._folder / f"part-{task:05}", self._wire), 0
            self._part.write(self._call("mapper_init"))
        if step := self._step:
            keyed = (result for pair in keyed for result in step["mapper"](*pair) or ())
        self._part.write(keyed)
        self._tasks += 1
        if self._tasks == _MOST_TASKS:
            self.end()

    def end(self) -> None:
        if self._part is not None:
            self._part.write(self._call("mapper_final"))
            self._part.close()
            self._part = None

    def _call(self, name: str) -> Keyed:
        function = self._step[name] if self._step else None
        return iter((function and function()) or ())
