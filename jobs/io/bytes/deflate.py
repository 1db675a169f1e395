"""A gzip file of one member, whose blocks are compressed side by side."""

import io
import struct
import zlib
from collections.abc import Iterable
from functools import cache
from importlib import import_module
from typing import IO, Any

from mrlsh.io.parallel.cores import Conveyor, Cores

_BLOCK_BYTES = 1 << 20
_WINDOW_BYTES = 32 << 10
_HEADER = b"\x1f\x8b\x08\0\0\0\0\0\0\xff"  # no name, time or system
_LAST_BLOCK = b"\x03\0"


@cache
def library() -> Any:
    """zlib-ng where it is installed. It has zlib's interface and messages."""
    try:
        return import_module("zlib_ng.zlib_ng")
    except ImportError:
        return zlib


class GzipWriter(io.RawIOBase):
    """Blocks are cut by the data alone. Each may refer back into the one before it."""

    def __init__(self, out: IO[bytes], cores: Cores) -> None:
        self._out, self._conveyor = out, Conveyor(_compress, cores)
        self._held: list[bytes] = []
        self._window, self._checksum, self._size = b"", 0, 0
        out.write(_HEADER)

    def writable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._size

    def write(self, data: Any) -> int:
        view, start = memoryview(bytes(data)), self._size
        while view:
            room = _BLOCK_BYTES - self._size % _BLOCK_BYTES
            piece, view = view[:room], view[room:]
            self._held.append(piece.tobytes())
            self._size += len(piece)
            if len(piece) == room:
                self._out.writelines(self._send())
        return self._size - start

    def finish(self) -> None:
        self._out.writelines([*self._send(), *self._conveyor.rest()])
        self._out.write(_LAST_BLOCK + struct.pack("<II", self._checksum, self._size % 2**32))

    def close(self) -> None:
        self._conveyor.close()
        super().close()

    def _send(self) -> Iterable[bytes]:
        block, self._held = b"".join(self._held), []
        window, self._window = self._window, block[-_WINDOW_BYTES:]
        self._checksum = library().crc32(block, self._checksum)
        return self._conveyor.put((window, block)) if block else ()


def _compress(item: tuple[bytes, bytes]) -> bytes:
    """It ends on a byte, so that the next can follow it."""
    window, block = item
    level = 4 if library() is zlib else 3  # the fastest that come within a tenth of gzip's size
    packer = library().compressobj(level, zlib.DEFLATED, -zlib.MAX_WBITS, zdict=window)
    packed: bytes = packer.compress(block) + packer.flush(zlib.Z_SYNC_FLUSH)
    return packed
