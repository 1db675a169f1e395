import numpy as np
import pytest
from pytest import approx

from lsh_core import Banding, tuning
from lsh_core.banding import MAX_BANDS


@pytest.mark.parametrize("recall", [0.5, 0.9, 0.99, 0.999999])
@pytest.mark.parametrize("collision", [0, 0.01, 0.3, 0.8, 0.97, 1])
def test_bandings_are_the_fewest_that_give_the_recall(collision, recall):
    expected = []
    for rows in range(1, tuning.MAX_ROWS + 1):
        bands = range(1, 500 // rows + 1)
        enough = [count for count in bands if 1 - (1 - collision**rows) ** count >= recall]
        expected += [Banding(count, rows) for count in enough[:1]]
    assert tuning.bandings(collision, recall, 500) == expected


def test_recall_out_of_reach():
    assert tuning.fewest_bands(0.99, 1, 1.0) is None
    assert tuning.fewest_bands(0.1, 5, 0.99) is None
    assert tuning.fewest_bands(1.0, 9, 1.0) == Banding(1, 9)


@pytest.mark.parametrize("shape", [(0, 1), (1, 0), (MAX_BANDS + 1, 1)])
def test_impossible_banding(shape):
    with pytest.raises(ValueError, match="bands"):
        Banding(*shape)


def test_dearer_candidates_buy_more_rows():
    def cheapest(per_candidate):
        workload = tuning.Workload(30, per_candidate, np.array([0.3, 0.5]), np.array([100, 10]))
        assert workload.candidates(Banding(2, 1)) == approx(100 * 0.51 + 10 * 0.75)
        return min(tuning.bandings(0.8, 0.99, 2000), key=workload.cost).rows

    assert cheapest(0) < cheapest(100) < cheapest(10000)


def test_error_areas_of_a_straight_line():
    assert tuning.error_areas(lambda d: 1 - d / 2, 0.5, 2) == approx((1 / 32, 9 / 32))


def test_least_regret_suits_neither_workload_best_and_both_well():
    choices, similarity = tuning.bandings(0.5, 0.99, 10_000), np.array([0.2])
    clean, crowded = (tuning.Workload(30, 150, similarity, np.array([n]), 9000) for n in (0, 1e5))
    best = [min(choices, key=workload.cost) for workload in (clean, crowded)]
    chosen = tuning.least_regret(choices, [clean, crowded])
    assert best[0].rows < chosen.rows < best[1].rows
    assert tuning.least_regret(choices, [crowded]) == best[1]
