"""Parquet."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from itertools import accumulate
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mrlsh.config.reading import Reading
from mrlsh.errors import InputError
from mrlsh.io.bytes.compression import CHUNK_BYTES, opened
from mrlsh.io.fields import DOUBT_ROWS, choose_fields, describe_fields, doubt_content, usual_holds
from mrlsh.io.readers.base import FileSource, damaged_as, runs, split_bytes
from mrlsh.io.records import Layout, Record, collect, name_of
from mrlsh.io.source import BATCH_BYTES, BATCH_RECORDS, Batch, Split
from mrlsh.messages import import_extra, too_long


class ParquetSource(FileSource):
    """Rows are numbered from 1."""

    format = "parquet"
    unit = "row"

    def __init__(self, path: Path, label: str, reading: Reading) -> None:
        self.path, self.label, self.limit = path, label, reading.max_record_bytes
        with self._file() as file:
            self.schema = file.schema_arrow
            groups = [file.metadata.row_group(index) for index in range(file.num_row_groups)]
            self.group_sizes = [max(group.total_byte_size, 1) for group in groups]
            self.group_starts = list(accumulate((group.num_rows for group in groups), initial=1))
            fields = list(_leaves(self.schema, ()))
        self.size = sum(self.group_sizes)
        names = [".".join(path) for path, _ in fields]
        id_index, index = choose_fields(names, reading, label)
        self.has_ids = id_index is not None
        is_set = reading.expects == "text" and _is_list(fields[index][1])
        self.holds = "set" if is_set else usual_holds(reading)
        id_path = () if id_index is None else fields[id_index][0]
        self.layout = Layout(
            self.format, self.holds, reading.expects, self.has_ids, id_path, fields[index][0]
        )
        self.assumed = describe_fields(".".join(id_path) or None, names[index], self.holds, reading)
        if reading.expects == "text" and not reading.text_field:
            self.doubts = self._doubt_content(_larger_texts(fields, index, groups), reading)

    def pieces(self, groups: Sequence[int] | None = None) -> Iterator[Callable[[], Batch]]:
        paths = filter(None, (self.layout.id_path, self.layout.content_path))
        columns = list(dict.fromkeys(path[0] for path in paths))
        for first, rows in self.rows(groups, columns):
            # Dictionary encoding hides the true size until the rows are read.
            step = max(1, rows.num_rows * BATCH_BYTES // max(rows.nbytes, 1))
            for start in range(0, rows.num_rows, step):
                yield partial(self._parse, rows.slice(start, step), first + start)

    def splits(self, workers: int) -> list[Split]:
        if len(self.group_sizes) < 2 * workers:
            return super().splits(workers)
        groups = range(len(self.group_sizes))
        parts = runs(groups, self.group_sizes.__getitem__, split_bytes(self.size, workers))
        return [partial(self._read_groups, part) for part in parts]

    @property
    def shape(self) -> Hashable:
        return self.format, tuple(sorted(self.schema.names))

    def rows(
        self, groups: Sequence[int] | None = None, columns: list[str] | None = None, **options: Any
    ) -> Iterator[tuple[int, Any]]:
        """Arrow batches, each with the number of its first row. ``options`` are ParquetFile's."""
        with self._file(**options) as file:
            for group in range(len(self.group_sizes)) if groups is None else groups:
                first, stop = self.group_starts[group : group + 2]
                step = (stop - first) * BATCH_BYTES // self.group_sizes[group]
                step = min(max(step, 1), BATCH_RECORDS // 4)
                for rows in file.iter_batches(step, [group], columns, use_threads=False):
                    yield first, rows
                    first += rows.num_rows
                if first != stop:
                    raise ValueError("a row group has fewer rows than it states")

    @contextmanager
    def _file(self, **options: Any) -> Iterator[Any]:
        parquet = import_extra("pyarrow.parquet", "parquet")
        options |= {"buffer_size": CHUNK_BYTES, "page_checksum_verification": True}
        with (
            damaged_as("Parquet", self.label),
            opened(self.path, self.label) as stream,
            parquet.ParquetFile(stream, pre_buffer=False, **options) as file,
        ):
            yield file

    def _doubt_content(self, rivals: list[tuple[str, ...]], reading: Reading) -> list[str]:
        if not rivals:
            return []
        paths = [self.layout.content_path, *rivals]
        # Damage to a column that is not compared is no cause to stop.
        with suppress(InputError), damaged_as("Parquet", self.label):
            for _, rows in self.rows(None, list(dict.fromkeys(path[0] for path in paths))):
                columns = [_values(_column(rows[:DOUBT_ROWS], path)) for path in paths]
                sample = list(zip(*columns, strict=True))
                return doubt_content(list(map(".".join, paths)), sample, 0, reading, self.label)
        return []

    def _read_groups(self, groups: Sequence[int]) -> Iterator[Batch]:
        return self.parsed(self.pieces(groups))

    def _parse(self, rows: Any, first: int) -> Batch:
        layout, numbers = self.layout, range(first, first + rows.num_rows)
        with damaged_as("Parquet", self.label):
            column = _column(rows, layout.content_path)
            if column.nbytes > self.limit:
                for index, number in enumerate(numbers):
                    if column.take([index]).nbytes > self.limit + 16:  # offsets and null flags
                        raise too_long(self.where(number), self.limit)
            ids = _values(_column(rows, layout.id_path)) if self.has_ids else ["-"] * len(numbers)
            matrix = _matrix(column, layout)
            if matrix is not None and set(map(type, ids)) <= {str, int} and "" not in ids:
                return Batch(list(map(str, ids)), matrix, numbers)
            values = _values(column)
        return collect(numbers, zip(ids, values, strict=True), self._record)

    def _record(self, values: tuple[Any, Any]) -> Record:
        name, content = values
        if isinstance(content, bytes):
            content = content.hex() if self.layout.expects == "code" else content.decode()
        if isinstance(name, float):  # pandas turns integers to floats where one is missing
            name = int(name) if name.is_integer() else None if np.isnan(name) else str(name)
        elif isinstance(name, bytes):
            name = name.decode()
        elif name is not None and not isinstance(name, list | dict):
            name = str(name)
        if self.holds == "set" and content:
            content = [str(item) if isinstance(item, float) else item for item in content]
        return name_of(name), self.layout.content(content)


def _leaves(fields: Any, above: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], Any]]:
    types = import_extra("pyarrow", "parquet").types
    for field in fields:
        if types.is_struct(field.type):
            yield from _leaves(field.type, (*above, field.name))
        elif not field.name.startswith("__index_level_"):
            yield (*above, field.name), field.type


