"""The order of ids: integers by value, then all others by code point."""

import re
from collections.abc import Sequence

import numpy as np

from lsh_core.arrays import Ints

_INTEGER = re.compile("-?[0-9]+")
_COMPLEMENT = bytes.maketrans(b"0123456789", b"9876543210")


def sort_key(name: str) -> bytes:
    """Bytes that sort as the id does, whatever is appended to them."""
    typed = name.encode("utf-8", "surrogatepass").replace(b"\0", b"\0\xff") + b"\0\0"
    if not _INTEGER.fullmatch(name):
        return b"c" + typed
    digits = name.lstrip("-0").encode()
    if name[0] == "-" and digits:
        return b"a%b%b%b" % (
            (2**32 - 1 - len(digits)).to_bytes(4),  # of negative numbers, the longest is the least
            digits.translate(_COMPLEMENT),
            typed,
        )
    return b"b%b%b%b" % (len(digits).to_bytes(4), digits, typed)


def order(names: Sequence[str]) -> Ints:
    """A stable argsort."""
    if not any(map(_INTEGER.fullmatch, names)):
        return argsort(names)
    if re.fullmatch("(?:(?:0|[1-9][0-9]{0,17}) )*+", text := " ".join(names) + " "):
        values = np.array(text.split(), np.int64)
        if len(values) == len(names):
            return np.argsort(values, kind="stable")
    return argsort(list(map(sort_key, names)))


def argsort(keys: Sequence[str] | Sequence[bytes]) -> Ints:
    return np.array(sorted(range(len(keys)), key=keys.__getitem__), np.int64)


def ranks(order: Ints) -> Ints:
    """Each row's place in an order."""
    places = np.empty_like(order)
    places[order] = np.arange(len(order))
    return places
