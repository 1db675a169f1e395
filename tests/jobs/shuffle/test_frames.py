import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mrlsh.errors import RunError
from mrlsh.shuffle import frames, packed
from mrlsh.shuffle.blocks import Text
from mrlsh.shuffle.checksums import checksum

WORDY = Text.of(b"the same few words " * 500)


@given(st.lists(st.binary(max_size=30)))
def test_the_checksum_does_not_depend_on_the_cuts(buffers):
    assert checksum(buffers) == checksum([b"".join(buffers)])


@pytest.mark.parametrize("compress", [False, True])
@given(place=st.floats(0, 0.999), bit=st.integers(0, 7))
def test_blocks_come_back_unless_they_are_damaged(compress, place, bit):
    file = io.BytesIO()
    frames.write(file, WORDY, compress)
    data = file.getvalue()
    assert (len(data) < 500) == compress
    read = frames.read_chunks(iter([data[:5], b"", data[5:] + data]))
    assert [block.lines.to_bytes() for block in read] == [WORDY.lines.to_bytes()] * 2

    at = 17 + int(place * (len(data) - 17))
    for damaged in (data[:at], data[:at] + bytes([data[at] ^ 1 << bit]) + data[at + 1 :]):
        with pytest.raises(RunError, match="damaged"):
            list(frames.read(io.BytesIO(damaged)))


def test_the_packed_wire_compresses_text():
    [line] = packed.write(("passing", 0), WORDY)
    [(_, back)] = packed.read([line])
    assert (len(line) < 500, back.lines.to_bytes()) == (True, WORDY.lines.to_bytes())
