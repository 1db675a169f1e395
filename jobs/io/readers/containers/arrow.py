"""Arrow's streams and files. Feather is such a file, and ``datasets`` saves such streams."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import islice, starmap
from pathlib import Path
from typing import IO, Any, Self

from mrlsh.config.reading import Reading
from mrlsh.io.arrow_records import ArrowRecords, doubt_first_path, parse_arrow
from mrlsh.io.bytes.compression import opened
from mrlsh.io.readers.base import FileSource, Removed, damaged_as, kept_mask
from mrlsh.io.readers.containers.arrow_slices import from_parcel, kept_batches, to_parcel
from mrlsh.io.source import BATCH_BYTES, BATCH_RECORDS, Batch
from mrlsh.messages import import_extra

_END = b"\xff\xff\xff\xff\0\0\0\0"


class ArrowSource(FileSource):
    """Rows are numbered from 1."""

    format = "arrow"
    unit = "row"
    companions: Sequence[tuple[Path, str, int]] = ()
    """Path, label and size of the files that describe a saved data set, and go with its copy."""

    def __init__(self, path: Path, label: str, reading: Reading) -> None:
        self.path, self.label, self.limit = path, label, reading.max_record_bytes
        self.size = path.stat().st_size
        with opened(path, label) as stream:
            self.is_stream = stream.read(6) != b"ARROW1"
            stream.seek(max(self.size - len(_END), 0))
            may_be_cut = self.is_stream and stream.read() != _END
        with self._reader() as reader:
            self.schema = reader.schema
        records = ArrowRecords(self.schema, self.format, reading, label)
        self.layout, self.columns, self.assumed = records.layout, records.columns, records.assumed
        self.holds, self.has_ids = self.layout.holds, self.layout.has_ids
        if reading.expects == "text" and not (reading.text_field or self.layout.is_gathered):
            texts = [path for path, kind in records.fields if "string" in str(kind)]
            paths = list(dict.fromkeys([tuple(self.layout.content_path), *texts]))
            for _, rows in islice(self._rows(), 1):
                self.doubts = doubt_first_path(rows, paths, reading, label)
        if may_be_cut:
            doubt = f"{label}: has no end mark, and may be cut; a writer adds it when it is closed"
            self.doubts = [*self.doubts, doubt]

    def pieces(self) -> Iterator[Callable[[], Batch]]:
        return (partial(self._parse, *each) for each in self._slices())

    def parcels(self) -> Iterator[bytes]:
        with damaged_as("Arrow", self.label):
            yield from starmap(to_parcel, self._slices())

    def piece_in(self, parcel: bytes) -> Callable[[], Batch]:
        return partial(self._parse, *from_parcel(parcel))

    @property
    def shape(self) -> Hashable:
        # A file, unlike a stream, has one dictionary for a column.
        is_alone = not self.is_stream and "dictionary<" in str(self.schema.types)
        return self.format, self.is_stream, self.schema.remove_metadata(), is_alone and self.label

    @classmethod
    def write_kept(cls, shards: Sequence[tuple[Self, Removed]], out: IO[bytes]) -> None:
        arrow, first = import_extra("pyarrow", "arrow"), shards[0][0]
        new = arrow.ipc.new_stream if first.is_stream else arrow.ipc.new_file
        options = arrow.ipc.IpcWriteOptions(emit_dictionary_deltas=not first.is_stream)
        with new(out, first.schema, options=options) as writer:
            for source, removed in shards:
                for number, rows in source._rows():
                    for kept in kept_batches(rows, kept_mask(removed, number, len(rows))):
                        writer.write_batch(kept)

    @contextmanager
    def _reader(self) -> Iterator[Any]:
        arrow = import_extra("pyarrow", "arrow")
        new = arrow.ipc.open_stream if self.is_stream else arrow.ipc.open_file
        options = arrow.ipc.IpcReadOptions(use_threads=False)
        with damaged_as("Arrow", self.label), arrow.memory_map(str(self.path)) as file:
            yield new(file, options=options)

    def _rows(self) -> Iterator[tuple[int, Any]]:
        """The stored batches, each with the number of its first row."""
        with self._reader() as reader:
            first, stored = 1, reader
            if not self.is_stream:
                stored = map(reader.get_batch, range(reader.num_record_batches))
            for rows in stored:
                rows.validate(full=True)  # Arrow trusts a file's offsets
                yield first, rows
                first += len(rows)

    def _slices(self) -> Iterator[tuple[Any, int]]:
        for first, stored in self._rows():
            rows = stored.select(self.columns)
            step = min(max(len(rows) * BATCH_BYTES // max(rows.nbytes, 1), 1), BATCH_RECORDS)
            for start in range(0, len(rows), step):
                yield rows.slice(start, step), first + start

    def _parse(self, rows: Any, first: int) -> Batch:
        with damaged_as("Arrow", self.label):
            return parse_arrow(self.layout, rows, first, self.limit, self.where)
