"""The files behind a run's sources, and whether they are still as they were when opened."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from mrlsh.errors import UsageError
from mrlsh.io.bytes.stamps import FileState, stamp_of
from mrlsh.io.discover import Fetched
from mrlsh.io.readers.base import FileSource
from mrlsh.io.readers.files import FilesSource
from mrlsh.io.readers.remote import RemoteFile, is_remote
from mrlsh.io.source import Source
from mrlsh.messages import counted, listed
from mrlsh.runners.engine import Engine


class InputFiles:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self.stamps: dict[str, FileState] = {}
        """By label, each file that is read. A pipe has none; ``-`` has if it is a file."""
        self._listings: dict[str, dict[str, FileState]] = {}
        self._fetched: dict[str, list[Fetched]] = {}

    def at_hand(self, paths: Sequence[str]) -> list[str | Fetched]:
        """The paths, with a copy on this machine for each that is remote."""
        for uri in filter(is_remote, paths):
            if uri not in self._fetched:
                self.list_remote(uri)
                self._fetched[uri] = self._engine.fetch(uri)
        return [each for path in paths for each in self._fetched.get(path, [path])]

    def expanded(self, path: str) -> list[str]:
        """What a fetched address stood for. A folder ends in ``/*``, as no disk can tell it."""
        if path not in self._fetched:
            return [path]
        return [f"{each.uri}/*" if each.is_folder else each.uri for each in self._fetched[path]]

    def list_remote(self, uri: str) -> dict[str, FileState]:
        """The files that a cluster is to read at an address."""
        self._listings[uri] = self._engine.list_input(uri)
        self.stamps |= self._listings[uri]
        return self._listings[uri]

    def add_local(
        self, sources: Sequence[Source], opened: Mapping[Path, FileState], stdin: FileState | None
    ) -> None:
        """``opened`` has the files that were read already, to find out their form."""
        for label in _labels(sources):
            stamp = stdin if label == "-" else opened.get(Path(label)) or stamp_of(label)
            if stamp:
                self.stamps.setdefault(label, stamp)

    def first_change(self, outputs: Sequence[str]) -> str | None:
        """A file that is not as it was, and how. Files below ``outputs`` are the run's own."""
        for label, before in self.stamps.items():
            if label == "-" or is_remote(label):  # standard input was copied
                continue
            if (now := stamp_of(label)) != before:
                return _describe(label, before, now)
        ours = tuple(f"{uri.rstrip('/')}/" for uri in outputs)
        # A cluster lists a folder again for each job, so a new file is a change too.
        for uri, listing in self._listings.items():
            current = self._engine.list_input(uri, missing_ok=True)
            for label in sorted(listing.keys() | current.keys()):
                if listing.get(label) != current.get(label) and not label.startswith(ours):
                    return _describe(label, listing.get(label), current.get(label))
        return None

    def identity(self, sources: Sequence[Source]) -> list[dict[str, Any]] | None:
        """See ``Run.input_identity``."""
        if not all(isinstance(each, FileSource | FilesSource | RemoteFile) for each in sources):
            return None
        files = []
        for label in _labels(sources):
            if label == "-" or not (stamp := self.stamps.get(label)):
                return None
            path = label if is_remote(label) else os.path.abspath(label)
            files.append({"path": path, "size": stamp.size, "version": stamp.version})
        return files

    def references_besides(
        self, inputs: Sequence[Source], references: Sequence[Source]
    ) -> list[Source]:
        """The references, less the files that are inputs too. The summary names those."""
        files = {self.stamps[label].file for label in _labels(inputs) if label in self.stamps}
        shared = {label for label, stamp in self.stamps.items() if stamp.file in files}
        left_out = [label for label in _labels(references) if label in shared]
        if not left_out:
            return list(references)
        rest = [source for source in references if set(_labels([source])) - shared]
        if not rest:
            raise UsageError(
                f"{left_out[0]}: is an input too, so --against has no file left; "
                "without --against, the input is compared with itself"
            )
        for source in rest:
            if isinstance(source, FilesSource):
                source.entries = [entry for entry in source.entries if entry.label not in shared]
                source.size = sum(entry.size for entry in source.entries)
        note = f"left {counted(len(left_out), 'input file')} out of the reference"
        rest[0].assumed = [*rest[0].assumed, f"{note}: {listed(left_out, 5)}"]
        return rest


def _labels(sources: Sequence[Source]) -> list[str]:
    """Of each file. Records in memory have none."""
    labels = []
    for source in sources:
        if isinstance(source, FilesSource):
            labels += [entry.label for entry in source.entries]
        elif isinstance(source, FileSource) or (isinstance(source, RemoteFile) and source.stored):
            labels.append(source.label)
    return labels


def _describe(label: str, before: FileState | None, now: FileState | None) -> str:
    if before is None:
        return f"{label}: was added"
    if now is None:
        return f"{label}: was removed"
    if now.size != before.size:
        return f"{label}: changed from {before.size:,} to {now.size:,} bytes"
    return f"{label}: was changed or replaced"
