"""The kernel's shortcut through JSON reads what a strict library reads, or declines."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lsh_core import _native
from lsh_core.ragged import Ragged

TEXTS = st.text() | st.text(
    'ab "\\/\n\t\b\f\r\0\x7f\x80é\u0800\ud7ff\ue000中\uffff😀\U0010ffff', max_size=70
)
VALUES = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats(allow_nan=False, allow_infinity=False)
    | TEXTS,
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.just("text") | TEXTS, inner, max_size=3)
    ),
    max_leaves=6,
)


@st.composite
def records(draw):
    fields = draw(st.dictionaries(TEXTS, VALUES, max_size=2))
    fields |= {"id": draw(TEXTS.filter(len) | st.integers(0, 10**18 - 1)), "text": draw(TEXTS)}
    style = {
        "ensure_ascii": draw(st.booleans()),
        "separators": draw(st.sampled_from([(",", ":"), (" ,\t", " : ")])),
    }
    line = json.dumps(dict(draw(st.permutations(list(fields.items())))), **style)
    return (line + draw(st.sampled_from(["", "\n", " \r\n"]))).encode()


def by_shortcut(lines, id_key=b"id", depth=256):
    rows = Ragged.from_bytes(lines)
    ids, texts = (
        Ragged(np.empty(len(rows.data), np.uint8), np.empty(len(rows) + 1, np.int64))
        for _ in range(2)
    )
    counts = np.empty(len(rows), np.int64)
    outs = ids.data, ids.offsets, texts.data, texts.offsets, counts
    if not _native.json_fields(rows.data, rows.offsets, id_key, b"text", depth, *outs):
        return None
    return list(zip(ids.to_bytes(), texts.to_bytes(), counts.tolist(), strict=True))


def by_library(line):
    record = json.loads(line.decode(), parse_constant=lambda name: 1 / 0)
    assert type(record["id"]) in (str, int)
    return str(record["id"]).encode(), record["text"].encode(), len(record["text"])


@given(st.lists(records(), max_size=4))
def test_usual_records_are_read(lines):
    expected = list(map(by_library, lines))
    assert by_shortcut(lines) == expected
    assert by_shortcut(lines, None) == [(b"", *rest) for _, *rest in expected]


@settings(max_examples=200)
@given(records(), st.randoms())
def test_a_damaged_record_is_declined_or_read_as_the_library_reads_it(line, random):
    for _ in range(30):
        at = random.randrange(len(line))
        new = random.choice([b"", *(bytes([b]) for b in b'"\\{}[],:0-.eud \0\x80\xc0\xed\xf4')])
        damaged = line[:at] + new + line[at + random.choice([0, 1, 1, len(line)]) :]
        if found := by_shortcut([damaged]):
            assert found == [by_library(damaged)]


@pytest.mark.parametrize(
    "fields",
    [
        *(b'"id": %b, "text": "a"' % id_ for id_ in b'"" null 1.0 1e3 -0 01 true [1]'.split()),
        *(
            b'"id": 1, "text": %b' % text
            for text in b'null 5 ["a"] "a","text":"b" "a","id":2'.split()
        ),
        *(
            b'"id": 1, "text": "%b"' % text
            for text in rb"\ud800 \udc00\ud800 \ud800\n \u12 \x".split()
        ),
        *(
            b'"id": 1, "text": "%b"' % bytes.fromhex(text)
            for text in ("09", "c080", "e09f80", "eda080", "f08f8080", "f4908080", "e4b8", "ff")
        ),
        *(
            b'"id": 1, "text": "a", "b": %b' % other
            for other in b"NaN 1. .5 1e 01 - [1,] {1:2} tru".split()
        ),
        b'"id": 1',
        b'"text": "a"',
        b'"id": 1, "text": "a",',
        b'"id": 1, "text": "a"} {',
    ],
)
def test_what_is_declined(fields):
    assert by_shortcut([b'{"id": 1, "text": "a"}', b"{%b}" % fields]) is None


def test_depth():
    line = b'{"id": 1, "text": "a", "b": [{"c": []}]}'
    assert by_shortcut([line], depth=4) and not by_shortcut([line], depth=3)
    assert not by_shortcut([b'{"id": 1, "text": "a", "b": ' + b"[" * 10**6], depth=10**7)
