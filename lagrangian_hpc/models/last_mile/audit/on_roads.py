"""Detours and nearest sites by the times of a job's roads."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import dijkstra

from lagrangian_hpc._arrays import Array, Flags, Floats, Indices, Ints
from lagrangian_hpc.models.last_mile.problem import Problem, Roads

_NONE = -1
_LINKS_A_WAVE = 2


def check_trips(problem: Problem, roads: Roads, site: Indices) -> tuple[Floats, Flags]:
    """Each household's detour to its `site` in minutes, and whether that is beyond its nearest.

    The detour is infinite where there is no way. A household whose site is negative has none.
    """
    detour, is_stray = np.zeros(len(site)), site >= 0
    for users, options, minutes in nearest_options(problem, roads):
        row, slot = np.nonzero((options == site[users, np.newaxis]) & (options != _NONE))
        detour[users[row]], is_stray[users[row]] = minutes[row, slot], False
    strays = np.flatnonzero(is_stray)
    depot, stop, home = problem.households.depot[strays], site[strays], roads.home[strays]
    out, onward, direct = (
        _minutes(roads, *leg) for leg in ((depot, roads.arrival[stop]), (stop, home), (depot, home))
    )
    extra = out + 2 * roads.access_min[stop] + onward - direct
    detour[strays] = np.where(stop == depot, 0.0, np.maximum(extra, 0.0))
    return detour, is_stray


def nearest_options(problem: Problem, roads: Roads) -> Iterator[tuple[Ints, Array, Floats]]:
    """For one depot after another: its households, their nearest sites and the detours to them.

    A negative site stands for none.
    """
    sites, depot_of = problem.sites, problem.households.depot
    known = None
    for depot in sorted(np.unique(depot_of).tolist(), key=sites.agency.__getitem__):
        from_depot = dijkstra(roads.minutes, indices=roads.departure[depot])
        may_use = np.isfinite(from_depot[roads.arrival]) & sites.usable
        if problem.separate_agencies:
            may_use &= sites.agency == sites.agency[depot]
        if known is None or (known != may_use).any():
            known = may_use
            quickest, onward = _quickest(roads, np.flatnonzero(may_use), problem.nearest_sites)
        users = np.flatnonzero(depot_of == depot)
        home = roads.home[users]
        stop = quickest[home]
        out = (from_depot[roads.arrival] + roads.access_min)[stop]
        extra = np.maximum(out + onward[home] - from_depot[home, np.newaxis], 0.0)
        yield users, stop, np.where((stop == depot) | (stop == _NONE), 0.0, extra)


def _minutes(roads: Roads, site: Indices, node: Indices) -> Floats:
    """From the node of each site to the node beside it."""
    minutes = np.empty(len(site))
    for start in np.unique(site):
        from_start = dijkstra(roads.minutes, indices=roads.departure[start])
        minutes[site == start] = from_start[node[site == start]]
    return minutes


def _quickest(roads: Roads, sites: Ints, count: int) -> tuple[Indices, Floats]:
    """By node, the `count` sites that reach it soonest, and their minutes.

    Arrivals spread from all sites in waves. A node passes on only those that are among its best.
    """
    links = roads.minutes
    best = np.full((links.shape[0], count), _NONE, np.int32)
    soonest = np.full(best.shape, np.inf)
    wave = _LINKS_A_WAVE * links.data.mean()
    node, site, minutes = roads.departure[sites], sites, roads.access_min[sites]
    while len(node):
        now = minutes <= minutes.min() + wave
        at, origin, so_far = _keep_best(best, soonest, node[now], site[now], minutes[now])
        leaving = links[at]
        ways = np.diff(leaving.indptr)
        node = np.append(node[~now], leaving.indices)
        site = np.append(site[~now], np.repeat(origin, ways))
        minutes = np.append(minutes[~now], np.repeat(so_far, ways) + leaving.data)
        is_known = (best[node] == site[:, np.newaxis]) & (soonest[node] <= minutes[:, np.newaxis])
        matters = (minutes <= soonest[node, -1]) & ~is_known.any(axis=1)
        node, site, minutes = node[matters], site[matters], minutes[matters]
    return best, soonest


def _keep_best(
    best: Indices, soonest: Floats, node: Array, site: Array, minutes: Floats
) -> tuple[Array, Array, Floats]:
    """Merge arrivals into the nodes' lists, and return those that got in."""
    touched = np.unique(node)
    row, slot = np.nonzero(best[touched] != _NONE)
    earlier = touched[row], slot
    node = np.append(touched[row], node)
    site, minutes = np.append(best[earlier], site), np.append(soonest[earlier], minutes)
    order = np.lexsort((site, minutes, node))
    order = order[~pd.Index(node[order].astype(np.int64) << 32 | site[order]).duplicated()]
    rank = np.arange(len(order)) - np.searchsorted(node[order], node[order])
    order, rank = order[rank < best.shape[1]], rank[rank < best.shape[1]]
    best[node[order], rank], soonest[node[order], rank] = site[order], minutes[order]
    new = order[order >= len(row)]
    return node[new], site[new], minutes[new]
