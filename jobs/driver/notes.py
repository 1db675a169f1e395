"""What the tasks said of single records. There may be too many to hold."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from lsh_core.arrays import Ints
from mrlsh.shuffle.blocks import Notes
from mrlsh.shuffle.sorting import in_order
from mrlsh.shuffle.spill import Spool

_BUDGET = 4 << 20


class NoteBook:
    def __init__(self, folder: str) -> None:
        self._folder = folder
        self._topics: dict[str, Spool[Notes]] = {}

    def add(self, block: Notes) -> None:
        topics, numbers = np.unique(block.topic.to_strings(), return_inverse=True)
        for number, notes in block.split(numbers):
            self._topics.setdefault(str(topics[number]), Spool(_BUDGET, self._folder)).append(notes)

    def on(self, topic: str) -> Iterator[tuple[int, str]]:
        """The position and text of each note, in the order of the input."""
        for block in in_order(self._topics.get(topic, ()), _by_position, _BUDGET, self._folder):
            yield from zip(block.position.tolist(), block.text.to_strings(), strict=True)

    def first(self, topic: str, count: int) -> list[tuple[int, str]]:
        return list(islice(self.on(topic), count))


def _by_position(notes: Notes) -> Ints:
    return np.argsort(notes.position, kind="stable")
