"""What every input looks like to the pipeline: a source that yields batches of records."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from numpy.typing import NDArray

BATCH_BYTES = 2 << 20
BATCH_RECORDS = 16_384
_SHARDS_A_WORKER = 4  # with so many, each can be left to one worker
SAMPLE_LINES = 1000
"""So many lines settle what a file's form is."""

Holds = Literal["text", "set", "vector", "signature"]
"""What the records of a source are."""


@dataclass
class Batch:
    """Consecutive records of one source: about BATCH_BYTES, and BATCH_RECORDS at most.

    A content is, by what the source holds:

    - ``text``: a str, empty where the text is null or missing. ``contents`` may be ``Strings``;
    - ``set``: a str of items parted by white space, or a list of str;
    - ``vector``: a flat array or list of numbers, of length 0 where it is null or missing.
      ``contents`` may be one array of shape (records, dimensions);
    - ``signature``: the str that follows the id on the line.

    ``numbers`` are the records' places in the source, ascending and below 2**40: a line, a row,
    a byte offset. ``bad`` holds the place and the cause of each record that could not be read.
    """

    names: Sequence[str]
    contents: Sequence[Any] | NDArray[Any]
    numbers: Sequence[int]
    bad: list[tuple[int, str]] = field(default_factory=list)
    extras: list[list[Any]] = field(default_factory=list)
    """For each of ``Reading.extra_fields``, each record's value as its format has it, or None."""


Split = Callable[[], Iterator[Batch]]
Feeder = Callable[[], None]


@dataclass(frozen=True)
class FedSplit:
    """The first of the splits whose data a feeder unpacks, in a process beside the workers."""

    read: Split
    feeder: Feeder

    def __call__(self) -> Iterator[Batch]:
        return self.read()


class Source(ABC):
    """One input whose form is known: a file, a set of text files, or data in memory."""

    label: str
    """The path as the user typed it."""
    holds: Holds
    size: int
    """Bytes of data; an estimate where they are compressed."""
    has_ids: bool
    """False if the names are made from the records' places, and so cannot repeat."""
    is_out_of_reach = False
    """True if only a cluster's tasks can read more than its head."""
    assumed: Sequence[str] = ()
    """What was detected rather than given, as short phrases for the summary."""
    doubts: Sequence[str] = ()
    """Guesses that may leave content out, as warnings that name the option that settles each."""

    @abstractmethod
    def batches(self) -> Iterator[Batch]:
        """Every record, in order. Raises InputError where the source as a whole is damaged."""

    @abstractmethod
    def where(self, number: int) -> str:
        """A place for a message, such as ``corpus.jsonl, line 12``."""

    def head(self) -> Batch:
        """The first records, read cheaply. Holds none only if the source has none."""
        return next(self.batches(), Batch([], [], []))

    def splits(self, workers: int) -> list[Split]:
        """Readers that yield each record once between them, each fit to run in a forked process.

        One may wait for those before it, so they must start in order. One worker needs no feeder.
        """
        return [self.batches]


def splits_of(
    sources: Mapping[int, Source], workers: int
) -> tuple[list[tuple[int, Split]], list[Feeder]]:
    """The splits in order, each with its source's number, and the feeders that they need."""
    total = max(sum(source.size for source in sources.values()), 1)
    splits = []
    for number, source in sources.items():
        share = math.ceil(_SHARDS_A_WORKER * workers * source.size / total)
        splits += [(number, split) for split in source.splits(min(max(share, 1), workers))]
    return splits, [split.feeder for _, split in splits if isinstance(split, FedSplit)]


def contents_of(sources: Sequence[Source]) -> Iterator[Any]:
    """The contents in order, read as they are asked for. A remote file gives only its head."""
    for source in sources:
        for batch in [source.head()] if source.is_out_of_reach else source.batches():
            yield from batch.contents
