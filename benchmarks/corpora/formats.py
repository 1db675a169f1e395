"""A corpus in the other kinds of file that people have, each written at its library's defaults."""

import csv
import gzip
import io
from pathlib import Path

import orjson
import pyarrow as pa
import pyarrow.parquet as pq
import zstandard

from benchmarks.cache import cached
from benchmarks.records import read

SHARDS = 16
GZIP_LEVEL = 6  # that of the gzip command


def as_gzip(source: Path) -> Path:
    def write(path: Path) -> None:
        path.write_bytes(gzip.compress(source.read_bytes(), GZIP_LEVEL))

    return cached(f"{source.name}.gz", write, source)


def as_zstd_shards(source: Path) -> Path:
    """A folder. The shards hold equally many records, in their order."""

    def write(folder: Path) -> None:
        folder.mkdir()
        lines = source.read_bytes().splitlines(keepends=True)
        for number in range(SHARDS):
            shard = lines[len(lines) * number // SHARDS : len(lines) * (number + 1) // SHARDS]
            (folder / f"{number:02}.jsonl.zst").write_bytes(zstandard.compress(b"".join(shard)))

    return cached(f"{source.stem}-shards", write, source)


def as_parquet(source: Path) -> Path:
    """With Snappy, and up to a million records in a row group."""

    def write(path: Path) -> None:
        names, texts = zip(*read(source), strict=True)
        pq.write_table(pa.table({"id": names, "text": texts}), path)

    return cached(f"{source.stem}.parquet", write, source)


def as_csv(source: Path) -> Path:
    def write(path: Path) -> None:
        with path.open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows([("id", "text"), *read(source)])

    return cached(f"{source.stem}.csv", write, source)


def names_in(path: Path) -> list[str]:
    """The ids in JSON Lines or in any of the above, in their order."""
    if path.is_dir():
        return [name for shard in sorted(path.glob("*.zst")) for name in names_in(shard)]
    if path.suffix == ".parquet":
        return pq.read_table(path, columns=["id"])["id"].to_pylist()
    if path.suffix == ".csv":
        csv.field_size_limit(path.stat().st_size)
        with path.open(encoding="utf-8", newline="") as file:
            return [row["id"] for row in csv.DictReader(file)]
    opener = {".gz": gzip.open, ".zst": zstandard.open}.get(path.suffix, open)
    with opener(path, "rb") as file:
        return [orjson.loads(line)["id"] for line in io.BufferedReader(file)]
