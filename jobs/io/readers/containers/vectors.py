"""Matrices in .fvecs and .npz files."""

from __future__ import annotations

import shutil
import tempfile
import zipfile
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace
from typing import IO, Any, Self, cast

import numpy as np
from numpy.lib import format as npy_format
from numpy.typing import NDArray

from mrlsh.config.reading import Reading
from mrlsh.errors import InputError, UsageError
from mrlsh.io.bytes.compression import opened
from mrlsh.io.fields import find_content, find_id
from mrlsh.io.readers.base import Removed, damaged_as, kept_mask
from mrlsh.io.readers.containers.npy import NpySource
from mrlsh.io.source import Batch
from mrlsh.messages import listed, quoted


class FvecsSource(NpySource):
    """Each row is its length as int32, and then so many float32, all little-endian."""

    format = "fvecs"

    @classmethod
    def write_kept(cls, shards: Sequence[tuple[Self, Removed]], out: IO[bytes]) -> None:
        for source, removed in shards:
            for rows in source.kept_rows(removed):
                out.write(np.insert(rows.view("<i4"), 0, source.dimensions, axis=1).tobytes())

    def _map(self) -> NDArray[Any]:
        with opened(self.path, self.label) as stream:
            length = int.from_bytes(stream.read(4), "little", signed=True)
        size = self.path.stat().st_size
        if not size:
            return np.empty((0, 1), "<f4")
        if length < 1 or size % (4 * length + 4):
            raise InputError(
                f"{self.label}: is truncated, or no fvecs: its {size:,} bytes are not whole "
                f"vectors of {length:,} numbers, as the first one states"
            )
        return np.memmap(self.path, "<f4", "r").reshape(-1, length + 1)[:, 1:]

    def _copy(self, rows: range) -> NDArray[Any]:
        words = np.memmap(self.path, "<i4", "r").reshape(-1, self.dimensions + 1)
        if len(odd := np.flatnonzero(words[rows.start : rows.stop, 0] != self.dimensions)):
            place = self.where(rows[odd[0]])
            raise InputError(f"{place}: does not have {self.dimensions:,} numbers, as row 0 has")
        return super()._copy(rows)


