"""The little that the driver does with the folders of a run's steps, here or on a cluster."""

import shutil
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from itertools import count
from pathlib import Path

_FILE_BYTES = 32 << 20


class Folders(ABC):
    @abstractmethod
    def read(self, folder: str, prefix: str) -> Iterator[bytes]:
        """The bytes of a folder's files whose names start so, in the order of their names."""

    @abstractmethod
    def files(self, uri: str) -> list[tuple[str, int]] | None:
        """The address and size of each file at or below a place, in order; None if it is absent."""

    @abstractmethod
    def write(self, uri: str, data: bytes) -> None:
        """Make a small file, which appears whole."""

    @abstractmethod
    def make_private(self, uri: str) -> None:
        """Make a folder, and those above it, that other users cannot read."""

    @abstractmethod
    def make_folders(self, *uris: str) -> None:
        """Make folders, and those above them."""

    @abstractmethod
    def remove_trees(self, *uris: str) -> None:
        """Remove folders with all that they hold, if they exist."""

    def write_lines(self, stem: str, lines: Iterable[bytes]) -> None:
        """Make ``stem-00000`` and so on, each small enough to hold."""
        held, numbers = bytearray(), count()
        for line in lines:
            held += line
            if len(held) >= _FILE_BYTES:
                self.write(f"{stem}-{next(numbers):05}", bytes(held))
                held.clear()
        if held:
            self.write(f"{stem}-{next(numbers):05}", bytes(held))


class LocalFolders(Folders):
    def files(self, uri: str) -> list[tuple[str, int]] | None:
        if not Path(uri).exists():
            return None
        paths = filter(Path.is_file, [Path(uri), *sorted(Path(uri).rglob("*"))])
        return [(str(path), path.stat().st_size) for path in paths]

    def read(self, folder: str, prefix: str) -> Iterator[bytes]:
        for path in sorted(Path(folder).glob(f"{prefix}*")):
            with path.open("rb") as file:
                while chunk := file.read(1 << 20):
                    yield chunk

    def write(self, uri: str, data: bytes) -> None:
        unfinished = Path(uri).with_name(".unfinished")
        unfinished.write_bytes(data)
        unfinished.replace(uri)

    def make_private(self, uri: str) -> None:
        Path(uri).mkdir(0o700, parents=True, exist_ok=True)

    def make_folders(self, *uris: str) -> None:
        for uri in uris:
            Path(uri).mkdir(parents=True, exist_ok=True)

    def remove_trees(self, *uris: str) -> None:
        for uri in uris:
            if Path(uri).exists():
                shutil.rmtree(uri)
