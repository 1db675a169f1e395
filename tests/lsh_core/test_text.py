"""The text rules and shingles of every kernel, against a plain restatement."""

import hashlib
import re
import unicodedata
from collections import Counter

import mmh3
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from lsh_core import Shingling, tokens
from lsh_core.ragged import Ragged
from lsh_core.text import Rules, fold, rules
from lsh_core.text.unicode14 import category

UNSPACED = re.compile(
    "[\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u3040-\u30ff\u3400-\u4dbf\u4e00-\u9fff"
    "\U00020000-\U0003ffff]"
)
SELECTORS = re.compile("[\ufe00-\ufe0f\U000e0100-\U000e01ef]")
EMOJI_PARTS = re.compile("[\u20e3\U000e0020-\U000e007f]")
AWKWARD = (
    "\0\x1c\x7f\x80\x85\xa0\u2028\u3000\u200d\ufeff\uffff\U0010ffff"  # controls and spaces
    "\ufe0f\u20e3❤\U000e0067\U0001fa77\U00010d50\U0001ccd6"  # in emoji; after Unicode 14
    "\ud800\udbff\udc00\udfff"
    "\u0301\u0308\u0323\u0338\u0345\u3099\uff9e\u0bbe\u0bc6\u0f73"  # marks, and what they join
    "\u1100\u1161\u11a8\uac00\u3131\u314f\uffc2"  # Hangul
    "ﬁﬃßẞİǰΣςŉ½№…™㍿ﷺ¨Ⱥ\u212a\u212b\u2126\U0001d400\U00010400"  # expand, or change their length
    "éÉяかｶ東ก\u0e33\uf900\U00020000\U0002f800😀<=aeAZ09_ "
)
MODES = [(False, False), (True, False), (False, True)]  # raw, symbols
characters = st.sampled_from(AWKWARD) | st.integers(0, 0x10FFFF).map(chr)
lengths = st.sampled_from([n + off for n in (1, 8, 16, 32, 64, 128) for off in (-1, 0, 1)])
ascii_runs = st.builds(
    lambda unit, length: (unit * length)[:length],
    st.text("abzAZ09   .@[`{/:\n", min_size=1, max_size=20) | st.text(st.characters(codec="ascii")),
    lengths,
)
texts = st.lists(characters | ascii_runs, max_size=10).map("".join)
batches = st.lists(texts, max_size=4)
shinglings = st.builds(
    Shingling, st.sampled_from(["word", "char"]), st.integers(1, 9) | st.just(512), st.booleans()
)


def restated(text, raw, symbols=False):
    if raw:
        return " ".join(text.split())
    spaced = ""
    for char in fold(text):
        later_emoji = category(char) == "U" and "\U0001f000" <= char <= "\U0001faff"
        if symbols and (category(char) in "PS" or later_emoji or EMOJI_PARTS.match(char)):
            spaced += f" {char} "
        elif category(char) not in "LNM" or (symbols and SELECTORS.match(char)):
            spaced += " "
        else:
            spaced += f" {char} " if UNSPACED.match(char) else char
    return " ".join(spaced.split()) if set(map(category, spaced)) - {"M", "Z"} else ""


def mixed(word):
    for factor in (0xFF51AFD7ED558CCD, 0xC4CEB9FE1A85EC53):
        word %= 2**64
        word = (word ^ word >> 33) * factor % 2**64
    return word ^ word >> 33


def restated_hashes(shingling, text, raw):
    golden, seen, hashes = 0x9E3779B97F4A7C15, Counter(), []
    for shingle in shingling.strings(text, raw):
        if shingling.unit == "word":
            words = shingle.encode("utf-8", "surrogatepass").split(b" ")
            units = [mmh3.hash64(word, signed=False)[0] for word in words]
        else:
            units = [mixed(ord(char) + golden) for char in shingle]
        total = 0
        for unit in units:
            total = (total * golden + unit) % 2**64
        hashes.append(mixed(mixed(total) + seen[total] * golden) if seen[total] else mixed(total))
        seen[total] += 1
    return hashes


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Don't STOP_me, 3.14!", "don t stop me 3 14"),
        ("cafe\u0301 CAFÉ cafe", "café café cafe"),
        ("ﬁn Ａ１ Maße", "fin a1 masse"),
        ("x東京y ไทย", "x 東 京 y ไ ท ย"),
        ("\u1112\u1161\u11ab글", "한글"),
        ("a\ud800b … 😀", "a b"),
        ("?! \n", ""),
        ("❤\ufe0f ☠\ufe0f", ""),
        ("¨ \u0301", ""),
        ("❤\ufe0f a", "\ufe0f a"),
        ("a\U00010d50b\U0001ccd6c", "a b c"),
    ],
)
def test_examples(text, expected):
    assert tokens(text) == expected.split()
    assert rules().normalise([text]).to_strings() == [expected]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("If(a>=B_1)…", "if ( a > = b _ 1 ) . . ."),
        ("＋５€ =\u0338", "+ 5 € ≠"),
        ("❤\ufe0fyou ❤\ufe0e❤", "❤ you ❤ ❤"),
        ("👩\u200d🚀👍🏽", "👩 🚀 👍 🏽"),
        ("1\ufe0f\u20e3go 1\u20e3", "1 \u20e3 go 1 \u20e3"),
        ("new\U0001fa77", "new \U0001fa77"),
        ("\ufe0f\u200d \u0301", ""),
    ],
)
def test_examples_with_symbols(each_kernel, text, expected):
    assert Shingling("word", 1, bag=True).strings(text, symbols=True) == expected.split()
    assert rules(symbols=True).normalise([text]).to_strings() == [expected]


