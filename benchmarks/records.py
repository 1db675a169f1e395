"""Read and write the records of a corpus: JSON Lines, or sets as `ID item item ...`."""

import os
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TypeVar

import orjson

from benchmarks.cores import on_all_cores

Record = tuple[str, str]
Result = TypeVar("Result")

# Small enough that a piece's shingles, as Python strings, stay near the processor's cache.
PIECE_BYTES = 1 << 17


def write_jsonl(path: Path, records: Iterable[Record]) -> None:
    with path.open("wb") as file:
        file.writelines(orjson.dumps({"id": name, "text": text}) + b"\n" for name, text in records)


def read(path: str | Path, start: int = 0, stop: float = float("inf")) -> Iterator[Record]:
    """The records whose lines begin in a range of bytes."""
    holds_sets = str(path).endswith(".sets")
    with open(path, "rb", buffering=PIECE_BYTES) as file:
        if start:
            file.seek(start - 1)
            start += len(file.readline()) - 1
        while start < stop and (line := file.readline()):
            start += len(line)
            if holds_sets:
                name, _, items = line.decode().partition(" ")
                yield name, items
            else:
                record = orjson.loads(line)
                yield record["id"], record["text"]


def names_of(path: str | Path) -> list[str]:
    return [name for name, _ in read(path)]


def named_lines(path: str) -> Iterator[tuple[str, bytes]]:
    """The lines of `write_jsonl` with their ids, without the cost of parsing the texts again."""
    with open(path, "rb", buffering=PIECE_BYTES) as file:
        for line in file:
            yield orjson.loads(line[len(b'{"id":') : line.index(b',"text":')]), line


def map_texts(work: Callable[[list[str]], Result], path: str) -> tuple[list[str], list[Result]]:
    """All ids, and what `work` makes of each piece's texts. Every core reads its own pieces."""

    def map_piece(start: int) -> tuple[list[str], list[Result]]:
        records = list(read(path, start, start + PIECE_BYTES))
        if not records:
            return [], []
        return [name for name, _ in records], [work([text for _, text in records])]

    names: list[str] = []
    results = []
    starts = range(0, os.path.getsize(path), PIECE_BYTES)
    for piece_names, result in on_all_cores(map_piece, starts, 4):
        names += piece_names
        results += result
    return names, results
