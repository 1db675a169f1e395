"""Which kind of data a program passed, and the source for it."""

from collections.abc import Mapping
from dataclasses import replace
from numbers import Number
from typing import Any

import numpy as np

from mrlsh.config.reading import Reading
from mrlsh.errors import InputError, UsageError
from mrlsh.io.fields import DOUBT_ROWS, find_content, find_id, usual_holds
from mrlsh.io.readers.memory.dataset import DatasetSource, is_dataset
from mrlsh.io.readers.memory.matrices import MatrixSource, is_matrix, is_sparse
from mrlsh.io.readers.memory.source import MemorySource, ValuesSource
from mrlsh.io.readers.memory.tables import (
    Frame,
    is_fingerprints,
    table_of_dicts,
    table_of_frame,
    table_source,
)
from mrlsh.io.readers.memory.values import as_list, is_collection, is_missing
from mrlsh.messages import listed, quoted

_TAKEN = (
    "expected a path or an iterable (of texts, sets, vectors, dicts or (id, content)), a dict of "
    "contents or of columns, a pandas, polars or Arrow column or table, a Hugging Face Dataset, "
    "or a NumPy or SciPy matrix"
)


def source_of(data: Any, label: str, reading: Reading) -> MemorySource:
    try:
        return _source_of(data, label, reading)
    except Exception as error:
        # Arrow's strings may hold any bytes. On the way to numpy it has its own word for that.
        if isinstance(error, UnicodeDecodeError) or "Unknown error: Wrapping" in str(error):
            raise InputError(f"{label}: holds text that is not valid UTF-8 ({error})") from error
        raise


def _source_of(data: Any, label: str, reading: Reading) -> MemorySource:
    if is_dataset(data):
        return DatasetSource(label, reading, data)
    data = _at_hand(data, reading)
    if is_matrix(data):
        _refuse_fields(label, reading)
        return MatrixSource(label, reading, None, data)
    if table := _as_table(data, label, reading):
        source = table_source(label, reading, table)
        if isinstance(data, Mapping) and _may_be_one_set(data, reading):
            source.doubts = [
                *source.doubts,
                f"{label}: the dict's one key is taken for a column; name it with --text-field, "
                "or if it is the id of a set, pass a set",
            ]
        return source
    ids, values = _ids_and_values(data, label)
    if isinstance(next((value for value in values if not is_missing(value)), None), Mapping):
        return table_source(label, reading, table_of_dicts(values, ids, label))
    if values:
        _refuse_fields(label, reading)
    source = ValuesSource(label, reading, ids, [values])
    if _may_be_columns(data) and source.holds == "set" and _suggests_columns(data, reading):
        source.doubts = [
            f"{label}: each key of the dict is taken for the id of a set; if the keys are "
            "columns, name the one to compare with --text-field"
        ]
    return source


def _at_hand(data: Any, reading: Reading) -> Any:
    """A lazy table computed, and an array of shape (n, 1) as the column that it is."""
    if hasattr(type(data), "collect_schema") and hasattr(type(data), "collect"):
        return data.collect()  # here, since polars' threads do not survive a fork
    if hasattr(type(data), "read_next_batch"):
        return data.read_all()
    if isinstance(data, np.ndarray) and data.ndim == 2 and data.shape[1] == 1:
        column = np.asarray(data)[:, 0]
        has_numbers = is_matrix(data) or any(isinstance(v, Number) for v in column[:1])
        if is_fingerprints(data, reading) or not has_numbers:
            return column
        if data.dtype.kind == "O" and reading.expects != "vector":
            return column
    return data


def _as_table(data: Any, label: str, reading: Reading) -> Frame | None:
    if hasattr(type(data), "columns"):
        if not hasattr(type(data), "__len__"):  # its rows are elsewhere, as Spark's are
            raise _not_taken(data, label)
        return table_of_frame(data)
    if isinstance(data, np.ndarray) and data.ndim == 1 and (names := data.dtype.names):
        is_pairs = len(names) == 2 and not (reading.text_field or reading.id_field)
        return None if is_pairs else Frame(list(names), [data[name] for name in names])
    if not isinstance(data, Mapping):
        return None
    if any(hasattr(value, "with_format") for value in data.values()):
        raise UsageError(f"{label}: holds the splits {listed(list(map(str, data)))}; pass one")
    if not (_may_be_columns(data) and _names_columns(data, reading)):
        return None
    if len(set(map(len, data.values()))) > 1:
        raise UsageError(f"{label}: the columns {listed(list(data))} differ in length")
    return Frame(list(data), list(data.values()), needs_ids=True)


