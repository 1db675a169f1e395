"""CSV and TSV."""

from __future__ import annotations

import csv
import re
from collections import Counter, deque
from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import chain
from typing import IO, Self

from mrlsh.config.reading import Reading
from mrlsh.errors import InputError
from mrlsh.io.bytes.charsets import UNDECODABLE
from mrlsh.io.bytes.textfile import TextFile
from mrlsh.io.readers.base import Removed, write_lines
from mrlsh.io.readers.grid import GridSource, Row, gaps_in, sample_rows
from mrlsh.io.readers.header import count_titles, names_a_field
from mrlsh.messages import quoted, too_long

# The comma comes last: where another delimiter fits as well, commas are decimal ones or prose.
_DELIMITERS = "\t;|,"
_LONE_CR = re.compile("\r(?!\n|\\Z)")
_HIDDEN_CR = "\ud80d"  # no decoder gives this, and the csv module would end the row at a CR


class DelimitedSource(GridSource):
    """Rows are numbered by the line they start on."""

    def __init__(self, file: TextFile, form: str, reading: Reading) -> None:
        self.file, self.format, self.label, self.size = file, form, file.label, file.size
        outside_quotes = "".join(file.head().split('"')[::2])
        if "\r" in outside_quotes.rstrip("\r") and "\n" not in outside_quotes:
            file.newline = b"\r"
        # The limit is global and cannot be set for one reader; ours is checked line by line.
        csv.field_size_limit(max(csv.field_size_limit(), min(file.limit, 2**31 - 1)))
        usual = "\t" if form == "tsv" else ","
        self.delimiter = max(_DELIMITERS, key=lambda other: self._fit(other, usual, reading))
        unusual = [f"delimiter {quoted(self.delimiter)}"] if self.delimiter != usual else []
        self.assumed, self.doubts = [*file.assumed, *unusual], file.doubts
        self.settle(reading, self.delimiter == ";")

    def rows(self) -> Iterator[Row]:
        return self._rows(self.delimiter)

    @property
    def shape(self) -> Hashable:
        file, columns = self.file, self.columns
        return self.delimiter, file.charset.name, file.newline, columns.header, columns.width

    @classmethod
    def write_kept(cls, shards: Sequence[tuple[Self, Removed]], out: IO[bytes]) -> None:
        parts = [
            (source.file, source._kept(removed, source.header_end if index else 0))
            for index, (source, removed) in enumerate(shards)
        ]
        write_lines(parts, out)

    def _kept(self, removed: Removed, after: int) -> Iterator[bytes]:
        return (b"".join(row.raw for row in rows) for rows in self.kept_rows(removed, after))

    def _fit(self, delimiter: str, usual: str, reading: Reading) -> tuple[bool, float, bool]:
        """Ranks a delimiter: by a header that we know, then by rows of equal width."""
        try:
            sample = sample_rows(self._rows(delimiter))
        except InputError:
            sample = []  # if it is the file's fault, it is met again with the winner
        sound = [row for row in sample if not row.fault]
        rows = [row.cells for row in sound]
        if not rows:
            return False, -1.0, delimiter == usual
        rows = rows[count_titles(rows, reading, gaps_in(sound)) :]
        known, width = names_a_field(rows[0], reading), len(rows[0])
        if width == 1 and rows[0][0] != reading.text_field:
            # Names are matched without their punctuation, so ",text" would pass for one.
            known &= set(rows[0][0]).isdisjoint(_DELIMITERS)
        widths = Counter(map(len, rows))
        share = widths[width] / (len(rows) + sum(bool(row.fault) for row in sample))
        return known, share if known or width > 1 else 0.0, width == 1 and delimiter == usual

    def _rows(self, delimiter: str) -> Iterator[Row]:
        lines = (pair for first, block in self.file.blocks() for pair in enumerate(block, first))
        again: deque[tuple[int, bytes]] = deque()
        taken: list[tuple[int, bytes]] = []

        def take() -> Iterator[tuple[int, bytes]]:
            while pair := again.popleft() if again else next(lines, None):
                yield pair

        def continuation(number: int, size: int) -> Iterator[str]:
            for pair in take():
                taken.append(pair)
                size += len(pair[1])
                if size > self.file.limit + 2:
                    raise too_long(f"{self.where(number)} (is a quote left open?)", self.file.limit)
                yield self._decode(pair[1])

        for number, raw in take():
            text, fault = self._decode(raw).removeprefix("\ufeff"), ""
            cells = text.rstrip("\r\n\x1a").split(delimiter)
            if delimiter != "\t" and delimiter + " " in text:
                cells = [cell.lstrip(" ") for cell in cells]
            if '"' in text:
                try:
                    cells = _unquote(chain([text], continuation(number, len(raw))), delimiter)
                    if delimiter == "\t" and _look_like_rows([line for _, line in taken], raw):
                        fault = "has a quote that runs over lines which may be rows of their own"
                    raw += b"".join(line for _, line in taken)
                except csv.Error:
                    # Much TSV has no quoting at all, so there a stray quote is content.
                    if delimiter != "\t":
                        fault = "has a quote that is left open, or text after a closing quote"
                    again.extendleft(reversed(taken))
                taken.clear()
            if not raw.isascii():
                try:
                    raw.decode(self.file.native)
                except UnicodeError:
                    fault = UNDECODABLE
            yield Row(number, cells, len(raw), raw, fault)

    def _decode(self, line: bytes) -> str:
        return line.decode(self.file.native, "replace")


def _look_like_rows(lines: list[bytes], first: bytes) -> bool:
    """In TSV with no quoting, two stray quotes would make one cell of the rows between them."""
    tabs = first.count(b"\t")
    return bool(lines and tabs) and all(
        line.count(b"\t") == tabs and not line[:1].isspace() for line in lines
    )


def _unquote(lines: Iterable[str], delimiter: str) -> list[str]:
    """The cells of the row that starts with the first of these lines."""
    hidden = (
        _LONE_CR.sub(_HIDDEN_CR, line) if line.find("\r", 0, -2) >= 0 else line for line in lines
    )
    padded = delimiter != "\t"
    cells = next(csv.reader(hidden, delimiter=delimiter, strict=True, skipinitialspace=padded))
    return [cell.replace(_HIDDEN_CR, "\r") for cell in cells]
