"""Cutting text at line ends: into blocks, and into spans that workers read side by side."""

from collections.abc import Iterable, Iterator
from typing import IO

import numpy as np

from lsh_core import kernel
from lsh_core.arrays import Ints

_LOOK_BYTES = 16 << 10


def whole_lines(chunks: Iterable[bytes], newline: bytes, limit: int) -> Iterator[bytes]:
    """The same bytes, cut at the last line end of each chunk.

    A line is given up once it is well past ``limit``, and its start is the last block.
    """
    pieces: list[bytes | memoryview] = []
    held = 0
    for chunk in chunks:
        if not held and chunk.endswith(newline):
            yield chunk
            continue
        view = memoryview(chunk)
        if end := chunk.rfind(newline) + 1:
            yield b"".join([*pieces, view[:end]])
            pieces, held = [], 0
        pieces.append(view[end:])
        held += len(chunk) - end
        if held > limit + 1:
            break
    if held:
        yield b"".join(pieces)


def span_chunks(
    stream: IO[bytes], span: range, whole: range, newline: bytes, chunk_bytes: int
) -> Iterator[bytes]:
    """The lines that start in a span of a text's offsets, cut anywhere."""
    start = span.start
    if start > whole.start:
        start = start - 1 + sum(map(len, _to_line_end(stream, start - 1, span.stop, newline)))
    ends_a_line = True
    while start < span.stop:
        # Looking ahead for a line's end spares copying the chunk in order to cut it there.
        last = min(start + chunk_bytes, span.stop) - 1
        stop = last + len(next(_to_line_end(stream, last, whole.stop, newline)))
        stream.seek(start)
        yield (chunk := stream.read(stop - start))
        start, ends_a_line = max(stop, last + 1), chunk.endswith(newline)
    if not ends_a_line:
        yield from _to_line_end(stream, start, whole.stop, newline)


def count_ends(block: bytes, newline: bytes) -> int:
    """Several times as fast as ``bytes.count``."""
    return kernel.current().line_ends(block, newline[0], np.empty(0, np.int64))


def line_offsets(block: bytes, newline: bytes) -> Ints:
    """Where each line starts, and the last ends: (lines + 1,)."""
    offsets = np.empty(len(block) + 2, np.int64)  # untouched pages cost nothing
    count = kernel.current().line_ends(block, newline[0], offsets[1:])
    offsets[0], offsets[count + 1] = 0, len(block)
    return offsets[: count + 1 if block.endswith(newline) else count + 2].copy()


def _to_line_end(stream: IO[bytes], start: int, stop: int, newline: bytes) -> Iterator[bytes]:
    stream.seek(start)
    for offset in range(start, stop, _LOOK_BYTES):
        line, end, _ = stream.read(min(_LOOK_BYTES, stop - offset)).partition(newline)
        yield line + end
        if end:
            return
