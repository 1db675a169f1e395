"""Records with fields: data frames, Arrow tables, dicts of columns and lists of dicts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import Any

import numpy as np

from lsh_core.families.vectors import WHOLE
from mrlsh.config.reading import Reading
from mrlsh.errors import InputError
from mrlsh.io.fields import (
    DOUBT_ROWS,
    choose_extras,
    choose_id,
    doubt_content,
    find_content,
    usual_holds,
)
from mrlsh.io.nested import field_at, paths_in, settle_fields, value_at
from mrlsh.io.readers import keys
from mrlsh.io.readers.memory.matrices import MatrixSource
from mrlsh.io.readers.memory.source import MemorySource, ValuesSource
from mrlsh.io.readers.memory.values import as_list, is_missing, plain
from mrlsh.io.records import Layout, kind_of
from mrlsh.io.source import SAMPLE_LINES
from mrlsh.messages import listed


@dataclass(frozen=True)
class Frame:
    """Named columns, each of its own library's type."""

    names: list[str]
    columns: list[Any]
    index: list[Any] | None = None
    """The ids, unless a column has them."""
    needs_ids: bool = False
    """True if a record that lacks the id which others have is bad."""

    def values(self, path: Sequence[str]) -> list[Any]:
        values = as_list(self.columns[self.names.index(path[0])])
        return [value_at(plain(value), path[1:]) for value in values] if path[1:] else values


def table_of_frame(frame: Any) -> Frame:
    """Of pandas, polars or Arrow."""
    if hasattr(frame, "iloc"):
        columns = [frame.iloc[:, at] for at in range(len(frame.columns))]
        return Frame(list(map(str, frame.columns)), columns, as_list(frame.index))
    while hasattr(frame, "flatten") and (flat := frame.flatten()).schema != frame.schema:
        frame = flat  # nested fields become meta.url
    if hasattr(frame, "column_names"):
        return Frame(list(frame.column_names), list(frame.columns))
    return Frame(list(map(str, frame.columns)), [frame[name] for name in frame.columns])


def table_of_dicts(records: list[Any], index: list[Any] | None, label: str) -> Frame:
    """The fields are those of the first records, as in a file."""
    for number, record in enumerate(records):
        if not (isinstance(record, Mapping) or is_missing(record)):
            raise InputError(f"{label}, item {number}: is {kind_of(record)}, and others are dicts")
    records = [record if isinstance(record, Mapping) else {} for record in records]
    first = [record for record in records if record][:SAMPLE_LINES]
    names = list(dict.fromkeys(key for record in first for key in record))
    columns = [[record.get(name) for record in records] for name in names]
    return Frame(list(map(str, names)), columns, index, needs_ids=True)


def table_source(label: str, reading: Reading, table: Frame) -> MemorySource:
    if source := _spread_source(label, reading, table):
        return source
    heads = list(map(_first_values, table.columns))
    records = [dict(zip(table.names, row, strict=True)) for row in zip_longest(*heads)]
    paths = [
        path
        for name, head in zip(table.names, heads, strict=True)
        for path in paths_in({name: value} for value in head if value is not None) or [(name,)]
    ]
    layout = Layout("memory", usual_holds(reading), reading.expects)
    layout, assumed = settle_fields(layout, paths, records, reading, label)
    source = ValuesSource(
        label,
        reading,
        table.values(layout.id_path) if layout.has_ids else table.index,
        [table.values(path) for path in (layout.content_path, *layout.more_paths)],
        [table.values(path) for path in layout.extra_paths],
        replace(layout, has_ids=layout.has_ids and table.needs_ids),
    )
    source.assumed = assumed if layout.has_ids or table.index is None else assumed[:1]
    if not layout.is_gathered:
        rows = [[field_at(record, path) for path in paths] for record in records[:DOUBT_ROWS]]
        chosen = paths.index(tuple(layout.content_path))
        source.doubts = doubt_content(list(map(".".join, paths)), rows, chosen, reading, label)
    return source


def _spread_source(label: str, reading: Reading, table: Frame) -> MemorySource | None:
    """For a table with a column for each dimension of a vector, or each possible item of a set."""
    names = table.names
    if reading.text_field or find_content(names, reading) is not None:
        return None
    try:
        id_index = choose_id(names, reading, label)
        extra = [place.column for place in choose_extras(names, reading, label, lambda _: ())]
    except InputError:  # they may be nested fields
        return None
    places = [at for at in range(len(names)) if at != id_index and at not in extra]
    columns = [table.columns[at] for at in places]
    kinds = "biuf" if usual_holds(reading) == "vector" else "b"
    if not columns or not all(_holds(column, kinds) for column in columns):
        return None
    ids = table.index if id_index is None else as_list(table.columns[id_index])
    extras = [as_list(table.columns[at]) for at in extra]
    matrix = np.column_stack(columns)
    if is_fingerprints(matrix, reading):
        return ValuesSource(label, reading, ids, [as_list(columns[0])], extras)
    source: MemorySource
    if matrix.dtype == np.float64 and (np.abs(matrix) >= WHOLE).any():  # it may round integers
        rows = zip(*(np.asarray(column).tolist() for column in columns), strict=True)
        source = ValuesSource(label, reading, ids, [list(map(list, rows))], extras)
    else:
        source = MatrixSource(label, reading, ids, matrix, extras)
    dimensions = [names[at] for at in places]
    remedy = "drop it from the table, or name it with --id-field"
    if source.holds == "set":
        return source
    if named := list(filter(keys.NO_DIMENSION.fullmatch, dimensions)):
        source.doubts = [f"{label}: {listed(named, 1)} is compared as a dimension; {remedy}"]
    elif id_index is None and not reading.no_ids:
        cells = [list(map(str, np.asarray(column)[:100].tolist())) for column in columns]
        source.doubts = keys.doubt_dimensions(dimensions, cells, label, remedy)
    return source


def is_fingerprints(matrix: Any, reading: Reading) -> bool:
    """True of one column of integers under Hamming. ``matrix`` has shape (records, columns)."""
    return reading.expects == "code" and matrix.shape[1] == 1 and matrix.dtype.kind in "iu"


def _holds(column: Any, kinds: str) -> bool:
    """True if a column is flat, and its dtype is of one of numpy's kinds."""
    if not all(np.isscalar(value) or value is None for value in _first_values(column, 1)):
        return False
    try:
        return np.asarray(column).dtype.kind in kinds
    except ValueError:  # numbers and lists mixed
        return False


def _first_values(column: Any, count: int = SAMPLE_LINES) -> list[Any]:
    try:
        return list(map(plain, as_list(getattr(column, "iloc", column)[:count])))
    except (ValueError, OverflowError):  # Arrow holds dates that Python cannot
        return []
