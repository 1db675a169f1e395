"""The text rules: NFKC, case folding, and tokens of letters, numbers and marks."""

import re
import unicodedata
from bisect import bisect
from collections.abc import Sequence
from functools import cache

import numpy as np

from lsh_core import kernel
from lsh_core.ragged import Ragged
from lsh_core.text.entries import new_entries
from lsh_core.text.strings import Strings
from lsh_core.text.unicode14 import UNASSIGNED, WHITE_SPACE, category, fold, fold_utf8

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
_HANGUL_VOWELS_AND_FINALS = range(0x1160, 0x1200)
_VARIATION_SELECTORS = (range(0xFE00, 0xFE10), range(0xE0100, 0xE01F0))
_EMOJI_BLOCKS = range(0x1F000, 0x1FB00)
_FLAG_TAGS = range(0xE0020, 0xE0080)  # all that tells the flag of Wales from that of Scotland
_KEYCAP = "\u20e3"

_SEPARATES, _JOINS, _STANDS_ALONE = 1, 2, 3


class Rules(dict[int, str]):
    """How text becomes tokens. As a mapping it is the str.translate table that spaces them."""

    fold_utf8 = staticmethod(fold_utf8)

    def __init__(self, raw: bool, symbols: bool = False) -> None:
        if raw and symbols:
            raise ValueError("raw and symbols exclude each other: raw text keeps its symbols")
        self.raw = raw
        self.symbols = symbols
        self._entries = new_entries(self.describe)

    def __missing__(self, point: int) -> str:
        char = chr(point)
        spaced = {_SEPARATES: " ", _JOINS: char, _STANDS_ALONE: f" {char} "}[self._role(char)]
        return self.setdefault(point, spaced)

    def tokens(self, text: str) -> list[str]:
        words = re.findall(f"[^{WHITE_SPACE}]+", text if self.raw else fold(text).translate(self))
        has_content = any(not self._is_mark(char) for word in words for char in word)
        return words if has_content else []

    def normalise(self, texts: Sequence[str]) -> Ragged:
        """Each text's tokens joined by single spaces, as UTF-8."""
        typed, offsets = Strings.of(texts).utf8, np.zeros(len(texts) + 1, np.int64)
        data = kernel.current().normalise(
            typed.data, typed.offsets, self, self._entries, offsets[1:]
        )
        return Ragged(np.frombuffer(data, np.uint8), offsets)

    def describe(self, point: int) -> int:
        """The C kernel's table entry for a code point, which lets it fold almost any text itself.

        Bits 8 and up hold the folded code point, bits 0-1 its role, and bits 2-3 the role of the
        unfolded one. Bit 4 says that folding it depends on its neighbours or yields several
        letters: the text around such a character goes through fold_utf8 first. Bit 5 says that it
        is a mark.
        """
        char = chr(point)
        folded = char if self.raw else fold(char)
        roles = set(map(self._role, folded))
        in_context = not self.raw and (
            _may_combine(unicodedata.normalize("NFKD", char)[0])
            or (len(folded) > 1 and roles != {_SEPARATES})
        )
        flags = self._is_mark(char) << 5 | in_context << 4
        return ord(folded[0]) << 8 | flags | self._role(char) << 2 | max(roles)

    def _is_mark(self, char: str) -> bool:
        """A text of marks alone is empty: they are what is left of emoji and spacing accents."""
        return not self.raw and category(char) == "M"

    def _role(self, char: str) -> int:
        if self.raw:
            return _SEPARATES if char in WHITE_SPACE else _JOINS
        if self.symbols:
            if category(char) == "P" or is_symbol(char) or char == _KEYCAP:
                return _STANDS_ALONE
            if any(ord(char) in selectors for selectors in _VARIATION_SELECTORS):
                return _SEPARATES  # they only choose how a character is drawn
        if category(char) not in "LNM":
            return _SEPARATES
        return _STANDS_ALONE if is_written_without_spaces(char) else _JOINS


def is_symbol(char: str) -> bool:
    """Whether it is of category S, a part of a flag, or in a place kept for later emoji."""
    if category(char) == UNASSIGNED:
        return ord(char) in _EMOJI_BLOCKS
    return category(char) == "S" or ord(char) in _FLAG_TAGS


def is_written_without_spaces(char: str) -> bool:
    return bisect(_SCRIPT_BOUNDS, ord(char)) % 2 == 1


def _may_combine(char: str) -> bool:
    """Whether NFKC can merge or reorder it with what stands before it."""
    return category(char) == "M" or ord(char) in _HANGUL_VOWELS_AND_FINALS


@cache
def rules(raw: bool = False, symbols: bool = False) -> Rules:
    """The text rules. With ``raw`` they only split at white space; for ``symbols`` see tokens."""
    return Rules(raw, symbols)


def tokens(text: str, raw: bool = False, *, symbols: bool = False) -> list[str]:
    """The tokens of a text. With ``symbols``, each punctuation mark and symbol is one too.

    >>> tokens("Straße № 5, 東京")
    ['strasse', 'no', '5', '東', '京']
    >>> tokens("C++, 5 €", symbols=True)
    ['c', '+', '+', ',', '5', '€']
    """
    return rules(raw, symbols).tokens(text)
