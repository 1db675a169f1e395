"""The text rules: NFKC, case folding, and tokens of letters, numbers and marks."""

import re
import unicodedata
from bisect import bisect
from functools import cache, cached_property

import numpy as np

from lsh_core import kernel
from lsh_core.arrays import Array
from lsh_core.ragged import Ragged

_WRITTEN_WITHOUT_SPACES = (
    range(0x0E00, 0x0F00),  # Thai, Lao
    range(0x1000, 0x10A0),  # Myanmar
    range(0x1780, 0x1800),  # Khmer
    range(0x3040, 0x3100),  # Hiragana, Katakana
    range(0x3400, 0x4DC0),  # the rest is Han
    range(0x4E00, 0xA000),
    range(0x20000, 0x40000),
)
_SCRIPT_BOUNDS = [end for script in _WRITTEN_WITHOUT_SPACES for end in (script.start, script.stop)]
_IS_UNICODE_14 = unicodedata.unidata_version == "14.0.0"
# Python 3.11 has Unicode 14.0, and 3.13 has 15.1. So that both give one answer, what 15.0 and
# 15.1 added is everywhere what it is in 14.0: unassigned, and so a separator.
_ADDED_SINCE_UNICODE_14 = (
    "([\u0cf3\u0ece\U00010efd-\U00010eff\U0001123f-\U00011241\U00011f00-\U00011f59\U0001342f"
    "\U00013440-\U00013455\U0001b132\U0001b155\U0001d2c0-\U0001d2d3\U0001df25-\U0001df2a"
    "\U0001e030-\U0001e08f\U0001e4d0-\U0001e4f9\U0002b739\U0002ebf0-\U0002ee5d"
    "\U00031350-\U000323af])"
)
_HANGUL_VOWELS_AND_FINALS = range(0x1160, 0x1200)

_SEPARATES, _JOINS, _STANDS_ALONE = 1, 2, 3


def fold(text: str) -> str:
    """NFKC, then case folding."""
    if _IS_UNICODE_14 or text.isascii():
        return unicodedata.normalize("NFKC", text).casefold()
    pieces = re.split(_ADDED_SINCE_UNICODE_14, text)
    pieces[::2] = [unicodedata.normalize("NFKC", piece).casefold() for piece in pieces[::2]]
    return "".join(pieces)


class Rules(dict[int, str]):
    """How text becomes tokens. As a mapping it is the str.translate table that spaces them."""

    def __init__(self, raw: bool) -> None:
        self.raw = raw

    def __missing__(self, point: int) -> str:
        char = chr(point)
        spaced = {_SEPARATES: " ", _JOINS: char, _STANDS_ALONE: f" {char} "}[self._role(char)]
        return self.setdefault(point, spaced)

    def tokens(self, text: str) -> list[str]:
        return (text if self.raw else fold(text).translate(self)).split()

    def normalise(self, texts: list[str]) -> Ragged:
        """Each text's tokens joined by single spaces, as UTF-8."""
        offsets = np.zeros(len(texts) + 1, np.int64)
        data = kernel.current().normalise(texts, self, self._entries, offsets[1:])
        return Ragged(np.frombuffer(data, np.uint8), offsets)

    def describe(self, point: int) -> int:
        """The C kernel's table entry for a code point, which lets it fold almost any text itself.

        Bits 8 and up hold the folded code point, bits 0-1 its role, and bits 2-3 the role of the
        unfolded one. Bit 4 says that folding it depends on its neighbours or yields several
        letters: the text around such a character goes through fold_utf8 first.
        """
        char = chr(point)
        folded = char if self.raw else fold(char)
        roles = set(map(self._role, folded))
        in_context = not self.raw and (
            _may_combine(unicodedata.normalize("NFKD", char)[0])
            or (len(folded) > 1 and roles != {_SEPARATES})
        )
        return ord(folded[0]) << 8 | in_context << 4 | self._role(char) << 2 | max(roles)

    def fold_utf8(self, text: bytes) -> bytes:
        return fold(text.decode("utf-8", "surrogatepass")).encode("utf-8", "surrogatepass")

    @cached_property
    def _entries(self) -> Array:
        return np.zeros(0x110000, np.uint32)

    def _role(self, char: str) -> int:
        if self.raw:
            return _SEPARATES if char.isspace() else _JOINS
        if unicodedata.category(char)[0] not in "LNM" or (
            not _IS_UNICODE_14 and not char.isascii() and re.match(_ADDED_SINCE_UNICODE_14, char)
        ):
            return _SEPARATES
        return _STANDS_ALONE if bisect(_SCRIPT_BOUNDS, ord(char)) % 2 else _JOINS


def _may_combine(char: str) -> bool:
    """Whether NFKC can merge or reorder it with what stands before it."""
    return unicodedata.category(char)[0] == "M" or ord(char) in _HANGUL_VOWELS_AND_FINALS


@cache
def rules(raw: bool = False) -> Rules:
    """The text rules, or with ``raw`` those that only split at white space."""
    return Rules(raw)


def tokens(text: str, raw: bool = False) -> list[str]:
    """The tokens of a text.

    >>> tokens("Straße № 5, 東京")
    ['strasse', 'no', '5', '東', '京']
    """
    return rules(raw).tokens(text)
