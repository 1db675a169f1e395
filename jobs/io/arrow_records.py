"""From Arrow's record batches to records, wherever they come from."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lsh_core.ragged import Ragged
from lsh_core.text.strings import Strings
from mrlsh.config.reading import Reading
from mrlsh.io.fields import DOUBT_ROWS, doubt_content, usual_holds
from mrlsh.io.nested import gathered, settle_fields, value_at
from mrlsh.io.records import Layout, Record, collect, name_of
from mrlsh.io.source import Batch
from mrlsh.messages import import_extra, too_long

FOR_VIEWS = {"string_view": "large_string", "binary_view": "large_binary"}
"""Few of Arrow's functions take views."""


class ArrowRecords:
    """The fields to read, chosen by a schema."""

    def __init__(self, schema: Any, form: str, reading: Reading, label: str) -> None:
        self.fields = list(_leaves(schema, ()))
        """The path and the type of each field that is no struct."""
        layout = Layout(form, usual_holds(reading), reading.expects)
        paths = [path for path, _ in self.fields]
        example = {field.name: _example(field.type) for field in schema}
        layout, self.assumed = settle_fields(layout, paths, [example], reading, label)
        self.layout = layout
        read = (layout.id_path, layout.content_path, *layout.more_paths, *layout.extra_paths)
        self.columns = list(dict.fromkeys(path[0] for path in read if path))
        """The names of the columns that ``parse_arrow`` needs."""


def parse_arrow(
    layout: Layout, rows: Any, first: int, limit: int, where: Callable[[int], str]
) -> Batch:
    """The records of an Arrow batch, numbered from ``first``, of ``limit`` bytes at most each."""
    numbers = range(first, first + rows.num_rows)
    paths = (layout.content_path, *layout.more_paths)
    columns = [_column(rows, path)[0] for path in paths]
    if sum(column.nbytes for column in columns) > limit:
        for index, number in enumerate(numbers):
            # 16 bytes are offsets and null flags.
            if sum(column.take([index]).nbytes - 16 for column in columns) > limit:
                raise too_long(where(number), limit)
    ids = values_at(rows, layout.id_path) if layout.has_ids else ["-"] * len(numbers)
    extras = [values_at(rows, path) for path in layout.extra_paths]
    whole: Any = None
    if not layout.is_gathered:
        whole = _matrix(columns[0], layout)
        if whole is None:
            whole = _texts(columns[0], layout)
    if whole is not None and set(map(type, ids)) <= {str, int} and "" not in ids:
        return Batch(list(map(str, ids)), whole, numbers, [], extras)
    fields = [values_at(rows, path) for path in paths]
    contents = zip(*fields, strict=True) if layout.is_gathered else fields[0]
    records = zip(ids, contents, *extras, strict=True)
    return collect(numbers, records, partial(_record, layout), len(extras))


def values_at(rows: Any, path: Sequence[str]) -> list[Any]:
    """Each row's value of a field, as Python objects."""
    column, rest = _column(rows, path)
    values = _values(column)
    return [value_at(value, rest) for value in values] if rest else values


def doubt_first_path(
    rows: Any, paths: Sequence[Sequence[str]], reading: Reading, label: str
) -> list[str]:
    """Doubts that the first of these fields is the content, judged by the first rows."""
    sample = list(zip(*(values_at(rows[:DOUBT_ROWS], path) for path in paths), strict=True))
    return doubt_content(list(map(".".join, paths)), sample, 0, reading, label)


def _record(layout: Layout, values: tuple[Any, ...]) -> Record:
    name, content = values[:2]
    if layout.is_gathered:
        content = gathered(layout, content)
    if isinstance(content, bytes):
        content = content.hex() if layout.expects == "code" else content.decode()
    if isinstance(name, float):  # pandas turns integers to floats where one is missing
        name = int(name) if name.is_integer() else None if np.isnan(name) else str(name)
    elif isinstance(name, bytes):
        name = name.decode()
    elif name is not None and not isinstance(name, list | dict):
        name = str(name)
    if layout.holds == "set" and content:
        content = [str(item) if isinstance(item, float) else item for item in content]
    return name_of(name), layout.content(content), *values[2:]


def _example(kind: Any) -> Any:
    """A value of a type's shape, so that fields are chosen as they are among JSON records."""
    if import_extra("pyarrow", "parquet").types.is_struct(kind):
        return {field.name: _example(field.type) for field in kind}
    if _is_list(kind):
        return [_example(kind.value_type)]
    return "text" if "string" in str(kind) else None


def _leaves(fields: Any, above: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], Any]]:
    types = import_extra("pyarrow", "parquet").types
    for field in fields:
        if types.is_struct(field.type):
            yield from _leaves(field.type, (*above, field.name))
        elif not field.name.startswith("__index_level_"):
            yield (*above, field.name), field.type


def _is_list(kind: Any) -> bool:
    types = import_extra("pyarrow", "parquet").types
    return bool(types.is_list(kind) or types.is_large_list(kind) or types.is_fixed_size_list(kind))


def _column(rows: Any, path: Sequence[str]) -> tuple[Any, Sequence[str]]:
    """The column that a path reaches through structs, and the keys left for its lists."""
    column, rest = rows.column(path[0]), path[1:]
    while rest and import_extra("pyarrow", "parquet").types.is_struct(column.type):
        column, rest = column.flatten()[column.type.get_field_index(rest[0])], rest[1:]
    plain = FOR_VIEWS.get(str(column.type))
    return column.cast(plain) if plain else column, rest


def _values(column: Any) -> list[Any]:
    try:
        return list(column.to_pylist())
    except UnicodeError:  # as bytes, so that only the rows at fault are bad
        return list(column.cast("large_binary").to_pylist())


def _texts(column: Any, layout: Layout) -> Strings | None:
    """A column of sound strings and no nulls, without a copy."""
    offset_type = {"string": np.int32, "large_string": np.int64}.get(str(column.type))
    if layout.holds != "text" or not offset_type or column.null_count or not len(column):
        return None
    try:
        column.validate(full=True)
    except ValueError:  # Arrow's error for text that is not UTF-8
        return None
    _, bounds, data = column.buffers()
    offsets = np.frombuffer(bounds, offset_type, column.offset + len(column) + 1)[column.offset :]
    rows = np.frombuffer(data or b"", np.uint8)[offsets[0] : offsets[-1]]
    return Strings(Ragged(rows, (offsets - offsets[0]).astype(np.int64)))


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
