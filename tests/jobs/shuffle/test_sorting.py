import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from mrlsh.shuffle.routed_blocks import Removals
from mrlsh.shuffle.sorting import in_order, in_whole_runs
from mrlsh.shuffle.spill import PagedArray

LISTS = st.lists(st.lists(st.integers(0, 30), min_size=1, max_size=40), max_size=8)


@given(LISTS, st.sampled_from([8, 100, 2000, 10**6]))
def test_rows_come_in_order_and_equal_keys_together(lists, budget):
    blocks = [Removals(np.array(values)) for values in lists]
    ordered = in_order(blocks, lambda b: np.argsort(b.position, kind="stable"), budget, None)
    runs = [block.position.tolist() for block in in_whole_runs(ordered, lambda b: b.position)]
    everything = sorted(value for values in lists for value in values)
    assert [value for run in runs for value in run] == everything
    assert sum(len(set(run)) for run in runs) == len(set(everything))


def test_no_block_is_much_larger_than_the_budget():
    values = np.random.default_rng(0).permutation(200_000)
    blocks = list(in_order([Removals(values)], lambda b: np.argsort(b.position), 40_000, None))
    assert np.array_equal(np.concatenate([block.position for block in blocks]), np.sort(values))
    assert max(block.nbytes for block in blocks) < 80_000


@given(LISTS, st.sampled_from([16, 100, 10_000]))
def test_a_paged_array_is_an_array(lists, budget):
    paged, plain = PagedArray(31, (np.uint64, 2), budget, None), np.zeros((31, 2), np.uint64)
    for number, indexes in enumerate(map(np.unique, lists)):
        paged[indexes] = plain[indexes] = np.column_stack([indexes, indexes + number])
        assert np.array_equal(paged[np.arange(31)[::-1]], plain[::-1])
