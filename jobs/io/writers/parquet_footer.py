"""Editing a Parquet file's footer, which says what its stored values mean.

Arrow gives some types back as others, and some with other values: an INT96 time holds more than
any of Arrow's. So a column is copied *bare*, as the integers and bytes that are stored, and then
gets its own description back. The field numbers are those of the format's parquet.thrift.
"""

import os
from collections.abc import Iterator, Mapping, Sequence
from io import BytesIO
from typing import IO, Self

from mrlsh.io.bytes import thrift
from mrlsh.io.bytes.thrift import BINARY, I32, I64, LIST, STRUCT, Struct

Column = list[Struct]
"""The schema elements of one top-level column, depth first."""

MAGIC = b"PAR1"
_TRAILER_BYTES = 8
# Fields of FileMetaData, RowGroup, ColumnChunk, ColumnMetaData and SchemaElement.
_SCHEMA, _ROWS, _ROW_GROUPS, _KEY_VALUES = 2, 3, 4, 5
_CHUNKS, _GROUP_OFFSETS, _ORDINAL = 1, (5,), 7
_CHUNK_METADATA, _CHUNK_OFFSETS = 3, (2,)
_PAGE_OFFSETS = 9, 10, 11
_CHUNK_TYPE, _PATH, _CODEC, _STATISTICS = 1, 3, 4, 12
_TYPE, _LENGTH, _REPETITION, _NAME, _CHILDREN, _CONVERTED, _LOGICAL = 1, 2, 3, 4, 5, 6, 10
_STORAGE = (_TYPE, _LENGTH, _REPETITION, _NAME, _CHILDREN)
# Values of Type, FieldRepetitionType, ConvertedType and LogicalType.
_INT32, _INT64, _INT96, _FIXED_BYTES = 1, 2, 3, 7
_REQUIRED, _OPTIONAL = 0, 1
_CONVERTED_CONTAINERS, _CONVERTED_TEXTS, _CONVERTED_UNSIGNED = (1, 2, 3), (0, 4, 19), range(11, 15)
_LOGICAL_CONTAINERS = {2, 3}
# Arrow writes LZ4 in its raw framing only, and no LZO.
_CODECS = {0: "none", 1: "snappy", 2: "gzip", 4: "brotli", 5: "lz4", 6: "zstd", 7: "lz4"}


class Footer:
    def __init__(self, fields: Struct) -> None:
        self._fields = fields

    @classmethod
    def read(cls, file: IO[bytes]) -> tuple[Self, int]:
        """The footer of a file, or of the end of one, and the offset at which it starts."""
        file.seek(-_TRAILER_BYTES, os.SEEK_END)
        length = int.from_bytes(file.read(4), "little")
        start = file.seek(-_TRAILER_BYTES - length, os.SEEK_END)
        return cls(thrift.loads(file.read(length))), start

    def to_bytes(self) -> bytes:
        data = thrift.dumps(self._fields)
        return data + len(data).to_bytes(4, "little") + MAGIC

    def as_file(self) -> IO[bytes]:
        """A file with no data, from which Arrow can read the footer."""
        return BytesIO(MAGIC + self.to_bytes())

    def columns(self) -> list[Column]:
        columns: list[Column] = []
        missing = 0
        for element in _items(self._fields, _SCHEMA)[1:]:
            if not missing:
                columns.append([])
                missing = 1
            columns[-1].append(element)
            missing += _number(element, _CHILDREN, 0) - 1
        return columns

    def key_values(self) -> dict[bytes, bytes]:
        pairs = _items(self._fields, _KEY_VALUES)
        return {pair[1][1]: pair[2][1] if 2 in pair else b"" for pair in pairs}

    def set_key_values(self, values: Mapping[bytes, bytes]) -> None:
        self._fields.pop(_KEY_VALUES, None)
        if values:
            pairs = [{1: (BINARY, key), 2: (BINARY, value)} for key, value in values.items()]
            self._fields[_KEY_VALUES] = LIST, (STRUCT, pairs)

    def codecs(self) -> list[str]:
        """Of each leaf, in the first row group; none if there is no such group."""
        chunks = next(self._chunks(), [])
        return [_CODECS.get(_number(chunk, _CODEC), "snappy") for chunk in chunks]

    def describe(self, columns: Sequence[Column]) -> None:
        """Give the stored values another schema, whose leaves are stored as the present ones."""
        root = _items(self._fields, _SCHEMA)[0]
        elements = [element for column in columns for element in column]
        self._fields[_SCHEMA] = LIST, (STRUCT, [root, *elements])
        found = [leaf for column in columns for leaf in leaves(column)]
        for chunks in self._chunks():
            for chunk, (path, leaf) in zip(chunks, found, strict=True):
                chunk[_CHUNK_TYPE], chunk[_PATH] = leaf[_TYPE], (LIST, (BINARY, path))

    def add_groups(self, other: Self, shift: int) -> None:
        """Those of a file of the same schema, whose pages now stand so many bytes later."""
        groups = _items(other._fields, _ROW_GROUPS)
        for group in groups:
            group.pop(_ORDINAL, None)  # only encryption needs it
            _shift(group, _GROUP_OFFSETS, shift)
            for chunk in _items(group, _CHUNKS):
                _shift(chunk, _CHUNK_OFFSETS, shift)
                _shift(chunk[_CHUNK_METADATA][1], _PAGE_OFFSETS, shift)
        self._fields[_ROW_GROUPS] = LIST, (STRUCT, _items(self._fields, _ROW_GROUPS) + groups)
        self._fields[_ROWS] = I64, _number(self._fields, _ROWS) + _number(other._fields, _ROWS)

    def drop_statistics(self, numbers: Sequence[int]) -> None:
        """Of the leaves with these numbers."""
        for chunks in self._chunks():
            for number in numbers:
                chunks[number].pop(_STATISTICS, None)

    def _chunks(self) -> Iterator[list[Struct]]:
        for group in _items(self._fields, _ROW_GROUPS):
            yield [chunk[_CHUNK_METADATA][1] for chunk in _items(group, _CHUNKS)]


