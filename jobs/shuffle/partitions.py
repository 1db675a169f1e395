"""The shuffle on one machine: files of pieces, each with an index of every key's pieces."""

import os
from collections import Counter, defaultdict
from collections.abc import Collection, Container, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import orjson

from mrlsh.shuffle import packed, plain
from mrlsh.shuffle.checksums import checksum, read_checked
from mrlsh.shuffle.keys import Key, Keyed
from mrlsh.shuffle.table import Table

_SMALL_BYTES = 128 << 10  # copying such a block costs less than a call for each of its arrays
_MOST_HELD_BYTES, _BYTES_AN_ENTRY = 8 << 20, 128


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


class Listing:
    """What the parts in some folders hold. The driver reads it once, and its forks inherit it.

    A listing that is too large to hold is read again by each task, for its own keys.
    """

    def __init__(self, folders: Sequence[Path]) -> None:
        self.sizes: Counter[tuple[Key, str]] = Counter()
        """Bytes, by key and kind."""
        self._folders = folders
        self._held: dict[Key, list[tuple[str, str]]] | None = defaultdict(list)
        held_bytes = 0
        for part, entries in _indexes(folders):
            for name, number, by_kind, pieces in entries:
                for kind, size in by_kind.items():
                    self.sizes[(name, number), kind] += size
                held_bytes += len(pieces) + _BYTES_AN_ENTRY
                if self._held is not None:
                    self._held[name, number].append((part, pieces))
            if held_bytes > _MOST_HELD_BYTES:
                self._held = None

    def pieces(self, keys: Collection[Key]) -> Iterator[tuple[Key, Piece]]:
        if self._held is None:
            return index(self._folders, keys)
        held = ((key, part, listed) for key in keys for part, listed in self._held[key])
        return ((key, piece) for key, part, listed in held for piece in _pieces(part, listed))


def index(
    folders: Iterable[Path], keys: Container[Key] | None = None
) -> Iterator[tuple[Key, Piece]]:
    """The pieces that the tasks wrote to some folders, for these keys or for all."""
    for part, entries in _indexes(folders):
        for name, number, _, pieces in entries:
            if keys is None or (name, number) in keys:
                yield from (((name, number), piece) for piece in _pieces(part, pieces))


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


def _pieces(part: str, listed: str) -> list[Piece]:
    return [Piece(kind, part, *place) for kind, *place in orjson.loads(listed)]


def _indexes(folders: Iterable[Path]) -> Iterator[tuple[str, list[Any]]]:
    for path in (path for folder in folders for path in sorted(folder.glob("*.index"))):
        data = path.read_bytes()
        if packed.line_hash([data[16:]]).encode() != data[:16]:
            raise packed.damaged("an index's checksum does not match")
        yield str(path.with_suffix("")), orjson.loads(data[16:])
