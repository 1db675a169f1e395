"""The kept records of line formats and CSV: a copy of the bytes, less some ranges of lines."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from lsh_core.arrays import Ints
from mrlsh.io.bytes.compression import created, suffixes
from mrlsh.io.bytes.parts import MOST_BLOCKS, SharedText
from mrlsh.io.bytes.spans import line_offsets
from mrlsh.io.parallel.cores import Cores
from mrlsh.io.parallel.relay import Relay, made_ahead, write_placed
from mrlsh.io.readers.base import Removed
from mrlsh.io.readers.lines import LineSource

if TYPE_CHECKING:
    from mrlsh.io.readers.delimited import DelimitedSource

    Shard = tuple[LineSource | DelimitedSource, Removed]

_PART_BYTES = 8 << 20


class _KeptLines(NamedTuple):
    """A file, and which of its lines go."""

    text: SharedText
    starts: Removed
    stops: Removed | None = None
    """The line after each record, if that can have several."""
    first_kept: int = 1

    def scanned(self, block: bytes) -> tuple[bytes, Ints]:
        """A block with the offset of each line, and of its end."""
        return block, line_offsets(block, self.text.file.newline)

    def kept(self, first: int, block: bytes, offsets: Ints) -> bytes:
        """What stays of a block whose first line has this number."""
        count, starts = len(offsets) - 1, self.starts.numbers()
        low, high = starts.searchsorted([first, first + count])
        own = slice(max(low - 1, 0), high)  # the one before may reach into the block
        stops = starts[own] + 1 if self.stops is None else self.stops.numbers()[own]
        lines = np.stack([np.append(first, stops), np.append(starts[own], first + count)])
        begins, ends = offsets[np.clip(np.maximum(lines, self.first_kept) - first, 0, count)]
        view, filled = memoryview(block), begins < ends
        ranges = map(slice, begins[filled].tolist(), ends[filled].tolist())
        return b"".join(map(view.__getitem__, ranges))


def write_kept(shards: Sequence[Shard], path: Path, name: str, cores: Cores) -> None:
    """Files of one shape as one, in the encoding of the first."""
    first = shards[0][0]
    start = first.file.charset.mark
    if isinstance(first, LineSource) and first.layout.counts_line:
        vectors = [(s, removed) for s, removed in shards if isinstance(s, LineSource)]
        count = sum(source.count_vectors() - len(removed) for source, removed in vectors)
        start += first.file.restore(first.counts_line(count))
    copies = [_copy_of(*shard, is_first=not index) for index, shard in enumerate(shards)]
    if cores.forks and not suffixes(name)[1] and all(copy.text.is_at_hand for copy in copies):
        _write_side_by_side(start, copies, path, cores)
        return
    with created(path, name, cores) as out:
        out.write(start)
        missing = b""
        for copy, kept in cores.map(_kept, _numbered(copies, cores)):
            missing, data = _continued(missing, copy, kept)
            out.write(data)


def _copy_of(source: LineSource | DelimitedSource, removed: Removed, is_first: bool) -> _KeptLines:
    if isinstance(source, LineSource):
        return _KeptLines(source.text, removed, first_kept=2 if source.layout.counts_line else 1)
    first_kept = 1 if is_first else source.first_data_line()
    return _KeptLines(source.text, removed, source.lines_after(removed), first_kept)


def _numbered(
    copies: Sequence[_KeptLines], cores: Cores
) -> Iterator[tuple[_KeptLines, int, bytes, Ints]]:
    def started(copy: _KeptLines) -> Iterator[tuple[_KeptLines, bytes]]:
        ahead = MOST_BLOCKS if len(copies) > 1 and cores.count > 1 else 0
        return ((copy, block) for block in made_ahead(copy.text.blocks(), ahead))

    def scanned(item: tuple[_KeptLines, bytes]) -> tuple[_KeptLines, bytes, Ints]:
        copy, block = item
        return copy, *copy.scanned(block)

    blocks = chain.from_iterable(cores.map(started, copies))
    last, first = None, 1
    for copy, block, offsets in cores.map(scanned, blocks):
        if copy is not last:
            last, first = copy, 1
        yield copy, first, block, offsets
        first += len(offsets) - 1


def _kept(item: tuple[_KeptLines, int, bytes, Ints]) -> tuple[_KeptLines, bytes]:
    copy, first, block, offsets = item
    return copy, copy.kept(first, block, offsets)


def _continued(missing: bytes, copy: _KeptLines, kept: bytes) -> tuple[bytes, bytes]:
    """The line end that is missing after some kept lines, and what to write for them.

    A file's last line gets its ``missing`` end only if another follows.
    """
    if not kept:
        return missing, b""
    file = copy.text.file
    data = file.restore(missing + kept)
    if kept.endswith(file.newline):
        return b"", data
    return b"\r\n" if b"\r\n" in next(file.chunks()) else file.newline, data


def _write_side_by_side(
    start: bytes, copies: Sequence[_KeptLines], path: Path, cores: Cores
) -> None:
    """Each task learns from the one before it where its bytes go."""
    cut = [(copy, copy.text.parts(_PART_BYTES)) for copy in copies]
    tasks = [(copy, parts, part) for copy, parts in cut for part in range(len(parts))]
    relay = Relay(copies[0].text.scratch, len(tasks), (len(start), b""))

    def write(task: int) -> None:
        copy, parts, part = tasks[task]

        def place(state: tuple[int, bytes], kept: bytes) -> tuple[object, tuple[int, bytes]]:
            offset, missing = state
            missing, data = _continued(missing, copy, kept)
            return (offset + len(data), missing), (offset, data)

        blocks = parts.numbered_blocks(part)
        kept = (copy.kept(first, *copy.scanned(block)) for first, block in blocks)
        write_placed(path, relay.run(task, kept, place, MOST_BLOCKS))

    path.write_bytes(start)
    cores.run(write, len(tasks))
