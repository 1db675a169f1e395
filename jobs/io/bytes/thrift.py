"""Thrift's compact encoding, which Parquet's footer is in, without the definitions of its types.

Fields that we know nothing of are written back as they were read.
"""

from io import BytesIO
from typing import Any

Struct = dict[int, tuple[int, Any]]
"""By field number, a type and a value. The value of a list is its items' type and its items."""

TRUE, FALSE, BYTE, I16, I32, I64, DOUBLE, BINARY, LIST, SET, MAP, STRUCT = range(1, 13)
_WIDTHS = {TRUE: 1, FALSE: 1, BYTE: 1, DOUBLE: 8}
_LONG_LIST = 15


def loads(data: bytes) -> Struct:
    return _read_struct(BytesIO(data))


def dumps(struct: Struct) -> bytes:
    out = bytearray()
    _write(out, STRUCT, struct)
    return bytes(out)


def _read_struct(data: BytesIO) -> Struct:
    struct: Struct = {}
    number = 0
    while header := data.read(1)[0]:
        step, kind = divmod(header, 16)
        number = number + step if step else _read(data, I16)
        # A boolean field is all in its type.
        struct[number] = kind, None if kind in (TRUE, FALSE) else _read(data, kind)
    return struct


def _read(data: BytesIO, kind: int) -> Any:
    if kind in (I16, I32, I64):
        zigzag = _read_varint(data)
        return (zigzag >> 1) ^ -(zigzag & 1)
    if kind == BINARY:
        return data.read(_read_varint(data))
    if kind == STRUCT:
        return _read_struct(data)
    if kind in (LIST, SET):
        count, item_kind = divmod(data.read(1)[0], 16)
        if count == _LONG_LIST:
            count = _read_varint(data)
        return item_kind, [_read(data, item_kind) for _ in range(count)]
    return data.read(_WIDTHS[kind])


def _read_varint(data: BytesIO) -> int:
    value = shift = 0
    while (byte := data.read(1)[0]) & 0x80:
        value |= (byte & 0x7F) << shift
        shift += 7
    return value | byte << shift


def _write(out: bytearray, kind: int, value: Any) -> None:
    if kind in (I16, I32, I64):
        write_varint(out, (value << 1) ^ (value >> 63))
    elif kind == BINARY:
        write_varint(out, len(value))
        out += value
    elif kind == STRUCT:
        _write_struct(out, value)
    elif kind in (LIST, SET):
        item_kind, items = value
        out.append(min(len(items), _LONG_LIST) << 4 | item_kind)
        if len(items) >= _LONG_LIST:
            write_varint(out, len(items))
        for item in items:
            _write(out, item_kind, item)
    else:
        out += value


def _write_struct(out: bytearray, struct: Struct) -> None:
    last = 0
    for number, (kind, value) in sorted(struct.items()):
        if 0 < number - last < 16:
            out.append((number - last) << 4 | kind)
        else:
            out.append(kind)
            _write(out, I16, number)
        if kind not in (TRUE, FALSE):
            _write(out, kind, value)
        last = number
    out.append(0)


def write_varint(out: bytearray, value: int) -> None:
    while value >= 0x80:
        out.append(value & 0x7F | 0x80)
        value >>= 7
    out.append(value)
