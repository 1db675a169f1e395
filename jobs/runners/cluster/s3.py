"""An EMR cluster's files, which are on S3."""

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

from mrjob.parse import is_s3_uri

from mrlsh.errors import UsageError
from mrlsh.io.bytes.stamps import FileState
from mrlsh.io.readers.remote import visible
from mrlsh.io.s3.store import Store, as_folder, errors, is_marker, split
from mrlsh.runners.cluster.filesystem import FileSystem


class S3(FileSystem):
    def __init__(self, client: Any) -> None:
        self._store = Store(client)

    def files(self, uri: str) -> list[tuple[str, int]] | None:
        found = self._list(uri)
        return None if found is None else _sizes(found)

    def stamps(self, uri: str) -> dict[str, FileState] | None:
        if (found := self._list(uri)) is None:
            return None
        return {name: found[name] for name, _ in visible(uri, _sizes(found))}

    def head(self, uri: str, size: int) -> bytes:
        with errors(uri):
            return bytes(self._get(uri, Range=f"bytes=0-{size - 1}").read())

    def download(self, uri: str, size: int, path: Path) -> None:
        with errors(uri):
            self._store.client.download_file(*split(uri), str(path))

    def read(self, folder: str, prefix: str) -> Iterator[bytes]:
        start = as_folder(folder) + prefix
        for uri, _ in self._store.starting(start):
            if "/" not in uri.removeprefix(start) and not is_marker(uri):
                with errors(uri):
                    yield from self._get(uri).iter_chunks(1 << 20)

    def put_folder(self, path: Path, uri: str) -> None:
        files = filter(Path.is_file, sorted(path.rglob("*")))
        self._store.upload((file, f"{as_folder(uri)}{file.relative_to(path)}") for file in files)

    def make_private(self, uri: str) -> None:
        """On S3 that is up to the bucket's policy."""

    def remove(self, folder: str, prefixes: Sequence[str]) -> None:
        for prefix in prefixes:
            self._store.remove([uri for uri, _ in self._store.starting(as_folder(folder) + prefix)])

    def write(self, uri: str, data: bytes) -> None:
        self._store.write(uri, data)

    def make_folders(self, *uris: str) -> None:
        """Hadoop moves files only into a folder that it can see."""
        for uri in uris:
            self.write(as_folder(uri), b"")

    def remove_trees(self, *uris: str) -> None:
        for uri in uris:
            inside = [name for name, _ in self._store.starting(as_folder(uri))]
            emr_marker = [f"{uri.rstrip('/')}_$folder$"] if split(uri)[1] else []
            self._store.remove(inside + emr_marker)

    def remove_if_empty(self, uri: str) -> None:
        """Such a folder is only a marker, which would pass for an output that exists."""
        if not self.files(uri):
            self.remove_trees(uri)

    def errors(self) -> AbstractContextManager[None]:
        return errors()

    def _list(self, uri: str) -> dict[str, FileState] | None:
        if not is_s3_uri(uri):
            raise UsageError(f"{uri}: -r emr takes local paths, and s3:// files or folders")
        if not (matches := self._store.matching(uri)):
            return None
        stamps = sorted(stamp for objects in matches.values() for stamp in objects.values())
        return {stamp.file: stamp for stamp in stamps if not is_marker(stamp.file)}

    def _get(self, uri: str, **options: str) -> Any:
        bucket, key = split(uri)
        return self._store.client.get_object(Bucket=bucket, Key=key, **options)["Body"]


def _sizes(stamps: dict[str, FileState]) -> list[tuple[str, int]]:
    return [(name, stamp.size) for name, stamp in stamps.items()]