def leaves(column: Column) -> Iterator[tuple[list[bytes], Struct]]:
    """The elements that have values, each with its path."""
    parents: list[list[bytes]] = [[]]  # one entry for each element that is still to come
    for element in column:
        path = [*parents.pop(), element[_NAME][1]]
        if children := _number(element, _CHILDREN, 0):
            parents += [path] * children
        else:
            yield path, element


def bare(column: Column) -> Column:
    """The column with no meaning but its nesting. INT96 is stored as any other 12 bytes are."""
    stripped = []
    for element in column:
        logical = element[_LOGICAL][1].keys() if _LOGICAL in element else set()
        if _number(element, _CONVERTED) in _CONVERTED_CONTAINERS or logical & _LOGICAL_CONTAINERS:
            stripped.append(element)
            continue
        stripped.append({field: element[field] for field in _STORAGE if field in element})
        if _number(element, _TYPE) == _INT96:
            stripped[-1] |= {_TYPE: (I32, _FIXED_BYTES), _LENGTH: (I32, 12)}
    return stripped


def optional(column: Column) -> Column:
    """The column with nulls allowed."""
    if _number(column[0], _REPETITION) != _REQUIRED:
        return column
    return [column[0] | {_REPETITION: (I32, _OPTIONAL)}, *column[1:]]


def has_int96(column: Column) -> bool:
    return any(_number(element, _TYPE) == _INT96 for element in column)


def sorts_as_bare(leaf: Struct) -> bool:
    """Whether the least and greatest of a leaf's bare values are its own least and greatest."""
    kind, converted = _number(leaf, _TYPE), _number(leaf, _CONVERTED)
    if kind in (_INT32, _INT64):
        return converted not in _CONVERTED_UNSIGNED
    is_bare = kind != _INT96 and _CONVERTED not in leaf and _LOGICAL not in leaf
    return is_bare or converted in _CONVERTED_TEXTS


def _shift(struct: Struct, offsets: Sequence[int], shift: int) -> None:
    for field in offsets:
        if _number(struct, field) > 0:  # 0 stands for none
            struct[field] = I64, struct[field][1] + shift


def _items(struct: Struct, field: int) -> list[Struct]:
    return struct[field][1][1] if field in struct else []


def _number(struct: Struct, field: int, absent: int = -1) -> int:
    return struct[field][1] if field in struct else absent
