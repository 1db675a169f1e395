import numpy as np
import pytest

from lsh_core import pivots

RANDOM = np.random.default_rng(0)
NOBODY = np.empty(0, int)


def glimpses(*heaps):
    """Heaps of these sizes, whose members differ in two bits at most."""
    centres = np.repeat(RANDOM.integers(0, 2**64, (len(heaps), 2), np.uint64), heaps, axis=0)
    return centres ^ RANDOM.integers(0, 2, centres.shape, np.uint64)


def test_near_copies_meet_only_the_pivots():
    found = pivots.thin(np.arange(1000)[::-1], NOBODY, glimpses(1000), 2, 100)
    assert (found.pivots.tolist(), found.rest.tolist()) == ([996, 997, 998, 999], [])


def test_each_heap_gets_a_pivot_and_strangers_are_left_to_meet_each_other():
    found = pivots.thin(np.arange(951), NOBODY, glimpses(*[1] * 51, 600, 300), 2, 100)
    assert {0, 1, 2, 3, 51, 651} <= set(found.pivots) and len(found.pivots) <= 8
    assert found.rest.tolist() == list(range(51))


@pytest.mark.parametrize(("heaps", "left"), [([1000], 0), ([1] * 1000, 500)])
def test_across_two_sides_the_pivots_come_from_the_others(heaps, left):
    found = pivots.thin(np.arange(500), np.arange(500, 1000), glimpses(*heaps), 2, 100)
    assert (found.pivots.tolist(), len(found.rest)) == ([500, 501, 502, 503], left)
