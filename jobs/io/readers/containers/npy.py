"""NumPy's .npy files."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import IO, Any, Self

import numpy as np
from numpy.lib import format as npy_format
from numpy.typing import NDArray

from mrlsh.config.reading import Reading
from mrlsh.errors import InputError, UsageError
from mrlsh.io.fields import usual_holds
from mrlsh.io.readers.base import FileSource, Removed, damaged_as, kept_mask, split_bytes
from mrlsh.io.records import Layout, collect
from mrlsh.io.source import BATCH_BYTES, BATCH_RECORDS, Batch, Split
from mrlsh.messages import too_long


class NpySource(FileSource):
    """A matrix with one vector a row. Rows are numbered from 0."""

    format = "npy"
    unit = "row"
    holds = "vector"
    has_ids = False

    def __init__(self, path: Path, label: str, reading: Reading) -> None:
        if usual_holds(reading) != "vector":
            raise UsageError(f"{label}: vectors need --metric cosine, euclidean or hamming")
        if reading.id_field or reading.text_field or reading.extra_fields:
            raise UsageError(f"{label}: a .{self.format} file has no fields to name")
        self.path, self.label = path, label
        self.layout = Layout(self.format, self.holds, reading.expects)
        matrix = self._map()
        if matrix.ndim != 2 or matrix.dtype.kind not in "biuf" or not matrix.shape[1]:
            raise InputError(
                f"{label}: holds {matrix.dtype.name} in the shape {matrix.shape}, "
                "where numbers in the shape (vectors, dimensions) are expected"
            )
        self.dtype, (self.count, self.dimensions) = matrix.dtype, matrix.shape
        self.size, self.row_bytes = matrix.nbytes, self.dimensions * matrix.itemsize
        if self.row_bytes > reading.max_record_bytes:
            raise too_long(self.where(0), reading.max_record_bytes)
        self.step = min(max(BATCH_BYTES // self.row_bytes, 1), BATCH_RECORDS)

    def pieces(self, rows: range | None = None) -> Iterator[Callable[[], Batch]]:
        return (partial(self._parse, part) for part in _parts(rows or range(self.count), self.step))

    def splits(self, workers: int) -> list[Split]:
        step = max(split_bytes(self.size, workers) // self.row_bytes, 1)
        parts = _parts(range(self.count), step)
        return [partial(self._read_rows, part) for part in parts] or [self.batches]

    @property
    def shape(self) -> Hashable:
        return self.format, self.dtype, self.dimensions

    @classmethod
    def write_kept(cls, shards: Sequence[tuple[Self, Removed]], out: IO[bytes]) -> None:
        first = shards[0][0]
        count = sum(source.count - len(removed) for source, removed in shards)
        shape = (count, first.dimensions)
        header = {"descr": first.dtype.str, "fortran_order": False, "shape": shape}
        npy_format.write_array_header_1_0(out, header)
        for source, removed in shards:
            out.writelines(rows.tobytes() for rows in source.kept_rows(removed))

    def kept_rows(self, removed: Removed) -> Iterator[NDArray[Any]]:
        """Some at a time, with shape (rows, dimensions)."""
        for rows in _parts(range(self.count), self.step):
            yield self._copy(rows)[kept_mask(removed, rows.start, len(rows))]

    def _map(self) -> NDArray[Any]:
        with damaged_as("npy", self.label), warnings.catch_warnings(action="ignore"):
            return npy_format.open_memmap(self.path, "r")

    def _copy(self, rows: range) -> NDArray[Any]:
        # Mapped anew each time, so that the pages read do not add up in this process's memory.
        return np.array(self._map()[rows.start : rows.stop], order="C")

    def _read_rows(self, rows: range) -> Iterator[Batch]:
        return self.parsed(self.pieces(rows))

    def _parse(self, rows: range) -> Batch:
        matrix = self._copy(rows).astype(self.dtype.newbyteorder("="), copy=False)
        if self.layout.expects != "code" or self.dtype.kind != "f":
            return Batch([], matrix, rows)
        if np.all((matrix == np.trunc(matrix)) & (np.abs(matrix) <= np.float64(2**53))):
            return Batch([], matrix.astype(np.int64), rows)
        return collect(rows, matrix.tolist(), lambda row: ("", self.layout.numbers(map(str, row))))


def _parts(rows: range, step: int) -> list[range]:
    return [rows[start : start + step] for start in range(0, len(rows), step)]
