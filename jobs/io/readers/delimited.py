"""CSV and TSV."""

from __future__ import annotations

import csv
from collections import Counter, deque
from collections.abc import Callable, Hashable, Iterator
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np

from lsh_core.arrays import Ints
from mrlsh.config.reading import Reading
from mrlsh.errors import InputError
from mrlsh.io.bytes.parts import Parts, SharedText
from mrlsh.io.bytes.textfile import TextFile
from mrlsh.io.parallel.relay import Relay
from mrlsh.io.readers.base import Removed, split_bytes
from mrlsh.io.readers.csvrows import parse_rows
from mrlsh.io.readers.csvscan import guess_row_start, scan_rows
from mrlsh.io.readers.grid import GridSource, Row, gaps_in, sample_rows
from mrlsh.io.readers.header import count_titles, names_a_field
from mrlsh.io.source import Batch, Split
from mrlsh.messages import quoted

# The comma comes last: where another delimiter fits as well, commas are decimal ones or prose.
_DELIMITERS = "\t;|,"
# A task holds its rows until it learns where the first one starts, and they are larger than text.
_LARGEST_SPLIT = 4 << 20
_MOST_BLOCKS = 8
_NOTES_BYTES = 1 << 20


class _Cut(NamedTuple):
    """Some lines, parsed from what is taken for the start of a row."""

    data: list[Row]
    tall: Ints
    """(rows, 2): of each row of several lines, the numbers of its first and of the next row's."""
    rest: bytes
    """The lines from the first row that needs more."""
    rest_line: int


class _Block(NamedTuple):
    text: bytes
    """Empty at the end of the file."""
    guess: int = 0
    """The offset at which a row may start."""
    from_guess: _Cut | None = None


_State = tuple[bytes, int, int, int]
"""The lines that are not yet rows; the first's number; their size when last tried; a place."""
_START: _State = (b"", 1, 0, 1)


class DelimitedSource(GridSource):
    """Rows are numbered by the line they start on.

    A line may start inside quotes. So a task guesses where a block's first row starts, and parses
    from there. The guess stands if the rows before it turn out to end there; else it parses again.
    """

    def __init__(self, file: TextFile, form: str, reading: Reading, scratch: Path) -> None:
        self.text = SharedText(file, scratch)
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

    def pieces(self) -> Iterator[Callable[[], Batch]]:
        state = _START
        for block in map(_Block, chain((text for _, text in self.file.numbered_blocks()), [b""])):
            state, (data, place, _) = self._settle(state, block)
            yield from self.pieces_of(data, place)

    def splits(self, workers: int) -> list[Split]:
        parts = self.text.parts(min(split_bytes(self.size, workers), _LARGEST_SPLIT), workers)
        relay = Relay(self.text.scratch, len(parts), _START)
        return parts.splits(lambda task: self.parsed(self._pieces_in(parts, relay, task)))

    @property
    def shape(self) -> Hashable:
        file, columns = self.file, self.columns
        return self.delimiter, file.charset.name, file.newline, columns.header, columns.width

    def first_data_line(self) -> int:
        """The line after the header, which may have several."""
        below = (row.number for row in self.rows() if row.number > self.header_end)
        return next(below, 1 << 62)

    def lines_after(self, removed: Removed) -> Removed:
        """For each removed row, the number of the next row."""
        if not len(removed):
            return removed
        # There are no notes if the records were read on another machine, or in another run.
        if not self.text.notes.exists():
            parts = self.text.parts(self.size + 1)
            relay = Relay(self.text.scratch, len(parts), _START)
            for task in range(len(parts)):
                deque(self._pieces_in(parts, relay, task), maxlen=0)
        starts, path = removed.numbers(), self.text.notes.with_suffix(".after")
        done = 0
        with self.text.notes.open("rb") as notes, path.open("wb") as out:
            while chunk := notes.read(_NOTES_BYTES):
                firsts, nexts = np.frombuffer(chunk, np.int64).reshape(-1, 2).T
                own = starts[done : starts.searchsorted(firsts[-1], "right")]
                at = firsts.searchsorted(own)
                out.write(np.where(firsts[at] == own, nexts[at], own + 1).data)
                done += len(own)
            out.write((starts[done:] + 1).data)
        return Removed(path, 0, len(removed))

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
        return parse_rows(self.file, delimiter, self.file.lines())

    def _pieces_in(self, parts: Parts, relay: Relay, task: int) -> Iterator[Callable[[], Batch]]:
        """On the way, the rows of several lines are noted, so that none is parsed to be copied."""
        draft = self.text.notes.with_suffix(".draft")

        def step(state: _State, block: _Block) -> tuple[_State, tuple[list[Row], int]]:
            is_first = state == _START
            state, (data, place, tall) = self._settle(state, block)
            with draft.open("wb" if is_first else "ab") as notes:
                notes.write(tall.tobytes())
            if not block.text:
                draft.replace(self.text.notes)
            return state, (data, place)

        numbered = parts.numbered_blocks(task)
        blocks = (self._guess(*pair) if len(parts) > 1 else _Block(pair[1]) for pair in numbered)
        end = [_Block(b"")] if task == len(parts) - 1 else []
        for data, place in relay.run(task, chain(blocks, end), step, _MOST_BLOCKS):
            yield from self.pieces_of(data, place)

    def _guess(self, first: int, text: bytes) -> _Block:
        guess = guess_row_start(text, self.delimiter) if self.file.newline == b"\n" else 0
        with suppress(InputError):  # if it is a true one, it is met again
            line = first + text.count(b"\n", 0, guess)
            return _Block(text, guess, self._cut(text[guess:], line))
        return _Block(text)

    def _settle(self, state: _State, block: _Block) -> tuple[_State, tuple[list[Row], int, Ints]]:
        """Gives the rows of data that end in a block, the first one's place, and the tall rows."""
        rest, line, tried, place = state
        size = len(rest) + len(block.text)
        if block.text and size < min(2 * tried, self.file.limit):  # a huge row is tried seldom
            return (rest + block.text, line, tried, place), ([], place, np.empty((0, 2), np.int64))
        if block.from_guess:
            before = self._cut(rest + block.text[: block.guess], line)
            after = block.from_guess
            if before.rest:
                after = self._cut(before.rest + block.text[block.guess :], before.rest_line)
            data, tall = before.data + after.data, np.vstack([before.tall, after.tall])
            cut = after._replace(data=data, tall=tall)
        else:
            cut = self._cut(rest + block.text, line, goes_on=bool(block.text))
        state = cut.rest, cut.rest_line, len(cut.rest), place + len(cut.data)
        return state, (cut.data, place, cut.tall)

    def _cut(self, text: bytes, first: int, goes_on: bool = True) -> _Cut:
        rows = scan_rows(self.file, self.delimiter, text, first, goes_on)
        end, next_line = sum(row.size for row in rows), first
        if rows:  # the file's last line may have no end
            last = text.count(self.file.newline, end - rows[-1].size, end - 1)
            next_line = rows[-1].number + last + 1
        lines = np.array([*(row.number for row in rows), next_line], np.int64)
        tall = np.column_stack([lines[:-1], lines[1:]])[np.diff(lines) > 1]
        return _Cut(list(self.data_in(rows)), tall, text[end:], next_line)
