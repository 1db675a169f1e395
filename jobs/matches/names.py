"""The order of ids: integers by value, then all others by code point."""

import re
from collections.abc import Sequence

import numpy as np

from lsh_core.arrays import Ints
from lsh_core.numbering import Numbering
from lsh_core.ragged import Ragged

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


def numbers(ids: Ragged) -> Ints:
    """Numbers that sort as the ids do, and are equal for equal ids. Each is compared only once."""
    digests, distinct = ids.digests(), Numbering()
    is_first = distinct.add_new(digests)
    return ranks(_order(ids[is_first]))[distinct.find(digests)]


def ranks(order: Ints) -> Ints:
    """Each row's place in an order."""
    places = np.empty_like(order)
    places[order] = np.arange(len(order))
    return places


def _order(ids: Ragged) -> Ints:
    lasts = ids.data[ids.offsets[1:][ids.lengths > 0] - 1]
    ends_in_digit = np.flatnonzero(ids.lengths)[(lasts >= ord("0")) & (lasts <= ord("9"))]
    if not any(map(_INTEGER.fullmatch, names := ids[ends_in_digit].to_strings())):
        return _argsort(ids.to_bytes())  # UTF-8 sorts by code point
    if re.fullmatch("(?:(?:0|[1-9][0-9]{0,17}) )*+", text := " ".join(names) + " "):
        values = np.array(text.split(), np.int64)
        if len(values) == len(names) == len(ids):
            return np.argsort(values)
    return _argsort(list(map(sort_key, ids.to_strings())))


def _argsort(keys: Sequence[bytes]) -> Ints:
    return np.array(sorted(range(len(keys)), key=keys.__getitem__), np.int64)
