"""Parquet files written as one, less some rows, with their values, types, codecs and metadata."""

import base64
import io
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import chain
from typing import IO, Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from mrlsh.errors import UsageError
from mrlsh.io.parallel.cores import Cores
from mrlsh.io.readers.base import Removed, kept_mask, runs
from mrlsh.io.readers.parquet import ParquetSource
from mrlsh.io.writers.parquet_columns import (
    Joined,
    Shard,
    join_columns,
    leaf_types,
    read_footer,
    widest,
)
from mrlsh.io.writers.parquet_footer import MAGIC, Footer, bare, leaves, sorts_as_bare
from mrlsh.io.writers.partitions import Values
from mrlsh.messages import quoted

_GROUP_BYTES = 16 << 20  # each core holds one
# Arrow ends a page only between batches. Long texts would make pages that fit no processor's cache.
_ROWS_AT_ONCE, _BYTES_AT_ONCE = 1024, 256 << 10
_ARROW_SCHEMA = b"ARROW:schema"
# Their readers trust these over the file's own schema, and would miss a column that was added.
_OTHER_SCHEMAS = (b"org.apache.spark.sql.parquet.row.metadata", b"parquet.avro.schema")


def write_kept(
    sources: Sequence[tuple[ParquetSource, Removed]],
    partitions: Mapping[str, Values],
    out: IO[bytes],
    cores: Cores,
) -> None:
    """``partitions`` are further columns, with one value for each source."""
    shards = [Shard(source) for source, _ in sources]
    columns = join_columns(shards)
    names = shards[0].source.schema.names
    added = {name: _array(values) for name, values in partitions.items() if name not in names}
    added_fields = [pa.field(name, values.type) for name, values in added.items()]
    schema = pa.schema([*_copied_fields(shards, columns), *added_fields])
    tables = (
        _with_schema(arrays, [values[index] for values in added.values()], schema, shard)
        for index, (shard, (_, removed)) in enumerate(zip(shards, sources, strict=True))
        for arrays in _kept_arrays(shard, columns, removed, cores)
    )
    encode = partial(_encoded, schema, _codecs(schema, columns))
    footer, size = encode([])[0], out.write(MAGIC)
    groups = runs(tables, lambda table: table.nbytes, _GROUP_BYTES)
    for own, data in cores.map(encode, groups):
        footer.add_groups(own, size - len(MAGIC))
        size += out.write(data)
    _restore_types(footer, columns)
    footer.set_key_values(_key_values(shards, columns, added_fields, footer))
    out.write(footer.to_bytes())


