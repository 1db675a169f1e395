"""What the names in lsh_core compute."""

import json
from dataclasses import astuple
from fractions import Fraction
from functools import partial

import numpy as np

import lsh_core
from lsh_core import Banding, Sensitivity, Shingling, textbook

from ..inputs import ODD_TEXTS, strings, texts, vectors
from ..recordings import brief, plain

# A family, its values and a limit.
FAMILIES = {
    "Jaccard": lambda: (lsh_core.Jaccard(), list(texts().values()), Fraction(1, 5)),
    "Cosine": lambda: (lsh_core.Cosine(12), vectors(), Fraction(1, 10)),
    "Euclidean": lambda: (lsh_core.Euclidean(12, 3, 4.0), vectors(), Fraction(1)),
    "Hamming": lambda: (lsh_core.Hamming(40), strings(4, 40, "01"), Fraction(3)),
    "Edit": lambda: (lsh_core.Edit(2), strings(5, 12, "abcde"), Fraction(2)),
}
SETS = [{1, 3, 4}, {2, 3, 0}]
CALLS = {
    "tokens": lambda: [lsh_core.tokens(text) for text in ODD_TEXTS.values()],
    "Shingling": lambda: [Shingling.parse("char:2", bag).strings("abcab") for bag in (False, True)],
    "Banding": lambda: [Banding(20, 5).probability(0.6), Banding(20, 5).steepest],
    "Sensitivity": lambda: astuple(Sensitivity(0.2, 0.6, 0.8, 0.4).any_of(4).all_of(4))[:4],
    "all_of": lambda: lsh_core.all_of(0.8, 4),
    "any_of": lambda: lsh_core.any_of(0.8, 4),
    "more_than": lambda: lsh_core.more_than(0.4, 30, 100),
    "one_hot": lambda: textbook.one_hot(["abc", "cd"]),
    "one_hot_distance": lambda: textbook.one_hot_distance([2, 1, 0], [1, 1, 1]),
    "jaccard_distance": lambda: textbook.jaccard_distance(*SETS),
    "minhash_by_permutation": lambda: textbook.minhash_by_permutation(SETS, [[4, 2, 0, 1, 3]]),
    "minhash_by_linear_hash": lambda: textbook.minhash_by_linear_hash(SETS, [(2, 1)], 5, 5),
    "hamming_distance": lambda: textbook.hamming_distance("10101", "11110"),
    "disagreement": lambda: textbook.disagreement("10101", "11110"),
    "hyperplane_sketch": lambda: textbook.hyperplane_sketch([1, 1], [[1, -1], [-1, -1]]),
    "angle": lambda: textbook.angle([1, 2, -1], [2, 1, 1]),
    "line_segments": lambda: textbook.line_segments([3, -4], [[1, 0], [0, 1]], 2, 0.5),
}


def measure(name):
    family, values, limit = FAMILIES[name]()
    points, (left, right) = family.points(values[:20]), np.triu_indices(20, 1)
    seen = {
        "distances": family.distances(points, left, right),
        "within": np.flatnonzero(family.within(points, left, right, limit)[0]),
    }
    if name != "Edit":  # which has no hash functions
        seen["signatures"] = family.signatures(points, 16)
        seen["collision"] = family.collision_at(limit)
        seen["estimate"] = family.estimate(np.array([0.6, 0.9]))
    return {what: brief(json.dumps(plain(value))) for what, value in seen.items()}


CASES = {
    **{name: partial(measure, name) for name in FAMILIES},
    **{name: lambda call=call: plain(call()) for name, call in CALLS.items()},
}