def _may_be_columns(data: Any) -> bool:
    return (
        isinstance(data, Mapping)
        and bool(data)
        and all(isinstance(key, str) and _is_column(value) for key, value in data.items())
    )


def _is_column(value: Any) -> bool:
    is_sequence = hasattr(value, "__len__") and hasattr(value, "__getitem__")
    is_one = isinstance(value, str | bytes | Mapping) or getattr(value, "ndim", 1) == 0
    return is_sequence and not (is_one or is_sparse(value))


def _names_columns(data: Mapping[str, Any], reading: Reading) -> bool:
    """True if the keys are fields. A dict of words to their vectors has "id" and "text" too."""
    names, columns = list(data), list(data.values())
    if reading.text_field:
        roots = (reading.text_field, reading.text_field.partition(".")[0])
        return any(find_content(names, replace(reading, text_field=r)) is not None for r in roots)
    id_index, index = find_id(names, reading), find_content(names, reading)
    if reading.extra_fields or (reading.id_field and id_index is not None):
        return True
    if len(set(map(len, columns))) > 1:
        return False
    if len(columns) == 1 and index is not None and reading.expects != "vector":
        return True
    cells = [cell for column in columns for cell in _head(column, 2)]
    if any(is_collection(cell) or isinstance(cell, Mapping) for cell in cells):
        return True
    if usual_holds(reading) == "vector":
        is_usual = reading.expects == "code" and len(columns) == 2 and index is not None
        has_names = any(isinstance(cell, str) for cell in cells)
        return id_index is not None and (is_usual or has_names)
    if reading.expects == "string" or index is None:
        return reading.expects == "string"
    if _are_strings(columns[index]) and not all(map(_are_strings, columns)):
        return True
    if id_index is None:
        return False
    return _has_phrases(columns[index]) and not _has_phrases(columns[id_index])


def _suggests_columns(data: Mapping[str, Any], reading: Reading) -> bool:
    """True of a dict that is read as ids with their sets, though it may be meant as a table."""
    is_even = len(set(map(len, data.values()))) == 1
    has_usual_key = find_content(list(data), reading) is not None
    return (is_even and has_usual_key) or all(map(_has_phrases, data.values()))


def _may_be_one_set(data: Mapping[str, Any], reading: Reading) -> bool:
    if len(data) > 1 or reading.text_field or reading.expects != "text":
        return False
    (column,) = data.values()
    return not any(is_collection(cell) or isinstance(cell, Mapping) for cell in _head(column, 2))


def _are_strings(column: Any) -> bool:
    return all(isinstance(cell, str) or is_missing(cell) for cell in _head(column, DOUBT_ROWS))


def _head(column: Any, count: int) -> list[Any]:
    return as_list(getattr(column, "iloc", column)[:count])


def _has_phrases(column: Any) -> bool:
    return any(isinstance(cell, str) and " " in cell for cell in _head(column, DOUBT_ROWS))


def _ids_and_values(data: Any, label: str) -> tuple[list[Any] | None, list[Any]]:
    if isinstance(data, Mapping):
        return list(data), list(data.values())
    is_flat = getattr(data, "ndim", 1) in (1, 2) and not is_sparse(data)
    if isinstance(data, bytes | bytearray) or not (hasattr(data, "__iter__") and is_flat):
        raise _not_taken(data, label)
    values = as_list(data)
    if hasattr(data, "iloc"):  # a pandas Series
        return as_list(data.index), values
    if values and all(map(_is_id_and_content, values)):
        return [value[0] for value in values], [value[1] for value in values]
    if values and all(map(_is_id_and_text_in_a_list, values)):
        raise UsageError(
            f"{label}: each item is a list of two; pass (id, text) as tuples, or sets as sets"
        )
    return None, values


def _is_id_and_content(value: Any) -> bool:
    if not (isinstance(value, tuple) and len(value) == 2):
        return False
    return is_missing(value[1]) or not isinstance(value[1], Number)


def _is_id_and_text_in_a_list(value: Any) -> bool:
    return type(value) is list and len(value) == 2 and isinstance(value[1], str) and " " in value[1]


def _refuse_fields(label: str, reading: Reading) -> None:
    if reading.extra_fields:
        raise UsageError(
            f"{label}: has no field {quoted(reading.extra_fields[0])} for --within or --keep; "
            "pass a table, or a list of dicts"
        )


def _not_taken(data: Any, label: str) -> UsageError:
    shape = f" of shape {data.shape}" if isinstance(data, np.ndarray) or is_sparse(data) else ""
    return UsageError(f"{label}: {_TAKEN}; not {type(data).__name__}{shape}")
