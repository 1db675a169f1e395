import math
from fractions import Fraction

import numpy as np
import pytest

from lsh_core import Euclidean
from lsh_core.families import euclidean

HASHES = 10000


def is_within(x, y, limit):
    steps = (Fraction(str(a)) - Fraction(str(b)) for a, b in zip(x, y, strict=True))
    return sum(step**2 for step in steps) <= limit**2


@pytest.mark.parametrize("origin", [0, 1e10])
@pytest.mark.parametrize("dimensions", [1, 2, 10, 100])
def test_collision_rate(agreement, is_binomial, dimensions, origin):
    family = Euclidean(dimensions, width=4)
    x, step = np.random.RandomState(0).standard_normal((2, dimensions))
    for distance in (0.2, 1, 4, 12):
        y = x + step * distance / math.hypot(*step)
        agreeing = agreement(family, x + origin, y + origin, HASHES)
        assert is_binomial(agreeing, family.collision_at(distance))


def test_the_check_notices_segments_without_offsets(agreement, is_binomial, monkeypatch):
    family = Euclidean(2, width=4)
    lines, _ = euclidean._lines(family, HASHES)
    monkeypatch.setattr(euclidean, "_lines", lambda *_: (lines, 0))
    assert not is_binomial(agreement(family, [0, 0], [1, 0], HASHES), family.collision_at(1))


@pytest.mark.parametrize("exponent", [0, -200, -160, 90])
def test_the_boundary_is_inclusive(check_limits, exponent):
    typed = [(0, 0), (0.3, 0.4), (0.4, 0.4), (3, 4), (1000000.1, 0), (1000000.4, 0.4), (-0.1, 0)]
    vectors = [[float(f"{number}e{exponent}") for number in vector] for vector in typed]
    met = [Fraction(f"{limit}e{exponent}") for limit in (0.1, 0.5, 4.5, 5)]
    limits = [0, *met, *(limit * (1 - Fraction(1, 10**20)) for limit in met)]
    check_limits(Euclidean(2), vectors, limits, is_within)


@pytest.mark.parametrize("dimensions", [1, 33])
def test_against_brute_force(check_limits, check_distances, dimensions):
    noise = np.random.RandomState(1).standard_normal((12, dimensions))
    vectors = 5 + noise * np.geomspace(1e-4, 9, 12)[:, None]
    check_distances(Euclidean(dimensions), vectors, math.dist)
    assert check_limits(Euclidean(dimensions), vectors, ["0.002", "0.1", "3"], is_within)


def test_batches(check_batches):
    vectors = np.random.RandomState(2).standard_normal((20, 70)) * np.logspace(-3, 30, 20)[:, None]
    vectors[::2] = vectors[::2].astype(np.float32)
    check_batches(Euclidean(70), vectors, 200)


def test_equal_vectors_are_equal_bytes():
    forms = [[[-0.0, 2]], *(np.array([[0, 2]], dtype) for dtype in ("f2", ">f4", "f8", "i8", "u1"))]
    assert len({Euclidean(2).encode(form)[0].to_bytes()[0] for form in forms}) == 1


@pytest.mark.parametrize(
    ("vector", "fault"),
    [
        ([1, math.nan], "number 2 of the vector is NaN"),
        ([-math.inf, 1], "number 1 of the vector is infinity"),
        ([1, 1e101], "beyond 1e+100"),
        ([1, 10**400], "too large"),
        ([1, 2, 3], "3 dimensions"),
    ],
)
def test_faults(vector, fault):
    contents, faults = Euclidean(2).encode([[0, 0], vector, [], [0.1, 1]])
    assert contents.lengths.tolist() == [8, 0, 0, 16]
    assert list(faults) == [1] and fault in faults[1]
