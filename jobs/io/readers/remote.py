"""Files that a cluster reads where they lie."""

from __future__ import annotations

import io
import re
from collections.abc import Iterable, Iterator
from copy import copy
from itertools import accumulate
from typing import Self

from mrlsh.config.reading import Reading
from mrlsh.errors import InputError, MrlshError, UsageError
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

HEAD_BYTES = 4 << 20
"""So much of a file is enough to inspect it."""
_HADOOP_CODECS = {"gzip": ".gz", "bzip2": ".bz2"}


class RemoteFile(Source):
    """A file that only tasks read. The driver has at most its first records."""

    is_out_of_reach = True
    unit: str
    """What the numbers of its records count."""

    def __init__(self, label: str, stored: int, layout: Layout) -> None:
        self.label, self.layout = label, layout
        self.size = self.stored = stored
        self.holds, self.format, self.has_ids = layout.holds, layout.format, layout.has_ids
        self.codec = suffixes(label)[1]
        self.given = label
        """The file, folder or pattern that the user named."""
        self.files_at_given = 0
        """How many files Hadoop would read there; 0 if that is not known."""

    @property
    def is_blank(self) -> bool:
        head = self.head()
        return not (head.names or head.bad)

    def like(self, label: str, stored: int) -> Self:
        """Another file of this kind, which has not been looked at."""
        other = copy(self)
        other.label, other.stored, other.assumed, other.doubts = label, stored, (), ()
        other.size = unpacked_size(stored, b"", False) if self.codec else stored
        return other

    def batches(self) -> Iterator[Batch]:
        raise UsageError(f"{self.label}: can be read only on a cluster (-r hadoop or -r emr)")

    def where(self, number: int) -> str:
        return self.label if self.format == "files" else f"{self.label}, {self.unit} {number}"


class WholeFile(RemoteFile):
    """A file of any format, which one task fetches and opens as a local run would."""

    unit = "line"
    is_plain_text = False
    """True if it is one document among others, and a file of lines on its own."""
    refusal: MrlshError | None = None
    """Why it cannot be read on its own."""

    def __init__(
        self, label: str, stored: int, layout: Layout, reading: Reading, prefix: str = ""
    ) -> None:
        super().__init__(label, stored, layout)
        self.reading, self.prefix, self.first = reading, prefix, Batch([], [], [])

    def like(self, label: str, stored: int) -> Self:
        other = super().like(label, stored)
        other.first = Batch([], [], [])
        return other

    def head(self) -> Batch:
        return self.first


class RemoteSource(RemoteFile):
    """A file of lines with ids, in UTF-8. Records are numbered by their byte offsets."""

    unit = "byte offset"

    def __init__(self, label: str, stored: int, layout: Layout, limit: int) -> None:
        super().__init__(label, stored, layout)
        self.limit, self.has_ids = limit, True
        self.first_lines: list[bytes] = []

    @property
    def is_blank(self) -> bool:
        return not any(map(bytes.strip, self.first_lines))

    @property
    def is_splittable(self) -> bool:
        """Hadoop passes over a hidden file even if it is named."""
        return not (self.codec or self.label.rpartition("/")[2].startswith(("_", ".")))

    def like(self, label: str, stored: int) -> Self:
        other = super().like(label, stored)
        other.first_lines = []
        return other

    def as_whole(self, reading: Reading) -> WholeFile:
        whole = WholeFile(self.label, self.stored, self.layout, reading)
        whole.size, whole.first, whole.given = self.size, self.head(), self.given
        whole.assumed, whole.doubts = self.assumed, self.doubts
        return whole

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


def is_on_cluster(path: object, runner: str) -> bool:
    """True of an address that tasks use in place. The local runner copies to and from one."""
    return runner != "local" and is_remote(path)


def visible(given: str, files: list[tuple[str, int]]) -> list[tuple[str, int]]:
    """The files at one address, less the empty ones, and the hidden ones that it does not name."""
    return [
        (uri, size)
        for uri, size in files
        if size and (is_named(given, uri) or not is_hidden_from_hadoop(given, uri))
    ]


def path_names(uri: str) -> list[str]:
    """The names after the host. Hadoop lists two slashes in a row as one."""
    return [name for name in uri.split("/")[3:] if name]


def is_named(given: str, uri: str) -> bool:
    """Whether an address is that of this very file. A listing may spell the host otherwise."""
    return path_names(given) == path_names(uri)


def is_hidden_from_hadoop(given: str, uri: str) -> bool:
    """By the file's own name, and those of its folders below the given one."""
    names, depth = path_names(uri), len(path_names(given))
    return any(name.startswith(("_", ".")) for name in names[min(depth, len(names) - 1) :])


def literal(uri: str) -> str:
    """An address as Hadoop's client must be given it, since that takes each for a pattern."""
    return re.sub(r"([][*?{}\\])", r"\\\1", uri)


def inspect(uri: str, stored: int, head: bytes, reading: Reading) -> RemoteSource | None:
    """Settle how to parse a file by its first bytes. None unless it is lines with ids, in UTF-8."""
    codec, whole, size = codec_of(head), len(head) >= stored, stored
    if codec and not (codec in _HADOOP_CODECS and uri.endswith(_HADOOP_CODECS[codec])):
        return None
    data = head
    if codec or suffixes(uri)[1]:
        data, whole = _inflate(head, uri, whole)
        size = unpacked_size(size, data, whole)

    form = reading.format
    if form == "auto":
        form = binary_format(data, uri) or form
    if form == "auto" or form in LINE_FORMATS:
        charset = detect_charset(data, reading.encoding, uri)
        if charset.name not in ("utf-8", "ascii") or (b"\r" in data and b"\n" not in data):
            return None
        if form == "auto":
            text = charset.decode(data)
            form = marked_format(text, uri, reading) or plain_format(text, reading)
    if form not in LINE_FORMATS or (form == "lines" and data.strip()):
        return None

    lines = io.BytesIO(data).readlines()
    if not whole and lines and not lines[-1].endswith(b"\n"):
        lines.pop()
    sample = take_sample(lines)
    if not whole and not any(map(bytes.strip, sample)):
        return None
    layout, assumed = line_layout(form, sample, reading, uri)
    if not layout.has_ids and any(map(bytes.strip, sample)):
        return None
    source = RemoteSource(uri, stored, layout, reading.max_record_bytes)
    source.size = size
    source.first_lines, source.assumed = lines, [*read_as(form, reading), *assumed]
    source.doubts = line_doubts(layout, sample, reading, uri)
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
