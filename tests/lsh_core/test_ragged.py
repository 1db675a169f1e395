import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lsh_core.ragged import Ragged

byte_rows = st.lists(st.binary(max_size=70), max_size=6)


@given(byte_rows, byte_rows)
def test_bytes_survive_concatenation(first, second):
    joined = Ragged.concatenate([*map(Ragged.from_bytes, (first, second)), Ragged.blank(1)])
    rows = [*first, *second, b""]
    assert joined.to_bytes() == rows
    assert joined.owners().tolist() == [number for number, row in enumerate(rows) for _ in row]


@given(st.lists(st.text("a \0é東😀\ud83d\ude00")))
def test_strings_survive(rows):
    assert Ragged.from_strings(rows).to_strings() == rows


@given(byte_rows, st.slices(8))
def test_slices_are_those_of_a_list(rows, some):
    assert Ragged.from_bytes(rows)[some].to_bytes() == rows[some]


@given(
    st.lists(st.integers(0, 130), min_size=1, max_size=6),
    st.sampled_from(["u1", "i4", "u8", "(2,)u8", "(3,)u1"]),
    st.lists(st.integers(0, 100), max_size=12),
)
def test_indexes_and_masks(on_all_kernels, lengths, dtype, picks):
    data = np.empty(sum(lengths), dtype)
    data.flat = np.arange(data.size) % 251
    table = Ragged.from_lengths(data, np.array(lengths))
    rows = [row.tolist() for row in np.split(data, np.cumsum(lengths)[:-1])]
    picks = np.array(picks, np.int32) % len(rows)
    assert on_all_kernels(lambda: table[picks]) == [rows[pick] for pick in picks]
    mask = np.isin(np.arange(len(rows)), picks)
    assert on_all_kernels(lambda: table[mask]) == [rows[pick] for pick in sorted({*picks})]


def test_a_mask_must_cover_the_rows():
    with pytest.raises(IndexError):
        Ragged.blank(3)[np.array([True, False])]


def test_matrices_survive():
    matrix = np.arange(12, dtype=np.uint32).reshape(3, 4).T
    rows = Ragged.from_matrix(matrix)
    assert np.array_equal(rows.to_matrix(np.uint32), matrix)
    assert rows.view(np.uint32).lengths.tolist() == [3] * 4
