"""Signs: those characters that the default text rules drop, and that carry meaning even so."""

import re
from collections.abc import Sequence

import numpy as np

from lsh_core import kernel
from lsh_core.arrays import Words
from lsh_core.text.entries import new_entries
from lsh_core.text.strings import Strings
from lsh_core.text.tokenising import is_symbol, is_written_without_spaces
from lsh_core.text.unicode14 import WHITE_SPACE, category, fold, fold_utf8

_PUNCTUATION_THAT_IS_A_SIGN = "#%&*/@\\\u2030\u2031\u066a"  # per mille, and more per cents
_SYMBOLS_THAT_ARE_NO_SIGN = "`\ufffc\ufffd"  # a quote, and what stands for something lost
_DASHES = "-\u2010\u2012\u2013"  # all are typed for a minus; the em dash is not
_MINUS = "\u2212"
# NFKC merges these with a character of another kind: with = and other signs, Myanmar, and kana.
_MERGING_MARKS = ("\u0338", "\u102e", "\u3099", "\u309a")

# This is matched against the kinds of a text's characters. Each match ends in a sign.
_SIGN = re.compile(
    r"""
      \+
    | (?<![a0-]) - (?= \.?0 | \+ )   # -250, -.5, -$5, ->; not A-4, 2-3
    | (?<![^ ]) - (?=a)              # -x; not U.S.-based
    | (?<=0) [ ]+ - (?= [ ]+ 0 )     # 12 - 4; not yes - no
    """,
    re.VERBOSE,
)


class Signs(dict[int, str]):
    """How signs are found. As a mapping it is the str.translate table to characters' kinds."""

    fold_utf8 = staticmethod(fold_utf8)

    def __init__(self) -> None:
        self._entries = new_entries(self.describe)

    def __missing__(self, point: int) -> str:
        return self.setdefault(point, _kind(chr(point)))

    def signs(self, text: str) -> str:
        """
        >>> Signs().signs("Well-known - or not: 12 - 4 >= -1!")
        '->=-'
        """
        folded = fold(text)
        matches = _SIGN.finditer(folded.translate(self))
        return "".join(_spelling(folded[match.end() - 1]) for match in matches)

    def digests(self, texts: Sequence[str]) -> Words:
        typed, out = Strings.of(texts).utf8, np.empty(len(texts), np.uint64)
        kernel.current().sign_digests(typed.data, typed.offsets, self, self._entries, out)
        return out

    def describe(self, point: int) -> int:
        """The C kernel's table entry for a code point.

        Bits 8 and up hold the folded code point, and bits 0-6 its kind. Bit 7 says that one entry
        cannot tell what folding does to it: a text with it goes through fold_utf8 first.
        """
        char = chr(point)
        folded = fold(char)
        kinds = "".join(map(_kind, folded))
        if len(kinds) > 1 and set(kinds) <= {".", "?"}:
            kinds = "?"  # as an ellipsis, which is common, and no decimal point
        in_context = folded in _MERGING_MARKS or (len(kinds) > 1 and set(kinds) != {"a"})
        return ord(_spelling(folded[0])) << 8 | in_context << 7 | ord(kinds[0])


def _kind(char: str) -> str:
    """A character that stands for all that are like this one; "?" for those of no interest."""
    if char in _PUNCTUATION_THAT_IS_A_SIGN:
        return "+"
    if is_symbol(char) and char not in _SYMBOLS_THAT_ARE_NO_SIGN:
        return "+"
    if char in _DASHES:
        return "-"
    if char in WHITE_SPACE:
        return " "
    if category(char) == "N":
        return "0"
    if category(char) == "M" or (category(char) == "L" and not is_written_without_spaces(char)):
        return "a"
    return "." if char == "." else "?"


def _spelling(sign: str) -> str:
    return "-" if sign in _DASHES or sign == _MINUS else sign


_SIGNS = Signs()


def sign_digests(texts: Sequence[str]) -> Words:
    """A hash of each text's operators, signs and emoji in order, after NFKC: (texts,) uint64.

    It is 0 for a text with none. Stops, commas, quotes, brackets, hyphens in words and dashes in
    prose are no signs.
    """
    return _SIGNS.digests(texts)
