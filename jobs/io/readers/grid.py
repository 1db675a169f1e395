"""What CSV, TSV and xlsx have in common: records that are rows of cells."""

from __future__ import annotations

import re
from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

from mrlsh.config.reading import Reading
from mrlsh.errors import InputError
from mrlsh.io.cells import list_in, ungrouped
from mrlsh.io.fields import FieldPath, usual_holds
from mrlsh.io.nested import joined, value_at
from mrlsh.io.readers.base import FileSource, runs
from mrlsh.io.readers.columns import find_columns
from mrlsh.io.records import (
    BadRecordError,
    Layout,
    Record,
    collect,
    has_decimal_commas,
    is_number,
    name_of,
)
from mrlsh.io.source import Batch
from mrlsh.messages import counted

SAMPLE_ROWS = 200

_THOUSANDS = re.compile(r"\s*[-+]?[1-9][0-9]{0,2},[0-9]{3}\s*")


class Row(NamedTuple):
    """A row of a table."""

    number: int
    cells: list[str]
    size: int
    raw: Any = None
    """The values as a workbook has them."""
    fault: str = ""
    after_gap: bool = False
    """True, in a sample, if the row above is blank."""

    @property
    def blank(self) -> bool:
        return not (self.fault or any(map(str.strip, self.cells)))


def sample_rows(rows: Iterable[Row]) -> list[Row]:
    """The first rows that are not blank."""
    filled = islice(_filled(rows), SAMPLE_ROWS)
    return next(runs(filled, lambda row: min(row.size, 1 << 17)), [])


def gaps_in(sample: list[Row]) -> set[int]:
    """The indexes of the rows that follow a blank one."""
    return {index for index, row in enumerate(sample) if row.after_gap}


def _filled(rows: Iterable[Row]) -> Iterator[Row]:
    after_gap = False
    for row in rows:
        if not row.blank:
            yield row._replace(after_gap=after_gap)
        after_gap = row.blank


class GridSource(FileSource):
    """A table. Records with no id are named by their place among the rows of data, from 1."""

    ragged = False
    """True if a row may stop at its last filled cell."""

    @abstractmethod
    def rows(self) -> Iterator[Row]:
        """Every row, also the blank ones."""

    def settle(self, reading: Reading, semicolons: bool = False) -> None:
        """Find the columns. Only among semicolons is 1,234 sure to have a decimal comma."""
        rows = sample_rows(self.rows())
        sample = [row for row in rows if not row.fault]
        if rows and (not sample or rows[0].fault):
            raise InputError(f"{self.where(rows[0].number)}: {rows[0].fault}")
        width = max((len(row.cells) for row in sample), default=0) if self.ragged else 0
        cells = [row.cells + [""] * (width - len(row.cells)) for row in sample]
        self.columns = columns = find_columns(cells, gaps_in(sample), reading, self.label)
        self.header_end = sample[columns.preamble - 1].number if columns.preamble else 0
        self.holds, self.has_ids = columns.holds or usual_holds(reading), columns.id is not None
        data = (row for row in cells[columns.preamble :] if len(row) >= columns.width)
        numbers = (row[index] for row in data for index in columns.content[:64])
        numbers = (cell for cell in numbers if semicolons or not _THOUSANDS.fullmatch(cell))
        commas = self.holds == "vector" and len(columns.content) > 1 and has_decimal_commas(numbers)
        path = (
            (columns.header[columns.content[0]],) if columns.header and self.holds == "set" else ()
        )
        self.layout = Layout(
            self.format, self.holds, reading.expects, content_path=path, decimal_comma=commas
        )
        self.assumed = [*self.assumed, *columns.assumed]
        self.doubts = [*self.doubts, *columns.doubts]
        if commas:
            self.assumed.append("decimal commas")

    def pieces(self) -> Iterator[Callable[[], Batch]]:
        return self.pieces_of(self.data_in(self.rows()), 1)

    def data_in(self, rows: Iterable[Row]) -> Iterator[Row]:
        data = (row for row in rows if row.number > self.header_end and not row.blank)
        if len(header := list(self.columns.header)) > 1:  # files joined by cat repeat it
            data = (row for row in data if row.cells != header)
        return data

    def pieces_of(self, data: Iterable[Row], first: int) -> Iterator[Callable[[], Batch]]:
        """``first`` is the place of the first row among the rows of data."""
        for rows in runs(data, lambda row: row.size):
            yield partial(self._parse, rows, first)
            first += len(rows)

    def places(self, batch: Batch) -> Iterable[object]:
        return batch.names

    def _parse(self, rows: list[Row], first: int) -> Batch:
        extras = len(self.columns.extras)
        batch = collect([row.number for row in rows], enumerate(rows, first), self._read, extras)
        if self.holds != "vector":
            return batch
        if len(self.columns.content) > 1:
            matrix = self.layout.vectors([" ".join(cells) for cells in batch.contents])
            filled = all(all(map(str.strip, cells)) for cells in batch.contents)
            if matrix is not None and filled and matrix.shape[1] == len(self.columns.content):
                return Batch(batch.names, matrix, batch.numbers, batch.bad, batch.extras)
        records = zip(batch.names, batch.contents, *batch.extras, strict=True)
        vectors = collect(batch.numbers, records, self._read_vector, extras)
        vectors.bad = sorted(vectors.bad + batch.bad)
        return vectors

    def _read(self, item: tuple[int, Row]) -> Record:
        place, row = item
        cells, columns = row.cells, self.columns
        if row.fault:
            raise BadRecordError(row.fault)
        if len(cells) != columns.width:
            if any(map(str.strip, cells[columns.width :])) or self._is_short(cells):
                count = counted(len(cells), "cell")
                raise BadRecordError(f"has {count} where the table has {columns.width}")
            cells = cells + [""] * (columns.width - len(cells))
        name = str(place) if columns.id is None else name_of(cells[columns.id].strip(" "))
        if not columns.extras:
            return name, self._content(cells)
        extras = (
            self._value(cells, extra) if extra.inner else cells[extra.column].strip() or None
            for extra in columns.extras
        )
        return name, self._content(cells), *extras

    def _content(self, cells: list[str]) -> Any:
        """A text or a set; or the cells of a vector, which are parsed many rows at a time."""
        columns = self.columns
        if self.holds == "set":
            return self.layout.content(self._value(cells, columns.places[0]))
        if columns.places:
            return joined([self._value(cells, place) for place in columns.places])
        if self.holds == "text":
            return cells[columns.content[0]]
        for index in columns.unfilled:
            if is_number(cells[index]):
                raise BadRecordError(f"has a number in column {index + 1}, which is empty above")
        return [cells[index] for index in columns.content]

    def _value(self, cells: list[str], place: FieldPath) -> Any:
        cell = cells[place.column]
        return value_at(list_in(cell), place.inner) if place.column in self.columns.lists else cell

    def _is_short(self, cells: list[str]) -> bool:
        """An unquoted line break leaves short rows, so only columns with no name may be missing."""
        missing = self.columns.header[len(cells) :] if self.columns.header else ["?"]
        return not self.ragged and len(cells) < self.columns.width and any(missing)

    def _read_vector(self, record: Record) -> Record:
        name, cells, *extras = record
        if len(cells) == 1 or not any(map(str.strip, cells)):
            return name, self.layout.content(cells[0]), *extras
        return name, self.layout.numbers(map(ungrouped, cells)), *extras
