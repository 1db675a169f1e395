"""Worked examples, most from chapter 3 of Mining of Massive Datasets, and the docstrings' own."""

import doctest
from dataclasses import astuple
from fractions import Fraction
from importlib import import_module
from itertools import product
from pkgutil import walk_packages

import numpy as np
import pytest
from pytest import approx

import lsh_core
from lsh_core import (
    Banding,
    Cosine,
    Edit,
    Euclidean,
    Hamming,
    Jaccard,
    Sensitivity,
    Shingling,
    all_of,
    any_of,
    more_than,
    textbook,
)

SENTENCE = "Lieber häufig übermüdet als ständig überwacht."


def distance(family, x, y):
    return family.distances(family.points([x, y]), np.array([0]), np.array([1]))[0]


def test_docstring_examples():
    names = [module.name for module in walk_packages(lsh_core.__path__, "lsh_core.")]
    failed, attempted = np.sum([doctest.testmod(import_module(name)) for name in names], axis=0)
    assert failed == 0 < attempted


def test_character_shingles():
    assert Shingling("char", 2).strings("abcab") == ["ab", "bc", "ca"]
    assert Shingling("char", 2, bag=True).strings("abcab") == ["ab", "bc", "ca", "ab"]


def test_word_shingles():
    assert Shingling("word", 2).strings(SENTENCE) == [
        "lieber häufig",
        "häufig übermüdet",
        "übermüdet als",
        "als ständig",
        "ständig überwacht",
    ]


def test_bag_of_words():
    texts = SENTENCE, "John ist häufig übermüdet."
    vocabulary, (x, y) = textbook.one_hot([lsh_core.tokens(text) for text in texts])
    assert (len(vocabulary), x @ y) == (8, 2)
    assert textbook.one_hot_distance(x, y) == Fraction(3, 4)
    assert distance(Jaccard(Shingling("word", 1)), *texts) == 0.75


def test_one_hot_distance():
    x, y, z = ([int(bit) for bit in row] for row in ("110011", "110010", "011100"))
    found = [str(textbook.one_hot_distance(*pair)) for pair in [(x, y), (x, z), (y, z)]]
    assert found == ["1/4", "5/6", "4/5"]
    assert textbook.jaccard_distance([], []) == 1


def test_minhash_by_permutation():
    sets = [{0, 1, 5, 6}, {2, 3, 4}, {5, 6}, {1, 2, 3, 4}]
    moves = [(2, 3, 0, 6, 1, 5, 4), (4, 2, 1, 3, 6, 0, 5), (3, 4, 0, 2, 1, 6, 5)]
    matrix = textbook.minhash_by_permutation(sets, moves)
    assert matrix.tolist() == [[2, 0, 4, 0], [0, 1, 0, 1], [3, 0, 5, 0]]
    for i, j, true, estimated in [(0, 2, "1/2", "2/3"), (0, 3, "6/7", "1"), (1, 3, "1/4", "0")]:
        assert textbook.jaccard_distance(sets[i], sets[j]) == Fraction(true)
        assert textbook.disagreement(matrix[:, i], matrix[:, j]) == Fraction(estimated)


def test_minhash_modulo_five():
    matrix = textbook.minhash_by_linear_hash([{1, 3, 4}, {2, 3, 5}], [(1, 0), (2, 1)], 5, 5)
    assert matrix.T.tolist() == [[1, 2], [0, 0]]


def test_minhash_modulo_six():
    sets = [{2, 5}, {0, 1}, {3, 4}, {0, 2, 4}]
    signatures = textbook.minhash_by_linear_hash(sets, [(2, 1), (3, 2), (5, 2)], 6, 6).T
    assert signatures.tolist() == [[5, 2, 0], [1, 2, 1], [1, 2, 4], [1, 2, 0]]
    assert textbook.jaccard_distance(sets[0], sets[3]) == Fraction(3, 4)
    assert textbook.disagreement(signatures[0], signatures[3]) == Fraction(1, 3)


