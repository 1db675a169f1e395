"""A local file of one record a line."""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

from lsh_core.ragged import Ragged
from mrlsh.config.reading import Reading
from mrlsh.io.bytes.parts import SharedText
from mrlsh.io.bytes.spans import line_offsets
from mrlsh.io.bytes.textfile import TextFile
from mrlsh.io.readers.base import FileSource, split_bytes
from mrlsh.io.readers.linerecords import line_doubts, line_layout, parse_lines, take_sample
from mrlsh.io.readers.shortcuts import has_shortcut, parse_by_shortcut
from mrlsh.io.source import BATCH_RECORDS, Batch, Split


class LineSource(FileSource):
    """JSONL, lines, id-text, sets, signatures or vectors."""

    def __init__(self, file: TextFile, form: str, reading: Reading, scratch: Path) -> None:
        self.file, self.format, self.label, self.size = file, form, file.label, file.size
        self.text = SharedText(file, scratch)
        sample = file.to_utf8(take_sample(file.lines()))
        self.layout, assumed = line_layout(form, sample, reading, file.label)
        self.holds, self.has_ids = self.layout.holds, self.layout.has_ids
        self.assumed = [*file.assumed, *assumed]
        self.doubts = [*file.doubts, *line_doubts(self.layout, sample, reading, file.label)]
        if self.holds == "signature" and file.ends_inside_a_line():
            self.doubts.append(
                f"{file.label}: the last line has no end, so the file may be cut inside its last "
                "hash; sign the records again, or if the file is whole, end the line"
            )

    def pieces(self) -> Iterator[Callable[[], Batch]]:
        return self._pieces(self.file.numbered_blocks())

    def splits(self, workers: int) -> list[Split]:
        parts = self.text.parts(split_bytes(self.size, workers), workers)
        return parts.splits(lambda task: self.parsed(self._pieces(parts.numbered_blocks(task))))

    @property
    def shape(self) -> Hashable:
        layout, file = self.layout, self.file
        fields = layout.has_ids, layout.id_path, layout.content_path
        return self.format, file.charset.name, file.newline, layout.counts_line, fields

    def counts_line(self, vectors: int) -> bytes:
        """The word2vec header, with another count."""
        return re.sub(rb"[0-9]+", b"%d" % vectors, next(self.file.lines()), count=1)

    def count_vectors(self) -> int:
        return sum(bool(line.strip()) for line in self.file.lines()) - 1

    def _pieces(self, blocks: Iterable[tuple[int, bytes]]) -> Iterator[Callable[[], Batch]]:
        for first, block in blocks:
            lines: list[bytes] | Ragged
            if self.file.native == "utf-8" and has_shortcut(self.layout):
                lines = Ragged(
                    np.frombuffer(block, np.uint8), line_offsets(block, self.file.newline)
                )
            else:
                lines = self.file.split(block)
            header = 1 if first == 1 and self.layout.counts_line else 0
            for start in range(header, len(lines), BATCH_RECORDS):
                yield partial(self._parse, lines[start : start + BATCH_RECORDS], first + start)

    def _parse(self, lines: list[bytes] | Ragged, first: int) -> Batch:
        numbers = range(first, first + len(lines))
        if isinstance(lines, Ragged):
            if batch := parse_by_shortcut(self.layout, lines, numbers):
                return batch
            lines = lines.to_bytes()
        return parse_lines(self.layout, self.file.to_utf8(lines), numbers)
