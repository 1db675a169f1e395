"""gzip, bzip2, xz and zstd: known by content on reading, and by extension on writing."""

import bz2
import lzma
import re
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from itertools import chain
from pathlib import Path, PurePath
from typing import IO, Any, NamedTuple, cast

from mrlsh.errors import InputError
from mrlsh.io.bytes import packing
from mrlsh.io.bytes.stamps import note_opened
from mrlsh.io.parallel.cores import Cores
from mrlsh.messages import import_extra

CHUNK_BYTES = 1 << 20

_BY_SUFFIX = {
    ".gz": "gzip",
    ".gzip": "gzip",
    ".bz2": "bzip2",
    ".xz": "xz",
    ".zst": "zstd",
    ".zstd": "zstd",
}
_MAGIC = re.compile(
    rb"(?P<gzip>\x1f\x8b)|(?P<bzip2>BZh[1-9](?:1AY&SY|\x17rE8P\x90))|(?P<xz>\xfd7zXZ\x00)"
    rb"|(?P<zstd>\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18)"
)
_USUAL_RATIO = 4
_ZSTD_LEVEL = 2  # takes two thirds of the time of the usual 3, for under a tenth more bytes
_ARCHIVE_READ_BYTES = 64 << 10  # few, so that the place in an archive tells the share that is read
# Input for one call. gzip and zstd take no cap on their output here, so these steps and their
# greatest ratios (about 1,000 and 32,000) hold it to 32 MB.
_STEP = {"gzip": 32 << 10, "zstd": 1 << 10, "bzip2": 64 << 10, "xz": 64 << 10}


def suffixes(name: str) -> tuple[str, str | None]:
    """A name's extension and the compression after it: ``(".csv", "gzip")`` for a.CSV.gz."""
    path = PurePath(name.lower())
    codec = _BY_SUFFIX.get(path.suffix)
    return (PurePath(path.stem) if codec else path).suffix, codec


def codec_of(start: bytes) -> str | None:
    """The compression of a file that starts with these bytes."""
    match = _MAGIC.match(start)
    return match.lastgroup if match else None


@contextmanager
def opened(path: Path, label: str) -> Iterator[IO[bytes]]:
    """An input file, open for reading."""
    note_opened(path)
    with ExitStack() as stack:
        try:
            stream = stack.enter_context(path.open("rb"))
        except OSError as error:
            raise InputError(f"{label}: {error.strerror}") from error
        yield stream


def read_chunks(path: Path, label: str) -> Iterator[bytes]:
    """A file's bytes, decompressed if need be."""
    with opened(path, label) as stream:
        yield from unpack(stream, label)


class Head(NamedTuple):
    """A file's first chunk."""

    data: bytes
    is_compressed: bool
    ratio: float
    """By about how much it grew when it was unpacked."""


def read_head(path: Path, label: str) -> Head:
    with opened(path, label) as stream:
        is_compressed = codec_of(stream.read(16)) is not None
        stream.seek(0)
        data = next(unpack(stream, label))
        return Head(data, is_compressed, len(data) / max(stream.tell(), 1))


def unpack(stream: IO[bytes], label: str) -> Iterator[bytes]:
    """A stream's bytes, decompressed if need be. Every chunk but the last has CHUNK_BYTES."""
    held: list[bytes | memoryview] = []
    room = CHUNK_BYTES
    for piece in unpack_pieces(stream, label):
        if not held and len(piece) == CHUNK_BYTES:
            yield piece
            continue
        view = memoryview(piece)
        while len(view) >= room:
            yield b"".join([*held, view[:room]])
            held, view, room = [], view[room:], CHUNK_BYTES
        if view:
            held.append(view)
            room -= len(view)
    yield b"".join(held)


def unpack_pieces(stream: IO[bytes], label: str) -> Iterator[bytes]:
    """The same in pieces of any size, each as soon as it is known."""
    start = stream.read(_ARCHIVE_READ_BYTES)
    codec, promised = codec_of(start), suffixes(label)[1]
    if promised and not codec:
        raise InputError(
            f"{label}: does not start as a {promised} archive: it is damaged, or wrongly named"
        )
    if codec:
        chunks = chain([start], iter(partial(stream.read, _ARCHIVE_READ_BYTES), b""))
        return _inflate(chunks, codec, label)
    start += stream.read(max(CHUNK_BYTES - len(start), 0))
    return chain([start], iter(partial(stream.read, CHUNK_BYTES), b""))


def unpacked_size(size: int, head: bytes, whole: bool) -> int:
    """An estimate of an archive's data, given their start."""
    return len(head) if whole else max(len(head), size * _USUAL_RATIO)


def _inflate(chunks: Iterator[bytes], codec: str, label: str) -> Iterator[bytes]:
    """Every member of an archive.

    The libraries' own file classes will not do: some take a damaged later member for the end
    of the archive, and one accepts a truncated archive.
    """
    faults: tuple[type[Exception], ...] = (OSError, lzma.LZMAError)
    new_member: Any
    if codec == "zstd":
        zstandard = import_extra("zstandard", "zstd")
        new_member = zstandard.ZstdDecompressor(max_window_size=1 << 31).decompressobj
        faults += (zstandard.ZstdError,)
    elif codec == "gzip":
        new_member = partial(packing.fastest_zlib().decompressobj, 16 + zlib.MAX_WBITS)
        faults += (packing.fastest_zlib().error,)
    else:
        new_member = bz2.BZ2Decompressor if codec == "bzip2" else lzma.LZMADecompressor
    cap = (CHUNK_BYTES,) if codec in ("bzip2", "xz") else ()
    member, step = None, _STEP[codec]
    try:
        for data in (
            chunk[at : at + step] for chunk in chunks for at in range(0, len(chunk), step)
        ):
            while data := data if member else data.lstrip(b"\0"):
                member = member or new_member()
                yield member.decompress(data, *cap)
                while cap and not (member.eof or member.needs_input):
                    yield member.decompress(b"", *cap)
                data, member = (member.unused_data, None) if member.eof else (b"", member)
    except faults as error:
        raise InputError(f"{label}: the {codec} archive is damaged ({error})") from error
    if member:
        raise InputError(f"{label}: the {codec} archive is truncated")


def check_codec(name: str) -> None:
    """Refuse a name whose compression needs an extra that is missing."""
    if suffixes(name)[1] == "zstd":
        import_extra("zstandard", "zstd")


@contextmanager
def created(target: Path, name: str, cores: Cores | None = None) -> Iterator[IO[bytes]]:
    """A new file, compressed as ``name`` says. Equal data give equal bytes on any ``cores``."""
    codec, cores = suffixes(name)[1], cores or Cores()
    with target.open("wb") as raw:
        if codec == "zstd":
            # One thread gives the same bytes as many, and none gives others.
            zstandard = import_extra("zstandard", "zstd")
            compressor = zstandard.ZstdCompressor(
                _ZSTD_LEVEL, write_checksum=True, threads=cores.count
            )
            with compressor.stream_writer(raw) as stream:
                yield stream
        elif codec:
            with packing.BlockWriter(raw, packing.MEMBERS[codec](), cores) as writer:
                yield cast("IO[bytes]", writer)
                writer.finish()
        else:
            yield raw
