"""Holding more than fits in memory. Spill files have no name, so no exit can leave one behind."""

import tempfile
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import IO, Generic, cast

import numpy as np
from numpy.typing import DTypeLike

from lsh_core.arrays import Array, Ints, Words, places_by_value, remainder
from lsh_core.hashing import mix
from mrlsh.shuffle.checksums import checksum, read_checked
from mrlsh.shuffle.table import Block, Table, coalesced

_WORTH_A_READ = 256 << 10


class Spilling:
    """Has a file for what passes its budget of bytes, from when it first needs one."""

    def __init__(self, budget: int, folder: str | None) -> None:
        self._budget, self._folder = budget, folder

    @cached_property
    def _file(self) -> IO[bytes]:
        return tempfile.TemporaryFile(dir=self._folder)

    def __del__(self) -> None:
        if "_file" in vars(self):
            self._file.close()


class Spool(Spilling, Generic[Block]):
    """A list of blocks. Those past the budget lie on disk."""

    def __init__(self, budget: int, folder: str | None) -> None:
        super().__init__(budget, folder)
        self.nbytes = 0
        self._blocks: list[Block | tuple[int, int, int]] = []

    def append(self, block: Block) -> None:
        self.nbytes += block.nbytes
        if self.nbytes <= self._budget:
            self._blocks.append(block)
            return
        buffers, start = block.pack(), self._file.tell()
        self._file.writelines(buffers)
        self._file.flush()
        self._blocks.append((start, self._file.tell() - start, checksum(buffers)))

    def __len__(self) -> int:
        return len(self._blocks)

    def __getitem__(self, index: int) -> Block:
        block = self._blocks[index]
        if not isinstance(block, tuple):
            return block
        return cast(Block, Table.unpack(read_checked(self._file.fileno(), *block)))

    def __iter__(self) -> Iterator[Block]:
        return map(self.__getitem__, range(len(self)))


class Scatter(Generic[Block]):
    """Blocks on disk in a number of parts, so that each part is read alone and once."""

    def __init__(self, parts: int, folder: str | None) -> None:
        self._spool: Spool[Block] = Spool(0, folder)
        self._indexes: list[list[int]] = [[] for _ in range(parts)]

    def add(self, part: int, block: Block) -> None:
        self._indexes[part].append(len(self._spool))
        self._spool.append(block)

    def __iter__(self) -> Iterator[Iterator[Block]]:
        return (map(self._spool.__getitem__, indexes) for indexes in self._indexes)


def spooled(blocks: Iterable[Block], budget: int, folder: str | None) -> Spool[Block]:
    spool: Spool[Block] = Spool(budget, folder)
    for block in filter(len, blocks):
        spool.append(block)
    return spool


def in_parts(
    blocks: Iterable[Block], key: Callable[[Block], Words], parts: int, folder: str | None
) -> Iterable[Iterable[Block]]:
    """The rows in so many parts, by a hash of their keys."""
    if parts == 1:
        return [blocks]
    scatter: Scatter[Block] = Scatter(parts, folder)
    for block in coalesced(blocks, min(parts * _WORTH_A_READ, 16 << 20)):
        for part, rows in block.split(remainder(mix(key(block)), parts)):
            scatter.add(part, rows)
    return scatter


def grouped(
    blocks: Iterable[Block], key: Callable[[Block], Words], budget: int, folder: str | None
) -> Iterator[Block]:
    """All the rows, in blocks of about the budget, with equal keys in the same block."""
    spool = spooled(blocks, budget, folder)
    parts = in_parts(spool, key, spool.nbytes // (budget + 1) + 1, folder)
    del spool
    for part in parts:
        if pieces := list(part):
            yield pieces[0].concatenate(pieces)


class PagedArray(Spilling):
    """An array of zeros. Past the budget it lies in a file, of which one page is mapped at a time.

    It is read and written at (n,) indexes.
    """

    def __init__(self, count: int, item: DTypeLike, budget: int, folder: str | None) -> None:
        super().__init__(budget, folder)
        self._item = np.dtype(item)
        self._page_items = max(1, budget // self._item.itemsize)
        self._whole = np.zeros(count, self._item) if count <= self._page_items else None
        if self._whole is None:
            self._file.truncate((count + self._page_items) * self._item.itemsize)

    def __getitem__(self, indexes: Ints) -> Array:
        if self._whole is not None:
            return self._whole[indexes]
        values = np.empty(len(indexes), self._item)
        for page, places, within in self._pages(indexes):
            values[places] = page[within]
        return values

    def __setitem__(self, indexes: Ints, values: Array) -> None:
        if self._whole is not None:
            self._whole[indexes] = values
            return
        for page, places, within in self._pages(indexes):
            page[within] = values[places]

    def _pages(self, indexes: Ints) -> Iterator[tuple[Array, Ints, Ints]]:
        numbers, within = np.divmod(indexes, self._page_items)
        for number, places in places_by_value(numbers):
            start = number * self._page_items * self._item.itemsize
            page = np.memmap(self._file, self._item, "r+", start, self._page_items)
            yield page, places, within[places]
