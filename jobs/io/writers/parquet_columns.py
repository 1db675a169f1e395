"""The columns that several Parquet files have when they are written as one."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import pyarrow as pa

from mrlsh.errors import UsageError
from mrlsh.io.bytes.compression import opened
from mrlsh.io.readers.base import damaged_as
from mrlsh.io.readers.parquet import ParquetSource
from mrlsh.io.writers.parquet_footer import Column, Footer, has_int96, leaves, optional
from mrlsh.messages import quoted

Key = tuple[str, int]
"""A column's name, and how many columns before it have the same."""

_SPELLINGS = {
    "large_string": "string",
    "string_view": "string",
    "large_binary": "binary",
    "binary_view": "binary",
}


class Shard:
    """What one file says of its columns."""

    def __init__(self, source: ParquetSource) -> None:
        self.source, footer = source, read_footer(source)
        self.key_values = footer.key_values()
        seen: Counter[str] = Counter()
        self.fields: dict[Key, Any] = {}
        for field in source.schema:
            self.fields[field.name, seen[field.name]] = field
            seen[field.name] += 1
        self.stored = dict(zip(self.fields, footer.columns(), strict=True))
        codecs = iter(footer.codecs())
        self.codecs = {
            key: list(islice(codecs, len(list(leaves(column)))))
            for key, column in self.stored.items()
        }


@dataclass(frozen=True)
class Joined:
    key: Key
    stored: Column | None
    """How all the shards store it. None if they differ, and Arrow converts it."""
    field: Any
    """What Arrow is to read it as. None if the shards differ, and what is stored decides."""
    codecs: list[str]
    """Of each leaf; none if no shard has a row."""


def read_footer(source: ParquetSource) -> Footer:
    with damaged_as("Parquet", source.label), opened(source.path, source.label) as file:
        return Footer.read(file)[0]


def join_columns(shards: Sequence[Shard]) -> list[Joined]:
    """Of shards with the same column names. Refuses those whose values are of different kinds."""
    return [_join(key, shards) for key in shards[0].fields]


def widest(fields: Sequence[Any]) -> Any:
    """The field that holds the values of all these, or None if Arrow knows of none."""
    try:
        schemas = [pa.schema([field]) for field in fields]
        return pa.unify_schemas(schemas, promote_options="permissive").field(0)
    except pa.ArrowException:
        return None


def leaf_types(kind: Any) -> Iterator[Any]:
    """In the order of Parquet's leaves."""
    kind = getattr(kind, "storage_type", kind)
    if not kind.num_fields:
        yield kind
    for index in range(kind.num_fields):
        yield from leaf_types(kind.field(index).type)


def _join(key: Key, shards: Sequence[Shard]) -> Joined:
    # A column with nothing but nulls has no type, and takes that of the other shards.
    typed = [shard for shard in shards if not pa.types.is_null(shard.fields[key].type)] or shards
    first = typed[0]
    kinds: dict[tuple[str, ...], tuple[str, Shard]] = {}
    for shard in typed:
        for path, kind in _kinds(shard.fields[key].type, ()):
            known, other = kinds.setdefault(path, (kind, shard))
            if kind != known:
                raise _refusal(key, other, shard)
    stored: Column | None = first.stored[key]
    if other_way := [s for s in typed if optional(s.stored[key]) != optional(first.stored[key])]:
        if any(has_int96(shard.stored[key]) for shard in typed):
            raise _refusal(key, first, other_way[0], ", in part stored as INT96")
        stored = None
    elif any(shard.stored[key] != stored for shard in shards):
        stored = optional(first.stored[key])
    codecs = next((shard.codecs[key] for shard in typed if shard.codecs[key]), [])
    fields = [shard.fields[key] for shard in shards]
    same = all(field == fields[0] for field in fields)
    return Joined(key, stored, fields[0] if same else widest(fields), codecs)


def _kinds(kind: Any, path: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], str]]:
    """What each part of a type holds, whatever its width and its layout in memory."""
    types = pa.types
    if types.is_dictionary(kind):
        yield from _kinds(kind.value_type, path)
    elif types.is_struct(kind):
        yield path, f"struct of {[field.name for field in kind]}"
        for field in kind:
            yield from _kinds(field.type, (*path, field.name))
    elif types.is_map(kind):
        yield path, "map"
        yield from _kinds(kind.key_type, (*path, "key"))
        yield from _kinds(kind.item_type, (*path, "value"))
    elif types.is_nested(kind):
        yield path, "list"
        yield from _kinds(kind.value_type, (*path, "item"))
    elif types.is_integer(kind):
        yield path, "integer"
    elif types.is_floating(kind):
        yield path, "float"
    elif types.is_decimal(kind):
        yield path, "decimal"
    elif types.is_timestamp(kind):
        yield path, "instant" if kind.tz else "local time"
    elif not types.is_null(kind):
        yield path, _SPELLINGS.get(str(kind), str(kind))


def _refusal(key: Key, one: Shard, other: Shard, detail: str = "") -> UsageError:
    return UsageError(
        f"{one.source.label} and {other.source.label} cannot share one file: the column "
        f"{quoted(key[0])} is {one.fields[key].type} in one and {other.fields[key].type} in the "
        f"other{detail}; give a folder, with a / at the end"
    )
