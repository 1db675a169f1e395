from hypothesis import given
from hypothesis import strategies as st

from mrlsh.io.bytes.spans import Spans


@given(text=st.text("a\n", max_size=60), span_bytes=st.integers(1, 20), chance=st.randoms())
def test_spans_cover_the_lines_in_whatever_order_they_are_read(
    tmp_path_factory, text, span_bytes, chance
):
    path = tmp_path_factory.getbasetemp() / "spans.txt"
    path.write_text(f"#{text}")
    spans = Spans(path, 1, 1 + len(text), b"\n", span_bytes)
    found = sorted(spans[index] for index in chance.sample(range(len(spans)), len(spans)))
    assert "".join(text[start - 1 : stop - 1] for start, stop, _ in found) == text
    for start, _, line in found:
        assert f"\n{text}"[start - 1] == "\n"
        assert line == 1 + text[: start - 1].count("\n")
