"""Result tables as TSV, CSV, JSONL or Parquet."""

import json
import math
import os
import re
import sys
from collections.abc import Iterable, Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import IO

import numpy as np
from numpy.typing import NDArray

from lsh_core.ragged import Ragged
from mrlsh.errors import UsageError
from mrlsh.io.bytes.compression import check_codec, created, suffixes
from mrlsh.io.parallel.cores import Cores
from mrlsh.io.parallel.relay import Relay, write_placed
from mrlsh.io.sniff import format_by_name
from mrlsh.io.writers.streams import write_all
from mrlsh.messages import import_extra

Column = Ragged | NDArray[np.float64]
"""Texts in UTF-8, or numbers."""
Chunk = Sequence[Column]

_MOST_CHUNKS = 16  # that a task holds
_FLOAT_COLUMNS = ("distance", "similarity")
_MISLEADING = (".json", ".xlsx", ".xlsm", ".xls", ".ods", ".npy", ".npz", ".zip", ".tar", ".tgz")
_NEEDS_QUOTES = {"\t": '\t\n\r"', ",": ',;\t\n\r"'}
_SURROGATE_START = b"\xed"
# Apostrophes in front count too, so that taking one off always gives the id back.
_FORMULA = re.compile(r"(?!-[0-9]+(\.[0-9]+)?\Z)'*(\s*[=+@-]|[\t\r])")


def check_table(name: str | None) -> None:
    """Refuse, before the run, a name under which no table can be written."""
    if name is None:
        return
    if suffixes(name)[0] in _MISLEADING:
        raise UsageError(f"{name}: results are written as .tsv, .csv, .jsonl or .parquet")
    if name.endswith("/") or os.path.isdir(name):
        raise UsageError(f"{name}: is a folder; give the name of a file")
    if format_by_name(name) == "parquet":
        import_extra("pyarrow.parquet", "parquet")
    check_codec(name)


def write_table(
    target: Path | None, name: str | None, header: Sequence[str], chunks: Iterable[Chunk]
) -> None:
    """Write chunks of columns to ``target`` in the format of ``name``, or as TSV to stdout."""
    form = format_by_name(name) if target and name else None
    with created(target, name or "") if target else nullcontext(sys.stdout.buffer) as out:
        if form == "parquet":
            _write_parquet(out, header, chunks)
            return
        write_all(out, memoryview(_first_line(form, header)))
        for chunk in chunks:
            write_all(out, _lines(form, header, chunk))
        if not target:
            out.flush()


def is_plain_text(name: str) -> bool:
    return format_by_name(name) != "parquet" and not suffixes(name)[1]


def write_table_in_parts(
    target: Path,
    name: str,
    header: Sequence[str],
    parts: Sequence[Iterable[Chunk]],
    cores: Cores,
    scratch: Path,
) -> None:
    """As ``write_table`` does plain text, but each of the parts is made and written by a task."""
    form = format_by_name(name)
    relay = Relay(scratch, len(parts), target.write_bytes(_first_line(form, header)))

    def place(offset: int, lines: memoryview) -> tuple[int, tuple[int, memoryview]]:
        return offset + len(lines), (offset, lines)

    def write(task: int) -> None:
        texts = (_lines(form, header, chunk) for chunk in parts[task])
        write_placed(target, relay.run(task, texts, place, _MOST_CHUNKS))

    cores.run(write, len(parts))


def _first_line(form: str | None, header: Sequence[str]) -> bytes:
    return b"" if form == "jsonl" else (_delimiter(form).join(header) + "\n").encode()


def _lines(form: str | None, header: Sequence[str], chunk: Chunk) -> memoryview:
    rows = _jsonl(header, chunk) if form == "jsonl" else _delimited(_delimiter(form), chunk)
    return rows.data.data


def _delimiter(form: str | None) -> str:
    return "," if form == "csv" else "\t"


def _delimited(delimiter: str, chunk: Chunk) -> Ragged:
    columns = [
        _cells(column, delimiter) if isinstance(column, Ragged) else _decimals(column, "")
        for column in chunk
    ]
    return _glued(columns, ["", *[delimiter] * (len(chunk) - 1), "\n"])


