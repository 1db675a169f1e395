"""The little that the driver does with a cluster's files."""

from abc import abstractmethod
from collections.abc import Sequence
from contextlib import AbstractContextManager
from pathlib import Path

from mrlsh.io.bytes.stamps import FileState
from mrlsh.runners.folders import Folders


class FileSystem(Folders):
    client = "hadoop"
    """The command that reaches these files from a node."""

    @abstractmethod
    def stamps(self, uri: str) -> dict[str, FileState] | None:
        """Of the files at or below a place, those that a job may read, by address."""

    @abstractmethod
    def head(self, uri: str, size: int) -> bytes:
        """The first bytes of a file."""

    def download(self, uri: str, size: int, path: Path) -> None:
        """Copy a file of this size."""
        path.write_bytes(self.head(uri, size) if size else b"")

    @abstractmethod
    def put_folder(self, path: Path, uri: str) -> None:
        """Copy a local folder to a new place."""

    @abstractmethod
    def remove(self, folder: str, prefixes: Sequence[str]) -> None:
        """Remove a folder's files whose names start so, in the order of the prefixes."""

    @abstractmethod
    def remove_if_empty(self, uri: str) -> None:
        """Remove the empty folder that a failed job leaves."""

    @abstractmethod
    def errors(self) -> AbstractContextManager[None]:
        """Makes our own errors of the client's."""
