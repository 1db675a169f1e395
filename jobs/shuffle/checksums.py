"""Noticing damage to blocks in files. Lines of the packed wire have a hash of their own."""

import os
from collections.abc import Iterable

import numpy as np

from mrlsh.shuffle.packed import damaged


def checksum(buffers: Iterable[bytes | memoryview]) -> int:
    """The size plus the sum of the 64-bit words, wherever the buffers are cut.

    It notices a flipped bit, a cut and a zeroed page, in an eighth of the time of a hash.
    """
    total = size = 0
    for buffer in filter(len, buffers):
        data, into_word = memoryview(buffer), size % 8
        head = min(-size % 8, len(data))
        words = (len(data) - head) // 8
        total += int.from_bytes(data[:head], "little") << 8 * into_word
        total += int.from_bytes(data[head + 8 * words :], "little")
        if words:
            total += int(np.frombuffer(data, "<u8", words, head).sum())
        size += len(data)
    return (total + size) % 2**64


def read_checked(descriptor: int, start: int, size: int, expected: int) -> bytes:
    payload = os.pread(descriptor, size, start)
    if len(payload) != size or checksum([payload]) != expected:
        raise damaged("its checksum does not match")
    return payload
