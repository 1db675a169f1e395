"""What the sources that read one file have in common."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from mrlsh.errors import InputError, MrlshError
from mrlsh.io.parallel.feed import Feed
from mrlsh.io.sniff import BINARY_FORMATS
from mrlsh.io.source import BATCH_BYTES, BATCH_RECORDS, Batch, FedSplit, Source, Split
from mrlsh.messages import printable

Item = TypeVar("Item")

_LARGEST_SPLIT = 16 << 20
_SMALLEST_SPLIT = 1 << 20
_SPLITS_A_WORKER = 8


@dataclass(frozen=True)
class Removed:
    """The numbers of a source's removed records, ascending: a range of a file of int64."""

    path: Path
    start: int
    stop: int

    def __len__(self) -> int:
        return self.stop - self.start

    def numbers(self) -> NDArray[np.int64]:
        """Mapped anew each time, so that the pages read do not add up in this process's memory."""
        if not len(self):
            return np.empty(0, np.int64)
        return np.memmap(self.path, np.int64, "r", 8 * self.start, len(self))


class FileSource(Source):
    """One file of records."""

    format: str
    scratch: Path
    unit = "line"
    """What the numbers of its records count."""
    prefix = ""
    """What stands before the number in the name of a record with no id."""
    empty_shards: Sequence[tuple[Path, str, int]] = ()
    """Path, label and size of files beside it that have no record, and so are no sources."""

    @property
    def is_line_based(self) -> bool:
        """Whether each record is one or more whole lines. If so, ``text`` is their SharedText."""
        return self.format not in (*BINARY_FORMATS, "json")

    @abstractmethod
    def pieces(self) -> Iterator[Callable[[], Batch]]:
        """Walk the file. Each piece is parsed only if it is called."""

    @property
    @abstractmethod
    def shape(self) -> Hashable:
        """Equal for files whose records can stand together in one file."""

    @classmethod
    def write_kept(cls, shards: Sequence[tuple[Self, Removed]], out: IO[bytes]) -> None:
        """Write files of one shape as one, less the records with the given numbers.

        Every format has this, unless ``writers/kept.py`` gives it a writer of its own.
        """
        raise NotImplementedError

    def batches(self) -> Iterator[Batch]:
        return self.parsed(self.pieces())

    def where(self, number: int) -> str:
        return f"{self.label}, {self.unit} {number}"

    def head(self) -> Batch:
        return first_records(self.batches())

    def splits(self, workers: int) -> list[Split]:
        if workers == 1 or self.size <= 2 * BATCH_BYTES:
            return [self.batches]
        tasks = math.ceil(2 * self.size / split_bytes(self.size, workers))
        return self.fed_splits(
            _placed(self.parcels(), self.size), Feed(self.scratch, tasks), workers
        )

    def parcels(self) -> Iterator[bytes]:
        """The pieces as bytes for another process, if the file can be walked only from its start.

        Every format has this and ``piece_in``, unless it has ``splits`` of its own.
        """
        raise NotImplementedError

    def piece_in(self, parcel: bytes) -> Callable[[], Batch]:
        raise NotImplementedError

    def fed_splits(
        self, parcels: Iterable[tuple[float, bytes]], feed: Feed, workers: int
    ) -> list[Split]:
        """Each parcel comes with the share of them that lies before it."""

        def read(task: int) -> Iterator[Batch]:
            return self.parsed(map(self.piece_in, feed.blocks(task)))

        first = FedSplit(partial(read, 0), partial(feed.fill, parcels, workers))
        return [first, *(partial(read, task) for task in range(1, feed.tasks))]

    def parsed(self, pieces: Iterable[Callable[[], Batch]]) -> Iterator[Batch]:
        """The batches of these pieces that hold anything, with their records named."""
        for piece in pieces:
            batch = piece()
            if not self.has_ids:
                batch.names = [f"{self.prefix}{place}" for place in self.places(batch)]
            if batch.names or batch.bad:
                yield batch

    def places(self, batch: Batch) -> Iterable[object]:
        """What records with no id are named by."""
        return batch.numbers


def _placed(parcels: Iterable[bytes], size: int) -> Iterator[tuple[float, bytes]]:
    """``size`` is an estimate, so half of the tasks are left for what goes beyond it."""
    done = 0
    for parcel in parcels:
        yield done / size / 2 if done < size else 1 - size / done / 2, parcel
        done += len(parcel)


@contextmanager
def damaged_as(form: str, label: str) -> Iterator[None]:
    """Make ours of a library's errors, which on a damaged file can be of any type."""
    try:
        yield
    except MrlshError:
        raise
    except Exception as error:
        cause = printable(str(error).strip()[:200] or type(error).__name__)
        raise InputError(f"{label}: cannot be read as {form}: {cause}") from error


def first_records(batches: Iterator[Batch]) -> Batch:
    """The first batch with a record, or else the first bad records."""
    first = next(batches, Batch([], [], []))
    found = first if first.names else next((batch for batch in batches if batch.names), first)
    if found is not first:
        found.bad[:0] = first.bad
    return found


def split_bytes(size: int, workers: int) -> int:
    """The size of a split, such that the workers finish together."""
    return min(max(size // (workers * _SPLITS_A_WORKER), _SMALLEST_SPLIT), _LARGEST_SPLIT)


def runs(
    items: Iterable[Item], size_of: Callable[[Item], int], most_bytes: int = BATCH_BYTES
) -> Iterator[list[Item]]:
    """Consecutive items, as many at a time as make a batch."""
    run, size = [], 0
    for item in items:
        run.append(item)
        size += size_of(item)
        if size >= most_bytes or len(run) == BATCH_RECORDS:
            yield run
            run, size = [], 0
    if run:
        yield run


def kept_mask(removed: Removed, first: int, count: int) -> NDArray[np.bool_]:
    """Which of ``count`` records, numbered from ``first``, stay."""
    numbers = removed.numbers()
    low, high = np.searchsorted(numbers, [first, first + count])
    mask = np.ones(count, np.bool_)
    mask[numbers[low:high] - first] = False
    return mask
