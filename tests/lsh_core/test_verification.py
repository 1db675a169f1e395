from fractions import Fraction

import numpy as np
import pytest

from lsh_core import Cosine, Euclidean, Hamming, Jaccard, Shingling
from lsh_core.verification import Verifier

WORDS = Jaccard(Shingling("word", 1))
TEXTS = ["a b c d e", "a b c d", "a b c", "v w x y z"]
LEFT, RIGHT = np.array([0, 0, 0]), np.array([1, 2, 3])


def verdicts(family, values, limit, mode, signatures):
    verifier = Verifier(family, Fraction(limit), mode, signatures.shape[1])
    sketches, kept = verifier.sketch_and_content(
        family.encode(values)[0], family.points(values), signatures
    )
    passed, distances = verifier.verify(verifier.unpack(kept), LEFT, RIGHT)
    return verifier.screen(sketches, LEFT, RIGHT).tolist(), passed.tolist(), distances


def test_exact():
    screened, passed, distances = verdicts(WORDS, TEXTS, "0.2", "exact", np.zeros((4, 1)))
    assert screened == passed == [True, False, False]
    assert distances.tolist() == [0.2, 0.4, 1]


def test_none():
    screened, passed, distances = verdicts(WORDS, TEXTS, "0.2", "none", np.zeros((4, 1)))
    assert screened == passed == [True] * 3
    assert np.isnan(distances).all()


def differing(family, counts):
    return (np.arange(100) < np.array([0, *counts])[:, None]).astype(family.signature_dtype)


def test_an_estimate_right_at_the_limit_passes():
    for apart in range(1, 100):
        counts = [apart - 1, apart, apart + 1]
        screened, passed, distances = verdicts(
            WORDS, TEXTS, f"{apart}/100", "estimate", differing(WORDS, counts)
        )
        assert (screened, passed) == ([True] * 3, [True, True, False])
        assert distances * 100 == pytest.approx(counts)


@pytest.mark.parametrize("family", [Cosine(4), Euclidean(4, width=4), Hamming(4)], ids=repr)
def test_estimates_invert_the_collision_chance(family):
    signatures = differing(family, [0, 10, 60])
    _, passed, distances = verdicts(family, np.eye(4), 1, "estimate", signatures)
    assert passed == [True, True, False]
    assert family.collision(distances) == pytest.approx([1, 0.9, 0.4], abs=1e-4)
