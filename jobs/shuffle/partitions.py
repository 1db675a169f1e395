"""The shuffle on one machine: files of pieces, each with an index of every key's pieces."""

import os
from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import orjson

from mrlsh.shuffle import packed, plain
from mrlsh.shuffle.checksums import checksum, read_checked
from mrlsh.shuffle.keys import Key, Keyed
from mrlsh.shuffle.table import Table

_SMALL_BYTES = 128 << 10  # copying such a block costs less than a call for each of its arrays


class Piece(NamedTuple):
    kind: str
    path: str
    start: int
    size: int
    checksum: int


class Part:
    """A file of pieces. It can be read once it is closed."""

    def __init__(self, path: Path, wire: str) -> None:
        self.path, self._wire = path, wire
        self._pieces: dict[Key, list[tuple[str, int, int, int]]] = defaultdict(list)

    def write(self, keyed: Keyed) -> None:
        """Packed blocks need no ASCII here, and one that goes to several keys is written once."""
        last = None
        with self.path.open("ab") as file:
            start = file.tell()
            for key, block in keyed:
                if block is not last or self._wire == "plain":
                    buffers = (
                        list(plain.write(key, block)) if self._wire == "plain" else block.pack()
                    )
                    if block.nbytes < _SMALL_BYTES:
                        buffers = [b"".join(buffers)]
                    size = sum(map(file.write, buffers))
                    piece = block.kind, start, size, checksum(buffers)
                    last, start = block, start + size
                self._pieces[key].append(piece)

    def close(self) -> None:
        """A key's pieces are JSON within the JSON, so that a reducer parses only its own."""
        entries = []
        for key, pieces in self._pieces.items():
            sizes: Counter[str] = Counter()
            for kind, _, size, _ in pieces:
                sizes[kind] += size
            entries.append((*key, sizes, orjson.dumps(pieces).decode()))
        listing = orjson.dumps(entries)
        self.path.with_suffix(".index").write_bytes(packed.line_hash([listing]).encode() + listing)


def sizes(folders: Iterable[Path]) -> Iterator[tuple[Key, str, int]]:
    """For each part in some folders, its bytes by key and kind."""
    for _, entries in _indexes(folders):
        for name, number, by_kind, _ in entries:
            yield from (((name, number), kind, size) for kind, size in by_kind.items())


def index(
    folders: Iterable[Path], keys: Container[Key] | None = None
) -> Iterator[tuple[Key, Piece]]:
    """The pieces that the tasks wrote to some folders, for these keys or for all."""
    for part, entries in _indexes(folders):
        for name, number, _, pieces in entries:
            if keys is None or (name, number) in keys:
                for kind, *place in orjson.loads(pieces):
                    yield (name, number), Piece(kind, part, *place)


def read(pieces: Iterable[Piece], wire: str) -> Iterator[Table]:
    """One key's blocks, in the order of their kinds."""
    for piece in sorted(pieces, key=lambda piece: piece.kind):
        descriptor = os.open(piece.path, os.O_RDONLY)
        try:
            payload = read_checked(descriptor, piece.start, piece.size, piece.checksum)
        finally:
            os.close(descriptor)
        if wire == "plain":
            yield from (block for _, block in plain.read(payload.splitlines()))
        else:
            yield Table.unpack(payload)


def _indexes(folders: Iterable[Path]) -> Iterator[tuple[str, list[Any]]]:
    for path in (path for folder in folders for path in sorted(folder.glob("*.index"))):
        data = path.read_bytes()
        if packed.line_hash([data[16:]]).encode() != data[:16]:
            raise packed.damaged("an index's checksum does not match")
        yield str(path.with_suffix("")), orjson.loads(data[16:])
