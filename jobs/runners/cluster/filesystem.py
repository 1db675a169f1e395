"""The little that the driver does with a cluster's files."""

from abc import abstractmethod
from collections.abc import Sequence
from contextlib import AbstractContextManager
from pathlib import Path

from mrlsh.io.bytes.stamps import Stamp
from mrlsh.runners.folders import Folders


class FileSystem(Folders):
    client = "hadoop"
    """The command that reaches these files from a node."""

    @abstractmethod
    def files(self, uri: str) -> list[tuple[str, int]] | None:
        """The address and size of each file at or below a place, in order; None if it is absent."""

    @abstractmethod
    def stamps(self, uri: str) -> dict[str, Stamp] | None:
        """Those of the same files that a job would read, by address."""

    @abstractmethod
    def head(self, uri: str, size: int) -> bytes:
        """The first bytes of a file."""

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
