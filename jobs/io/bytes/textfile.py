"""A text file as blocks of whole lines, whatever its compression, encoding and line ends."""

import codecs
import io
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path

from mrlsh.config.reading import Reading
from mrlsh.errors import InputError
from mrlsh.io.bytes.charsets import detect_charset
from mrlsh.io.bytes.compression import CHUNK_BYTES, codec_of, opened, read_chunks, unpacked_size
from mrlsh.io.bytes.spans import Span, Spans
from mrlsh.messages import too_long


class TextFile:
    """A file whose compression, encoding and line end are known.

    Its *native* bytes are its own without the byte-order mark, except that a wide encoding
    becomes UTF-8. So they can be cut at line ends, and ``restore`` gives the original back.
    """

    def __init__(self, path: Path, label: str, reading: Reading) -> None:
        self.path, self.label, self.limit = path, label, reading.max_record_bytes
        with opened(path, label) as stream:
            self.compressed = codec_of(stream.read(16)) is not None
        head = next(read_chunks(path, label))
        self.size = path.stat().st_size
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
        return self.charset.decode(next(read_chunks(self.path, self.label)))

    def chunks(self) -> Iterator[bytes]:
        """The native bytes, cut anywhere."""
        chunks = self._unmarked()
        return self._transcoded(chunks, self.charset.name) if self.charset.wide else chunks

    def utf8_chunks(self) -> Iterator[bytes]:
        """The text in UTF-8, cut anywhere. What was undecodable is so still."""
        chunks = self.chunks()
        return chunks if self.native == "utf-8" else self._transcoded(chunks, self.native)

    def blocks(self, span: Span | None = None) -> Iterator[tuple[int, list[bytes]]]:
        """Runs of native lines with their ends, each with the number of its first line."""
        number = span.line if span else 1
        pieces: list[bytes] = []
        held = 0
        for chunk in self._range(span) if span else self.chunks():
            lines = self._split(chunk)
            rest = lines.pop() if lines and not lines[-1].endswith(self.newline) else b""
            if lines:
                lines[0] = b"".join([*pieces, lines[0]])
                if held + len(chunk) > self.limit:
                    self._check_lengths(lines, number)
                pieces, held = [], 0
                yield number, lines
                number += len(lines)
            pieces.append(rest)
            held += len(rest)
            if held > self.limit + 1:
                raise too_long(f"{self.label}, line {number}", self.limit)
        if held:
            lines = [b"".join(pieces)]
            self._check_lengths(lines, number)
            yield number, lines

    def to_utf8(self, lines: list[bytes]) -> list[bytes]:
        """Native lines in UTF-8. What was undecodable is so still."""
        return lines if self.native == "utf-8" else list(map(self._line_to_utf8, lines))

    def restore(self, native: bytes) -> bytes:
        """Whole native lines as the file has them."""
        if not self.charset.wide:
            return native
        return native.decode("utf-8", "surrogatepass").encode(self.charset.name, "surrogatepass")

    def spans(self, span_bytes: int) -> Spans:
        """A seekable file in parts of about this size."""
        return Spans(self.path, len(self.charset.mark), self.size, self.newline, span_bytes)

    def _line_to_utf8(self, line: bytes) -> bytes:
        try:
            return line.decode(self.native).encode()
        except UnicodeError:
            return line.decode(self.native, "replace").encode("utf-8", "replace") + b"\xff"

    def _split(self, chunk: bytes) -> list[bytes]:
        if self.newline == b"\n":
            return io.BytesIO(chunk).readlines()  # several times as fast as split on long lines
        *lines, rest = chunk.split(b"\r")
        return [line + b"\r" for line in lines] + [rest]

    def _check_lengths(self, lines: list[bytes], first: int) -> None:
        for number, line in enumerate(lines, first):
            if len(line) > self.limit and len(line.rstrip(b"\r\n")) > self.limit:
                raise too_long(f"{self.label}, line {number}", self.limit)

    def _range(self, span: Span) -> Iterator[bytes]:
        with opened(self.path, self.label) as stream:
            stream.seek(span.start)
            for offset in range(span.start, span.stop, CHUNK_BYTES):
                yield stream.read(min(CHUNK_BYTES, span.stop - offset))

    def _unmarked(self) -> Iterator[bytes]:
        chunks = read_chunks(self.path, self.label)
        yield next(chunks).removeprefix(self.charset.mark)
        yield from chunks

    def _transcoded(self, chunks: Iterable[bytes], encoding: str) -> Iterator[bytes]:
        errors = "surrogatepass" if self.charset.wide else "surrogateescape"
        try:
            for text in codecs.iterdecode(chunks, encoding, errors):
                yield text.encode("utf-8", "surrogatepass")
        except UnicodeError as error:
            raise InputError(
                f"{self.label}: is truncated, or not in {encoding}; name it with --encoding"
            ) from error
