import io
from unittest.mock import patch

from hypothesis import given
from hypothesis import strategies as st

from mrlsh.io.bytes import spans
from mrlsh.io.bytes.spans import span_chunks, whole_lines


@given(st.text("a\n", max_size=60), st.integers(1, 20), st.integers(1, 9), st.integers(1, 9))
def test_a_span_has_the_lines_that_start_in_it(text, span_bytes, chunk, look):
    data = f"#{text}".encode()
    whole, offset, lines = range(1, len(data)), 1, {}
    for line in data[1:].splitlines(keepends=True):
        lines[offset], offset = line, offset + len(line)
    for start in whole[::span_bytes]:
        span = range(start, min(start + span_bytes, len(data)))
        chunks = span_chunks(io.BytesIO(data), span, whole, b"\n", chunk)
        with patch.object(spans, "_LOOK_BYTES", look):
            blocks = list(whole_lines(chunks, b"\n", 100))
        found = [line for block in blocks for line in block.splitlines(keepends=True)]
        assert found == [line for at, line in lines.items() if at in span]


def test_an_endless_line_is_given_up():
    endless = iter(lambda: b"xxxx", None)
    assert list(whole_lines(endless, b"\n", 10)) == [b"x" * 12]
