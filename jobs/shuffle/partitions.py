"""The shuffle on one machine: a task writes one file, and an index of each key's pieces in it."""

import os
from collections import defaultdict
from collections.abc import Container, Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import orjson

from mrlsh.shuffle import packed, plain
from mrlsh.shuffle.checksums import checksum, read_checked
from mrlsh.shuffle.keys import Key, Keyed
from mrlsh.shuffle.table import Table


class Piece(NamedTuple):
    kind: str
    path: str
    start: int
    size: int
    checksum: int


def write(keyed: Keyed, path: Path, wire: str) -> None:
    """Packed blocks need no ASCII here, and one that goes to several keys is written once."""
    pieces: dict[Key, list[tuple[str, int, int, int]]] = defaultdict(list)
    last, start = None, 0
    with path.open("wb") as file:
        for key, block in keyed:
            if block is not last or wire == "plain":
                buffers = list(plain.write(key, block)) if wire == "plain" else block.pack()
                size = sum(map(file.write, buffers))
                piece = block.kind, start, size, checksum(buffers)
                last, start = block, start + size
            pieces[key].append(piece)
    # A key's pieces are JSON within the JSON, so that a reducer parses only its own.
    listing = orjson.dumps([(key, orjson.dumps(each).decode()) for key, each in pieces.items()])
    path.with_suffix(".index").write_bytes(packed.checksum([listing]).encode() + listing)


def index(
    folders: Iterable[Path], keys: Container[Key] | None = None
) -> Iterator[tuple[Key, Piece]]:
    """The pieces that the tasks wrote to some folders, for these keys or for all."""
    for path in (path for folder in folders for path in sorted(folder.glob("*.index"))):
        data, part = path.read_bytes(), str(path.with_suffix(""))
        if packed.checksum([data[16:]]).encode() != data[:16]:
            raise packed.damaged("an index's checksum does not match")
        for (name, number), pieces in orjson.loads(data[16:]):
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
