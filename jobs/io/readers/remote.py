"""Files that a cluster reads where they lie."""

from __future__ import annotations

import io
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict
from itertools import accumulate
from typing import Any, Self

from mrlsh.config.reading import Reading
from mrlsh.errors import InputError, UsageError
from mrlsh.io.bytes.charsets import detect_charset
from mrlsh.io.bytes.compression import CHUNK_BYTES, codec_of, suffixes, unpack_pieces, unpacked_size
from mrlsh.io.readers.base import first_records, runs
from mrlsh.io.readers.linerecords import (
    LINE_FORMATS,
    line_doubts,
    line_layout,
    parse_lines,
    take_sample,
)
from mrlsh.io.records import Layout
from mrlsh.io.sniff import binary_format, marked_format, plain_format, read_as
from mrlsh.io.source import Batch, Source
from mrlsh.messages import too_long

_HADOOP_CODECS = {"gzip": ".gz", "bzip2": ".bz2"}
_HEAD_BYTES = 4 << 20
_INSPECTED = 4


class RemoteSource(Source):
    """A file of lines with ids. Records are numbered by their byte offsets."""

    has_ids = True

    def __init__(self, label: str, size: int, layout: Layout, limit: int) -> None:
        self.label, self.size, self.layout, self.limit = label, size, layout, limit
        self.holds, self.format = layout.holds, layout.format
        self.first_lines: list[bytes] = []
        self.given = label
        """The file or folder that the user named."""

    def to_json(self) -> dict[str, Any]:
        """What a task needs in order to parse the file."""
        layout = asdict(self.layout)
        return {"label": self.label, "size": self.size, "layout": layout, "limit": self.limit}

    @classmethod
    def from_json(cls, fields: dict[str, Any]) -> Self:
        """The source that ``to_json`` described, less its head."""
        return cls(fields["label"], fields["size"], Layout(**fields["layout"]), fields["limit"])

    def batches(self) -> Iterator[Batch]:
        raise UsageError(f"{self.label}: can be read only on a cluster (-r hadoop or -r emr)")

    def where(self, number: int) -> str:
        return f"{self.label}, byte offset {number}"

    def head(self) -> Batch:
        offsets = accumulate(map(len, self.first_lines), initial=0)
        return first_records(self.parse(zip(offsets, self.first_lines, strict=False)))

    def parse(self, lines: Iterable[tuple[int, bytes]]) -> Iterator[Batch]:
        """Records from pairs of byte offset and line, as a mapper gets them."""
        if self.layout.counts_line:
            lines = (pair for pair in lines if pair[0])
        for run in runs(lines, lambda pair: len(pair[1])):
            offsets, texts = [pair[0] for pair in run], [pair[1] for pair in run]
            if max(map(len, texts)) > self.limit:
                offset = next(offset for offset, text in run if len(text) > self.limit)
                raise too_long(self.where(offset), self.limit)
            batch = parse_lines(self.layout, texts, offsets)
            if batch.names or batch.bad:
                yield batch


def is_remote(path: object) -> bool:
    return isinstance(path, str) and re.match("[a-z][a-z0-9+.-]*://", path) is not None


def visible(given: str, files: list[tuple[str, int]]) -> list[tuple[str, int]]:
    """The files at one address, less the empty ones and those that Hadoop passes over."""
    depth = given.rstrip("/").count("/")
    return [
        (uri, size)
        for uri, size in files
        if size and not any(name.startswith(("_", ".")) for name in _names(uri, depth))
    ]


def literal(uri: str) -> str:
    """An address as Hadoop's client must be given it, since that takes each for a pattern."""
    return re.sub(r"([][*?{}\\])", r"\\\1", uri)


def inspect_all(
    given: str, files: list[tuple[str, int]], head: Callable[[str, int], bytes], reading: Reading
) -> list[RemoteSource]:
    """The sources at one address. Of many files with one extension, the first few speak for all."""
    sources: list[RemoteSource] = []
    inspected: dict[object, list[RemoteSource]] = defaultdict(list)
    for uri, size in visible(given, files):
        alike = inspected[suffixes(uri)]
        layouts = [source.layout for source in alike]
        if len(alike) < _INSPECTED or layouts[0].counts_line or len(set(layouts)) > 1:
            source = inspect(uri, size, head(uri, _HEAD_BYTES), reading)
            alike += [source] if any(map(bytes.strip, source.first_lines)) else []
        else:
            size = unpacked_size(size, b"", False) if suffixes(uri)[1] else size
            source = RemoteSource(uri, size, layouts[0], reading.max_record_bytes)
        source.given = given
        sources.append(source)
    return sources


def _names(uri: str, depth: int) -> list[str]:
    """The file's own name, and those of its folders below the given one."""
    names = uri.split("/")
    return names[min(depth + 1, len(names) - 1) :]


def inspect(uri: str, size: int, head: bytes, reading: Reading) -> RemoteSource:
    """Settle how to parse a file by its first bytes, or refuse it."""
    codec, whole = codec_of(head), len(head) >= size
    if codec and codec not in _HADOOP_CODECS:
        raise _refusal(uri, f"is compressed with {codec}")
    if codec and not uri.endswith(_HADOOP_CODECS[codec]):
        raise _refusal(uri, f"is compressed, but its name does not end in {_HADOOP_CODECS[codec]}")
    data = head
    if codec or suffixes(uri)[1]:
        data, whole = _inflate(head, uri, whole)
        size = unpacked_size(size, data, whole)

    form = reading.format
    if form == "auto":
        form = binary_format(data, uri) or form
    if form == "auto" or form in LINE_FORMATS:
        charset = detect_charset(data, reading.encoding, uri)
        if charset.name not in ("utf-8", "ascii"):
            raise _refusal(uri, f"is in {charset.name}, not UTF-8")
        if b"\r" in data and b"\n" not in data:
            raise _refusal(uri, "has lines that end in CR alone")
        if form == "auto":
            text = charset.decode(data)
            form = marked_format(text, uri, reading) or plain_format(text, reading)
    if form == "lines" and data.strip():
        raise _refusal(uri, "has no ids (if each line starts with one, give --format id-text)")
    if form not in LINE_FORMATS:
        raise _refusal(uri, f"is in the format {form}")

    lines = io.BytesIO(data).readlines()
    if not whole and lines and not lines[-1].endswith(b"\n"):
        lines.pop()
    sample = take_sample(lines)
    if not whole and not any(map(bytes.strip, sample)):
        raise _refusal(uri, "starts with a record too long to inspect")
    layout, assumed = line_layout(form, sample, reading, uri)
    source = RemoteSource(uri, size, layout, reading.max_record_bytes)
    source.first_lines, source.assumed = lines, [*read_as(form, reading), *assumed]
    source.doubts = line_doubts(layout, sample, reading, uri)
    if not layout.has_ids and any(map(bytes.strip, sample)):
        raise _refusal(uri, "has no ids")
    return source


def _inflate(head: bytes, uri: str, whole: bool) -> tuple[bytes, bool]:
    """The start of an archive's data, and whether that is all of them."""
    data = bytearray()
    try:
        for piece in unpack_pieces(io.BytesIO(head), uri):
            data += piece
            if len(data) >= 4 * CHUNK_BYTES:
                return bytes(data), False
    except InputError:
        if whole or not data:
            raise
    return bytes(data), whole


def _refusal(uri: str, cause: str) -> UsageError:
    return UsageError(
        f"{uri}: a cluster cannot read it in place, since it {cause}. Pass it as a local file, "
        "which mrlsh converts on upload, or convert it to JSONL with ids, in UTF-8"
    )