def _cells(column: Ragged, delimiter: str) -> Ragged:
    signs = _NEEDS_QUOTES[delimiter]
    may_be_formula = delimiter == "," and _has_any(column, b"=+@-\t\r")
    if not (may_be_formula or _has_any(column, signs.encode() + _SURROGATE_START)):
        return column
    names, special = column.to_strings(), re.compile(f"[{signs}]")
    if may_be_formula:
        names = [f"'{name}" if _FORMULA.match(name) else name for name in names]
    return _encoded(
        ['"' + name.replace('"', '""') + '"' if special.search(name) else name for name in names]
    )


def _jsonl(header: Sequence[str], chunk: Chunk) -> Ragged:
    values = (f'"{key}":%s' if key in _FLOAT_COLUMNS else f'"{key}":"%s"' for key in header)
    columns = [
        _escaped(column) if isinstance(column, Ragged) else _decimals(column, "null")
        for column in chunk
    ]
    return _glued(columns, ("{" + ",".join(values) + "}\n").split("%s"))


def _escaped(column: Ragged) -> Ragged:
    if column.data.min(initial=32) >= 32 and not _has_any(column, b'"\\' + _SURROGATE_START):
        return column
    return _encoded([json.dumps(name, ensure_ascii=False)[1:-1] for name in column.to_strings()])


def _glued(columns: list[Ragged], glue: list[str]) -> Ragged:
    """The cells row by row, with a piece of glue before each, and the last piece after the row."""
    count = len(columns[0])
    pieces = np.empty((count, 2 * len(columns) + 1), np.int64)
    pieces[:, 0::2] = np.arange(len(glue))
    pieces[:, 1::2] = len(glue) + count * np.arange(len(columns)) + np.arange(count)[:, None]
    return Ragged.concatenate([Ragged.from_strings(glue), *columns])[pieces.ravel()]


def _has_any(column: Ragged, signs: bytes) -> bool:
    data = column.data.tobytes()
    return any(sign in data for sign in signs)  # far quicker than a pattern


def _encoded(names: list[str]) -> Ragged:
    """Lone surrogates are spelt out."""
    return Ragged.from_bytes([name.encode("utf-8", "backslashreplace") for name in names])


def _decimals(values: NDArray[np.float64], missing: str) -> Ragged:
    """Each to six decimals. Those from 0 to 9 are spelt all at once, unless rounding is close."""
    is_small = (values >= 0) & (values < 9)
    millionths = np.where(is_small, values, 0) * 1e6
    rounded = np.rint(millionths)
    others = np.flatnonzero(~is_small | (np.abs(millionths - rounded) > 0.4999))

    digits, rest = np.full((len(values), 8), ord("."), np.uint8), rounded.astype(np.uint32)
    for place in (7, 6, 5, 4, 3, 2, 0):
        higher = rest // 10
        digits[:, place], rest = rest - 10 * higher + ord("0"), higher
    # Whole distances repeat a lot, so each distinct one is formatted once.
    distinct, inverse = np.unique(values[others], return_inverse=True)
    texts = [missing if math.isnan(value) else f"{value:z.6f}" for value in distinct.tolist()]
    rows = np.arange(len(values))
    rows[others] = len(values) + inverse
    return Ragged.concatenate([Ragged.from_matrix(digits), Ragged.from_strings(texts)])[rows]


def _rounded(values: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.array(_decimals(values, "nan").to_strings(), np.float64)


def _write_parquet(out: IO[bytes], header: Sequence[str], chunks: Iterable[Chunk]) -> None:
    arrow, parquet = import_extra("pyarrow", "parquet"), import_extra("pyarrow.parquet", "parquet")
    types = [arrow.float64() if key in _FLOAT_COLUMNS else arrow.string() for key in header]
    schema = arrow.schema(zip(header, types, strict=True))
    with parquet.ParquetWriter(out, schema) as writer:
        for chunk in chunks:
            columns = [
                arrow.array(_encoded(column.to_strings()).to_strings(), arrow.string())
                if isinstance(column, Ragged)
                else arrow.array(_rounded(column), from_pandas=True)
                for column in chunk
            ]
            if len(chunk[0]):
                writer.write_table(arrow.table(columns, schema=schema))
