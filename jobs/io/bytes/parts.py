"""A text file in parts, whose tasks read each byte once between them and know their lines."""

import math
import os
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

from mrlsh.io.bytes.textfile import TextFile
from mrlsh.io.parallel.feed import Feed
from mrlsh.io.parallel.relay import Relay
from mrlsh.io.source import Batch, FedSplit, Feeder, Split

MOST_BLOCKS = 32
"""That a task holds. An archive's parts vary in size, so this is twice the largest split."""

Reader = Callable[[], Iterator[bytes]]


class Parts:
    """One pass over a file."""

    def __init__(
        self, text: "SharedText", readers: Sequence[Reader], feeder: Feeder | None = None
    ) -> None:
        self._file, self._readers, self._feeder = text.file, readers, feeder
        self._lines = Relay(text.scratch, len(readers), 1)

    def __len__(self) -> int:
        return len(self._readers)

    def numbered_blocks(self, task: int) -> Iterator[tuple[int, bytes]]:
        """Each with the number of its first line."""
        blocks = map(self._file.counted, self._readers[task]())
        return self._lines.run(task, blocks, self._file.number, MOST_BLOCKS)

    def splits(self, read: Callable[[int], Iterator[Batch]]) -> list[Split]:
        splits: list[Split] = [partial(read, task) for task in range(len(self))]
        if self._feeder:
            splits[0] = FedSplit(splits[0], self._feeder)
        return splits


class SharedText:
    def __init__(self, file: TextFile, scratch: Path) -> None:
        self.file, self.scratch = file, scratch
        self.notes = scratch / f"notes-{os.urandom(8).hex()}"
        """For what a pass over the file leaves to the later ones."""
        self._feed: Feed | None = None

    @property
    def is_at_hand(self) -> bool:
        """True if any part can be read with no unpacking."""
        return self.file.seekable or bool(self._feed and self._feed.is_kept)

    def parts(self, part_bytes: int, workers: int = 1) -> Parts:
        """Of about this size. An archive is cut only for several workers, or if it is at hand."""
        file, feeder = self.file, None
        if file.seekable:
            starts = range(len(file.charset.mark), file.size, part_bytes)
            spans = [range(start, min(start + part_bytes, file.size)) for start in starts]
            return Parts(self, [partial(file.blocks_in, span) for span in spans] or [file.blocks])
        if not (self._feed and self._feed.is_kept):
            size = max(file.size, int(file.stored * file.ratio))
            if workers == 1 or size <= part_bytes:
                return Parts(self, [file.blocks])
            if self._feed:
                self._feed.discard()
            self._feed = Feed(self.scratch, math.ceil(size / part_bytes), size)
            feeder = partial(self._feed.fill, file.placed_blocks(), workers)
        readers = [partial(self._feed.blocks, task) for task in range(self._feed.tasks)]
        return Parts(self, readers, feeder)

    def blocks(self) -> Iterator[bytes]:
        """All of them in order, from where they are cheapest to read."""
        if self._feed and self._feed.is_kept:
            return self._feed.all_blocks()
        return self.file.blocks()