def test_raw_text_has_no_rule_for_symbols():
    with pytest.raises(ValueError, match="raw and symbols"):
        tokens("a+b", raw=True, symbols=True)


@settings(max_examples=300)
@given(batches, st.sampled_from(MODES))
@example(["ﷺ" * 300, "㍿" * 300, "a東" * 300, "Ⱥ" * 300], (False, False))
@example(["\u0301 " * 900, "\u0301 " * 900 + "a", "", "\u0301"], (False, False))
@example(["+" * 3000, "a+" * 3000, "…" * 900], (False, True))
def test_normalising_follows_the_rules(on_all_kernels, batch, mode):
    found = on_all_kernels(lambda: rules(*mode).normalise(batch).to_strings())
    assert found == [restated(text, *mode) for text in batch]


@given(
    st.lists(texts, min_size=2, max_size=4), st.sampled_from(["x", "!", "e\u0301 "]), st.booleans()
)
def test_the_pieces_of_a_long_text_join_up(on_all_kernels, parts, filler, raw):
    """The kernel cuts a text at the first space after each kilobyte."""
    batch = [(filler * (count // len(filler.encode()))).join(parts) for count in (1010, 1023, 2100)]
    found = on_all_kernels(lambda: rules(raw).normalise(batch).to_strings())
    assert found == [restated(text, raw) for text in batch]


@pytest.mark.parametrize("mode", MODES)
def test_awkward_characters_together_and_at_every_place(on_all_kernels, mode):
    batch = [x + y for x in AWKWARD for y in AWKWARD]
    for run in ("Ab, cD9  e" * 7, "Z" * 70, " " * 70):
        batch += [run[:at] + x + run[at:] for x in "É東\u0301\x85😀" for at in range(71)]
    batch += ["x" * at + chr(point) + "y" * (66 - at) for point in range(128) for at in (0, 31, 64)]
    found = on_all_kernels(lambda: rules(*mode).normalise(batch).to_strings())
    assert found == [restated(text, *mode) for text in batch]


def test_whatever_decomposes_is_composed_again(on_all_kernels):
    composed = filter(unicodedata.decomposition, map(chr, range(0x30000)))
    batch = [unicodedata.normalize("NFD", char) for char in composed]
    found = on_all_kernels(lambda: rules().normalise(batch).to_strings())
    assert found == [restated(text, False) for text in batch]


def test_every_code_point():
    # A text apiece, since one mark would send all its neighbours down the slow path too.
    batch, inert = [], []
    for char in map(chr, range(0x110000)):
        (inert if unicodedata.category(char) in ("Cn", "Co") else batch).append(char)
    batch = [f"a{char}b" for char in batch]
    found = Rules(raw=False).normalise(batch).to_strings()
    assert found == [restated(text, False) for text in batch]
    assert found == [" ".join(words) for words in map(Rules(raw=False).tokens, batch)]
    assert Rules(raw=False).normalise([f"a{''.join(inert)}b"]).to_strings() == ["a b"]
    # The same on every Python, whichever Unicode it has.
    kept = "\n".join(text for text in found if text != "a b")
    assert hashlib.sha256(kept.encode()).hexdigest()[:16] == "3f050715559750ae"


def test_every_code_point_with_symbols():
    batch = [f"a{chr(point)}b" for point in (*range(0x20000), *range(0xE0000, 0xE0200))]
    found = Rules(raw=False, symbols=True).normalise(batch).to_strings()
    assert found == [restated(text, False, True) for text in batch]


def test_every_code_point_raw():
    points = "".join(map(chr, range(0x110000)))
    batch = [points[:0xD800], points[0xD800:0xE000], points[0xE000:]]
    assert Rules(raw=True).normalise(batch).to_strings() == [restated(t, True) for t in batch]


def test_a_failure_while_normalising_reaches_the_caller():
    class Failing(Rules):
        def describe(self, point):
            return super().describe(point) if point < 128 else 1 // 0

    with pytest.raises(ZeroDivisionError):
        Failing(raw=False).normalise(["fine", "é"])
    with pytest.raises(TypeError):
        rules().normalise(["fine", b"bytes"])


@settings(max_examples=200)
@given(batches, shinglings, st.booleans())
def test_shingles_are_hashed_as_defined(on_all_kernels, batch, shingling, raw):
    found = on_all_kernels(shingling.hashes, rules(raw).normalise(batch))
    assert found == [restated_hashes(shingling, text, raw) for text in batch]


@pytest.mark.parametrize("bag", [False, True])
@pytest.mark.parametrize("shingle", ["word:1", "word:5", "char:1", "char:7", "word:512"])
def test_long_texts_and_words_of_every_length(on_all_kernels, shingle, bag):
    batch = ["x" * length + " yé" for length in range(1, 140)]
    batch += [" ".join(str(n * n % 9973) for n in range(count)) for count in (12000, 3, 2100)]
    batch += [" ".join("w" * length for length in range(1, 80)), "a " * 200 + "a"]
    shingling = Shingling.parse(shingle, bag)
    found = on_all_kernels(shingling.hashes, Ragged.from_strings(batch))
    assert [len(set(row)) for row in found] == [len(shingling.strings(t, True)) for t in batch]


def test_a_short_text_is_one_shingle_and_an_empty_one_none():
    assert Shingling().strings("Only three words") == ["only three words"]
    assert Shingling("char", 9).strings("a,  B") == ["a b"]
    assert Shingling().strings("...") == []


@pytest.mark.parametrize("text", ["word", "word:0", "word:513", "line:3", "char:-1", "char:٣"])
def test_malformed_shingle(text):
    with pytest.raises(ValueError, match="word:K or char:K"):
        Shingling.parse(text)
