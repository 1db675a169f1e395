"""Which of Hadoop's reducers gets each key.

Hadoop hashes a key's text as a number in base 31, which piles keys such as ``cell-17`` on a few
reducers. So a mapper ends each key with a tag that makes the hash the number of the reducer we
want, as in ``cell-17#AC^KPBD``, and the reducer takes it off. Only the shuffle sees the tags.
"""

import re
from collections.abc import Iterable, Iterator
from typing import IO

from mrlsh.config.plan import Partitioning
from mrlsh.shuffle.keys import Key

_BASE, _DIGITS, _ZERO = 31, 7, ord("@")  # 31^7 exceeds 2^32, so a tag can give any hash
_MARK = b"#"
# On either wire. The plain one's [band, bucket] is random as it is.
_KEY = re.compile(rb"\W*([a-z]+)\W+(\d+)\W*")


def reducer_of(key: Key, partitioning: Partitioning) -> int:
    """Keys are dealt in turn. A cell of one group has half the work of a cell of two."""
    (name, number), groups, reducers = key, partitioning.groups, partitioning.reducers
    if name != "cell":
        return number % reducers
    low, high = divmod(number, groups)
    if low != high:
        return (high * (high - 1) // 2 + low) % reducers
    # The half cells go first, two each, to the reducers that the last deal did not reach.
    reached = groups * (groups - 1) // 2 % reducers
    others = reducers - reached
    if low < 2 * others:
        return reached + low % others
    return (low - 2 * others) % reducers


class TaggedOutput:
    """A mapper's standard output. Each write is one line."""

    def __init__(self, output: IO[bytes], partitioning: Partitioning) -> None:
        self._output, self._partitioning = output, partitioning
        self._tagged: dict[bytes, bytes] = {}

    def write(self, line: bytes) -> int:
        key = line[: line.index(b"\t")]
        if key not in self._tagged:
            if not (parts := _KEY.fullmatch(key)):
                return self._output.write(line)
            reducer = reducer_of((parts[1].decode(), int(parts[2])), self._partitioning)
            self._tagged[key] = _with_hash(key + _MARK, reducer)
        self._output.write(self._tagged[key])
        self._output.write(memoryview(line)[len(key) :])
        return len(line)

    def writelines(self, lines: Iterable[bytes]) -> None:
        for line in lines:
            self.write(line)

    def flush(self) -> None:
        self._output.flush()


def untagged(lines: Iterable[bytes]) -> Iterator[bytes]:
    for line in lines:
        end = line.find(b"\t")
        mark = line.find(_MARK, 0, end)
        yield line if mark < 0 else line[:mark] + line[end:]


def _with_hash(start: bytes, wanted: int) -> bytes:
    with_zeros = 0
    for byte in start + bytes([_ZERO] * _DIGITS):
        with_zeros = with_zeros * _BASE + byte
    lacking = (wanted - with_zeros) % 2**32
    places = reversed(range(_DIGITS))
    return start + bytes(_ZERO + lacking // _BASE**place % _BASE for place in places)
