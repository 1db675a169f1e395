"""Excel workbooks."""

from __future__ import annotations

import marshal
import re
import warnings
import zipfile
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from typing import IO, Any, Self

from mrlsh.config.reading import Reading
from mrlsh.io.bytes.compression import CHUNK_BYTES, opened
from mrlsh.io.fields import find_content, find_id
from mrlsh.io.readers.base import Removed, damaged_as, kept_mask, runs
from mrlsh.io.readers.grid import GridSource, Row, gaps_in, sample_rows
from mrlsh.io.readers.header import count_titles
from mrlsh.io.source import Batch
from mrlsh.messages import import_extra, listed, quoted, too_long

_ESCAPE = re.compile("_x(00[01][0-9A-F])_")


class SheetSource(GridSource):
    """The visible sheet that looks most like data. A formula gives its last computed value."""

    format = "xlsx"
    unit = "row"
    ragged = True

    def __init__(self, path: Path, label: str, reading: Reading) -> None:
        self.path, self.label = path, label
        import_extra("openpyxl", "xlsx")
        self.size = self._measure(reading.max_record_bytes)
        self.limit = reading.max_record_bytes
        with self._workbook() as book:
            samples = {
                sheet.title: rows
                for sheet in book.worksheets
                if sheet.sheet_state == "visible" and (rows := sample_rows(_rows(sheet)))
            }
            ranks = {title: _rank(rows, reading) for title, rows in samples.items()}
            self.sheet = max(ranks, key=ranks.__getitem__, default=book.worksheets[0].title)
            if len(ranks) > 1 or any(sheet.sheet_state != "visible" for sheet in book.worksheets):
                self.assumed = [f"only the sheet {quoted(self.sheet)}"]
        # A cover sheet ranks lower, and has fewer rows.
        if rivals := [
            title
            for title, rows in samples.items()
            if title != self.sheet
            and (ranks[title] == ranks[self.sheet] or len(rows) > len(samples[self.sheet]))
        ]:
            self.doubts = [
                f"{label}: only the sheet {quoted(self.sheet)} is compared, not "
                f"{listed(rivals, 5)}; save each sheet of records as a file of its own"
            ]
        self.settle(reading)

    def rows(self) -> Iterator[Row]:
        with self._workbook() as book:
            for row in _rows(book[self.sheet]):
                if row.size > self.limit:
                    raise too_long(self.where(row.number), self.limit)
                yield row

    def parcels(self) -> Iterator[bytes]:
        first = 1
        for rows in runs(self.data_in(self.rows()), lambda row: row.size):
            yield marshal.dumps((first, [(row.number, row.cells, row.size) for row in rows]))
            first += len(rows)

    def piece_in(self, parcel: bytes) -> Callable[[], Batch]:
        first, rows = marshal.loads(parcel)
        return partial(self._parse, [Row(*row) for row in rows], first)

    @property
    def shape(self) -> Hashable:
        return self.format, self.columns.header, self.columns.width

    @classmethod
    def write_kept(cls, shards: Sequence[tuple[Self, Removed]], out: IO[bytes]) -> None:
        openpyxl = import_extra("openpyxl", "xlsx")
        copy = openpyxl.Workbook(write_only=True)
        first = shards[0][0]
        with first._workbook() as book:
            sheets = [(sheet.title, sheet.sheet_state) for sheet in book.worksheets]
        for title, state in sheets:
            sheet = copy.create_sheet(title)
            sheet.sheet_state = state
            for row in cls._kept(shards) if title == first.sheet else first._other_rows(title):
                cells = [openpyxl.cell.WriteOnlyCell(sheet, value) for value in row.raw]
                for cell in cells:
                    if cell.data_type == "f":  # it was a text that starts with "="
                        cell.data_type = "s"
                sheet.append(cells)
        copy.save(out)

    @classmethod
    def _kept(cls, shards: Sequence[tuple[Self, Removed]]) -> Iterator[Row]:
        for index, (source, removed) in enumerate(shards):
            after = source.header_end if index else 0
            below = (row for row in source.rows() if row.number > after)
            for rows in runs(below, lambda row: row.size):
                first = rows[0].number
                stays = kept_mask(removed, first, rows[-1].number + 1 - first).tolist()
                yield from (row for row in rows if stays[row.number - first])

    def _other_rows(self, title: str) -> Iterator[Row]:
        with self._workbook() as book:
            yield from _rows(book[title])

    @contextmanager
    def _workbook(self) -> Iterator[Any]:
        load = import_extra("openpyxl", "xlsx").load_workbook
        with opened(self.path, self.label) as stream, damaged_as("xlsx", self.label):
            with warnings.catch_warnings(action="ignore"):  # they concern styles and extensions
                book = load(stream, read_only=True, data_only=True)
            with closing(book):
                yield book

    def _measure(self, limit: int) -> int:
        """The unpacked size. Refuses an endless cell, which the XML parser would try to hold."""
        with damaged_as("xlsx", self.label), zipfile.ZipFile(self.path) as archive:
            parts = [part for part in archive.infolist() if part.filename.endswith(".xml")]
            for part in (part for part in parts if part.file_size > limit):
                with archive.open(part) as stream:
                    length = 0
                    for chunk in iter(partial(stream.read, CHUNK_BYTES), b""):
                        length = 0 if b"<" in chunk else length + len(chunk)
                        if length > limit:
                            raise too_long(self.label, limit)
            return sum(part.file_size for part in parts)


def _rank(rows: list[Row], reading: Reading) -> tuple[bool, bool]:
    """A sheet whose header names the content, or else the id, outranks a cover sheet."""
    header = rows[count_titles([row.cells for row in rows], reading, gaps_in(rows))].cells
    return find_content(header, reading) is not None, find_id(header, reading) is not None


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs state them wrongly, which would cut the data off
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        cells = list(map(_text, values))
        while cells and not cells[-1]:
            cells.pop()
        yield Row(number, cells, sum(map(len, cells)), values)


def _text(value: object) -> str:
    if isinstance(value, str):
        return _ESCAPE.sub(lambda match: chr(int(match[1], 16)), value)
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return str(int(value))
    return "" if value is None else str(value)
