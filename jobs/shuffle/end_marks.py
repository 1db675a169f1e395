"""A last line for each of Hadoop's reducers, which shows that its input was not cut short.

When Java fails, it closes our standard input just as it does at the end. Hadoop then drops what
the attempt printed, but would not know of its side files.
"""

from collections.abc import Iterable, Iterator

_START = b"~"  # sorts after the keys of both wires
_BASE = 31


def for_reducers(count: int) -> Iterator[bytes]:
    """Hadoop hashes a key as a number in base 31, so consecutive numbers reach every reducer."""
    for number in range(count):
        digits = bytes(ord("@") + number // _BASE**place % _BASE for place in (3, 2, 1, 0))
        yield b"%b%b\tend\n" % (_START, digits)


class MarkedLines:
    """A reducer's input, less the marks."""

    def __init__(self, lines: Iterable[bytes]) -> None:
        self._lines = lines
        self.is_empty = True
        self.has_ended = False

    def __iter__(self) -> Iterator[bytes]:
        for line in self._lines:
            self.is_empty = False
            if line.startswith(_START):
                self.has_ended = True
            else:
                yield line
