"""Web archives: WARC, and WET, which has the pages' text."""

from __future__ import annotations

import gzip
import io
import marshal
import re
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import redirect_stderr, suppress
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import IO, Any, NamedTuple, Self

from mrlsh.config.reading import Reading
from mrlsh.errors import InputError, UsageError
from mrlsh.io.bytes.charsets import detect_charset
from mrlsh.io.bytes.chunks import as_stream
from mrlsh.io.bytes.compression import (
    CHUNK_BYTES,
    codec_of,
    opened,
    read_chunks,
    unpacked_size,
)
from mrlsh.io.fields import usual_holds
from mrlsh.io.markup import stated_encoding
from mrlsh.io.readers.base import FileSource, Removed, damaged_as, kept_mask, runs
from mrlsh.io.records import BadRecordError, Record, collect, name_of
from mrlsh.io.source import Batch
from mrlsh.messages import import_extra, listed, quoted, too_long

_TEXT_TYPE = re.compile(r"(?i)\s*(text/(html|plain|markdown)|application/xhtml)")
_UNPACKED = (None, "", "identity", "none", "utf-8", "gzip", "x-gzip", "deflate")


class Page(NamedTuple):
    """A record that holds a text."""

    number: int
    headers: Any
    http_headers: Any
    payload: bytes


class WarcSource(FileSource):
    """Records are numbered from 1, also those that are no pages. A field is a WARC header."""

    format = "warc"
    unit = "record"
    holds = "text"

    def __init__(self, path: Path, label: str, reading: Reading) -> None:
        if usual_holds(reading) != "text":
            raise UsageError(f"{label}: a web archive gives texts, and this metric needs vectors")
        self.path, self.label, self.reading = path, label, reading
        self.has_ids, self.id_field = not reading.no_ids, reading.id_field or "WARC-Target-URI"
        with opened(path, label) as stream:
            self.codec = codec_of(stream.read(16))
        self.size = path.stat().st_size
        if self.codec:
            head = next(read_chunks(path, label))
            self.size = unpacked_size(self.size, head, len(head) < CHUNK_BYTES)
        if reading.text_field:
            raise UsageError(f"{label}: a web archive has no --text-field: its pages are compared")
        self.assumed = [f"ids from {quoted(self.id_field)}"] if self.has_ids else []
        if first := next(self._pages(), None):
            self._check_fields(first)
        elif self.size:
            self.doubts = [f"{label}: has no page of HTML or text; other records are not compared"]

    def pieces(self) -> Iterator[Callable[[], Batch]]:
        return (partial(self._parse, run) for run in runs(self._pages(), lambda p: len(p.payload)))

    def parcels(self) -> Iterator[bytes]:
        return (marshal.dumps(vars(piece())) for piece in self.pieces())

    def piece_in(self, parcel: bytes) -> Callable[[], Batch]:
        return partial(Batch, **marshal.loads(parcel))

    @property
    def shape(self) -> Hashable:
        return self.format

    @classmethod
    def write_kept(cls, shards: Sequence[tuple[Self, Removed]], out: IO[bytes]) -> None:
        for source, removed in shards:
            for record in _kept(source._unpacked(), source._lengths(), removed):
                out.writelines(record)

    def write_members(self, removed: Removed, out: IO[bytes]) -> None:
        """As gzip with a member for each record, which readers of archives need."""
        if lengths := self._member_lengths():
            with opened(self.path, self.label) as stream:
                for record in _kept(stream, lengths, removed):
                    out.writelines(record)
            return
        for record in _kept(self._unpacked(), self._lengths(), removed):
            with gzip.GzipFile("", "wb", compresslevel=6, fileobj=out, mtime=0) as member:
                member.writelines(record)

    def _check_fields(self, page: Page) -> None:
        for field in filter(None, (self.reading.id_field, *self.reading.extra_fields)):
            if page.headers.get_header(field) is None:
                present = listed([name for name, _ in page.headers.headers])
                raise InputError(f"{self.label}: has no field {quoted(field)}; it has {present}")

    def _unpacked(self) -> IO[bytes]:
        """By our own reader, since warcio takes a cut or damaged archive for a whole one."""
        return as_stream(read_chunks(self.path, self.label))

    def _records(self, stream: IO[bytes]) -> Iterator[tuple[int, Any, Any]]:
        """Each record with its number, and warcio's iterator."""
        iterator = import_extra("warcio.archiveiterator", "warc").WARCIterator
        records = iterator(stream, no_record_parse=True)
        for number, record in enumerate(records, 1):
            if not (record.rec_headers.get_header("Content-Length") or "").isdigit():
                raise InputError(f"{self.where(number)}: is truncated, or has no Content-Length")
            block = record.raw_stream
            yield number, record, records
            if _finish(records) or block.limit:
                raise InputError(
                    f"{self.where(number)}: is truncated, or its Content-Length is wrong"
                )

    def _pages(self) -> Iterator[Page]:
        limit = self.reading.max_record_bytes
        with damaged_as("WARC", self.label):
            for number, record, records in self._records(self._unpacked()):
                if _is_page(record, records.loader):
                    payload = record.content_stream().read(limit + 1)
                    if len(payload) > limit:
                        raise too_long(self.where(number), limit)
                    yield Page(number, record.rec_headers, record.http_headers, payload)

    def _lengths(self, stream: IO[bytes] | None = None) -> list[int]:
        """From each record's start to the next one's."""
        ends = [0]
        with damaged_as("WARC", self.label):
            for _, _, records in self._records(stream or self._unpacked()):
                _finish(records)
                ends.append(records.offset)
        return [stop - start for start, stop in pairwise(ends)]

    def _member_lengths(self) -> list[int]:
        """Empty unless each record is a gzip member."""
        if self.codec == "gzip":
            with suppress(InputError), opened(self.path, self.label) as stream:
                lengths = self._lengths(stream)
                if sum(lengths) == self.path.stat().st_size and min(lengths) > 0:
                    return lengths
        return []

    def _parse(self, pages: list[Page]) -> Batch:
        batch = collect([page.number for page in pages], pages, self._record)
        headers = {page.number: page.headers for page in pages}
        batch.extras = [
            [headers[number].get_header(field) for number in batch.numbers]
            for field in self.reading.extra_fields
        ]
        return batch

    def _record(self, page: Page) -> Record:
        name = page.headers.get_header(self.id_field)
        if not self.reading.id_field:
            name = name or page.headers.get_header("WARC-Record-ID")
        packing = page.http_headers and page.http_headers.get_header("Content-Encoding")
        if (packing and packing.lower()) not in _UNPACKED:
            raise BadRecordError(f"has the Content-Encoding {quoted(packing)}, which is not read")
        return name_of(name) if self.has_ids else "", self._text(page)

    def _text(self, page: Page) -> str:
        """Crawlers cut long pages, even inside a character, so odd bytes make no bad record."""
        kind = (page.http_headers or page.headers).get_header("Content-Type") or ""
        for encoding in (self.reading.encoding or stated_encoding(page.payload, kind), None):
            with suppress(InputError, UsageError):
                charset = detect_charset(page.payload[:CHUNK_BYTES], encoding, self.label)
                return charset.decode(page.payload)
        return page.payload.decode(errors="replace")


