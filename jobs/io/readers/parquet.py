"""Parquet."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from itertools import accumulate, groupby
from pathlib import Path
from typing import Any

from mrlsh.config.reading import Reading
from mrlsh.errors import InputError
from mrlsh.io.arrow_records import ArrowRecords, doubt_first_path, parse_arrow
from mrlsh.io.bytes.compression import CHUNK_BYTES, opened
from mrlsh.io.parallel.feed import Feed
from mrlsh.io.readers.base import FileSource, damaged_as, runs, split_bytes
from mrlsh.io.readers.containers.arrow_slices import from_parcel, to_parcel
from mrlsh.io.source import BATCH_BYTES, BATCH_RECORDS, Batch, Split
from mrlsh.messages import import_extra

_GROUPS_A_WORKER = 4  # with so many, each can be left to one worker
_TEXT_TYPES = ("string", "large_string")


class ParquetSource(FileSource):
    """Rows are numbered from 1."""

    format = "parquet"
    unit = "row"

    def __init__(self, path: Path, label: str, reading: Reading) -> None:
        self.path, self.label, self.limit = path, label, reading.max_record_bytes
        with self._file() as file:
            self.schema = file.schema_arrow
            groups = [file.metadata.row_group(index) for index in range(file.num_row_groups)]
            self.group_sizes = [max(group.total_byte_size, 1) for group in groups]
            self.group_starts = list(accumulate((group.num_rows for group in groups), initial=1))
        self.size = sum(self.group_sizes)
        self._feeds: dict[int, Feed] = {}
        records = ArrowRecords(self.schema, self.format, reading, label)
        self.layout, self.columns, self.assumed = records.layout, records.columns, records.assumed
        self.holds, self.has_ids = self.layout.holds, self.layout.has_ids
        if reading.expects == "text" and not (reading.text_field or self.layout.is_gathered):
            rivals = _larger_texts(records.fields, self.layout.content_path, groups)
            self.doubts = self._doubt_among(rivals, reading)

    def pieces(self, groups: Sequence[int] | None = None) -> Iterator[Callable[[], Batch]]:
        return (partial(self._parse, *each) for each in self._slices(groups))

    def piece_in(self, parcel: bytes) -> Callable[[], Batch]:
        return partial(self._parse, *from_parcel(parcel))

    def splits(self, workers: int) -> list[Split]:
        sizes, split = self.group_sizes, split_bytes(self.size, workers)
        large = max(self.size // (_GROUPS_A_WORKER * workers), 2 * split)
        splits: list[Split] = []
        for is_fed, groups in groupby(
            range(len(sizes)), lambda n: workers > 1 and sizes[n] > large
        ):
            if is_fed:
                for group in groups:
                    feed = self._new_feed(group, math.ceil(sizes[group] / split))
                    splits += self.fed_splits(self._parcels_of(group), feed, workers)
            else:
                parts = runs(groups, sizes.__getitem__, split)
                splits += [partial(self._read_groups, part) for part in parts]
        return splits or [self.batches]

    @property
    def shape(self) -> Hashable:
        return self.format, tuple(sorted(self.schema.names))

    def rows(
        self, groups: Sequence[int] | None = None, columns: list[str] | None = None, **options: Any
    ) -> Iterator[tuple[int, Any]]:
        """Arrow batches, each with the number of its first row. ``options`` are ParquetFile's."""
        with self._file(**options) as file:
            for group in range(len(self.group_sizes)) if groups is None else groups:
                first, stop = self.group_starts[group : group + 2]
                step = (stop - first) * BATCH_BYTES // self.group_sizes[group]
                step = min(max(step, 1), BATCH_RECORDS // 4)
                for rows in file.iter_batches(step, [group], columns, use_threads=False):
                    yield first, rows
                    first += rows.num_rows
                if first != stop:
                    raise ValueError("a row group has fewer rows than it states")

    def rows_again(self, groups: Sequence[int], **options: Any) -> Iterator[tuple[int, Any]]:
        """The same batches as ``rows``, but texts that a feed has kept are not decoded twice."""
        for group_is_kept, some in groupby(groups, self._is_kept):
            if group_is_kept:
                for group in some:
                    yield from self._with_kept_texts(group, options)
            else:
                yield from self.rows(list(some), **options)

    def _new_feed(self, group: int, tasks: int) -> Feed:
        """It is kept if its texts are a plain column, and all others can be asked for by name."""
        names, path = self.schema.names, self.layout.content_path
        are_clear = len(set(names)) == len(names) and not any("." in name for name in names)
        is_worth_keeping = are_clear and str(self.schema.field(path[0]).type) in _TEXT_TYPES
        if group in self._feeds:
            self._feeds[group].discard()
        self._feeds[group] = Feed(self.scratch, tasks, self.size if is_worth_keeping else None)
        return self._feeds[group]

    def _is_kept(self, group: int) -> bool:
        return group in self._feeds and self._feeds[group].is_kept

    def _with_kept_texts(self, group: int, options: dict[str, Any]) -> Iterator[tuple[int, Any]]:
        arrow, names = import_extra("pyarrow", "parquet"), self.schema.names
        name = self.layout.content_path[0]
        parcels = (from_parcel(block)[0] for block in self._feeds[group].all_blocks())
        held = arrow.chunked_array([], self.schema.field(name).type)
        for first, rows in self.rows([group], [each for each in names if each != name], **options):
            while len(held) < len(rows):
                held = arrow.chunked_array([*held.chunks, next(parcels).column(name)])
            texts, held = held[: len(rows)].combine_chunks(), held[len(rows) :]
            yield first, rows.add_column(names.index(name), name, texts)

    @contextmanager
    def _file(self, **options: Any) -> Iterator[Any]:
        parquet = import_extra("pyarrow.parquet", "parquet")
        options |= {"buffer_size": CHUNK_BYTES, "page_checksum_verification": True}
        with (
            damaged_as("Parquet", self.label),
            opened(self.path, self.label) as stream,
            parquet.ParquetFile(stream, pre_buffer=False, **options) as file,
        ):
            yield file

    def _doubt_among(self, rivals: list[tuple[str, ...]], reading: Reading) -> list[str]:
        if not rivals:
            return []
        paths = [self.layout.content_path, *rivals]
        # Damage to a column that is not compared is no cause to stop.
        with suppress(InputError), damaged_as("Parquet", self.label):
            for _, rows in self.rows(None, list(dict.fromkeys(path[0] for path in paths))):
                return doubt_first_path(rows, paths, reading, self.label)
        return []

    def _read_groups(self, groups: Sequence[int]) -> Iterator[Batch]:
        return self.parsed(self.pieces(groups))

    def _parcels_of(self, group: int) -> Iterator[tuple[float, bytes]]:
        """A row group can be decoded only from its start."""
        start, stop = self.group_starts[group : group + 2]
        with damaged_as("Parquet", self.label):
            for rows, first in self._slices([group]):
                yield (first - start) / (stop - start), to_parcel(rows, first)

    def _slices(self, groups: Sequence[int] | None) -> Iterator[tuple[Any, int]]:
        for first, rows in self.rows(groups, self.columns):
            # Dictionary encoding hides the true size until the rows are read.
            step = max(1, rows.num_rows * BATCH_BYTES // max(rows.nbytes, 1))
            for start in range(0, rows.num_rows, step):
                yield rows.slice(start, step), first + start

    def _parse(self, rows: Any, first: int) -> Batch:
        with damaged_as("Parquet", self.label):
            return parse_arrow(self.layout, rows, first, self.limit, self.where)


def _larger_texts(
    fields: list[tuple[tuple[str, ...], Any]], chosen: Sequence[str], groups: Sequence[Any]
) -> list[tuple[str, ...]]:
    """The text fields that take more room than the chosen one. Most files have none to read."""
    group = next((group for group in groups if group.num_rows), None)
    chunks = map(group.column, range(group.num_columns)) if group else ()
    sizes = {chunk.path_in_schema: chunk.total_uncompressed_size for chunk in chunks}
    least = sizes.get(".".join(chosen), 0)  # a list is stored under a longer path
    texts = (path for path, kind in fields if "string" in str(kind))
    return [path for path in texts if sizes.get(".".join(path), 0) > least]
