"""A block of records, held as columns."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Self, TypeVar, dataclass_transform

import numpy as np
import orjson

from lsh_core.arrays import Array, Ints, places_by_value, slices_within
from lsh_core.ragged import Ragged

Column = Array | Ragged
Block = TypeVar("Block", bound="Table")


@dataclass_transform(frozen_default=True, eq_default=False)
class Table:
    """A subclass's fields are its columns: arrays or Ragged of one length, or None if unused."""

    kinds: ClassVar[dict[str, type[Table]]] = {}
    kind: ClassVar[str]
    __dataclass_fields__: ClassVar[dict[str, Any]]

    def __init_subclass__(cls) -> None:
        dataclass(cls, repr=False, eq=False)  # each method that it writes slows the start
        cls.kind = cls.__name__.lower()
        Table.kinds[cls.kind] = cls

    @property
    def columns(self) -> dict[str, Column]:
        return {name: column for name, column in vars(self).items() if column is not None}

    @property
    def nbytes(self) -> int:
        return sum(column.nbytes for column in self.columns.values())

    def __len__(self) -> int:
        return len(next(iter(vars(self).values())))

    def __getitem__(self, rows: slice | Array) -> Self:
        """The rows in a slice, at the indexes, or where a mask is true."""
        if not isinstance(rows, slice) and rows.dtype == bool:
            if rows.all():
                return self
            rows = np.flatnonzero(rows)
        return type(self)(**{name: _take(column, rows) for name, column in self.columns.items()})

    @classmethod
    def concatenate(cls, blocks: Sequence[Self]) -> Self:
        if len(blocks) == 1:
            return blocks[0]
        joined = {}
        for name, first in blocks[0].columns.items():
            join: Any = Ragged.concatenate if isinstance(first, Ragged) else np.concatenate
            joined[name] = join([getattr(block, name) for block in blocks])
        return cls(**joined)

    def split(self, parts: Array) -> Iterator[tuple[int, Self]]:
        """The rows of each part, given each row's part as a small number."""
        for part, rows in places_by_value(parts):
            yield part, self if len(rows) == len(self) else self[rows]

    def in_pieces(self, size: int) -> Iterator[Self]:
        """Slices of about so many bytes."""
        if self.nbytes <= size:
            yield self
        else:
            yield from map(self.__getitem__, slices_within(self._row_bytes(), size))

    def pack(self) -> list[bytes | memoryview]:
        """The block as buffers: a line of JSON that gives the arrays' shapes, then the arrays."""
        layout = {}
        buffers: list[Any] = []
        for name, column in self.columns.items():
            arrays = (column.data, column.offsets) if isinstance(column, Ragged) else (column,)
            layout[name] = [(array.dtype.str, array.shape) for array in arrays]
            for array in arrays:
                buffers += [array.ravel().view(np.uint8).data, bytes(_padding(array.nbytes))]
        header = orjson.dumps([self.kind, layout])
        return [header + b" " * _padding(len(header) + 1) + b"\n", *buffers]

    @staticmethod
    def unpack(payload: bytes) -> Table:
        """Undo pack, without copying."""
        start = payload.index(b"\n") + 1
        kind, layout = orjson.loads(payload[:start])
        columns = {}
        for name, shapes in layout.items():
            arrays = []
            for dtype, shape in shapes:
                arrays.append(np.frombuffer(payload, dtype, math.prod(shape), start).reshape(shape))
                start += arrays[-1].nbytes + _padding(arrays[-1].nbytes)
            columns[name] = Ragged(*arrays) if len(arrays) == 2 else arrays[0]
        return Table.kinds[kind](**columns)

    def _row_bytes(self) -> Ints:
        sizes = np.zeros(len(self), np.int64)
        for column in self.columns.values():
            if isinstance(column, Ragged):
                sizes += column.lengths * column.item_bytes + 8
            else:
                sizes += column[:1].nbytes
        return sizes


def coalesced(blocks: Iterable[Block], size: int) -> Iterator[Block]:
    """The same rows, with small neighbours of one kind joined until they reach the size."""
    held: list[Block] = []
    held_bytes = 0
    for block in filter(len, blocks):
        if held and type(block) is not type(held[0]):
            yield held[0].concatenate(held)
            held, held_bytes = [], 0
        held.append(block)
        if (held_bytes := held_bytes + block.nbytes) >= size:
            yield block.concatenate(held)
            held, held_bytes = [], 0
    if held:
        yield held[0].concatenate(held)


def _padding(size: int) -> int:
    """The bytes up to the next multiple of 8, where an array of any type may start."""
    return -size % 8


def _take(column: Column, rows: slice | Array) -> Column:
    if isinstance(column, Ragged) or isinstance(rows, slice):
        return column[rows]
    return column.take(rows, axis=0)
