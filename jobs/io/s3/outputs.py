"""Output on S3: a file appears whole, and a folder is marked once it is."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from mrlsh.errors import RunError, UsageError
from mrlsh.io.bytes.stamps import FileState
from mrlsh.io.s3.store import Store, as_folder, errors, is_marker, split

_SUCCESS, _LONE_FILE = "_SUCCESS", "part-00000"


class Uploads:
    """Files and folders that wait in scratch space until the run has succeeded."""

    def __init__(self, store: Store, inputs: Sequence[str], scratch: Path) -> None:
        self._store, self._inputs, self._scratch = store, inputs, scratch
        self._staged: dict[str, Path] = {}
        self.stale: list[str] = []
        """Those of the staged files that are removed if the run has none for them."""

    def stage(self, uri: str) -> Path:
        if not split(uri)[1].strip("/"):
            raise UsageError(f"{uri}: is a whole bucket; name a file or a folder in it")
        for given in self._inputs:
            if as_folder(uri) == as_folder(given):
                raise UsageError(f"{uri}: is an input, and will not be written over")
            if uri.startswith(as_folder(given)):
                raise UsageError(f"{uri}: lies inside the input folder {given}")
        for other in self._staged:
            if as_folder(uri) == as_folder(other):
                raise UsageError(f"{uri}: is given for two outputs")
            if uri.startswith(as_folder(other)) or other.startswith(as_folder(uri)):
                raise UsageError(f"{uri}: one output cannot lie inside another")
        self._check_empty(uri)
        self._check_writable(as_folder(uri) + _SUCCESS if uri.endswith("/") else uri)
        self._staged[uri] = self._scratch / f"upload-{len(self._staged)}"
        return self._staged[uri]

    def protect(self, opened: Mapping[str, FileState]) -> None:
        for uri in self._staged:
            if uri in opened:
                raise UsageError(f"{uri}: is an input, and will not be written over")

    def commit(self) -> None:
        """Folders go first, as they can be taken back, and are marked last."""
        written = {uri: path for uri, path in self._staged.items() if path.exists()}
        files = {u: path for u, path in written.items() if path.is_file() and not u.endswith("/")}
        folders = {as_folder(uri): path for uri, path in written.items() if uri not in files}
        inside = [pair for uri, path in folders.items() for pair in _contents(path, uri)]
        marks = [uri + _SUCCESS for uri in folders]
        for uri in folders:
            self._check_empty(uri)  # another run may have filled it since
        try:
            self._store.upload(inside)
            self._store.upload((path, uri) for uri, path in files.items())
            for mark in marks:
                self._store.write(mark, b"")
        except BaseException:
            ours = [*marks, *(uri for _, uri in inside)]
            for folder in folders:
                with suppress(RunError):
                    self._store.remove([uri for uri in ours if uri.startswith(folder)])
            raise
        for uri in self.stale:
            if uri not in written and uri in self._store.at(uri):
                self._store.remove([uri])

    def _check_empty(self, uri: str) -> None:
        if not all(is_marker(name) for name, _ in self._store.starting(as_folder(uri))):
            raise UsageError(f"{uri}: is a folder that is not empty")

    def _check_writable(self, uri: str) -> None:
        """Starting an upload takes the same right as writing, and makes no object."""
        place, client = dict(zip(("Bucket", "Key"), split(uri), strict=True)), self._store.client
        try:
            with errors(f"{uri}: cannot be written"):
                upload = client.create_multipart_upload(**place)
        except RunError as error:
            raise UsageError(str(error)) from error
        with suppress(RunError), errors():
            client.abort_multipart_upload(**place, UploadId=upload["UploadId"])


def _contents(path: Path, folder: str) -> list[tuple[Path, str]]:
    if path.is_file():
        return [(path, folder + _LONE_FILE)]
    files = filter(Path.is_file, sorted(path.rglob("*")))
    return [(file, f"{folder}{file.relative_to(path)}") for file in files]
