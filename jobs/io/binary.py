"""Telling images, programs and archives from text."""

import re

from mrlsh.errors import InputError
from mrlsh.io.bytes.charsets import detect_charset

BINARY_FILE = "is a binary file"
"""Why such a file among text files is skipped. Unlike other causes, this one stops no run."""

_MAGIC = re.compile(
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|RIFF.{4}(WEBP|WAVE|AVI )|\x7fELF|%PDF-[0-9]|PK\x03\x04"
    rb"|\x93NUMPY|PAR1\x15|ARROW1\0|\xff{4}|\xd0\xcf\x11\xe0|SQLite format 3\0|.{257}ustar[\0 ]",
    re.DOTALL,
)
_CONTROLS = bytes([*range(8), *range(14, 27), *range(28, 32)])  # less white space and escape
_MOST_CONTROLS = 0.05  # random bytes have twice this share


def is_binary(head: bytes, encoding: str | None) -> bool:
    """By a file's start. Text may have a stray zero byte, and in UTF-16 it has many."""
    if _MAGIC.match(head):
        return True
    if b"\0" not in head:
        return False
    try:
        if detect_charset(head, encoding, "").wide:
            return False
    except InputError:
        return True
    controls = len(head) - len(head.translate(None, _CONTROLS))
    return controls > max(2, _MOST_CONTROLS * len(head))
