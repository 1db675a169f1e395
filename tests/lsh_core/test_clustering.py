import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from lsh_core import clustering

COUNT = 14
pairs = st.lists(st.integers(0, COUNT - 1), min_size=2, max_size=2, unique=True).map(tuple)
graphs = st.dictionaries(pairs, st.sampled_from([0.0, 0.1, 0.2]), max_size=25)


def columns(graph):
    return *np.array(list(graph), int).reshape(-1, 2).T, np.array(list(graph.values()))


@given(graphs)
def test_a_document_joins_the_nearest_earlier_centre(graph):
    expected = []
    for document in range(COUNT):
        offers = [
            (distance, min(pair))
            for pair, distance in graph.items()
            if max(pair) == document and expected[min(pair)][1] == min(pair)
        ]
        expected.append(min(offers, default=(0, document)))
    centres, how_far = clustering.stars(COUNT, *columns(graph))
    assert list(zip(how_far, centres, strict=True)) == expected


@given(graphs)
def test_components(graph):
    expected = list(range(COUNT))
    for pair in graph:
        low, high = sorted(expected[end] for end in pair)
        expected = [low if root == high else root for root in expected]
    assert clustering.components(COUNT, *columns(graph)[:2]).tolist() == expected


def test_a_long_shuffled_chain_is_one_component():
    chain = np.random.RandomState(0).permutation(5000)
    assert not clustering.components(5000, chain[1:], chain[:-1]).any()
