"""gzip, bzip2 and xz, compressed in blocks side by side.

The blocks make one member, since some readers take the end of the first for that of the file.
"""

import bz2
import io
import lzma
import struct
import zlib
from abc import ABC, abstractmethod
from collections.abc import Iterable
from functools import cache
from importlib import import_module
from typing import IO, Any

from mrlsh.io.bytes.thrift import write_varint
from mrlsh.io.parallel.cores import Conveyor, Cores


@cache
def fastest_zlib() -> Any:
    """zlib-ng where it is installed. It has zlib's interface and messages."""
    try:
        return import_module("zlib_ng.zlib_ng")
    except ImportError:
        return zlib


class BlockWriter(io.RawIOBase):
    """Blocks are cut by the data alone, however those are written."""

    def __init__(self, out: IO[bytes], member: "ArchiveMember", cores: Cores) -> None:
        self._out, self._member, self._conveyor = out, member, Conveyor(member.compress, cores)
        self._held, self._size = bytearray(), 0
        out.write(member.start)

    def writable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._size

    def write(self, data: Any) -> int:
        view, start = memoryview(bytes(data)), self._size
        while view:
            room = self._member.block_bytes - len(self._held)
            self._held += view[:room]
            self._size += len(view[:room])
            view = view[room:]
            if len(self._held) == self._member.block_bytes:
                self._send()
        return self._size - start

    def finish(self) -> None:
        if self._held:
            self._send()
        self._append(self._conveyor.rest())
        self._out.write(self._member.end())

    def close(self) -> None:
        self._member.is_closed = True
        self._conveyor.close()
        super().close()

    def _send(self) -> None:
        block, self._held = self._held, bytearray()
        self._append(self._conveyor.put(self._member.take(block)))

    def _append(self, packed: Iterable[bytes]) -> None:
        self._out.writelines(map(self._member.append, packed))


class ArchiveMember(ABC):
    """Blocks pass through ``take`` and ``append`` in order, and between them in any."""

    start: bytes
    block_bytes: int
    is_closed = False
    """True once no block is wanted any more."""

    def take(self, block: bytearray) -> Any:
        return block

    @abstractmethod
    def compress(self, taken: Any) -> bytes: ...

    def append(self, packed: bytes) -> bytes:
        return packed

    @abstractmethod
    def end(self) -> bytes: ...


class Gzip(ArchiveMember):
    """Each block ends on a byte, and may refer back into the one before it."""

    start = b"\x1f\x8b\x08\0\0\0\0\0\0\xff"  # no name, time or system
    block_bytes = 1 << 20
    _WINDOW_BYTES = 32 << 10
    _LAST_BLOCK = b"\x03\0"

    def __init__(self) -> None:
        self._window, self._checksum, self._size = b"", 0, 0

    def take(self, block: bytearray) -> tuple[bytes, bytearray]:
        window, self._window = self._window, bytes(block[-self._WINDOW_BYTES :])
        self._checksum = fastest_zlib().crc32(block, self._checksum)
        self._size += len(block)
        return window, block

    def compress(self, taken: tuple[bytes, bytearray]) -> bytes:
        (window, block), library = taken, fastest_zlib()
        level = 4 if library is zlib else 3  # the fastest that come near the size of level 6
        packer = library.compressobj(level, zlib.DEFLATED, -zlib.MAX_WBITS, zdict=window)
        packed: bytes = packer.compress(block) + packer.flush(zlib.Z_SYNC_FLUSH)
        return packed

    def end(self) -> bytes:
        return self._LAST_BLOCK + struct.pack("<II", self._checksum, self._size % 2**32)


class Bzip2(ArchiveMember):
    """Each block is cut out of a stream of its own. They follow each other with no padding."""

    start = b"BZh9"
    block_bytes = 719_000  # its first stage may add a quarter, and 900,000 fit one block
    _END_MARK, _END_BITS = 0x177245385090, 80  # the mark and a checksum

    def __init__(self) -> None:
        self._checksum = self._bits = self._bit_count = 0

    def compress(self, taken: bytearray) -> bytes:
        return bz2.compress(taken)[len(self.start) :]

    def append(self, packed: bytes) -> bytes:
        bits, own = int.from_bytes(packed), int.from_bytes(packed[6:10])
        self._checksum = (self._checksum << 1 | self._checksum >> 31) % 2**32 ^ own
        tail, ending = int.from_bytes(packed[-11:]), self._END_MARK << 32 | own
        padding = next(n for n in range(8) if (tail >> n) % 2**self._END_BITS == ending)
        cut = self._END_BITS + padding
        return self._whole_bytes(bits >> cut, 8 * len(packed) - cut)

    def end(self) -> bytes:
        padding = -self._bit_count % 8
        ending = self._END_MARK << 32 | self._checksum
        return self._whole_bytes(ending << padding, self._END_BITS + padding)

    def _whole_bytes(self, bits: int, count: int) -> bytes:
        bits |= self._bits << count
        size, self._bit_count = divmod(self._bit_count + count, 8)
        self._bits = bits & (2**self._bit_count - 1)
        return (bits >> self._bit_count).to_bytes(size)


class Xz(ArchiveMember):
    """Each block is cut out of a stream of its own, and so is its entry in the index."""

    _FLAGS = bytes([0, lzma.CHECK_CRC64])
    _FOOTER_BYTES = 12
    _STEP_BYTES = 256 << 10
    start = b"\xfd7zXZ\0" + _FLAGS + struct.pack("<I", zlib.crc32(_FLAGS))
    block_bytes = 24 << 20  # three dictionaries, as in xz itself

    def __init__(self) -> None:
        self._entries: list[bytes] = []

    def compress(self, taken: bytearray) -> bytes:
        """In steps, or a run that is told to stop would first spend many seconds on the block."""
        packer, pieces = lzma.LZMACompressor(check=lzma.CHECK_CRC64), []
        for start in range(0, len(taken), self._STEP_BYTES):
            if self.is_closed:
                return b""
            pieces.append(packer.compress(taken[start : start + self._STEP_BYTES]))
        return b"".join([*pieces, packer.flush()])

    def append(self, packed: bytes) -> bytes:
        (words,) = struct.unpack("<I", packed[-8:-4])
        index = len(packed) - self._FOOTER_BYTES - 4 * (words + 1)
        # An index has a zero, a count, the entries, zeros and a checksum. No size ends in a zero.
        self._entries.append(packed[index + 2 : -self._FOOTER_BYTES - 4].rstrip(b"\0"))
        return packed[len(self.start) : index]

    def end(self) -> bytes:
        index = bytearray(1)
        write_varint(index, len(self._entries))
        index += b"".join(self._entries)
        index += bytes(-len(index) % 4)
        footer = struct.pack("<I", len(index) // 4) + self._FLAGS
        checksums = struct.pack("<II", zlib.crc32(index), zlib.crc32(footer))
        return bytes(index) + checksums + footer + b"YZ"


MEMBERS: dict[str, type[ArchiveMember]] = {"gzip": Gzip, "bzip2": Bzip2, "xz": Xz}
