"""The local runner's outputs, on disk or on S3. boto3 is imported once an address needs it."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from mrlsh.io.bytes.stamps import FileState
from mrlsh.io.readers.remote import is_remote
from mrlsh.io.writers.outputs import Outputs

if TYPE_CHECKING:
    from mrlsh.io.s3.outputs import Uploads
    from mrlsh.io.s3.store import Store


class OutputsWithS3(Outputs):
    def __init__(
        self, inputs: Sequence[str], scratch: Path, store_of: Callable[[str], Store]
    ) -> None:
        super().__init__(inputs, scratch)
        self._store_of = store_of
        self._uploads: Uploads | None = None

    def stage(self, path: str) -> Path:
        if not is_remote(path):
            return super().stage(path)
        store = self._store_of(path)
        from mrlsh.io.s3.outputs import Uploads

        self._uploads = self._uploads or Uploads(store, self._inputs, self._scratch)
        return self._uploads.stage(path)

    def drop_unless_written(self, path: str) -> None:
        if not is_remote(path):
            super().drop_unless_written(path)
        elif self._uploads:
            self._uploads.stale.append(path)

    def protect(self, opened: Mapping[str, FileState]) -> None:
        super().protect(opened)
        if self._uploads:
            self._uploads.protect(opened)

    def _commit(self) -> None:
        if self._uploads:  # first, as it is the likelier to fail
            self._uploads.commit()
        super()._commit()
