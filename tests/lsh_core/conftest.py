"""Checks that the tests of lsh_core share. They hold no state, so hypothesis may reuse them."""

import math
from contextlib import contextmanager
from fractions import Fraction

import numpy as np
import pytest

from lsh_core import _native, kernel
from lsh_core.ragged import Ragged

INSTRUCTIONS = [name for name in ("plain", "avx2", "avx512") if _native.use_instructions(name)]
_native.use_instructions(None)
SIGMAS = 4.5  # a sound hash strays further once in 150,000 checks


@contextmanager
def running_on(name):
    _native.use_instructions(None if name == "portable" else name)
    try:
        with kernel.using(name):
            yield
    finally:
        _native.use_instructions(None)


def as_lists(result):
    if isinstance(result, Ragged):
        return [result[row : row + 1].data.tolist() for row in range(len(result))]
    return result.tolist() if isinstance(result, np.ndarray) else result


@pytest.fixture(params=["portable", *INSTRUCTIONS])
def each_kernel(request):
    with running_on(request.param):
        yield


@pytest.fixture(scope="session")
def on_all_kernels():
    """Calls a function on every kernel and instruction set, and returns their one answer."""

    def call(function, *arguments):
        with running_on("portable"):
            defined = as_lists(function(*arguments))
        for name in INSTRUCTIONS:
            with running_on(name):
                assert as_lists(function(*arguments)) == defined, name
        return defined

    return call


@pytest.fixture(scope="session")
def is_binomial():
    """Whether independent trials could have come out so, if each succeeds with that chance."""

    def check(outcomes, chance):
        deviation = math.sqrt(outcomes.size * chance * (1 - chance))
        return abs(outcomes.sum() - outcomes.size * chance) <= SIGMAS * deviation

    return check


@pytest.fixture(scope="session")
def agreement():
    """Which of a family's hashes agree on two values."""

    def compare(family, x, y, hashes):
        return np.equal(*family.signatures(family.points([x, y]), hashes))

    return compare


@pytest.fixture(scope="session")
def check_limits():
    """Holds a family's verdicts on all pairs against ``is_within(x, y, limit)``."""

    def check(family, values, limits, is_within):
        points = family.points(values)
        left, right = np.triu_indices(len(values))
        sketches, ruled_out = family.sketches(points), 0
        for limit in map(Fraction, limits):
            truth = [
                is_within(values[i], values[j], limit) for i, j in zip(left, right, strict=True)
            ]
            assert family.within(points, left, right, limit)[0].tolist() == truth, limit
            possible = family.may_be_within(sketches, left, right, limit)
            assert possible[truth].all(), limit
            ruled_out += np.count_nonzero(~possible)
        return ruled_out

    return check


@pytest.fixture(scope="session")
def check_distances():
    def check(family, values, distance):
        left, right = np.triu_indices(len(values))
        truth = [float(distance(values[i], values[j])) for i, j in zip(left, right, strict=True)]
        found = family.distances(family.points(values), left, right)
        np.testing.assert_allclose(found, truth, rtol=1e-12, atol=1e-14)

    return check


@pytest.fixture(scope="session")
def check_batches():
    """A value has the same content, signature and sketch alone as among others."""

    def check(family, values, hashes):
        def describe(batch):
            points = family.points(batch)
            return list(
                zip(
                    family.encode(batch)[0].to_bytes(),
                    family.signatures(points, hashes).tolist(),
                    family.sketches(points).to_bytes(),
                    strict=True,
                )
            )

        together = describe(values)
        assert together == [describe(values[row : row + 1])[0] for row in range(len(values))]
        assert together == describe(values[::-1])[::-1]

    return check
