"""From the lines of CSV or TSV to rows. This is the definition; ``csvscan.py`` is a short cut."""

import csv
import re
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import chain

from mrlsh.io.bytes.charsets import UNDECODABLE
from mrlsh.io.bytes.textfile import TextFile
from mrlsh.io.readers.grid import Row
from mrlsh.messages import too_long

_LONE_CR = re.compile("\r(?!\n|\\Z)")
_HIDDEN_CR = "\ud80d"  # no decoder gives this, and the csv module would end the row at a CR


class _UnfinishedError(Exception):
    pass


def parse_rows(
    file: TextFile, delimiter: str, lines: Iterable[bytes], first: int = 1, goes_on: bool = False
) -> Iterator[Row]:
    """The rows in native lines, the first of which starts a row and has the number ``first``.

    If the file ``goes_on``, they end before the first row that needs a further line.
    """
    numbered = enumerate(lines, first)
    again: deque[tuple[int, bytes]] = deque()
    taken: list[tuple[int, bytes]] = []

    def take() -> Iterator[tuple[int, bytes]]:
        while pair := again.popleft() if again else next(numbered, None):
            yield pair

    def continuation(number: int, size: int) -> Iterator[str]:
        for pair in take():
            taken.append(pair)
            size += len(pair[1])
            if size > file.limit + 2:
                raise too_long(f"{file.label}, line {number} (is a quote left open?)", file.limit)
            yield pair[1].decode(file.native, "replace")
        if goes_on:
            raise _UnfinishedError

    for number, raw in take():
        text, fault = raw.decode(file.native, "replace").removeprefix("\ufeff"), ""
        cells = text.rstrip("\r\n\x1a").split(delimiter)
        if delimiter != "\t" and delimiter + " " in text:
            cells = [cell.lstrip(" ") for cell in cells]
        if '"' in text:
            try:
                cells = _unquote(chain([text], continuation(number, len(raw))), delimiter)
                if delimiter == "\t" and _look_like_rows([line for _, line in taken], raw, cells):
                    fault = "has a quote that runs over lines which may be rows of their own"
                raw += b"".join(line for _, line in taken)
            except _UnfinishedError:
                return
            except csv.Error:
                # Much TSV has no quoting at all, so there a stray quote is content.
                if delimiter != "\t":
                    fault = "has a quote that is left open, or text after a closing quote"
                again.extendleft(reversed(taken))
            taken.clear()
        if not raw.isascii():
            try:
                raw.decode(file.native)
            except UnicodeError:
                fault = UNDECODABLE
        yield Row(number, cells, len(raw), None, fault)


def _look_like_rows(lines: list[bytes], first: bytes, cells: list[str]) -> bool:
    """In TSV with no quoting, two stray quotes would make one cell of the rows between them.

    If that gave more cells than the lines have, it is a quoted text in the middle of a wider row.
    """
    tabs = first.count(b"\t")
    return (
        bool(lines and tabs)
        and len(cells) <= tabs + 1
        and all(line.count(b"\t") == tabs and not line[:1].isspace() for line in lines)
    )


def _unquote(lines: Iterable[str], delimiter: str) -> list[str]:
    """The cells of the row that starts with the first of these lines."""
    hidden = (
        _LONE_CR.sub(_HIDDEN_CR, line) if line.find("\r", 0, -2) >= 0 else line for line in lines
    )
    padded = delimiter != "\t"
    cells = next(csv.reader(hidden, delimiter=delimiter, strict=True, skipinitialspace=padded))
    return [cell.replace(_HIDDEN_CR, "\r") for cell in cells]
