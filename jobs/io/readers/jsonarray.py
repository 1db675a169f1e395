"""A JSON array of records, read an item at a time."""

from __future__ import annotations

import marshal
from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import partial
from itertools import chain, compress, pairwise, starmap
from typing import IO, Self

from mrlsh.config.reading import Reading
from mrlsh.errors import InputError
from mrlsh.io.bytes.brackets import Scanner
from mrlsh.io.bytes.textfile import TextFile
from mrlsh.io.readers.base import FileSource, Removed, kept_mask, runs
from mrlsh.io.readers.jsonrecords import json_doubts, json_layout, parse_json
from mrlsh.io.readers.linerecords import take_sample
from mrlsh.io.source import Batch
from mrlsh.io.wrapped import array_start, check_wrapper, key_of
from mrlsh.messages import quoted, too_long


class ArraySource(FileSource):
    """Items are numbered from 1."""

    format = "json"
    unit = "item"
    before = after = b""
    """The text of an object that wraps the array. The part after it is known once it is read."""

    def __init__(self, file: TextFile, reading: Reading) -> None:
        self.file, self.label, self.size = file, file.label, file.size
        sample = take_sample(self._items())
        self.layout, assumed = json_layout("json", sample, reading, file.label)
        self.holds, self.has_ids = self.layout.holds, self.layout.has_ids
        self.key = key_of(self.before, self.label) if self.before else None
        under = [] if self.key is None else [f"records under {quoted(self.key)}"]
        self.assumed = [*file.assumed, *under, *assumed]
        self.doubts = [*file.doubts, *json_doubts(self.layout, sample, reading, file.label)]

    def pieces(self) -> Iterator[Callable[[], Batch]]:
        return starmap(self._piece, self._runs())

    def parcels(self) -> Iterator[bytes]:
        return map(marshal.dumps, self._runs())

    def piece_in(self, parcel: bytes) -> Callable[[], Batch]:
        return self._piece(*marshal.loads(parcel))

    @property
    def shape(self) -> Hashable:
        fields = self.key, self.layout.id_path, self.layout.content_path
        return self.format, self.file.charset.name, fields

    @classmethod
    def write_kept(cls, shards: Sequence[tuple[Self, Removed]], out: IO[bytes]) -> None:
        charset = shards[0][0].file.charset
        errors = "surrogatepass" if charset.wide or charset.name == "utf-8" else "surrogateescape"

        def write(utf8: bytes) -> None:
            if charset.name != "utf-8":
                utf8 = utf8.decode("utf-8", "surrogatepass").encode(charset.name, errors)
            out.write(utf8)

        out.write(charset.mark)
        write(shards[0][0].before + b"[")
        comma = ending = b""
        for source, removed in shards:
            for first, items in source._runs():
                ending = items[-1][len(items[-1].rstrip()) :]
                if kept := list(compress(items, kept_mask(removed, first, len(items)))):
                    write(comma + b",".join(kept).rstrip())
                    comma = b","
        write(ending + b"]" + (shards[0][0].after or (b"\r\n" if b"\r\n" in ending else b"\n")))

    def _piece(self, first: int, items: list[bytes]) -> Callable[[], Batch]:
        return partial(parse_json, self.layout, items, range(first, first + len(items)))

    def _runs(self) -> Iterator[tuple[int, list[bytes]]]:
        first = 1
        for items in runs(self._items(), len):
            yield first, items
            first += len(items)

    def _items(self) -> Iterator[bytes]:
        """The text between the array's own commas, in UTF-8."""
        chunks = self.file.utf8_chunks()
        start = next(filter(None, map(bytes.lstrip, chunks)), b"[]")
        if start.startswith(b"{"):
            start = self._unwrap(start, chunks)
        if not start.startswith(b"["):
            raise InputError(f"{self.label}: does not start as a JSON array; is it --format jsonl?")
        scanner = Scanner()
        held = bytearray()
        number = 1
        for chunk in chain([start[1:]], chunks):
            offsets, marks, depths = scanner.scan(chunk)
            closings = offsets[depths < 0]
            end = int(closings[0]) if len(closings) else len(chunk)
            commas = offsets[(depths == 0) & (marks == ord(",")) & (offsets < end)]
            for after, stop in pairwise([-1, *commas.tolist(), end]):
                held += chunk[after + 1 : stop]
                if len(held) > self.file.limit:
                    raise too_long(self.where(number), self.file.limit)
                if stop < len(chunk):
                    if held.strip():
                        yield bytes(held)
                        number += 1
                    held.clear()
            if end < len(chunk):
                if self.before and chunk[end] == ord("]"):
                    self._read_after(chunk[end + 1 :], chunks)
                elif chunk[end:].rstrip() != b"]" or any(map(bytes.strip, chunks)):
                    raise InputError(
                        f"{self.where(number - 1)}: the JSON array ends here, but the file goes on"
                    )
                return
        raise InputError(f"{self.where(number)}: the JSON array is truncated or damaged")

    def _unwrap(self, text: bytes, chunks: Iterator[bytes]) -> bytes:
        """The text from the wrapped array on; or from the start, if there is none."""
        while (start := array_start(text)) is None:
            more = _take(chunks, len(text))  # doubles, to scan seldom
            if not more or len(text) > self.file.limit:
                return text
            text += more
        self.before = text[:start]
        return text[start:]

    def _read_after(self, start: bytes, chunks: Iterator[bytes]) -> None:
        after = start + _take(chunks, self.file.limit + 1)
        if len(after) > self.file.limit:
            raise too_long(f"{self.label}, what follows the array", self.file.limit)
        check_wrapper(self.before, after, self.label)
        self.after = after


def _take(chunks: Iterator[bytes], size: int) -> bytes:
    """The next chunks, until they have this size."""
    run: list[bytes] = next(runs(chunks, len, size), [])
    return b"".join(run)
