"""Blocks one after another in a file of their own. Such files can be joined end to end."""

import struct
import zlib
from collections.abc import Iterator
from typing import IO

from mrlsh.io.bytes.chunks import as_stream
from mrlsh.shuffle import packed
from mrlsh.shuffle.checksums import checksum
from mrlsh.shuffle.table import Table

_HEADER = struct.Struct("<QQ?")  # the size, the checksum, and whether it is compressed


def write(file: IO[bytes], block: Table, compress: bool) -> None:
    if not len(block):
        return
    buffers = block.pack()
    smaller = packed.compressed(b"".join(buffers)) if compress else None
    if smaller:
        buffers = [smaller]
    size = sum(map(len, buffers))
    file.write(_HEADER.pack(size, checksum(buffers), smaller is not None))
    file.writelines(buffers)


def read(file: IO[bytes]) -> Iterator[Table]:
    while header := file.read(_HEADER.size):
        if len(header) < _HEADER.size:
            raise packed.damaged("a file was cut short")
        size, expected, is_compressed = _HEADER.unpack(header)
        payload = file.read(size) if size < 1 << 34 else b""
        if len(payload) != size or checksum([payload]) != expected:
            raise packed.damaged("its checksum does not match")
        yield Table.unpack(zlib.decompress(payload) if is_compressed else payload)


def read_chunks(chunks: Iterator[bytes]) -> Iterator[Table]:
    """The same from bytes that are cut anywhere."""
    return read(as_stream(chunks))
