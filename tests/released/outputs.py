"""The files that a case wrote, in a form that no library's version changes."""

import bz2
import gzip
import io
import json
import lzma
from pathlib import Path

import numpy as np
import openpyxl
import pyarrow.parquet as pq
import zstandard

from .recordings import brief, stable

OPENERS = {".gz": gzip.open, ".bz2": bz2.open, ".xz": lzma.open, ".zst": zstandard.open}


def content(path):
    if path.name == "stats.json":
        return stable(json.loads(path.read_text()))
    if path.name.endswith("skipped.tsv") or path.suffix in (".html", ".svg"):
        return {"written": path.stat().st_size > 0}  # their wording and looks are free
    if path.suffix == ".parquet":
        table = pq.read_table(path)
        return brief(json.dumps([list(map(str, table.schema.types)), table.to_pylist()]))
    if path.suffix == ".xlsx":
        return brief(json.dumps(list(openpyxl.load_workbook(path).active.values)))
    if path.suffix == ".npy":
        matrix = np.load(path)
        return brief(json.dumps([matrix.dtype.name, matrix.tolist()]))
    with OPENERS.get(path.suffix, io.open)(path, "rb") as file:
        return brief(file.read().decode(errors="surrogateescape"))


def written():
    """The name and content of each file in the workspace. A list, so that none may be added."""
    tops = [path for path in Path().iterdir() if path.name != "in"]
    paths = [path for top in tops for path in (top, *top.rglob("*")) if path.is_file()]
    return [[str(path), content(path)] for path in sorted(paths)]
