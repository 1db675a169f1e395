"""The plain wire: one JSON record a line, for reading and debugging.

A band's entry is literally ``[band, bucket]<TAB>"doc_id"``, and a candidate is one pair. Any
other record is ``[key, number]<TAB>[kind, {column: value}]``.
"""

import json
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import fields
from itertools import combinations, groupby, product
from typing import Any

import numpy as np

from lsh_core.banding import BUCKET_BITS
from lsh_core.ragged import Ragged, lengths_of
from mrlsh.shuffle.blocks import Candidates, DocIds, Entries
from mrlsh.shuffle.keys import Key, Keyed
from mrlsh.shuffle.packed import damaged
from mrlsh.shuffle.table import Table

Fields = dict[str, Any]
_BLOCK_BYTES = 1 << 20


def write(key: Key, block: Table) -> Iterator[bytes]:
    types = _types(type(block))
    columns = {name: _CODECS[types[name]][0](column) for name, column in block.columns.items()}
    for values in zip(*columns.values(), strict=True):
        row = dict(zip(columns, values, strict=True))
        if isinstance(block, Entries):
            bucket = divmod(row.pop("key"), 1 << BUCKET_BITS)
            yield _line(bucket, row if len(row) > 1 else row["doc_id"])
        elif isinstance(block, Candidates):
            left, right = row["left"], row["right"]
            for i, j in map(sorted, product(left, right) if right else combinations(left, 2)):
                yield _line(key, [block.kind, row | {"left": [i], "right": [j]}])
        else:
            yield _line(key, [block.kind, row])


def read(lines: Iterable[bytes]) -> Keyed:
    """Neighbouring records of one key and kind come back as blocks; all entries share a key."""
    try:
        for (key, kind, _), records in groupby(_records(lines), lambda record: record[0]):
            table, rows = Table.kinds[kind], [row for _, row in records]
            types = _types(table)
            columns = {n: _CODECS[types[n]][1]([row[n] for row in rows]) for n in rows[0]}
            yield key, table(**columns)
    except (ValueError, LookupError, TypeError, OverflowError) as error:
        raise damaged("it is not a line of the plain wire") from error


def kind_of(line: bytes) -> str:
    match = re.match(rb'[^\t]*\t\["(\w+)"', line)
    return match[1].decode() if match else Entries.kind


def _records(lines: Iterable[bytes]) -> Iterator[tuple[tuple[Key, str, int], Fields]]:
    size = 0
    for line in lines:
        (name, number), value = map(json.loads, line.rstrip().split(b"\t"))
        size += len(line)
        if isinstance(name, int):
            row = value if isinstance(value, dict) else {"doc_id": value}
            row["key"] = name << BUCKET_BITS | number
            yield (("bucket", 0), Entries.kind, size // _BLOCK_BYTES), row
        else:
            yield ((name, number), value[0], size // _BLOCK_BYTES), value[1]


def _line(key: object, value: object) -> bytes:
    return f"{json.dumps(key)}\t{json.dumps(value)}\n".encode()


def _types(table: type[Table]) -> dict[str, str]:
    return {column.name: str(column.type).removesuffix(" | None") for column in fields(table)}


def _to_hex(doc_ids: DocIds) -> list[str]:
    return doc_ids.tobytes().hex(" ", 16).split()


def _from_hex(digits: list[str]) -> DocIds:
    return np.frombuffer(bytes.fromhex("".join(digits)), np.uint64).reshape(len(digits), 2)


def _readable(row: bytes) -> str | dict[str, str]:
    text = row.decode(errors="replace")
    return text if text.isprintable() and "\ufffd" not in text else {"hex": row.hex()}


Codec = tuple[Callable[[Any], list[Any]], Callable[[list[Any]], Any]]


def _numbers(dtype: type[np.generic]) -> Codec:
    return lambda column: column.tolist(), lambda values: np.array(values, dtype)


def _lists(item: Codec) -> Codec:
    def to_json(column: Ragged) -> list[Any]:
        items, offsets = item[0](column.data), column.offsets.tolist()
        return [items[offsets[row] : offsets[row + 1]] for row in range(len(column))]

    return to_json, lambda rows: Ragged.from_lengths(
        item[1]([value for row in rows for value in row]), lengths_of(rows)
    )


# By the column's annotation in blocks.py: to JSON values, and back.
_CODECS: dict[str, Codec] = {
    "Ints": _numbers(np.int64),
    "Positions": _numbers(np.int64),
    "Words": _numbers(np.uint64),
    "Floats": _numbers(np.float64),
    "Mask": _numbers(np.bool_),
    "DocIds": (_to_hex, _from_hex),
    "DocIdLists": _lists((_to_hex, _from_hex)),
    "IntLists": _lists(_numbers(np.int64)),
    "Bytes": (
        lambda column: list(map(_readable, column.to_bytes())),
        lambda rows: Ragged.from_bytes(
            [row.encode() if isinstance(row, str) else bytes.fromhex(row["hex"]) for row in rows]
        ),
    ),
}
