"""Copies in scratch space of input that can be read only once, or only from its start."""

import os
import tempfile
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import IO

from mrlsh.errors import RunError
from mrlsh.io.bytes.compression import unpack
from mrlsh.io.sniff import binary_format
from mrlsh.messages import too_long


def copy_to_scratch(stream: IO[bytes], label: str, scratch: Path, max_record_bytes: int) -> Path:
    """Copy a stream, decompressed, to a new file."""
    chunks = unpack(stream, label)
    head = next(chunks)
    whole: Iterable[bytes] = chain([head], chunks)
    if not binary_format(head, label):
        # A JSON array may be one line, but then it has commas between its records.
        is_array = head.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"[")
        whole = _bounded(whole, b"\n\r," if is_array else b"\n\r", label, max_record_bytes)
    handle, name = tempfile.mkstemp(prefix="input-", dir=scratch)
    try:
        with os.fdopen(handle, "wb") as copy:
            copy.writelines(whole)
    except OSError as error:
        raise RunError(f"cannot copy {label} to {scratch}: {error.strerror}") from error
    return Path(name)


def _bounded(chunks: Iterable[bytes], ends: bytes, label: str, limit: int) -> Iterator[bytes]:
    """Stops an endless line before it fills the disk. The reader checks the exact length."""
    length, line = 0, 1
    for chunk in chunks:
        length = 0 if any(end in chunk for end in ends) else length + len(chunk)
        line += chunk.count(b"\n")
        if length > limit:
            raise too_long(f"{label}, line {line}", limit)
        yield chunk
