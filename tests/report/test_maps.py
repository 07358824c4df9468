from itertools import pairwise
from math import inf, nan

import numpy as np
import pandas as pd
import pytest

from lagrangian_hpc.errors import InputError
from lagrangian_hpc.report.maps import styles
from lagrangian_hpc.report.maps.coordinates import of_network, on_earth
from lagrangian_hpc.report.maps.diagram import lay_out
from lagrangian_hpc.report.maps.routes import along_roads
from tests.support.tiny_networks import distances, tiny_network

LINE = np.array([[0, 1], [1, 2]])


@pytest.mark.parametrize("seed", range(12))
def test_routes_take_shortest_roads(seed):
    roads = tiny_network(seed).roads
    far, km = np.asarray(distances(roads)), {}
    for tail, head, length in zip(roads.tail, roads.head, roads.length_km, strict=True):
        km[tail, head] = min(length, km.get((tail, head), inf))
    pairs, ends = np.argwhere(np.isfinite(far)), np.column_stack([roads.tail, roads.head])
    paths = along_roads(list(pairs), ends, roads.length_km, roads.is_through)
    for (start, end), path in zip(pairs, paths, strict=True):
        assert (path[0], path[-1]) == (start, end)
        assert roads.is_through[path[1:-1]].all()
        assert sum(km[step] for step in pairwise(path)) == pytest.approx(
            far[start, end] * (start != end)
        )


@pytest.mark.parametrize("side", [5, 30])
def test_a_grid_is_drawn_as_one(side):
    grid = np.arange(side**2).reshape(side, side)
    tail, head = np.append(grid[:-1], grid[:, :-1]), np.append(grid[1:], grid[:, 1:])
    points = lay_out(side**2, tail, head, np.ones(len(tail)))
    true = np.column_stack([*np.divmod(grid.ravel(), side), np.ones(side**2)])
    fitted = true @ np.linalg.lstsq(true, points, rcond=None)[0]
    assert np.abs(points - fitted).max() < 0.1 * np.ptp(points)


def test_nodes_that_no_link_joins_are_kept_apart():
    points = lay_out(5, np.array([0, 0]), np.array([1, 2]), np.zeros(2))
    assert min(np.hypot(*(points[a] - points[b])) for a in range(5) for b in range(a)) > 0.2


def test_a_town_on_the_date_line_stays_in_one_piece():
    drawn = on_earth(np.array([[179.99, 60.0], [-179.99, 60.0]])).drawn
    assert drawn[1, 0] - drawn[0, 0] == pytest.approx(0.02 * 111.195 / 2, rel=1e-4)


def test_a_node_with_no_position_is_drawn_but_not_exported():
    nodes = pd.DataFrame({"x": [0, nan, 4], "y": [0, 7, 2]})
    coordinates = of_network(nodes, LINE, np.ones(2), None)
    assert coordinates.drawn[1] == pytest.approx([2, 1])
    assert np.isnan(coordinates.given[1]).all()
    assert "1 node with no position" in coordinates.note


@pytest.mark.parametrize(("km", "scale"), [([5, 10], 5), ([5, 100], None)])
def test_a_scale_needs_lengths_that_agree_with_the_positions(km, scale):
    nodes = pd.DataFrame({"x": [0, 1, 3], "y": 0})
    assert of_network(nodes, LINE, np.array(km, float), None, is_km=True).km_per_unit == scale


def test_feet_are_refused_as_degrees():
    nodes = pd.DataFrame({"x": [690309, 683649, 693306], "y": 1976022})
    with pytest.raises(InputError, match="x = 690309"):
        of_network(nodes, LINE, np.ones(2), "EPSG:4326")


def test_each_value_is_in_the_class_that_the_key_names():
    colours = styles.graded([0, 5, 5.1, 22, inf], "")
    named = [colours.key[place] for place in colours.index]
    assert named == ["0 to 5", "0 to 5", "5 to 10", "over 20", "over 20"]
