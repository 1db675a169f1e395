import numpy as np
import pytest

from lsh_core.bloom import Bloom


@pytest.mark.parametrize(("a_word", "one_in"), [(1, 4000), (4, 150)])
def test_every_member_passes_and_few_others(a_word, one_in):
    members, others = np.random.default_rng(0).integers(0, 2**64, (2, a_word << 17), np.uint64)
    bloom = Bloom(np.zeros(1 << 17, np.uint64))
    bloom.add(members)
    assert len(bloom.places_of_likely(members)) == len(members)
    assert len(bloom.places_of_likely(others)) < len(others) / one_in