def _larger_texts(
    fields: list[tuple[tuple[str, ...], Any]], chosen: int, groups: Sequence[Any]
) -> list[tuple[str, ...]]:
    """The text fields that take more room than the chosen one. Most files have none to read."""
    group = next((group for group in groups if group.num_rows), None)
    chunks = map(group.column, range(group.num_columns)) if group else ()
    sizes = {chunk.path_in_schema: chunk.total_uncompressed_size for chunk in chunks}
    least = sizes.get(".".join(fields[chosen][0]), 0)  # a list is stored under a longer path
    texts = (path for path, kind in fields if "string" in str(kind))
    return [path for path in texts if sizes.get(".".join(path), 0) > least]


def _is_list(kind: Any) -> bool:
    types = import_extra("pyarrow", "parquet").types
    return bool(types.is_list(kind) or types.is_large_list(kind) or types.is_fixed_size_list(kind))


def _column(rows: Any, path: Sequence[str]) -> Any:
    column = rows.column(path[0])
    for key in path[1:]:
        column = column.flatten()[column.type.get_field_index(key)]
    # Few of Arrow's functions take views.
    plain = {"string_view": "large_string", "binary_view": "large_binary"}.get(str(column.type))
    return column.cast(plain) if plain else column


def _values(column: Any) -> list[Any]:
    try:
        return list(column.to_pylist())
    except UnicodeError:  # as bytes, so that only the rows at fault are bad
        return list(column.cast("large_binary").to_pylist())


def _matrix(column: Any, layout: Layout) -> NDArray[Any] | None:
    """A column of equally long lists of numbers, with shape (rows, dimensions)."""
    if layout.holds != "vector" or not _is_list(column.type) or column.null_count:
        return None
    flat = column.flatten()
    values: NDArray[Any] = flat.to_numpy(zero_copy_only=False)
    lengths = import_extra("pyarrow.compute", "parquet").list_value_length(column).to_numpy()
    kinds = "i" if layout.expects == "code" else "iuf"
    if flat.null_count or values.dtype.kind not in kinds or lengths.min() != lengths.max():
        return None
    matrix = values.reshape(len(column), lengths[0])
    return matrix.astype(np.int64) if layout.expects == "code" else matrix