def _encoded(schema: Any, codecs: dict[str, str], tables: list[Any]) -> tuple[Footer, Any]:
    """The footer and the pages of a file that has only these rows."""
    sink = pa.BufferOutputStream()
    size, rows = sum(table.nbytes for table in tables), sum(map(len, tables))
    at_once = min(max(rows * _BYTES_AT_ONCE // max(size, 1), 1), _ROWS_AT_ONCE)
    with pq.ParquetWriter(sink, schema, compression=codecs, write_batch_size=at_once) as writer:
        if tables:
            writer.write_table(pa.concat_tables(tables))
    file = sink.getvalue()
    footer, start = Footer.read(pa.BufferReader(file))
    return footer, file[len(MAGIC) : start]


def _array(values: Values) -> Any:
    """Integers take 32 bits where they fit, as Arrow and Spark read them from folder names."""
    numbers = [value for value in values if isinstance(value, int)]
    if not numbers:
        return pa.array(values, pa.string())
    return pa.array(values, pa.int32() if max(map(abs, numbers)) < 1 << 31 else pa.int64())


def _reading(shard: Shard, columns: Sequence[Joined]) -> dict[str, Any]:
    """The options with which Arrow reads bare those columns that need no converting."""
    footer = read_footer(shard.source)
    copied = {column.key for column in columns if column.stored}
    footer.describe(
        [
            bare(stored) if key in copied and shard.fields[key].type != pa.null() else stored
            for key, stored in shard.stored.items()
        ]
    )
    footer.set_key_values({})
    footer.drop_statistics(range(len(footer.codecs())))
    # A dictionary stays one, since its order and its unused entries are part of a categorical.
    kinds = [(key, kind) for key, field in shard.fields.items() for kind in leaf_types(field.type)]
    dictionaries = [
        number
        for number, (key, kind) in enumerate(kinds)
        if key in copied and pa.types.is_dictionary(kind)
    ]
    return {"metadata": pq.read_metadata(footer.as_file()), "read_dictionary": dictionaries}


def _copied_fields(shards: Sequence[Shard], columns: Sequence[Joined]) -> Iterator[Any]:
    """The type that each column has on its way from the shards to the writer."""
    found = []
    for shard in shards:
        with pq.ParquetFile(shard.source.path, **_reading(shard, columns)) as file:
            found.append(dict(zip(shard.fields, file.schema_arrow, strict=True)))
    for column in columns:
        fields = [each[column.key] for each in found]
        if column.stored:
            typed = next((field for field in fields if field.type != pa.null()), fields[0])
            yield typed.with_nullable(any(field.nullable for field in fields))
        elif field := widest(fields):
            yield field
        else:
            raise _unfit(column.key[0], shards[-1], "no type holds the values of all")


def _kept_arrays(
    shard: Shard, columns: Sequence[Joined], removed: Removed, cores: Cores
) -> Iterator[list[Any]]:
    places = {key: place for place, key in enumerate(shard.fields)}
    options, sizes = _reading(shard, columns), shard.source.group_sizes

    def kept_of(groups: list[int]) -> Iterator[list[Any]]:
        for first, rows in shard.source.rows_again(groups, **options):
            # Given numpy's array itself, Arrow would import pandas.
            bits = np.packbits(kept_mask(removed, first, rows.num_rows), bitorder="little")
            mask = pa.Array.from_buffers(pa.bool_(), rows.num_rows, [None, pa.py_buffer(bits)])
            if (kept := rows.filter(mask)).num_rows:
                yield [kept.column(places[column.key]) for column in columns]

    def started(groups: list[int]) -> Iterable[list[Any]]:
        """Read as far as a core may hold; the rest, when it is due."""
        batches = kept_of(groups)
        held = runs(batches, lambda arrays: sum(array.nbytes for array in arrays), _GROUP_BYTES)
        return chain(next(held, []), batches)

    parts = runs(range(len(sizes)), sizes.__getitem__, _GROUP_BYTES // 4)
    return chain.from_iterable(cores.map(started, parts))


def _with_schema(arrays: list[Any], constants: list[Any], schema: Any, shard: Shard) -> Any:
    count, converted = len(arrays[0]), []
    arrays = [*arrays, *(pa.repeat(value, count) for value in constants)]
    for array, field in zip(arrays, schema, strict=True):
        try:
            is_null = array.type == pa.null()
            converted.append(pa.nulls(count, field.type) if is_null else array.cast(field.type))
        except pa.ArrowException as error:
            raise _unfit(field.name, shard, str(error)) from error
    return pa.Table.from_arrays(converted, schema=schema)


def _unfit(name: str, shard: Shard, cause: str) -> UsageError:
    return UsageError(
        f"{shard.source.label}: the column {quoted(name)} cannot share one file with the other "
        f"shards' ({cause}); give a folder, with a / at the end"
    )


def _codecs(schema: Any, columns: Sequence[Joined]) -> dict[str, str]:
    """By the path that Arrow gives each leaf. A new column takes the codec of the first."""
    empty = io.BytesIO()
    pq.ParquetWriter(empty, schema).close()
    usual = next((codec for column in columns for codec in column.codecs), "snappy")
    codecs = {}
    for place, written in enumerate(Footer.read(empty)[0].columns()):
        own = iter(columns[place].codecs if place < len(columns) else ())
        for path, _ in leaves(written):
            codecs[b".".join(path).decode()] = next(own, usual)
    return codecs


def _restore_types(footer: Footer, columns: Sequence[Joined]) -> None:
    described = footer.columns()
    misordered, number = [], 0
    for place, column in enumerate(columns):
        described[place] = column.stored or described[place]
        for _, leaf in leaves(described[place]):
            if column.stored and not sorts_as_bare(leaf):
                misordered.append(number)
            number += 1
    footer.describe(described)
    footer.drop_statistics(misordered)  # by which a reader would pass over the wrong rows


def _key_values(
    shards: Sequence[Shard], columns: Sequence[Joined], added: list[Any], footer: Footer
) -> dict[bytes, bytes]:
    """The metadata of all shards, the first one's above the others', made true of the whole."""
    values: dict[bytes, bytes] = {}
    for shard in shards:
        values |= {key: value for key, value in shard.key_values.items() if key not in values}
    if not added and all(shard.source.schema == shards[0].source.schema for shard in shards):
        return values
    values = {key: value for key, value in values.items() if key not in _OTHER_SCHEMAS}
    if values.pop(_ARROW_SCHEMA, None) is None:
        return values
    footer.set_key_values({})
    stored = pq.read_schema(footer.as_file())
    fields = [column.field or stored.field(place) for place, column in enumerate(columns)]
    schema = pa.schema([*fields, *added], values)
    return values | {_ARROW_SCHEMA: base64.b64encode(schema.serialize())}
