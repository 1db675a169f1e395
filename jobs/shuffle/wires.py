"""The two encodings of keyed blocks as lines, by their names in --wire."""

from collections.abc import Iterable, Iterator
from typing import Protocol

from mrlsh.shuffle import packed, plain
from mrlsh.shuffle.keys import Key, Keyed
from mrlsh.shuffle.table import Table


class Wire(Protocol):
    def write(self, key: Key, block: Table) -> Iterator[bytes]: ...

    def read(self, lines: Iterable[bytes]) -> Keyed: ...

    def kind_of(self, line: bytes) -> str: ...


WIRES: dict[str, Wire] = {"packed": packed, "plain": plain}
