import numpy as np
import pytest

from lsh_core.sorting import distinct, stable_order


@pytest.mark.parametrize("count", [0, 100, 5000])
def test_as_numpy_sorts(count, each_kernel):
    one, other = np.random.default_rng(0).integers(0, [[50], [2**31]], (2, count), np.int32)
    assert stable_order(one).tolist() == np.argsort(one, kind="stable").tolist()
    assert stable_order(other, one).tolist() == np.lexsort((other, one)).tolist()
    assert distinct(one).tolist() == np.unique(one).tolist()