class NpzSource(NpySource):
    """One array holds the vectors. Those with as many rows are their other fields."""

    format = "npz"

    def __init__(self, path: Path, label: str, reading: Reading, scratch: Path) -> None:
        self.archive, self.label, self.scratch = path, label, scratch
        with self._open() as archive:
            members = [name for name in archive.namelist() if name.endswith(".npy")]
            self.headers = {name[:-4]: _header(archive, name) for name in members}
        self.name = self._choose(reading)
        plain = replace(reading, id_field=None, text_field=None, extra_fields=())
        super().__init__(self._unpack(self.name), label, plain)
        self.fields = [n for n, (shape, _) in self.headers.items() if shape[:1] == (self.count,)]
        id_name = None if reading.no_ids else reading.id_field or self._usual_id(reading)
        self.ids = self._column(id_name) if id_name else None
        self.extras = [self._column(name) for name in reading.extra_fields]
        self.has_ids = self.ids is not None
        self.assumed = [f"vectors from {quoted(self.name)}"]
        self.assumed += [f"ids from {quoted(id_name)}"] if id_name else []

    @property
    def shape(self) -> Hashable:
        return self.format, self.label  # the arrays that are no fields could not be joined

    def check_writable(self) -> None:
        for name, (_, dtype) in self.headers.items():
            if dtype.hasobject and name in self.fields:
                raise self._pickled(name)

    @classmethod
    def write_kept(cls, shards: Sequence[tuple[Self, Removed]], out: IO[bytes]) -> None:
        ((source, removed),) = shards
        source.check_writable()
        onward = cast("IO[bytes]", SimpleNamespace(write=out.write, flush=out.flush))  # no seeking
        with zipfile.ZipFile(source.archive) as archive, zipfile.ZipFile(onward, "w") as copy:
            for member in archive.infolist():
                entry, name = zipfile.ZipInfo(member.filename), member.filename[:-4]
                entry.compress_type = member.compress_type
                with copy.open(entry, "w", force_zip64=True) as file:
                    if name == source.name:
                        super().write_kept(shards, file)
                    elif name in source.fields:
                        array = npy_format.open_memmap(source._unpack(name), "r")
                        npy_format.write_array(file, array[kept_mask(removed, 0, source.count)])
                    else:
                        with archive.open(member) as original:
                            shutil.copyfileobj(original, file)

    def _parse(self, rows: range) -> Batch:
        batch = super()._parse(rows)
        numbers = np.asarray(batch.numbers, np.int64)
        if self.ids is not None:
            batch.names = list(map(str, _values(self.ids[numbers])))
        batch.extras = [_values(column[numbers]) for column in self.extras]
        return batch

    def _choose(self, reading: Reading) -> str:
        if {"format", "shape", "data"} <= self.headers.keys():
            raise InputError(
                f"{self.label}: is a sparse matrix; load it with scipy.sparse.load_npz, and give "
                "it to mrlsh in Python"
            )
        names = [n for n, (s, kind) in self.headers.items() if len(s) == 2 and kind.kind in "biuf"]
        if reading.more_text_fields:
            raise UsageError(f"{self.label}: one array holds the vectors; give one --text-field")
        if reading.text_field in names:
            return str(reading.text_field)
        if (index := find_content(names, reading)) is not None:
            return names[index]
        if len(names) == 1 and not reading.text_field:
            return names[0]
        raise InputError(
            f"{self.label}: name a matrix of numbers with --text-field; it has {listed(names)}"
        )

    def _usual_id(self, reading: Reading) -> str | None:
        names = [name for name in self.fields if len(self.headers[name][0]) == 1]
        names = [name for name in names if not self.headers[name][1].hasobject]
        index = find_id([name.removesuffix("s") for name in names], reading)
        return None if index is None else names[index]

    def _column(self, name: str) -> NDArray[Any]:
        if name not in self.fields or len(self.headers[name][0]) != 1:
            raise InputError(
                f"{self.label}: has no array {quoted(name)} with one value for each vector; "
                f"its arrays are {listed(list(self.headers))}"
            )
        if self.headers[name][1].hasobject:
            raise self._pickled(name)
        with damaged_as("npz", self.label):
            return npy_format.open_memmap(self._unpack(name), "r")

    def _pickled(self, name: str) -> InputError:
        return InputError(
            f"{self.label}: {quoted(name)} holds pickled objects, which are unsafe to load; "
            "save it with .astype(str)"
        )

    def _unpack(self, name: str) -> Path:
        """An array as a file of its own, which can be mapped."""
        with tempfile.NamedTemporaryFile(dir=self.scratch, delete=False) as copy:
            with self._open() as archive, archive.open(f"{name}.npy") as member:
                shutil.copyfileobj(member, copy)
            return Path(copy.name)

    @contextmanager
    def _open(self) -> Iterator[zipfile.ZipFile]:
        with (
            damaged_as("npz", self.label),
            opened(self.archive, self.label) as stream,
            zipfile.ZipFile(stream) as archive,
        ):
            yield archive


def _header(archive: zipfile.ZipFile, member: str) -> tuple[tuple[int, ...], np.dtype[Any]]:
    with archive.open(member) as file:
        if npy_format.read_magic(file) == (1, 0):
            shape, _, dtype = npy_format.read_array_header_1_0(file)
        else:
            shape, _, dtype = npy_format.read_array_header_2_0(file)
    return shape, dtype


def _values(column: NDArray[Any]) -> list[Any]:
    if column.dtype.kind == "S":
        column = np.strings.decode(column, "utf-8", "backslashreplace")
    return list(column.tolist())
