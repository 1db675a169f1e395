"""A task's share of the remote files that Hadoop does not split: a line of JSON that names them."""

import json
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, NamedTuple

from mrlsh.config.plan import Plan
from mrlsh.config.reading import Reading
from mrlsh.errors import InputError
from mrlsh.io.bytes.textfile import TextFile
from mrlsh.io.folders.saved_datasets import COMPANION
from mrlsh.io.opening import open_file
from mrlsh.io.readers.base import FileSource, runs
from mrlsh.io.readers.files import FilesSource, InputFile
from mrlsh.io.readers.parquet import ParquetSource
from mrlsh.io.readers.remote import HEAD_BYTES, RemoteFile, RemoteSource, WholeFile, inspect
from mrlsh.io.records import Layout
from mrlsh.io.source import Batch, Holds
from mrlsh.rounds import side_files

GroupRange = tuple[int, int]
"""Which range of a Parquet file's row groups, from 0, and of how many."""
WHOLE: GroupRange = (0, 1)

_DISK_BYTES = 1 << 30


class Download(NamedTuple):
    """A remote file on the task's disk."""

    number: int
    source: RemoteFile
    path: Path
    name: str
    """What its kept records are to be called, if they are mirrored."""
    piece: GroupRange

    def read(self) -> tuple[Holds, Iterator[Batch]]:
        if isinstance(self.source, RemoteSource):
            return self.source.holds, self.source.parse(self.lines())
        local = self.open()
        index, pieces = self.piece
        if not isinstance(local, ParquetSource):  # a file may be other than its name says
            return local.holds, iter(()) if index else local.batches()
        groups = len(local.group_sizes)
        own = range(groups * index // pieces, groups * (index + 1) // pieces)
        return local.holds, local.parsed(local.pieces(own))

    def lines(self) -> Iterator[tuple[int, bytes]]:
        """With their offsets, and less the byte-order mark, as Hadoop would give them."""
        file = self.text_file()
        offset, mark = 0, len(file.charset.mark)
        for line in file.lines():
            yield offset, line
            offset, mark = offset + mark + len(line), 0

    def text_file(self) -> TextFile:
        assert isinstance(self.source, RemoteSource)
        reading = Reading(encoding="utf-8", max_record_bytes=self.source.limit)
        return TextFile(self.path, self.source.label, reading)

    def open(self) -> FileSource | FilesSource:
        """By the readers of a local run."""
        source = self.source
        assert isinstance(source, WholeFile)
        entry = InputFile(self.path, source.label, source.stored)
        if source.format == COMPANION:
            return FilesSource([], source.label, source.reading)
        if source.format == "files":
            return FilesSource([entry], source.label, source.reading)
        local = open_file(entry, source.reading, self.path.parent)
        local.prefix = source.prefix
        if local.holds != source.holds and any(map(len, local.head().contents)):
            raise InputError(
                f"{source.label}: holds {local.holds}s, and the files before it hold "
                f"{source.holds}s; they cannot be compared"
            )
        if local.holds == "set":  # what lists mean was settled for the whole run
            listing: Any = local
            listing.layout = _with_meaning(listing.layout, source.layout)
        return local


def describe(files: Sequence[tuple[int, RemoteFile, str, GroupRange]]) -> bytes:
    """The line for some files, each with its number, the name of its mirror and a piece."""
    layouts: dict[Layout, int] = {}
    rows = [
        [
            *(number, source.label, source.stored, name, piece),
            layouts.setdefault(source.layout, len(layouts)),
            source.prefix if isinstance(source, WholeFile) else None,
        ]
        for number, source, name, piece in files
    ]
    return json.dumps({"layouts": list(map(asdict, layouts)), "files": rows}).encode() + b"\n"


def fetched(lines: Iterable[bytes], plan: Plan) -> Iterator[list[Download]]:
    """The files of these lines, some at a time. Those are deleted when the next are asked for."""
    readings = {side: plan.settings.reading(against=side) for side in (False, True)}
    for line in lines:
        unit = json.loads(line)
        layouts = [Layout(**fields) for fields in unit["layouts"]]
        for rows in runs(unit["files"], lambda row: row[2], _DISK_BYTES):
            folder, copies = Path(tempfile.mkdtemp(dir=".")), []
            for number, label, stored, name, piece, index, prefix in rows:
                source: RemoteFile
                reading = readings[plan.is_reference(number)]
                if prefix is None:
                    source = RemoteSource(label, stored, layouts[index], reading.max_record_bytes)
                else:
                    source = WholeFile(label, stored, layouts[index], reading, prefix)
                copies.append(Download(number, source, folder / str(number), name, piece))
            side_files.download([(c.source.label, c.source.stored, c.path) for c in copies])
            yield [
                copy._replace(source=_as_found(copy, readings[plan.is_reference(copy.number)]))
                for copy in copies
            ]
            shutil.rmtree(folder)


def _as_found(copy: Download, reading: Reading) -> RemoteFile:
    """The driver took the first few shards' word for this one, which may have other fields."""
    source = copy.source
    if not (isinstance(source, RemoteSource) and source.format == "jsonl"):
        return source
    with copy.path.open("rb") as file:
        head = file.read(HEAD_BYTES)
    try:
        own = inspect(source.label, source.stored, head, replace(reading, format="jsonl"))
    except InputError:
        return source  # its records will be named as bad, one by one
    if own and own.is_blank:
        return source
    if own is None or own.holds != source.holds:
        return WholeFile(source.label, source.stored, source.layout, reading, f"{source.label}:")
    own.layout = _with_meaning(own.layout, source.layout)
    return own


def _with_meaning(own: Layout, run: Layout) -> Layout:
    return replace(own, ordered=run.ordered, mask_length=run.mask_length)
