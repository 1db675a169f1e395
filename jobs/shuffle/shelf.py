"""Contents that stay where their mapper wrote them, while only tickets go through the shuffle.

On one machine every task can read every file. So a content need not be copied from step to step
and from cell to cell: it is written once, and read only for a pair that has passed its sketches.
"""

import os
from itertools import groupby, pairwise
from operator import itemgetter
from pathlib import Path

import numpy as np

from lsh_core.arrays import Array, Ints, Words, run_bounds
from lsh_core.ragged import Ragged
from mrlsh.shuffle.packed import damaged

_TICKET = np.dtype([("file", "<i8"), ("start", "<i8"), ("size", "<i8"), ("checksum", "<u8")])


def shelve(folder: str, contents: Ragged) -> Ragged:
    """Append the contents to this process's file, and give their tickets as rows of bytes."""
    tickets, as_bytes = np.empty(len(contents), _TICKET), contents.view(np.uint8)
    with Path(folder, str(os.getpid())).open("ab") as file:
        tickets["file"], tickets["start"] = os.getpid(), file.tell() + as_bytes.offsets[:-1]
        file.write(as_bytes.data.data)
    tickets["size"], tickets["checksum"] = as_bytes.lengths, _checksums(contents)
    return Ragged.from_matrix(tickets[:, None])


class ShelvedRows:
    """Shelved contents by document number, as a RowStore has them. Their items are of one type."""

    def __init__(self, count: int, folder: str, item: type[np.generic]) -> None:
        self._folder, self._item = folder, item
        self._tickets = np.zeros(count, _TICKET)

    def add(self, numbers: Ints, tickets: Ragged) -> None:
        self._tickets[numbers] = tickets.data.view(_TICKET)

    def is_complete(self) -> bool:
        return bool(self.sizes.all())

    @property
    def sizes(self) -> Ints:
        return self._tickets["size"]

    def take(self, numbers: Ints) -> tuple[Ints, Ragged]:
        """The documents in the order in which they are stored, and their rows."""
        numbers = numbers[np.lexsort([self._tickets[key][numbers] for key in ("start", "file")])]
        tickets = self._tickets[numbers]
        rows = Ragged.from_lengths(np.empty(tickets["size"].sum(), np.uint8), tickets["size"])
        self._read(tickets, rows)
        rows = rows.view(self._item)
        if not np.array_equal(_checksums(rows), tickets["checksum"]):
            raise damaged("its checksum does not match")
        return numbers, rows

    def _read(self, tickets: Array, rows: Ragged) -> None:
        """Rows that lie end to end in a file take one call."""
        files, starts, target = tickets["file"], tickets["start"], rows.data.data
        runs = run_bounds(files, starts - rows.offsets[:-1])
        bounds, firsts = pairwise(rows.offsets[runs].tolist()), runs[:-1]
        reads = zip(files[firsts].tolist(), starts[firsts].tolist(), bounds, strict=True)
        for file, own in groupby(reads, itemgetter(0)):
            descriptor = os.open(f"{self._folder}/{file}", os.O_RDONLY)
            try:
                for _, start, (low, high) in own:
                    if os.preadv(descriptor, [target[low:high]], start) != high - low:
                        raise damaged("a file was cut short")
            finally:
                os.close(descriptor)


def _checksums(rows: Ragged) -> Words:
    """A sum is the quicker, but only rows of whole words have one. No row is empty."""
    if rows.data.dtype != np.uint64:
        return rows.digests()[:, 0]
    sums: Words = np.add.reduceat(rows.data, rows.offsets[:-1])
    return sums
