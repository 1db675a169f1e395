"""Result tables as TSV, CSV, JSONL or Parquet."""

import json
import os
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import IO

import numpy as np
from numpy.typing import NDArray

from mrlsh.errors import UsageError
from mrlsh.io.bytes.compression import check_codec, created, suffixes
from mrlsh.io.sniff import format_by_name
from mrlsh.io.writers.streams import write_all
from mrlsh.messages import import_extra

Column = list[str] | NDArray[np.float64]
Chunk = Sequence[Column]

_FLOAT_COLUMNS = ("distance", "similarity")
_MISLEADING = (".json", ".xlsx", ".xlsm", ".xls", ".ods", ".npy", ".npz", ".zip", ".tar", ".tgz")
_NEEDS_QUOTES = {"\t": '\t\n\r"', ",": ',;\t\n\r"'}
_NEEDS_ESCAPES = re.compile('[\x00-\x1f"\\\\\ud800-\udfff]')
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
        delimiter = "," if form == "csv" else "\t"
        texts = _jsonl(header, chunks) if form == "jsonl" else _delimited(delimiter, header, chunks)
        for text in texts:
            write_all(out, memoryview(text.encode("utf-8", "backslashreplace")))
        if not target:
            out.flush()


def _delimited(delimiter: str, header: Sequence[str], chunks: Iterable[Chunk]) -> Iterator[str]:
    yield delimiter.join(header) + "\n"
    for chunk in chunks:
        columns = [
            _cells(column, delimiter) if isinstance(column, list) else _decimals(column, "")
            for column in chunk
        ]
        if columns[0]:
            yield "\n".join(map(delimiter.join, zip(*columns, strict=True))) + "\n"


def _cells(names: list[str], delimiter: str) -> list[str]:
    joined, special = "".join(names), re.compile(f"[{_NEEDS_QUOTES[delimiter]}]")
    if delimiter == "," and any(sign in joined for sign in "=+@-\t\r"):
        names = [f"'{name}" if _FORMULA.match(name) else name for name in names]
    if not any(sign in joined for sign in _NEEDS_QUOTES[delimiter]):  # far quicker than a search
        return names
    return ['"' + name.replace('"', '""') + '"' if special.search(name) else name for name in names]


def _jsonl(header: Sequence[str], chunks: Iterable[Chunk]) -> Iterator[str]:
    row = "{" + ",".join(f'"{key}":%s' for key in header) + "}\n"
    for chunk in chunks:
        columns = [
            _strings(column) if isinstance(column, list) else _decimals(column, "null")
            for column in chunk
        ]
        yield "".join([row % cells for cells in zip(*columns, strict=True)])


def _strings(names: list[str]) -> list[str]:
    if _NEEDS_ESCAPES.search("".join(names)):
        return [json.dumps(name, ensure_ascii=False) for name in names]
    return [f'"{name}"' for name in names]


def _decimals(values: NDArray[np.float64], missing: str) -> list[str]:
    """Distances repeat a lot, so each distinct one is formatted once."""
    distinct, inverse = np.unique(values, return_inverse=True)
    texts = np.array([f"{value:z.6f}" for value in distinct.tolist()], object)
    texts[np.isnan(distinct)] = missing
    cells: list[str] = texts[inverse].tolist()
    return cells


def _write_parquet(out: IO[bytes], header: Sequence[str], chunks: Iterable[Chunk]) -> None:
    arrow, parquet = import_extra("pyarrow", "parquet"), import_extra("pyarrow.parquet", "parquet")
    types = [arrow.float64() if key in _FLOAT_COLUMNS else arrow.string() for key in header]
    schema = arrow.schema(zip(header, types, strict=True))
    with parquet.ParquetWriter(out, schema) as writer:
        for chunk in chunks:
            columns = [
                arrow.array(_encodable(column), arrow.string())
                if isinstance(column, list)
                else arrow.array(np.array(_decimals(column, "nan"), np.float64), from_pandas=True)
                for column in chunk
            ]
            if len(chunk[0]):
                writer.write_table(arrow.table(columns, schema=schema))


def _encodable(names: list[str]) -> list[str]:
    if "".join(names).isascii():
        return names
    return [name.encode("utf-8", "backslashreplace").decode() for name in names]
