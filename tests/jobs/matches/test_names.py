"""The order of ids."""

import re

from hypothesis import given
from hypothesis import strategies as st

from lsh_core.ragged import Ragged
from mrlsh.matches import names

PLAIN = st.integers(0, 10**18 - 1).map(str) | st.integers(0, 20).map(str)
ANY = PLAIN | st.integers().map(str) | st.text("019- a\0\né\uffff😀", max_size=4)


def place(name):
    return (0, int(name), name) if re.fullmatch("-?[0-9]+", name) else (1, 0, name)


@given(st.lists(PLAIN) | st.lists(PLAIN | st.text("ab")) | st.lists(ANY))
def test_integers_come_first_by_value_and_then_the_others_by_code_point(ids):
    in_order = sorted(set(ids), key=place)
    assert names.numbers(Ragged.from_strings(ids)).tolist() == list(map(in_order.index, ids))
    assert sorted(set(ids), key=names.sort_key) == in_order