def test_s_curve():
    banding, grid = Banding(20, 5), np.linspace(0, 1, 1001)
    table = [0.00638, 0.04749, 0.18605, 0.47005, 0.80190, 0.97478, 0.99964]
    assert banding.probability(np.arange(2, 9) / 10) == approx(table, abs=5e-6)
    assert banding.steepest == approx(0.5493, abs=5e-5)
    assert grid[np.diff(banding.probability(grid)).argmax()] == approx(banding.steepest, abs=0.03)


def test_and_then_or():
    table = [0.0064, 0.0320, 0.0985, 0.2275, 0.4260, 0.6666, 0.8785, 0.9860]
    assert any_of(all_of(np.arange(2, 10) / 10, 4), 4) == approx(table, abs=5e-5)


def test_or_then_and():
    table = [0.0140, 0.1215, 0.3334, 0.5740, 0.7725, 0.9015, 0.9680, 0.9936]
    assert all_of(any_of(np.arange(1, 9) / 10, 4), 4) == approx(table, abs=5e-5)


def test_sensitivity():
    family = Jaccard().sensitivity(0.2, 0.6)
    assert family == Sensitivity(0.2, 0.6, 0.8, 0.4)
    assert astuple(family.all_of(4).any_of(4)) == approx((0.2, 0.6, 0.8785, 0.0985), abs=5e-5)
    assert astuple(family.any_of(4).all_of(4)) == approx((0.2, 0.6, 0.9936, 0.5740), abs=5e-5)
    with pytest.raises(ValueError, match="d1 <= d2"):
        Sensitivity(0.6, 0.2, 0.8, 0.4)


def test_more_than_thirty_of_a_hundred_agree():
    found = [more_than(similarity, 30, 100) for similarity in (0, 0.2, 0.3, 0.4, 1)]
    assert found == approx([0, 0.0061, 0.4509, 0.9752, 1], abs=5e-5)


def test_low_threshold():
    assert Banding(33, 3).probability(0.3) == approx(0.5947, abs=5e-5)


def test_near_duplicate_videos():
    assert Banding(39, 25).probability(0.9) == approx(0.94527, abs=5e-6)
    assert Banding(60, 16).probability(0.9) == approx(0.999995, abs=5e-7)


def test_hamming():
    x, y = "10101", "11110"
    assert textbook.hamming_distance(x, y) == distance(Hamming(5), x, y) == 3
    assert Hamming(5).collision_at(3) == approx(1 - 3 / 5)


def test_edit():
    assert distance(Edit(3), "abcde", "acfdeg") == 3


def test_cosine_sketch():
    x, y = (3, 4, 5, 6), (4, 3, 2, 1)
    three = [(1, -1, 1, 1), (-1, 1, -1, 1), (1, 1, -1, -1)]
    sketches = [textbook.hyperplane_sketch(vector, three).tolist() for vector in (x, y)]
    assert sketches == [[1, 1, -1], [1, -1, 1]]
    assert 180 * textbook.disagreement(*sketches) == 120
    sixteen = list(product((1, -1), repeat=4))
    sketches = [textbook.hyperplane_sketch(vector, sixteen) for vector in (x, y)]
    assert 180 * textbook.disagreement(*sketches) == 45
    assert textbook.angle(x, y) == approx(38.05, abs=5e-3)
    assert Cosine(4).collision_at(distance(Cosine(4), x, y)) == approx(1 - 38.05 / 180, abs=5e-5)


def test_euclidean_in_the_plane():
    chance, width = np.random.RandomState(0), 3.0
    angles, offsets = chance.uniform(0, np.pi, 20000), chance.uniform(0, width, 20000)
    lines = np.column_stack([np.cos(angles), np.sin(angles)])
    origin, near, far = (
        textbook.line_segments((x, 0), lines, width, offsets) for x in (0, width / 2, 2 * width)
    )
    assert np.mean(origin == near) >= 1 / 2 and np.mean(origin == far) <= 1 / 3
    family = Euclidean(2, width=width).sensitivity(width / 2, 2 * width)
    assert family.p1 >= 1 / 2 and family.p2 <= 1 / 3