def _is_page(record: Any, loader: Any) -> bool:
    """Of a response, this reads the HTTP headers. Redirects and error pages are no pages."""
    if record.rec_type == "conversion" and not record.content_type:
        return True
    if record.rec_type in ("conversion", "resource"):
        return bool(_TEXT_TYPE.match(record.content_type or ""))
    if record.rec_type != "response":
        return False
    uri = record.rec_headers.get_header("WARC-Target-URI") or ""
    http = loader.load_http_headers("response", uri, record.raw_stream, record.length)
    record.http_headers = http
    if not http or not http.get_statuscode().startswith("2"):
        return False
    return bool(_TEXT_TYPE.match(http.get_header("Content-Type") or ""))


def _finish(records: Any) -> bool:
    """Read to the next record. True if something stood before it, which warcio would print."""
    with redirect_stderr(io.StringIO()):
        records.read_to_end()
    return bool(records.err_count)


def _kept(stream: IO[bytes], lengths: list[int], removed: Removed) -> Iterator[Iterator[bytes]]:
    """The bytes of each record that stays. Each must be read before the next is asked for."""
    for length, stays in zip(lengths, kept_mask(removed, 1, len(lengths)), strict=True):
        chunks = (stream.read(min(CHUNK_BYTES, left)) for left in range(length, 0, -CHUNK_BYTES))
        if stays:
            yield chunks
        else:
            for _ in chunks:
                pass
