"""Some rows of an Arrow batch, with nothing of the others.

A slice of views, which polars writes, or of a dictionary is stored with the values of all rows.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from mrlsh.io.arrow_records import FOR_VIEWS
from mrlsh.io.source import BATCH_RECORDS
from mrlsh.messages import import_extra


def to_parcel(rows: Any, first: int) -> bytes:
    """A batch and the number of its first row, for another process."""
    arrow = import_extra("pyarrow", "parquet")
    rows = arrow.record_batch(list(map(_unshared, rows.columns)), rows.schema.names)
    sink = arrow.BufferOutputStream()
    sink.write(first.to_bytes(8))
    with arrow.ipc.new_stream(sink, rows.schema) as writer:
        writer.write_batch(rows)
    return cast(bytes, memoryview(sink.getvalue()))


def from_parcel(parcel: bytes) -> tuple[Any, int]:
    reader = import_extra("pyarrow", "parquet").ipc.open_stream(memoryview(parcel)[8:])
    return reader.read_next_batch(), int.from_bytes(parcel[:8])


def kept_batches(rows: Any, mask: NDArray[np.bool_]) -> Iterator[Any]:
    """The rows that ``mask``, of shape (rows,), keeps, in their own types."""
    arrow = import_extra("pyarrow", "arrow")
    has_views = any(_mapped(kind, _without_view) != kind for kind in rows.schema.types)
    step = BATCH_RECORDS if has_views else max(len(rows), 1)  # views reach over 2 GB at most
    for start in range(0, len(rows), step):
        if (own := mask[start : start + step]).any():
            columns = [_kept(column, own) for column in rows.slice(start, step).columns]
            yield arrow.record_batch(columns, schema=rows.schema)


def _kept(column: Any, mask: NDArray[np.bool_]) -> Any:
    arrow, plain = import_extra("pyarrow", "arrow"), _mapped(column.type, _without_view)
    with suppress(NotImplementedError):
        if plain == column.type:
            return column.filter(arrow.array(mask))
        return column.cast(plain).filter(arrow.array(mask)).cast(column.type)
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)
    return arrow.concat_arrays([column[start:stop] for start, stop in edges.tolist()])


def _unshared(column: Any) -> Any:
    # In two steps, since Arrow cannot look values up among views.
    for change in (_without_any_view, _without_dictionary):
        if (kind := _mapped(column.type, change)) != column.type:
            with suppress(NotImplementedError):  # the parcel is only larger then
                column = column.cast(kind)
    return column


def _mapped(kind: Any, change: Callable[[Any], Any]) -> Any:
    """A type with each of its leaves changed."""
    arrow = import_extra("pyarrow", "parquet")

    def inner(field: Any) -> Any:
        return field.with_type(_mapped(field.type, change))

    if "extension<" in str(kind):  # Arrow's cast garbles one that is stored as views
        return kind
    if arrow.types.is_struct(kind):
        return arrow.struct(list(map(inner, kind)))
    if arrow.types.is_map(kind):
        return arrow.map_(inner(kind.key_field), inner(kind.item_field), kind.keys_sorted)
    if arrow.types.is_large_list(kind):
        return arrow.large_list(inner(kind.value_field))
    if arrow.types.is_list(kind) or arrow.types.is_fixed_size_list(kind):
        return arrow.list_(inner(kind.value_field), getattr(kind, "list_size", -1))
    return change(kind)


def _without_view(kind: Any) -> Any:
    plain = FOR_VIEWS.get(str(kind))
    return import_extra("pyarrow", "parquet").type_for_alias(plain) if plain else kind


def _without_any_view(kind: Any) -> Any:
    """Also among a dictionary's values."""
    arrow = import_extra("pyarrow", "parquet")
    if arrow.types.is_dictionary(kind):
        return arrow.dictionary(kind.index_type, _without_view(kind.value_type), kind.ordered)
    return _without_view(kind)


def _without_dictionary(kind: Any) -> Any:
    return kind.value_type if import_extra("pyarrow", "parquet").types.is_dictionary(kind) else kind
