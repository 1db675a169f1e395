"""The rows in a block of CSV or TSV, found with no Python call for each line or cell.

While every quote opens a cell, closes one or is doubled, a byte is inside quotes if an odd number
of them stand before it. From the first row with any other quote, ``csvrows.py`` takes over.
"""

import re
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from lsh_core.arrays import Ints
from mrlsh.io.bytes.textfile import TextFile
from mrlsh.io.readers.csvrows import parse_rows
from mrlsh.io.readers.grid import Row

_QUOTE, _LF, _CR, _TAB, _SPACE, _END_OF_FILE = b'"\n\r\t \x1a'
_DROP, _PART = b"\xff", b"\xfe"  # neither occurs in UTF-8
_TO_ROW_END = re.compile(rb'[^"]*+"(?:[^"\n]++|"[^"]*+")*+\n')


def scan_rows(file: TextFile, delimiter: str, block: bytes, first: int, goes_on: bool) -> list[Row]:
    """What ``parse_rows`` gives for the lines of a block."""
    rows: list[Row] = []
    end = 0
    if file.native == "utf-8" and file.newline == b"\n":
        marks = _Marks(block, ord(delimiter))
        rows = marks.rows(first)
        for index in marks.unusual_rows(file.limit).tolist() if rows else ():
            lines = file.split(block[marks.starts[index] : marks.ends[index] + 1])
            rows[index] = next(parse_rows(file, delimiter, lines, rows[index].number))
        if rows:
            end, first = int(marks.ends[-1]) + 1, first + int(marks.last_lines[-1]) + 1
        is_rest_open = marks.is_regular and len(rows) == len(marks.ends)
        if goes_on and is_rest_open and len(block) - end <= file.limit:
            return rows
    return rows + list(parse_rows(file, delimiter, file.split(block[end:]), first, goes_on))


def guess_row_start(block: bytes, delimiter: str) -> int:
    """A line's offset, or the block's length. It goes by the first quote that has a clear side."""
    edge = re.escape(delimiter).encode() + b"\n"
    telling = rb'"(?:(?<=[%b]")[^"\r%b]|(?<=[^"%b]")(?P<closes>[\r%b]))' % ((edge,) * 4)
    quote = re.search(telling, block)
    if not quote or bool(quote["closes"]) == bool(block.count(b'"', 0, quote.start()) % 2):
        return 0
    row = _TO_ROW_END.match(block)
    return row.end() if row else len(block)


class _Marks:
    """The offsets of what gives the regular rows at a block's start their form."""

    def __init__(self, block: bytes, delimiter: int) -> None:
        self.delimiter = delimiter
        self.data = data = np.frombuffer(block, np.uint8)
        is_mark = data == _QUOTE
        is_mark |= data == _LF
        is_mark |= data == delimiter
        marks = np.flatnonzero(is_mark)
        kinds = data[marks]
        is_quote = kinds == _QUOTE
        self.quotes = marks.compress(is_quote)
        found = (at for at in (block.find(_DROP), block.find(_PART)) if at >= 0)
        stop = min([*found, *self._stray_quotes()[:1].tolist(), len(block)])
        self.is_regular = stop == len(block) and block.endswith(b"\n")

        parts = np.flatnonzero(~(np.logical_xor.accumulate(is_quote) | is_quote))
        parts = parts[marks[parts] < stop]
        self.last_cells = np.flatnonzero(kinds[parts] == _LF)
        """Of each row, the index of its last cell."""
        self.cell_ends = marks[parts[: self.last_cells.max(initial=-1) + 1]]
        self.ends = self.cell_ends[self.last_cells]
        self.starts = np.append(0, self.ends + 1)[:-1]
        self.has_cr = (self.ends > 0) & (data[self.ends - 1] == _CR)
        self.line_ends = marks.compress(kinds == _LF)
        self.last_lines = np.searchsorted(self.line_ends, self.ends)
        self.first_lines = np.append(0, self.last_lines + 1)[:-1]
        self.tabs = marks.compress(kinds == _TAB)

    def rows(self, first: int) -> list[Row]:
        """No rows if any is undecodable."""
        if not len(self.ends):
            return []
        text = self.data[: self.ends[-1]].copy()
        quotes = self.quotes[self.quotes < len(text)]
        closing = quotes[1::2]
        text[quotes[::2]] = text[closing[self.data[closing + 1] != _QUOTE]] = ord(_DROP)
        text[self.ends[self.has_cr] - 1] = ord(_DROP)
        text[self.cell_ends[:-1]] = ord(_PART)
        try:
            cells = list(map(bytes.decode, text.tobytes().replace(_DROP, b"").split(_PART)))
        except UnicodeError:
            return []
        rows = [cells[a:b] for a, b in pairwise([0, *(self.last_cells + 1).tolist()])]
        numbers, sizes = self.first_lines + first, self.ends + 1 - self.starts
        return list(map(Row, numbers.tolist(), rows, sizes.tolist()))

    def unusual_rows(self, limit: int) -> Ints:
        """The indexes of those whose extent is right, and whose cells may not be."""
        last = self._at(self.ends - 1 - self.has_cr)
        is_unusual = (last == _CR) | (last == _END_OF_FILE) | (self.ends - self.starts > limit)
        is_unusual |= (self._at(self.starts) == 0xEF) & (self._at(self.starts + 1) == 0xBB)  # a BOM
        if self.delimiter == _TAB:
            is_unusual |= self._may_be_several()
        else:
            cells = np.append(0, self.cell_ends[:-1] + 1)
            is_unusual[np.searchsorted(self.ends, cells[self.data[cells] == _SPACE])] = True
        return np.flatnonzero(is_unusual)

    def _may_be_several(self) -> NDArray[np.bool_]:
        """Of each row, whether it has several lines whose first two and last have equal tabs."""
        starts = np.append(0, self.line_ends + 1)
        lines = np.stack([self.first_lines, self.first_lines + 1, self.last_lines])
        lines = np.minimum(lines, self.last_lines)
        tabs = self.tabs.searchsorted(starts[lines + 1]) - self.tabs.searchsorted(starts[lines])
        are_alike: NDArray[np.bool_] = (tabs[0] == tabs[1]) & (tabs[0] == tabs[2])
        return are_alike & (self.last_lines > self.first_lines)

    def _stray_quotes(self) -> Ints:
        is_edge = np.zeros(256, np.bool_)
        is_edge[[_QUOTE, _LF, self.delimiter]] = True
        opening, closing = self.quotes[::2], self.quotes[1::2]
        after = self._at(closing + 1)
        is_closed = is_edge[after] | ((after == _CR) & (self._at(closing + 2) == _LF))
        # At offset 0, the quote stands in for the byte before it.
        return np.sort(np.append(opening[~is_edge[self._at(opening - 1)]], closing[~is_closed]))

    def _at(self, offsets: Ints) -> NDArray[np.uint8]:
        return self.data.take(offsets, mode="clip")
