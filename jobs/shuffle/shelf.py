"""Contents that stay where their mapper wrote them, while only tickets go through the shuffle.

On one machine every task can read every file. So a content need not be copied from step to step
and from cell to cell: it is written once, and read only for a pair that has passed its sketches.
"""

import os
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import numpy as np

from lsh_core.arrays import Array, Ints, Words, offsets_of, run_bounds
from lsh_core.ragged import Ragged
from mrlsh.shuffle.packed import damaged
from mrlsh.shuffle.tiles import tiles

_TICKET = np.dtype([("file", "<i8"), ("start", "<i8"), ("size", "<i8"), ("checksum", "<u8")])


def shelve(folder: str, contents: Ragged) -> Ragged:
    """Append the contents to this process's file, and give their tickets as rows of bytes."""
    tickets = np.empty(len(contents), _TICKET)
    with Path(folder, str(os.getpid())).open("ab") as file:
        tickets["file"], tickets["start"] = os.getpid(), file.tell() + contents.offsets[:-1]
        file.write(contents.data.data)
    tickets["size"], tickets["checksum"] = contents.lengths, _checksums(contents)
    return Ragged.from_matrix(tickets[:, None])


class ShelvedRows:
    """Shelved contents by document number. Those read last stay in memory, up to the budget."""

    def __init__(self, count: int, budget: int, folder: str) -> None:
        self._folder = folder
        self._tickets = np.zeros(count, _TICKET)
        self._memory = np.empty(budget, np.uint8)
        self._row_of = np.full(count, -1, np.int32)
        self._held, self._offsets = np.empty(0, np.int64), np.zeros(1, np.int64)

    def add(self, numbers: Ints, tickets: Ragged) -> None:
        self._tickets[numbers] = tickets.data.view(_TICKET)

    def is_complete(self) -> bool:
        return bool(self._tickets["size"].all())

    def tiles(
        self, left: Ints, right: Ints, size: int
    ) -> Iterator[tuple[Ints, Ragged, Ints, Ints]]:
        """As ``RowStore.tiles``. A tile's rows last only until the next is asked for."""
        for pairs, documents in tiles(left, right, self._tickets["size"], size):
            self._hold(documents)
            rows = Ragged(self._memory[: self._offsets[-1]], self._offsets)
            yield pairs, rows, self._row_of[left[pairs]], self._row_of[right[pairs]]

    def _hold(self, documents: Ints) -> None:
        sizes, absent = self._tickets["size"], documents[self._row_of[documents] < 0]
        if self._offsets[-1] + sizes[absent].sum() > len(self._memory):
            self._row_of[self._held] = -1
            self._held, self._offsets, absent = self._held[:0], self._offsets[:1], documents
            if sizes[absent].sum() > len(self._memory):  # a single pair
                self._memory = np.empty(sizes[absent].sum(), np.uint8)
        absent = absent[np.lexsort((self._tickets["start"][absent], self._tickets["file"][absent]))]
        start, offsets = self._offsets[-1], offsets_of(sizes[absent])
        self._read(
            self._tickets[absent], Ragged(self._memory[start : start + offsets[-1]], offsets)
        )
        self._row_of[absent] = len(self._held) + np.arange(len(absent))
        self._held = np.append(self._held, absent)
        self._offsets = np.append(self._offsets, start + offsets[1:])

    def _read(self, tickets: Array, rows: Ragged) -> None:
        """Rows that lie end to end in a file take one call."""
        target = rows.data.data
        for first, last in pairwise(run_bounds(tickets["file"]).tolist()):
            starts, offsets = tickets["start"][first:last], rows.offsets[first : last + 1]
            runs = run_bounds(starts - offsets[:-1])
            spans = zip(starts[runs[:-1]].tolist(), pairwise(offsets[runs].tolist()), strict=True)
            with Path(self._folder, str(tickets["file"][first])).open("rb", buffering=0) as file:
                for start, (low, high) in spans:
                    if os.preadv(file.fileno(), [target[low:high]], start) != high - low:
                        raise damaged("a file was cut short")
        if not np.array_equal(_checksums(rows), tickets["checksum"]):
            raise damaged("its checksum does not match")


def _checksums(rows: Ragged) -> Words:
    return rows.digests()[:, 0]
