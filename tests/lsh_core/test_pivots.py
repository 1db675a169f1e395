"""Points on a line, which match if they are at most 1 apart."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lsh_core import clustering, pivots
from lsh_core.ragged import Ragged

NOBODY = Ragged(np.empty(0, int), np.zeros(2, int))


def bucket(members):
    return Ragged.from_lengths(np.array(members), np.array([len(members)]))


def search_of(points, max_bucket=256, references=None):
    points, asked = np.array(points, float), []

    def measure(i, j):
        asked.append(len(i))
        distances = abs(points[i] - points[j])
        return i[distances <= 1], j[distances <= 1], distances[distances <= 1]

    sides = bucket(range(len(points))), NOBODY
    if references:
        sides = bucket(range(references, len(points))), bucket(range(references))
    return pivots.Search(*sides, len(points), measure, max_bucket), asked


def search_stars(search):
    return search.stars(np.ones(search.count, bool), np.zeros(search.count, bool))


@given(st.lists(st.integers(0, 40).map(lambda x: x / 3), min_size=2, max_size=60))
def test_the_clusters_are_those_of_all_pairs(points):
    count = len(points)
    by_stars, by_components = search_of(points)[0], search_of(points)[0]
    everything = by_stars.measure(*np.triu_indices(count, 1))
    search_stars(by_stars)
    by_components.components()
    stars = [clustering.stars(count, *found)[0] for found in (by_stars.all_matches(), everything)]
    assert stars[0].tolist() == stars[1].tolist()
    linked = clustering.components(count, *by_components.all_matches()[:2])
    assert linked.tolist() == clustering.components(count, *everything[:2]).tolist()


@pytest.mark.parametrize("way", [search_stars, pivots.Search.components, pivots.Search.references])
def test_near_copies_behind_a_few_others_cost_linear_work(way):
    references = 10_000 if way is pivots.Search.references else None
    search, asked = search_of([*range(10, 40, 3), *np.linspace(0, 1, 20_000)], 256, references)
    way(search)
    assert not search.crowded.any()
    assert len(np.unique(search.all_matches()[:2])) >= 10_000
    assert sum(asked) < 40 * 20_000


@pytest.mark.parametrize("way", [search_stars, pivots.Search.components, pivots.Search.references])
@pytest.mark.parametrize(("count", "crowded"), [(64, False), (400, True)])
def test_only_a_large_bucket_of_unrelated_documents_is_given_up(way, count, crowded):
    search, _ = search_of(np.arange(count) * 2, 2, count // 2 * (way is pivots.Search.references))
    way(search)
    assert search.crowded.tolist() == [crowded]
