"""The kernel's shortcut through plain lines reads what the parser reads, or declines."""

import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lsh_core.ragged import Ragged
from mrlsh.io.readers.linerecords import LINE_FORMATS, parse_lines
from mrlsh.io.readers.shortcuts import has_shortcut, parse_by_shortcut
from mrlsh.io.records import Layout

LAYOUTS = [
    Layout(form, LINE_FORMATS[form], "text", has_ids=form != "lines")
    for form in ("lines", "id-text", "sets")
]
SPACES = [chr(point) for point in range(sys.maxunicode + 1) if chr(point).isspace()]
PIECES = st.sampled_from(
    [b"\xff", b"\xe4\xb8", b"\xed\xa0\x80", *map(str.encode, [*SPACES, *"\ufeff\0\x7f"])]
) | st.sampled_from([b"id", b" ", b"\t", "é中😀".encode()])
LINES = st.builds(
    lambda start, pieces, end: start + b"".join(pieces).replace(b"\n", b"") + end,
    st.sampled_from([b"", b"id", b"id ", b"id\tword"]),
    st.lists(PIECES, max_size=3),
    st.sampled_from([b"\n", b"\r\n", b"\r"]),
)


def check(layout, lines):
    """Whether the shortcut took the lines."""
    numbers = range(1, len(lines) + 1)
    expected = parse_lines(layout, lines, numbers)
    if batch := parse_by_shortcut(layout, Ragged.from_bytes(lines), numbers):
        assert (list(batch.contents), batch.bad) == (expected.contents, expected.bad)
        assert (list(batch.names), list(batch.numbers)) == (expected.names, list(expected.numbers))
    return batch is not None


@pytest.mark.parametrize("layout", LAYOUTS)
def test_usual_lines_are_read(layout):
    lines = ["a one two\n", "b-2\t \t中文  two \r\n", "3 é\u00a0x\r\r\n", "last with no end"]
    assert has_shortcut(layout) and check(layout, list(map(str.encode, lines)))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_any_white_space_parts_an_id_from_its_text(layout):
    for space in [*SPACES, "\ufeff"]:
        for line in (f"{space}a b", f"a{space}b c", f"a {space}b", f"a b{space}", f"a {space}"):
            check(layout, [line.encode()])


@settings(max_examples=500)
@given(st.sampled_from(LAYOUTS), st.lists(LINES, min_size=1, max_size=2))
def test_an_odd_line_is_declined_or_read_as_the_parser_reads_it(layout, lines):
    check(layout, lines)


def test_sets_with_no_ids_have_none_since_a_blank_line_is_no_record_there():
    assert not has_shortcut(Layout("sets", "set", "text", has_ids=False))
