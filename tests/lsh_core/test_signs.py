"""Which differences between texts are differences in signs, on every kernel."""

import unicodedata

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lsh_core import kernel
from lsh_core.text import sign_digests
from lsh_core.text.signs import Signs


@pytest.mark.parametrize(
    "texts",
    [
        [f"12 {sign} 4" for sign in [*"+-*/<>=#%&|^~÷≠", ">=", "=>", "**", ""]],
        ["250", "-250", "+250", "$250", "-$250", "250 €", "250%"],
        ["x=.5", "x=-.5"],
        ["return x", "return -x"],
        ["余额250", "余额-250"],
        ["C", "C++", "C#"],
        ["ok", "ok 👍", "ok 👎", "ok 👍👍", "ok \U0001fa75", "ok \U0001fa77"],
        ["★★★★★", "★☆☆☆☆", "☆☆☆☆★"],
    ],
)
def test_texts_that_differ_in_signs(on_all_kernels, texts):
    assert len(set(on_all_kernels(sign_digests, texts))) == len(texts)


@pytest.mark.parametrize(
    "texts",
    [
        ["❤", "❤\ufe0f", "❤\ufe0e!"],
        ["1+1", "\uff11\uff0b\uff11", "1 + 1."],
        ["a ≠ b", "a =\u0338 b"],
        ["20 ℃", "20 °C"],
        ["-5", "\u22125", "\u20135", "(-5)", "\uff0d5"],
        ["12 - 4", "12  -\n4", "12\xa0\u2212\xa04"],
    ],
)
def test_texts_with_the_same_signs(on_all_kernels, texts):
    first, *others = on_all_kernels(sign_digests, texts)
    assert first != 0 and set(others) == {first}


def test_the_punctuation_of_prose_is_no_sign(on_all_kernels):
    texts = [
        "",
        "Yes, (it) [is] {so}: \"a\" 'b' `c` “d” «e»; f_g! Why?… 東京。「x」",
        "well-known U.S.-based COVID-19 café-bar, 2024-01-05, pre- and post-war, 3\u20135",
        "yes - no -- or--so — then—5 more \u2013 and - 5 more\n- an item\n---\n-",
    ]
    assert on_all_kernels(sign_digests, texts) == [0] * len(texts)


pieces = st.sampled_from([*"---   00aa..+$?\n", *"\u2013\u2212\u0338\u0301\xa0é東😀½⒈…¨⩵ß\ud800="])
padding = st.integers(0, 70).map("x".__mul__)


@settings(max_examples=300)
@given(st.lists(st.lists(pieces | padding, max_size=20).map("".join), max_size=5))
def test_the_kernels_agree(on_all_kernels, texts):
    assert on_all_kernels(sign_digests, texts) == [sign_digests([text])[0] for text in texts]


def test_the_kernels_agree_on_every_context_of_a_dash(on_all_kernels):
    sides = [x + y for x in ["", *"a0 .+-?"] for y in ["", *"a0 .+-?\u3000é"]]
    texts = [f"{left}-{right}" for left in sides for right in sides]
    assert 0 < on_all_kernels(sign_digests, texts).count(0) < len(texts)


def test_the_kernels_agree_on_whatever_decomposes(on_all_kernels):
    composed = filter(unicodedata.decomposition, map(chr, range(0x20000)))
    on_all_kernels(sign_digests, [unicodedata.normalize("NFD", f"{c}-1 -{c}") for c in composed])


def test_every_code_point():
    chars = map(chr, (*range(0x3400), *range(0xF900, 0x20000)))
    texts = [f"={char}-1 -{char} - 1" for char in chars]
    found = Signs().digests(texts).tolist()
    with kernel.using("portable"):
        assert found == Signs().digests(texts).tolist()


def test_a_failure_reaches_the_caller():
    class Failing(Signs):
        def describe(self, point):
            return super().describe(point) if point < 128 else 1 // 0

    for text in ("é", "1 - é"):
        with pytest.raises(ZeroDivisionError):
            Failing().digests(["fine", text])
    with pytest.raises(TypeError):
        sign_digests(["fine", b"bytes"])
