"""What the text rules need of Unicode, as version 14 has it, whichever this Python has.

Unicode promises that NFKC, and case folding after it, never change for characters that are
already assigned. So those are left to Python, and only later characters are kept from it. There is
no such promise for categories and white space, which therefore come from tables of our own.
"""

import re
import unicodedata
from bisect import bisect
from functools import cache
from itertools import accumulate, pairwise

from lsh_core.text.categories import RUNS

WHITE_SPACE = (
    "\t\n\v\f\r\x1c\x1d\x1e\x1f \x85\xa0\u1680\u2000\u2001\u2002\u2003\u2004\u2005\u2006\u2007"
    "\u2008\u2009\u200a\u2028\u2029\u202f\u205f\u3000"
)
UNASSIGNED = "U"

_PYTHON_HAS_UNICODE_14 = unicodedata.unidata_version == "14.0.0"


def category(char: str) -> str:
    """The first letter of its general category, or UNASSIGNED."""
    letters, ends = _runs()
    return letters[bisect(ends, ord(char))]


def is_printable(text: str) -> bool:
    """As str.isprintable."""
    if text.isascii():
        return text.isprintable()
    return all(char == " " or category(char) in "LMNPS" for char in text)


def fold(text: str) -> str:
    """NFKC, then case folding."""
    if _PYTHON_HAS_UNICODE_14 or text.isascii():
        return _fold_by_python(text)
    # An unassigned character stays as it is, and nothing combines across it.
    pieces, start = [], 0
    for match in _perhaps_unassigned().finditer(text):
        if category(match[0]) == UNASSIGNED:
            pieces += [_fold_by_python(text[start : match.start()]), match[0]]
            start = match.end()
    return "".join([*pieces, _fold_by_python(text[start:])])


def fold_utf8(text: bytes) -> bytes:
    return fold(text.decode("utf-8", "surrogatepass")).encode("utf-8", "surrogatepass")


def _fold_by_python(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold()


@cache
def _runs() -> tuple[list[str], list[int]]:
    """Each run's category, and the code point after it."""
    runs = RUNS.split()
    return [run[0] for run in runs], list(accumulate(int(run[1:]) for run in runs))


@cache
def _perhaps_unassigned() -> re.Pattern[str]:
    """All past U+FFFF is one range, since up there a pattern tries its ranges one by one."""
    letters, ends = _runs()
    gaps = "".join(
        f"{chr(start)}-{chr(stop - 1)}"
        for letter, (start, stop) in zip(letters, pairwise([0, *ends]), strict=True)
        if letter == UNASSIGNED and start <= 0xFFFF
    )
    return re.compile(f"[{gaps}\U00010000-\U0010ffff]")
