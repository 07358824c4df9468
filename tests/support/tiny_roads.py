"""Seeded small road networks for last-mile problems, and their detours by Floyd and Warshall."""

from functools import cache, partial
from math import inf

import numpy as np

from lagrangian_hpc.models.last_mile.problem import Roads
from lagrangian_hpc.roads.graph import link_matrix


def random_roads(problem, seed, nodes=7):
    """One-way links of a few whole minutes, so that ties abound. Odd seeds give a table of times,
    which breaks the triangle inequality. Some sites may be out of reach, but no household is."""
    rng, households = np.random.default_rng(seed), problem.households
    home = rng.integers(nodes, size=len(households.ids)).astype(np.int32)
    node = rng.integers(nodes, size=len(problem.sites.ids)).astype(np.int32)
    is_table = seed % 2
    tail, head = rng.integers(nodes, size=(2, nodes * (nodes if is_table else 2)))
    tail = np.concatenate([tail, node[households.depot], np.arange(nodes)])
    head = np.concatenate([head, home, np.arange(nodes)])
    minutes = rng.integers(0, 8, len(tail)) * 3.0 * (tail != head)
    is_through = rng.random(nodes) < (0 if is_table else 0.8)
    graph, start = link_matrix(nodes, tail, head, minutes, is_through)
    return Roads(graph, home, node, start[node], rng.integers(0, 3, len(node)) * 1.5, start)


def road_detours(problem, home, sites):
    """The detour in minutes to each of these sites that a van can use, nearest first."""
    roads, depot = problem.roads, problem.households.depot[home]
    minutes, access = _all_minutes(roads), roads.access_min
    onward = partial(road_drive, problem, home)

    if depot < 0:
        there = minutes[roads.start[roads.home[home]], roads.arrival] + access
        return {
            site: there[site] + onward(site) for site in sites if there[site] + onward(site) < inf
        }

    def out(site):
        drive = minutes[roads.departure[depot], roads.arrival[site]]
        return 0.0 if site == depot else access[depot] + drive + access[site]

    return {
        site: max(out(site) + onward(site) - onward(depot), 0.0)
        for site in sorted(sites, key=lambda site: (onward(site), site))
        if out(site) + onward(site) < inf
    }


def road_drive(problem, home, site):
    roads = problem.roads
    return roads.access_min[site] + _all_minutes(roads)[roads.departure[site], roads.home[home]]


@cache
def _all_minutes(roads):
    links = roads.minutes.tocoo()
    minutes = np.full(links.shape, inf)
    minutes[links.coords] = links.data
    np.fill_diagonal(minutes, 0.0)
    for node in range(len(minutes)):
        minutes = np.minimum(minutes, minutes[:, [node]] + minutes[[node]])
    return minutes
