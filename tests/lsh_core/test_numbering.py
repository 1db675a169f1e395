import numpy as np
from hypothesis import example, given
from hypothesis import strategies as st

from lsh_core.numbering import Numbering

# Few values, whose low bits agree: long runs of probes, which wrap round the table's end.
words = st.sampled_from([0, 1, 2**32, 2**63, 2**63 - 1, 2**64 - 1]) | st.integers(0, 2**64 - 1)
ids = st.lists(st.tuples(st.integers(0, 5), words), max_size=30)


@given(st.lists(st.tuples(st.sampled_from(["add", "add_new", "find"]), ids), max_size=6))
@example([("add", [(n % 7, n * n % 1009) for n in range(count)]) for count in (50, 3000, 5000)])
def test_numbers_are_those_of_a_dict(on_all_kernels, steps):
    def run():
        numbering = Numbering()
        answers = [
            getattr(numbering, method)(np.array(batch, np.uint64).reshape(-1, 2)).tolist()
            for method, batch in steps
        ]
        return answers, list(map(tuple, numbering.ids.tolist())), len(numbering)

    known = {}

    def answer(method, key):
        if method == "find":
            return known.get(key, -1)
        is_new, number = key not in known, known.setdefault(key, len(known))
        return number if method == "add" else is_new

    expected = [[answer(method, key) for key in batch] for method, batch in steps]
    assert on_all_kernels(run) == (expected, list(known), len(known))
