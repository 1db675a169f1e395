"""Cutting a file at line ends, so that workers can read it side by side and still number lines."""

import io
import mmap
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

_READ_BYTES = 256 << 10


class Span(NamedTuple):
    """The bytes of some whole lines of an uncompressed file, and the number of the first."""

    start: int
    stop: int
    line: int


class Spans:
    """A span's first line follows from the counts of those before it.

    Each reader counts its own span first, and posts that in memory which forked processes share.
    One that finds a count missing makes it itself, so none waits for another.
    """

    def __init__(self, path: Path, start: int, size: int, newline: bytes, span_bytes: int) -> None:
        self._path, self._newline, self._bounds = path, newline, [start]
        while self._bounds[-1] < size:
            self._bounds.append(self._line_end(self._bounds[-1] + span_bytes, size))
        self._counts = np.frombuffer(mmap.mmap(-1, 8 * len(self._bounds)), np.int64)

    def __len__(self) -> int:
        return len(self._bounds) - 1

    def __getitem__(self, index: int) -> Span:
        # Every span but the last ends a line, so 0 can stand for a missing count.
        for each in reversed(range(min(index + 1, len(self) - 1))):
            if not self._counts[each]:
                self._counts[each] = sum(
                    np.count_nonzero(np.frombuffer(chunk, np.uint8) == self._newline[0])
                    for _, chunk in self._chunks(*self._bounds[each : each + 2])
                )
        return Span(
            self._bounds[index], self._bounds[index + 1], 1 + int(self._counts[:index].sum())
        )

    def _line_end(self, start: int, size: int) -> int:
        for offset, chunk in self._chunks(start, size):
            if (found := chunk.find(self._newline)) >= 0:
                return offset + found + 1
        return size

    def _chunks(self, start: int, stop: int) -> Iterator[tuple[int, bytes]]:
        with io.FileIO(self._path) as stream:
            stream.seek(start)
            for offset in range(start, stop, _READ_BYTES):
                yield offset, stream.read(min(_READ_BYTES, stop - offset))
