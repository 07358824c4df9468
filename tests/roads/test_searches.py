"""The compiled searches against SciPy's, on seeded one-way links with many ties and zeros."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.sparse.csgraph import dijkstra

from lagrangian_hpc.roads.graph import link_matrix
from lagrangian_hpc.roads.local_search import LocalSearch
from lagrangian_hpc.roads.nearest_sources import NO_SOURCE, nearest_sources


@pytest.fixture(params=range(12))
def rng(request):
    return np.random.default_rng(request.param)


@pytest.fixture
def graph(rng):
    nodes = int(rng.integers(1, 300))
    tail, head = rng.integers(nodes, size=(2, nodes * rng.integers(1, 6)))
    lengths = rng.integers(0, rng.choice([4, 1000]), len(tail)) / 4
    return link_matrix(nodes, tail, head, lengths, rng.random(nodes) < 0.9)[0]


def test_searches_in_turn_find_what_scipy_does(rng, graph):
    search = LocalSearch(graph)
    for source in rng.integers(graph.shape[0], size=20):
        expected = dijkstra(graph, indices=source)
        limit = rng.choice([-1, 0, *rng.choice(expected, 5)])
        nodes, distances = search.within(source, limit)
        assert sorted(nodes) == list(np.flatnonzero((expected <= limit) & (expected < np.inf)))
        assert_array_equal(distances, expected[nodes])
        goals = rng.integers(graph.shape[0], size=rng.integers(5))
        assert_array_equal(search.to(source, goals), expected[goals])


def test_of_sources_equally_far_the_first_are_nearest(rng, graph):
    nodes, head_starts = rng.integers(graph.shape[0], size=15), rng.integers(3, size=15) / 2
    distances = dijkstra(graph, indices=nodes).T + head_starts
    order = np.argsort(distances, kind="stable")[:, :4]
    expected = np.take_along_axis(distances, order, axis=1)
    source, found = nearest_sources(graph, nodes.astype(np.int32), head_starts, 4)
    assert_array_equal(found, expected)
    assert_array_equal(source, np.where(expected < np.inf, order, NO_SOURCE))
