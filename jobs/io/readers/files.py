"""Text files that are one document each."""

from __future__ import annotations

import codecs
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

from mrlsh.config.reading import Reading
from mrlsh.errors import InputError, UsageError
from mrlsh.io.binary import BINARY_FILE, is_binary
from mrlsh.io.bytes.charsets import Charset, detect_charset
from mrlsh.io.bytes.compression import read_chunks
from mrlsh.io.fields import refuse_extra_fields, usual_holds
from mrlsh.io.markup import stated_encoding
from mrlsh.io.readers.base import first_records, runs, split_bytes
from mrlsh.io.records import BadRecordError, Record, collect
from mrlsh.io.sniff import binary_format
from mrlsh.io.source import Batch, Source, Split
from mrlsh.messages import too_long

_SAMPLE_FILES = 64
_OPEN_COST = 4096  # opening a file takes about as long as working on this many bytes


class InputFile(NamedTuple):
    """An input file: where its bytes are, and its path as the user would type it."""

    path: Path
    label: str
    size: int


class FilesSource(Source):
    """Documents named by their paths, and numbered from 0."""

    has_ids = True
    skips_binary = True
    """If not, a binary file is a bad record like any other."""

    def __init__(self, entries: Sequence[InputFile], label: str, reading: Reading) -> None:
        if entries:
            refuse_extra_fields(reading, "files", label)
        self.entries, self.label, self.reading = entries, label, reading
        self.holds = usual_holds(reading)
        self.size = sum(entry.size for entry in entries)
        self.assumed = ["one document a file"] if reading.format == "auto" else []
        if not reading.encoding:
            charsets = {entry.label: self._encoding(entry) for entry in entries[:_SAMPLE_FILES]}
            self.doubts = [doubt for name, each in charsets.items() for doubt in each.doubts(name)]
            found = {charset.name for charset in charsets.values()} - {"utf-8"}
            self.assumed = [*self.assumed, *(f"encoding {name}" for name in sorted(found))]

    def batches(self) -> Iterator[Batch]:
        return self._batches(range(len(self.entries)))

    def where(self, number: int) -> str:
        return self.entries[number].label

    def head(self) -> Batch:
        return first_records(self.batches())

    def splits(self, workers: int) -> list[Split]:
        numbers = range(len(self.entries))
        parts = runs(numbers, self._cost, split_bytes(sum(map(self._cost, numbers)), workers))
        return [partial(self._batches, part) for part in parts] or [self.batches]

    def has_text(self) -> bool:
        heads = (next(read_chunks(entry.path, entry.label)) for entry in self.entries)
        return any(head and not is_binary(head, self.reading.encoding) for head in heads)

    def _cost(self, number: int) -> int:
        return self.entries[number].size + _OPEN_COST

    def _batches(self, numbers: Iterable[int]) -> Iterator[Batch]:
        # Sizes are taken after reading, since a small archive may hold a large document.
        singles = (collect([number], [self.entries[number]], self._read) for number in numbers)
        for run in runs(singles, lambda single: sum(map(len, single.contents))):
            yield Batch(
                [name for single in run for name in single.names],
                [content for single in run for content in single.contents],
                [number for single in run for number in single.numbers],
                [bad for single in run for bad in single.bad],
            )

    def _read(self, entry: InputFile) -> Record:
        data, charset = bytearray(), None
        for chunk in read_chunks(entry.path, entry.label):
            charset = charset or self._charset(chunk, entry.label)
            data += chunk
            if len(data) > self.reading.max_record_bytes:
                raise too_long(entry.label, self.reading.max_record_bytes)
        assert charset  # even an empty file has a chunk
        text = data[len(charset.mark) :].decode(charset.name)
        return entry.label, text.replace("\r\n", "\n") if "\r" in text else text

    def _charset(self, head: bytes, label: str) -> Charset:
        try:
            if is_binary(head, self.reading.encoding):
                if self.skips_binary:
                    raise BadRecordError(BINARY_FILE)
                raise BadRecordError(f"is not text but {binary_format(head, label) or 'binary'}")
            return self._stated(head) or detect_charset(head, self.reading.encoding, label)
        except InputError as error:
            raise BadRecordError(str(error).removeprefix(f"{label}: ")) from None

    def _stated(self, head: bytes) -> Charset | None:
        """A page's own word beats a guess. UTF-8 needs none, and recoded pages keep a stale one."""
        if not self.reading.strip_html or self.reading.encoding:
            return None
        with suppress(UnicodeError):
            codecs.getincrementaldecoder("utf-8")().decode(head)
            return None
        if name := stated_encoding(head):
            with suppress(UsageError, UnicodeError):
                charset = detect_charset(head, name, "")
                codecs.getincrementaldecoder(charset.name)().decode(head)
                return None if charset.wide else charset
        return None

    def _encoding(self, entry: InputFile) -> Charset:
        try:
            return self._charset(next(read_chunks(entry.path, entry.label)), entry.label)
        except BadRecordError:
            return Charset()
