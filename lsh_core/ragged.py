"""Rows of different lengths in two flat arrays."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Concatenate, ParamSpec

import numpy as np

from lsh_core import kernel
from lsh_core.arrays import Array, Ints, Mask, Words, offsets_of

More = ParamSpec("More")


@dataclass(frozen=True)
class Ragged:
    """Row i is ``data[offsets[i]:offsets[i + 1]]``. Offsets are int64, from 0 to len(data).

    The rows [7, 8], [] and [9] have the data [7, 8, 9] and the offsets [0, 2, 2, 3].
    """

    data: Array
    offsets: Ints

    @classmethod
    def from_lengths(cls, data: Array, lengths: Array) -> Ragged:
        return cls(data, offsets_of(lengths))

    @classmethod
    def from_matrix(cls, matrix: Array) -> Ragged:
        """The bytes of each row of a matrix."""
        data = np.ascontiguousarray(matrix).view(np.uint8)
        return cls(data.reshape(-1), np.arange(len(data) + 1) * data.shape[1])

    @classmethod
    def from_bytes(cls, rows: Sequence[bytes]) -> Ragged:
        return cls.from_lengths(np.frombuffer(b"".join(rows), np.uint8), lengths_of(rows))

    @classmethod
    def from_strings(cls, rows: Sequence[str]) -> Ragged:
        """Rows of UTF-8, in which lone surrogates survive."""
        if all(map(str.isascii, rows)):
            data = np.frombuffer("".join(rows).encode(), np.uint8)
            return cls.from_lengths(data, lengths_of(rows))
        return cls.from_bytes([row.encode("utf-8", "surrogatepass") for row in rows])

    @classmethod
    def blank(cls, rows: int) -> Ragged:
        return cls(np.empty(0, np.uint8), np.zeros(rows + 1, np.int64))

    @classmethod
    def concatenate(cls, parts: Sequence[Ragged]) -> Ragged:
        data = np.concatenate([part.data for part in parts])
        return cls.from_lengths(data, np.concatenate([part.lengths for part in parts]))

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __getitem__(self, rows: slice | Array) -> Ragged:
        """The rows in a slice (a view), at the indexes, or where a mask is true."""
        if isinstance(rows, slice):
            start, stop, step = rows.indices(len(self))
            if step != 1:
                return self[np.arange(start, stop, step)]
            offsets = self.offsets[start : max(start, stop) + 1]
            return Ragged(self.data[offsets[0] : offsets[-1]], offsets - offsets[0])
        if rows.dtype == bool and len(rows) != len(self):
            raise IndexError(f"a mask of {len(rows)} does not fit {len(self)} rows")
        rows = np.flatnonzero(rows) if rows.dtype == bool else np.ascontiguousarray(rows, np.int64)
        offsets = offsets_of(self.offsets[1:][rows] - self.offsets[rows])
        data = np.empty((offsets[-1], *self.data.shape[1:]), self.data.dtype)
        kernel.current().gather(self.data, self.offsets, self.item_bytes, rows, data, offsets)
        return Ragged(data, offsets)

    @property
    def lengths(self) -> Ints:
        return self.offsets[1:] - self.offsets[:-1]

    @property
    def item_bytes(self) -> int:
        return self.data.itemsize * (self.data.shape[1] if self.data.ndim > 1 else 1)

    @property
    def nbytes(self) -> int:
        return self.data.nbytes + self.offsets.nbytes

    def owners(self) -> Ints:
        """The row of each item: [0, 0, 2] for the rows above."""
        return np.repeat(np.arange(len(self)), self.lengths)

    def where(self, items: Mask) -> Ragged:
        """The same rows with only some of their items: the mask is as long as the data."""
        return Ragged(self.data[items], offsets_of(items)[self.offsets])

    def first(self, count: int | Ints) -> Ragged:
        """The same rows, cut after so many items: one number for all, or (rows,)."""
        stops = self.offsets[:-1] + count
        return self.where(np.arange(len(self.data)) < stops[self.owners()])

    def view(self, dtype: type[np.generic]) -> Ragged:
        """The same rows, their bytes read as another type."""
        bits = np.dtype(dtype).itemsize.bit_length() - 1  # shifting is far quicker than dividing
        offsets = self.offsets * self.item_bytes >> bits
        return Ragged(self.data.view(dtype), offsets)

    def to_matrix(self, dtype: type[np.generic]) -> Array:
        """Undo from_matrix. There must be at least one row."""
        return self.data.view(dtype).reshape(len(self), -1)

    def to_bytes(self) -> list[bytes]:
        data = self.data.tobytes()
        return [data[start:stop] for start, stop in pairwise(self.offsets.tolist())]

    def to_strings(self) -> list[str]:
        text = str(self.data.data, "utf-8", "surrogatepass")
        offsets = self.offsets if text.isascii() else self.character_offsets()
        return [text[start:stop] for start, stop in pairwise(offsets.tolist())]

    def character_offsets(self) -> Ints:
        """The offsets of rows of UTF-8, counted in characters."""
        continuing = np.flatnonzero(self.data.view(np.int8) < -64)  # the bytes 0x80 to 0xBF
        return self.offsets - continuing.searchsorted(self.offsets)

    def digests(self) -> Words:
        """The 128-bit MurmurHash3 of each row of bytes: (rows, 2) uint64."""
        out = np.empty((len(self), 2), np.uint64)
        kernel.current().digests(self.data, self.offsets, out)
        return out

    def compare(
        self,
        function: Callable[Concatenate[Array, Ints, Ints, Ints, Ints, More], None],
        left: Ints,
        right: Ints,
        *more: More.args,
        **named: More.kwargs,
    ) -> Ints:
        """Apply one of the kernel's comparisons to pairs of rows, each side (pairs,)."""
        if any(side.itemsize > 4 and np.bitwise_or.reduce(side) >> 31 for side in (left, right)):
            raise IndexError("an index is out of bounds")  # and would wrap round in 32 bits
        out = np.empty(len(left), np.int64)
        left, right = (np.ascontiguousarray(side, np.int32) for side in (left, right))
        function(self.data, self.offsets, left, right, out, *more, **named)
        return out


def lengths_of(rows: Sequence[Sequence[object]]) -> Ints:
    return np.fromiter(map(len, rows), np.int64, len(rows))
