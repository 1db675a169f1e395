"""Input on S3 for one machine: it is copied to scratch space, and keeps its addresses as names."""

import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path

from mrlsh.errors import InputError, RunError
from mrlsh.io.bytes.stamps import FileState
from mrlsh.io.discover import Fetched
from mrlsh.io.folders.passed_over import is_hidden
from mrlsh.io.readers.files import InputFile
from mrlsh.io.s3 import patterns
from mrlsh.io.s3.store import Store, as_folder, is_marker


class Input:
    """What one address named when the run began. A pattern is expanded as by a shell."""

    def __init__(self, store: Store, uri: str) -> None:
        self._store, self._uri = store, uri
        self.stamps: dict[str, FileState] = {}
        """The objects to read."""
        self._places: list[tuple[str, list[str], list[str]]] = []
        for place, objects in sorted(self._list().items(), key=lambda pair: pair[0].split("/")):
            if place != uri and _hidden_part(place, patterns.fixed_start(uri).rpartition("/")[0]):
                continue
            names = sorted((n for n in objects if not is_marker(n)), key=lambda n: n.split("/"))
            hidden = {name: _hidden_part(name, place) for name in names}
            read = [name for name in names if not hidden[name]]
            self._places.append((place, read, sorted(set(filter(None, hidden.values())))))
            self.stamps |= {name: objects[name] for name in read}
        if not self._places:
            raise InputError(f"{uri}: No such file or directory")

    def stamps_now(self) -> dict[str, FileState]:
        """As in a local folder, a file that came later is none of the run's business."""
        listed = (pair for objects in self._list().values() for pair in objects.items())
        return {name: stamp for name, stamp in listed if name in self.stamps}

    def fetch(self, scratch: Path, progress: Callable[[float], None]) -> list[Fetched]:
        size, free = sum(s.size for s in self.stamps.values()), shutil.disk_usage(scratch).free
        if size > free:
            raise RunError(
                f"{self._uri}: its copy needs {size:,} bytes, and {scratch.parent} has {free:,} "
                "free; name a larger disk with --tmp-dir"
            )
        # By number, since a key may be no valid path.
        folder = Path(tempfile.mkdtemp(prefix="fetched-", dir=scratch))
        files = {
            name: InputFile(folder / str(number), name, stamp.size)
            for number, (name, stamp) in enumerate(self.stamps.items())
        }
        self._store.download([(self.stamps[n], file.path) for n, file in files.items()], progress)
        return [
            Fetched(place, read != [place], [files[name] for name in read], hidden)
            for place, read, hidden in self._places
        ]

    def _list(self) -> dict[str, dict[str, FileState]]:
        """A name such as ``x[1].txt`` is a pattern only if nothing has it."""
        if found := self._store.at(self._uri):
            return {self._uri: found}
        return (
            {} if patterns.fixed_start(self._uri) == self._uri else self._store.matching(self._uri)
        )


def _hidden_part(uri: str, folder: str) -> str | None:
    """The outermost hidden file or folder on the way from a folder to an address."""
    names = uri.split("/")
    for depth in range(as_folder(folder).count("/"), len(names)):
        if is_hidden(names[depth]):
            return "/".join(names[: depth + 1])
    return None
