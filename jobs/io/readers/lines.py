"""A local file of one record a line."""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import partial
from itertools import compress
from typing import IO, Self

from mrlsh.config.reading import Reading
from mrlsh.io.bytes.spans import Span, Spans
from mrlsh.io.bytes.textfile import TextFile
from mrlsh.io.readers.base import FileSource, Removed, kept_mask, split_bytes, write_lines
from mrlsh.io.readers.linerecords import line_doubts, line_layout, parse_lines, take_sample
from mrlsh.io.source import BATCH_RECORDS, Batch, Split


class LineSource(FileSource):
    """JSONL, lines, id-text, sets, signatures or vectors."""

    def __init__(self, file: TextFile, form: str, reading: Reading) -> None:
        self.file, self.format, self.label, self.size = file, form, file.label, file.size
        sample = file.to_utf8(take_sample(line for _, lines in file.blocks() for line in lines))
        self.layout, assumed = line_layout(form, sample, reading, file.label)
        self.holds, self.has_ids = self.layout.holds, self.layout.has_ids
        self.assumed = [*file.assumed, *assumed]
        self.doubts = [*file.doubts, *line_doubts(self.layout, sample, reading, file.label)]
        if self.holds == "signature" and file.ends_inside_a_line():
            self.doubts.append(
                f"{file.label}: the last line has no end, so the file may be cut inside its last "
                "hash; sign the records again, or if the file is whole, end the line"
            )

    def pieces(self, span: Span | None = None) -> Iterator[Callable[[], Batch]]:
        for first, lines in self.file.blocks(span):
            header = 1 if first == 1 and self.layout.counts_line else 0
            for start in range(header, len(lines), BATCH_RECORDS):
                yield partial(self._parse, lines[start : start + BATCH_RECORDS], first + start)

    def splits(self, workers: int) -> list[Split]:
        if not self.file.seekable:
            return super().splits(workers)
        spans = self.file.spans(split_bytes(self.size, workers))
        return [partial(self._read_span, spans, index) for index in range(len(spans))] or [
            self.batches
        ]

    @property
    def shape(self) -> Hashable:
        layout, file = self.layout, self.file
        fields = layout.has_ids, layout.id_path, layout.content_path
        return self.format, file.charset.name, file.newline, layout.counts_line, fields

    @classmethod
    def write_kept(cls, shards: Sequence[tuple[Self, Removed]], out: IO[bytes]) -> None:
        blocks = [(source.file, source._kept(removed)) for source, removed in shards]
        first = shards[0][0]
        if first.layout.counts_line:
            count = sum(source._count_vectors() - len(removed) for source, removed in shards)
            header = re.sub(rb"[0-9]+", b"%d" % count, next(first.file.blocks())[1][0], count=1)
            blocks.insert(0, (first.file, iter([header])))
        write_lines(blocks, out)

    def _read_span(self, spans: Spans, index: int) -> Iterator[Batch]:
        return self.parsed(self.pieces(spans[index]))

    def _parse(self, lines: list[bytes], first: int) -> Batch:
        return parse_lines(self.layout, self.file.to_utf8(lines), range(first, first + len(lines)))

    def _kept(self, removed: Removed) -> Iterator[bytes]:
        for first, lines in self.file.blocks():
            mask = kept_mask(removed, first, len(lines))
            if first == 1 and self.layout.counts_line:
                mask[0] = False
            yield b"".join(compress(lines, mask.tolist()))

    def _count_vectors(self) -> int:
        return sum(bool(line.strip()) for _, lines in self.file.blocks() for line in lines) - 1
