import math
from fractions import Fraction

import numpy as np
import pytest

from lsh_core import Cosine
from lsh_core.families import cosine

HASHES = 10000


def at_angle(degrees, dimensions):
    u, v = np.linalg.qr(np.random.RandomState(0).standard_normal((dimensions, 2)))[0].T
    return 3 * u, math.cos(math.radians(degrees)) * u + math.sin(math.radians(degrees)) * v


def is_within(x, y, limit):
    x, y = (np.array([Fraction(str(number)) for number in vector]) for vector in (x, y))
    dot, least = x @ y, 1 - limit
    if dot >= 0:
        return least <= 0 or dot**2 >= least**2 * (x @ x) * (y @ y)
    return least < 0 and dot**2 <= least**2 * (x @ x) * (y @ y)


@pytest.mark.parametrize(
    "family",
    [*(Cosine(d, precision=p) for d in (2, 50) for p in (32, 64)), Cosine(300, planes="sign")],
    ids=repr,
)
def test_collision_rate(agreement, is_binomial, family):
    for degrees in (5, 30, 90, 150):
        chance = family.collision_at(1 - math.cos(math.radians(degrees)))
        assert chance == pytest.approx(1 - degrees / 180)
        x, y = at_angle(degrees, family.dimensions)
        assert is_binomial(agreement(family, x, y, HASHES), chance)


def test_the_check_notices_normals_from_a_cube(agreement, is_binomial, monkeypatch):
    cube = np.random.RandomState(0).uniform(-1, 1, (4 * HASHES, 2))
    monkeypatch.setattr(cosine, "_normals", lambda *_: cube)
    assert not is_binomial(agreement(Cosine(2), [1, 0], [3**0.5, 1], len(cube)), 1 - 30 / 180)


def test_the_boundary_is_inclusive(check_limits):
    vectors = [[1, 0], [3, 4], [0.4, 0.3], [0.1, 0.1], [7, 7], [0, 2], [-0.3, -0.4], [-1, 0]]
    vectors += [[3e-300, 4e-300], [4e99, 3e99], [1, 1e-9]]
    met = list(map(Fraction, ["0.04", "0.2", "0.4", "1", "1.6", "2"]))
    limits = [0, *met, *(limit - Fraction(1, 10**20) for limit in met)]
    assert check_limits(Cosine(2), vectors, limits, is_within)


@pytest.mark.parametrize("dimensions", [3, 33])
def test_against_brute_force(check_limits, check_distances, dimensions):
    noise = np.random.RandomState(1).standard_normal((12, dimensions))
    vectors = noise[0] + noise * np.geomspace(1e-4, 9, 12)[:, None]
    family = Cosine(dimensions)
    check_distances(family, vectors, lambda x, y: 1 - x @ y / math.sqrt((x @ x) * (y @ y)))
    assert check_limits(family, vectors, ["1e-6", "0.01", "0.5"], is_within)


def test_opposite_vectors_are_no_more_than_two_apart():
    vectors, rows = np.random.RandomState(0).standard_normal((200, 3)), np.arange(200)
    distances = Cosine(3).distances(np.vstack([vectors, -vectors]), rows, rows + 200)
    assert distances.max() == 2
    assert Cosine(3).collision(distances) == pytest.approx(0, abs=1e-7)


@pytest.mark.parametrize("precision", [32, 64])
def test_batches(check_batches, precision):
    vectors = np.random.RandomState(2).standard_normal((20, 70))
    vectors[::2], vectors[1] = vectors[::2].round(), vectors[1] * 1e-200
    check_batches(Cosine(70, precision=precision), np.asfortranarray(vectors), 200)


def test_narrow_angles_get_wide_floats():
    assert [Cosine.precision_for(128, Fraction(d)) for d in ("0", "1e-5", "0.1")] == [64, 64, 32]


def test_a_zero_vector_is_empty():
    contents, faults = Cosine(2).encode([[0, -0.0], [1, 0]])
    assert (contents.lengths.tolist(), faults) == ([0, 8], {})
