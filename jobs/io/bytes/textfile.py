"""A text file as blocks of whole lines, whatever its compression, encoding and line ends."""

import codecs
import io
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from pathlib import Path

from mrlsh.config.reading import Reading
from mrlsh.errors import InputError
from mrlsh.io.bytes.charsets import detect_charset
from mrlsh.io.bytes.compression import (
    CHUNK_BYTES,
    Head,
    opened,
    read_chunks,
    read_head,
    unpack,
    unpacked_size,
)
from mrlsh.io.bytes.spans import count_ends, span_chunks, whole_lines
from mrlsh.messages import too_long


class TextFile:
    """A file whose compression, encoding and line end are known.

    Its *native* bytes are its own without the byte-order mark, except that a wide encoding
    becomes UTF-8. So they can be cut at line ends, and ``restore`` gives the original back.
    """

    def __init__(self, path: Path, label: str, reading: Reading, start: Head | None = None) -> None:
        self.path, self.label, self.limit = path, label, reading.max_record_bytes
        head, self.compressed, self.ratio = start or read_head(path, label)
        self._head: bytes | None = head
        self.size = self.stored = path.stat().st_size
        if self.compressed:
            self.size = unpacked_size(self.size, head, len(head) < CHUNK_BYTES)
        self.charset = detect_charset(head, reading.encoding, label)
        self.native = "utf-8" if self.charset.wide else self.charset.name
        self.newline = b"\n"
        if b"\r" in head and re.search(b"\r(?!\n)", next(self.chunks(), b"")):
            # An editor may have put one line feed at the very end.
            reach = islice(self.chunks(), self.limit // CHUNK_BYTES + 2)
            self.newline = b"\n" if any(b"\n" in chunk[:-1] for chunk in reach) else b"\r"
        guessed = self.charset.name != "utf-8" and (self.charset.mark or not reading.encoding)
        self.assumed = [f"encoding {self.charset.name}"] if guessed else []
        self.doubts = self.charset.doubts(label)

    @property
    def seekable(self) -> bool:
        return not (self.compressed or self.charset.wide)

    def ends_inside_a_line(self) -> bool:
        """True if the last line has no end. An archive is not asked: a cut one is an error."""
        if not self.seekable or self.size <= len(self.charset.mark):
            return False
        with opened(self.path, self.label) as stream:
            stream.seek(self.size - 1)
            return not stream.read(1).isspace()

    def head(self) -> str:
        """About the first megabyte, to tell the format by. It may end inside a line."""
        return self.charset.decode(next(self._unpacked()))

    def forget_head(self) -> None:
        """It is held while the file's form is settled, which reads it many times."""
        self._head = None

    def chunks(self) -> Iterator[bytes]:
        """The native bytes, cut anywhere."""
        return self._native(self._unpacked())

    def utf8_chunks(self) -> Iterator[bytes]:
        """The text in UTF-8, cut anywhere. What was undecodable is so still."""
        chunks = self.chunks()
        return chunks if self.native == "utf-8" else self._transcoded(chunks, self.native)

    def blocks(self) -> Iterator[bytes]:
        """The native bytes, cut at line ends. ``number`` refuses a line that is too long."""
        return whole_lines(self.chunks(), self.newline, self.limit)

    def placed_blocks(self) -> Iterator[tuple[float, bytes]]:
        """The same, each with about the share of the file that lies before it."""
        with opened(self.path, self.label) as stream:
            share = 0.0
            for block in whole_lines(
                self._native(unpack(stream, self.label)), self.newline, self.limit
            ):
                yield share, block
                share = stream.tell() / self.stored

    def blocks_in(self, span: range) -> Iterator[bytes]:
        """Those lines of a seekable file that start at these offsets."""
        whole = range(len(self.charset.mark), self.size)
        with opened(self.path, self.label) as stream:
            chunks = span_chunks(stream, span, whole, self.newline, CHUNK_BYTES)
            yield from whole_lines(chunks, self.newline, self.limit)

    def counted(self, block: bytes) -> tuple[int, bytes]:
        return count_ends(block, self.newline), block

    def number(self, first: int, counted: tuple[int, bytes]) -> tuple[int, tuple[int, bytes]]:
        """The number of the line after a block, and the block with that of its first line."""
        count, block = counted
        if len(block) > self.limit:
            self._check_lengths(self.split(block), first)
        return first + count, (first, block)

    def numbered_blocks(self) -> Iterator[tuple[int, bytes]]:
        """Each with the number of its first line."""
        first = 1
        for block in self.blocks():
            first, numbered = self.number(first, self.counted(block))
            yield numbered

    def lines(self) -> Iterator[bytes]:
        """The native lines, with their ends."""
        for _, block in self.numbered_blocks():
            yield from io.BytesIO(block) if self.newline == b"\n" else self.split(block)

    def split(self, block: bytes) -> list[bytes]:
        if self.newline == b"\n":
            return io.BytesIO(block).readlines()  # several times as fast as split on long lines
        *lines, rest = block.split(b"\r")
        return [line + b"\r" for line in lines] + ([rest] if rest else [])

    def to_utf8(self, lines: list[bytes]) -> list[bytes]:
        """Native lines in UTF-8. What was undecodable is so still."""
        return lines if self.native == "utf-8" else list(map(self._line_to_utf8, lines))

    def restore(self, native: bytes) -> bytes:
        """Whole native lines as the file has them."""
        if not self.charset.wide:
            return native
        return native.decode("utf-8", "surrogatepass").encode(self.charset.name, "surrogatepass")

    def _line_to_utf8(self, line: bytes) -> bytes:
        try:
            return line.decode(self.native).encode()
        except UnicodeError:
            return line.decode(self.native, "replace").encode("utf-8", "replace") + b"\xff"

    def _check_lengths(self, lines: list[bytes], first: int) -> None:
        for number, line in enumerate(lines, first):
            if len(line) > self.limit:
                is_given_up = len(line) > self.limit + 1 and not line.endswith(self.newline)
                if is_given_up or len(line.rstrip(b"\r\n")) > self.limit:
                    raise too_long(f"{self.label}, line {number}", self.limit)

    def _unpacked(self) -> Iterator[bytes]:
        if (head := self._head) is None:
            yield from read_chunks(self.path, self.label)
            return
        yield head
        if len(head) == CHUNK_BYTES:
            yield from islice(read_chunks(self.path, self.label), 1, None)

    def _native(self, chunks: Iterator[bytes]) -> Iterator[bytes]:
        unmarked = chain([next(chunks).removeprefix(self.charset.mark)], chunks)
        return self._transcoded(unmarked, self.charset.name) if self.charset.wide else unmarked

    def _transcoded(self, chunks: Iterable[bytes], encoding: str) -> Iterator[bytes]:
        errors = "surrogatepass" if self.charset.wide else "surrogateescape"
        try:
            for text in codecs.iterdecode(chunks, encoding, errors):
                yield text.encode("utf-8", "surrogatepass")
        except UnicodeError as error:
            raise InputError(
                f"{self.label}: is truncated, or not in {encoding}; name it with --encoding"
            ) from error
