"""The packed wire: one block a line, ``key<TAB>kind:checksum<TAB>base64``.

Hadoop sorts on the first two fields. The kind puts a key's blocks in the order its reducer needs,
and the checksum fixes the order of the rest, so that a retried task writes the same bytes.
"""

import binascii
import zlib
from collections.abc import Iterable, Iterator

import mmh3

from mrlsh.errors import RunError
from mrlsh.shuffle.keys import Key, Keyed
from mrlsh.shuffle.table import Table

_LINE_BYTES = 4 << 20  # Hadoop holds a whole line in memory, several times over
_SAMPLE_BYTES = 4096


def line_hash(buffers: Iterable[bytes | memoryview]) -> str:
    hasher = mmh3.mmh3_x64_128()
    for buffer in buffers:
        hasher.update(buffer)
    return hasher.digest()[:8].hex()


def damaged(cause: str) -> RunError:
    return RunError(f"a block in the shuffle is damaged: {cause}")


def out_of_order() -> RunError:
    return RunError("a reducer's input is not sorted by value, as SORT_VALUES asks")


def compressed(payload: bytes) -> bytes | None:
    """None where a sample shows that it is not worth the time, as for hashes and most vectors.

    zlib is slower than zstd, but every node has it.
    """
    middle = len(payload) // 2
    sample = payload[middle : middle + _SAMPLE_BYTES]
    if len(zlib.compress(sample, 1)) > 0.65 * len(sample):
        return None
    return zlib.compress(payload, 1)


def kind_of(line: bytes) -> str:
    return line[:200].partition(b":")[0].rpartition(b"\t")[2].decode(errors="replace")


def write(key: Key, block: Table) -> Iterator[bytes]:
    for piece in block.in_pieces(_LINE_BYTES):
        head, payload = f"{key[0]}-{key[1]}\t{piece.kind}".encode(), b"".join(piece.pack())
        payload = compressed(payload) or payload
        yield b"%b:%b\t%b" % (
            head,
            line_hash([head, payload]).encode(),
            binascii.b2a_base64(payload),
        )


def read(lines: Iterable[bytes]) -> Keyed:
    for line in lines:
        try:
            head, rest = line.split(b":", 1)
            payload = binascii.a2b_base64(memoryview(rest)[17:])
        except ValueError as error:
            raise damaged("it is not a line of the packed wire") from error
        if line_hash([head, payload]).encode() != rest[:16]:
            raise damaged("its checksum does not match")
        name, number = head.decode().split("\t")[0].split("-")
        if not payload.startswith(b"["):  # as a block's header does, and no zlib stream
            payload = zlib.decompress(payload)
        yield (name, int(number)), Table.unpack(payload)
