"""The order of ids: integers by value, then all others by code point."""

import re

import numpy as np

from lsh_core.arrays import Array, Ints, Mask
from lsh_core.ragged import Ragged
from lsh_core.sorting import byte_ranks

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
    """Numbers from 0, with no gaps, that sort as the ids do. Equal ids share one."""
    by_bytes = byte_ranks(ids)  # UTF-8 sorts by code point
    rows = _perhaps_integers(ids)
    if not len(rows):
        return by_bytes
    row_by_rank = np.full(by_bytes.max() + 1, -1)
    row_by_rank[by_bytes[rows]] = rows
    distinct = row_by_rank[row_by_rank >= 0]
    integers = by_bytes[distinct[_integers_by_value(ids[distinct].to_strings())]]
    others = np.delete(np.arange(len(row_by_rank)), integers)
    return ranks(np.append(integers, others))[by_bytes]


def ranks(order: Ints) -> Ints:
    """Each row's place in an order."""
    places = np.empty_like(order)
    places[order] = np.arange(len(order))
    return places


def _perhaps_integers(ids: Ragged) -> Ints:
    """The rows that start and end as an integer does."""
    rows = np.flatnonzero(ids.lengths)
    firsts, lasts = ids.data[ids.offsets[rows]], ids.data[ids.offsets[rows + 1] - 1]
    is_likely: Mask = _is_digit(lasts) & (_is_digit(firsts) | (firsts == ord("-")))
    return rows[is_likely]


def _is_digit(characters: Array) -> Mask:
    return (characters >= ord("0")) & (characters <= ord("9"))


def _integers_by_value(names: list[str]) -> Ints:
    """The indexes of those that are integers."""
    if re.fullmatch("(?:(?:0|[1-9][0-9]{0,17}) )*+", text := " ".join(names) + " "):
        values = np.array(text.split(), np.int64)
        if len(values) == len(names):
            return np.argsort(values)
    indexes = [index for index, name in enumerate(names) if _INTEGER.fullmatch(name)]
    return np.array(sorted(indexes, key=lambda index: sort_key(names[index])), np.int64)
