"""Every Python gives the answers that 3.11's own str and unicodedata gave."""

import hashlib

import pytest

from lsh_core.text import WHITE_SPACE, fold, is_printable
from lsh_core.text.unicode14 import category


def chars():
    return map(chr, range(0x110000))


def digest(strings):
    return hashlib.sha256("\0".join(strings).encode("utf-8", "surrogatepass")).hexdigest()[:16]


def test_the_category_of_every_code_point():
    assert digest(map(category, chars())) == "f544f24872a6e44e"
    assert digest(filter(is_printable, chars())) == "9335e4bfa65d6843"
    assert digest(WHITE_SPACE) == "9ebc93b8c659ca90"


def test_the_folding_of_every_code_point():
    # Between two marks that NFKC swaps unless a character of class 0 parts them.
    assert digest(fold(f"a\u0301{char}\u0323") for char in chars()) == "3a5b87828d13f3aa"


@pytest.mark.parametrize(
    "later",
    [
        "\U0001e030",  # Unicode 15 folds it to a Cyrillic letter
        "\ua7cb\U00010d50",  # capitals of Unicode 16, the first of an old letter
        "\U000105d2\u0307",  # Unicode 16 composes these
        "\ua7f1",  # Unicode 17 folds it to s
    ],
)
def test_later_characters_stay_as_they_are(later):
    assert fold(f"É{later}ﬁ𝐀") == f"é{later}fia"
    assert not is_printable(later)
