"""Records that a Python program already holds."""

from collections.abc import Iterator, Mapping
from functools import partial
from itertools import zip_longest
from numbers import Number
from typing import Any

import numpy as np

from lsh_core.arrays import slices_within
from lsh_core.families.vectors import WHOLE
from mrlsh.config.reading import Reading
from mrlsh.errors import UsageError
from mrlsh.io.fields import (
    DOUBT_ROWS,
    choose_fields,
    choose_id,
    doubt_content,
    find_content,
    usual_holds,
)
from mrlsh.io.readers import keys
from mrlsh.io.records import BadRecordError, Layout, Record, collect
from mrlsh.io.source import BATCH_BYTES, BATCH_RECORDS, Batch, Source, Split
from mrlsh.messages import listed

_COLLECTIONS = (list, tuple, set, frozenset, np.ndarray)


class MemorySource(Source):
    """Records are numbered from 0. ``ids`` are the program's own objects."""

    def __init__(self, data: Any, label: str, reading: Reading) -> None:
        if hasattr(data, "columns"):
            ids, self._values, self.doubts = _table_columns(data, label, reading)
        else:
            ids, self._values = _columns(data, label, reading)
        self.label, self.has_ids = label, ids is not None
        self.ids: Any = range(len(self._values)) if ids is None else ids
        self.holds = usual_holds(reading)
        first = next((value for value in self._values if not _is_missing(value)), None)
        if reading.expects == "text" and isinstance(first, _COLLECTIONS):
            self.holds = "set"
        is_matrix = isinstance(self._values, np.ndarray)
        if is_matrix and self.holds != "vector":
            raise UsageError(f"{label}: vectors need --metric cosine, euclidean or hamming")
        self.layout = Layout("memory", self.holds, reading.expects)
        if is_matrix:
            weights = np.full(len(self._values), self._values[:1].nbytes)
        else:
            weights = np.fromiter(map(_weight, self._values), np.int64, len(self._values))
        self.size = int(weights.sum())
        self._parts = list(slices_within(weights + BATCH_BYTES // BATCH_RECORDS, BATCH_BYTES))

    def batches(self) -> Iterator[Batch]:
        return self._batches(self._parts)

    def where(self, number: int) -> str:
        return f"{self.label}, item {number}"

    def splits(self, workers: int) -> list[Split]:
        step = max(1, len(self._parts) // (8 * workers))
        starts = range(0, len(self._parts), step)
        return [partial(self._batches, self._parts[at : at + step]) for at in starts]

    def _batches(self, parts: list[slice]) -> Iterator[Batch]:
        for part in parts:
            names, values = list(map(str, self.ids[part])), self._values[part]
            numbers = range(part.start, part.stop)
            are_texts = self.holds == "text" and set(map(type, values)) == {str}
            if are_texts or isinstance(values, np.ndarray):
                yield Batch(names, values, numbers)
            else:
                yield collect(numbers, zip(names, values, strict=True), self._read)

    def _read(self, record: Record) -> Record:
        name, value = record
        if isinstance(value, bytes):
            raise BadRecordError("holds bytes; decode them")
        if self.layout.ordered and isinstance(value, set | frozenset):
            raise BadRecordError("is a set, which has no order for --shingle to go by; pass a list")
        if isinstance(value, _COLLECTIONS):
            value = [item.item() if isinstance(item, np.generic) else item for item in value]
        elif _is_missing(value):
            value = None
        return name, self.layout.content(value.item() if isinstance(value, np.generic) else value)


def _columns(data: Any, label: str, reading: Reading) -> tuple[list[Any] | None, Any]:
    """The ids if there are any, and the values: a list, or a matrix of numbers."""
    if isinstance(data, np.ndarray) and data.ndim == 2 and data.dtype.kind in "biuf":
        return None, data
    if isinstance(data, Mapping):
        return list(data), list(data.values())
    if isinstance(data, bytes) or not hasattr(data, "__iter__"):
        raise UsageError(f"{label}: expected a path or an iterable, not {type(data).__name__}")
    values = _as_list(data)
    if hasattr(data, "iloc"):  # a pandas Series
        return _as_list(data.index), values
    if values and all(map(_is_id_and_content, values)):
        return [value[0] for value in values], [value[1] for value in values]
    if values and all(map(_is_id_and_text_in_a_list, values)):
        raise UsageError(
            f"{label}: each item is a list of two; pass (id, text) as tuples, or sets as sets"
        )
    return None, values


def _table_columns(
    table: Any, label: str, reading: Reading
) -> tuple[list[Any] | None, Any, list[str]]:
    """Of a pandas or Arrow table. Also gives the doubts about them."""
    while hasattr(table, "flatten") and (flat := table.flatten()).schema != table.schema:
        table = flat  # nested fields become meta.url
    columns = list(getattr(table, "column_names", table.columns))
    names = list(map(str, columns))
    id_index = choose_id(names, reading, label)
    others = [table[column] for at, column in enumerate(columns) if at != id_index]
    unnamed = usual_holds(reading) == "vector" and find_content(names, reading) is None
    doubts = []
    if unnamed and not reading.text_field and others and all(map(_holds_numbers, others)):
        ids, values = _columns(others[0], label, reading)[0], _side_by_side(others)
        dimensions = [name for at, name in enumerate(names) if at != id_index]
        remedy = "drop it from the table, or name it with --id-field"
        if named := list(filter(keys.NO_DIMENSION.fullmatch, dimensions)):
            doubts = [f"{label}: {listed(named, 1)} is compared as a dimension; {remedy}"]
        elif id_index is None and not reading.no_ids:
            cells = [list(map(str, np.asarray(column)[:100].tolist())) for column in others]
            doubts = keys.doubt_dimensions(dimensions, cells, label, remedy)
    else:
        id_index, index = choose_fields(names, reading, label)
        ids, values = _columns(table[columns[index]], label, reading)
        if reading.expects == "text" and not reading.text_field:
            firsts = [_first_values(table[column]) for column in columns]
            doubts = doubt_content(names, list(zip_longest(*firsts)), index, reading, label)
    return ids if id_index is None else _as_list(table[columns[id_index]]), values, doubts


def _first_values(column: Any) -> list[Any]:
    try:
        values = _as_list(getattr(column, "iloc", column)[:DOUBT_ROWS])
    except (ValueError, OverflowError):  # Arrow holds dates that Python cannot
        return []
    return [list(value) if _is_collection(value) else value for value in values]


def _is_collection(value: Any) -> bool:
    return isinstance(value, _COLLECTIONS) and getattr(value, "ndim", 1) > 0


def _side_by_side(columns: list[Any]) -> Any:
    """A matrix of shape (rows, columns), or its rows as lists where it would round integers."""
    matrix = np.column_stack(columns)
    if matrix.dtype == np.float64 and (np.abs(matrix) >= WHOLE).any():
        return list(map(list, zip(*(np.asarray(c).tolist() for c in columns), strict=True)))
    return matrix


def _holds_numbers(column: Any) -> bool:
    return np.asarray(column).dtype.kind in "biuf"


def _as_list(column: Any) -> list[Any]:
    for method in ("to_pylist", "tolist", "to_list"):
        if hasattr(column, method):
            return list(getattr(column, method)())
    return list(column)


def _is_id_and_content(value: Any) -> bool:
    if not (isinstance(value, tuple) and len(value) == 2):
        return False
    return _is_missing(value[1]) or not isinstance(value[1], Number)


def _is_id_and_text_in_a_list(value: Any) -> bool:
    return type(value) is list and len(value) == 2 and isinstance(value[1], str) and " " in value[1]


def _is_missing(value: Any) -> bool:
    is_nan = isinstance(value, float) and value != value
    return value is None or is_nan or type(value).__name__ == "NAType"


def _weight(value: Any) -> int:
    if isinstance(value, str):
        return len(value)
    return 8 * len(value) if isinstance(value, _COLLECTIONS) else 0
