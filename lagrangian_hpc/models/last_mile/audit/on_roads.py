"""Detours and reach by the times of a job's roads."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from lagrangian_hpc._arrays import Array, Flags, Floats, Indices, Ints
from lagrangian_hpc.models.last_mile.audit.nearness import SPARE_MIN, Trips, among_nearest
from lagrangian_hpc.models.last_mile.problem import Problem, Roads

_NONE = -1
_LINKS_A_WAVE, _HOUSEHOLDS_AT_ONCE = 2, 512
# For more nearest sites than this, one search from each site is quicker than waves from all.
_MOST_IN_WAVES = 64


def check_trips(problem: Problem, roads: Roads, site: Indices) -> tuple[Floats, Flags]:
    """Each household's detour to its `site` in minutes, and whether that is too far a drive.

    The detour is infinite where there is no way. A household whose site is negative has none.
    """
    detour, is_stray = check_reach(problem, roads, site)
    for stop in np.unique(site[is_stray]):
        strays = np.flatnonzero(is_stray & (site == stop))
        detour[strays] = detours(problem, roads, strays, stop[np.newaxis])[:, 0]
    return detour, is_stray


def check_reach(problem: Problem, roads: Roads, site: Indices) -> tuple[Floats, Flags]:
    """As `check_trips`, with no detour for those who drive too far."""
    detour, is_stray = np.zeros(len(site)), site >= 0
    for users, sites, minutes in trips_in_reach(problem, roads, all_ties=True):
        row, column = np.nonzero((sites == site[users, np.newaxis]) & (minutes < np.inf))
        detour[users[row]], is_stray[users[row]] = minutes[row, column], False
    return detour, is_stray


def detours(problem: Problem, roads: Roads, households: Ints, sites: Ints) -> Floats:
    """The minutes of each of these households to each of these sites, in reach or not."""
    depot, home = problem.households.depot[households], roads.home[households]
    minutes = (
        dijkstra(roads.minutes, indices=roads.departure[sites])[:, home].T
        + 2 * roads.access_min[sites]
    )
    for start in np.unique(depot).tolist():
        if start == _NONE:
            back = dijkstra(roads.minutes.T, indices=roads.arrival[sites])
            minutes[depot == start] += back[:, roads.start[home[depot == start]]].T
            continue
        from_depot = dijkstra(roads.minutes, indices=roads.departure[start])
        minutes[depot == start] += (
            from_depot[roads.arrival[sites]] - from_depot[home[depot == start], np.newaxis]
        )
    return np.where(sites == depot[:, np.newaxis], 0.0, np.maximum(minutes, 0.0))


def trips_in_reach(problem: Problem, roads: Roads, all_ties: bool) -> Iterator[Trips]:
    """For a few of one depot's households at a time, the sites within their reach."""
    sites, depot_of, count = problem.sites, problem.households.depot, problem.nearest_sites
    known = None
    for depot in sorted(np.unique(depot_of).tolist(), key=sites.agency.__getitem__):
        may_use, users = sites.usable.copy(), np.flatnonzero(depot_of == depot)
        if depot != _NONE:
            from_depot = dijkstra(roads.minutes, indices=roads.departure[depot])
            may_use &= np.isfinite(from_depot[roads.arrival])
        if problem.separate_agencies:
            may_use &= sites.agency == sites.agency[depot]
        if known is None or (known != may_use).any():
            known, drives = may_use, _drives(problem, roads, np.flatnonzero(may_use))
        users = users[np.argsort(roads.home[users], kind="stable")]
        back = _ways_back(roads, drives) if depot == _NONE else drives
        own = [depot] if problem.own_depot and depot != _NONE and sites.usable[depot] else []
        for some in np.array_split(users, 1 + len(users) // _HOUSEHOLDS_AT_ONCE):
            home = roads.home[some]
            stops = np.union1d(drives[home].indices, np.array(own, int))
            onward = _spread_out(drives[home], stops)
            in_reach = among_nearest(onward, count, 0.0, all_ties)
            in_reach |= (onward <= problem.reach_min + SPARE_MIN) & (onward < np.inf)
            if depot == _NONE:
                extra = onward + _spread_out(back[home], stops)
            else:
                out = from_depot[roads.arrival[stops]] + roads.access_min[stops]
                extra = np.where(stops == depot, 0.0, out + onward - from_depot[home, np.newaxis])
            yield Trips(
                some,
                stops,
                np.where(in_reach | np.isin(stops, own), np.maximum(extra, 0.0), np.inf),
            )


def _spread_out(drives: csr_array, sites: Ints) -> Floats:
    """As a full table, infinite where there is no entry."""
    table, cells = np.full((drives.shape[0], len(sites)), np.inf), drives.tocoo()
    table[cells.row, np.searchsorted(sites, cells.col)] = cells.data
    return table


def _drives(problem: Problem, roads: Roads, sites: Ints) -> csr_array:
    """By node and site, the minutes of at least all drives within reach. Zero is an entry too."""
    homes, count = np.unique(roads.home), problem.nearest_sites
    shape = roads.minutes.shape[0], len(problem.sites.ids)
    longest = np.full(len(homes), problem.reach_min + SPARE_MIN)
    if not len(sites):
        return csr_array(shape)
    if count > _MOST_IN_WAVES:
        longest[:] = np.inf
    elif count:
        best, soonest = (table[homes] for table in _quickest(roads, sites, count + 1))
        longest = np.maximum(longest, soonest[:, -2])
        if ((soonest[:, -1] > longest) | (best[:, -1] == _NONE)).all():
            row, slot = np.nonzero(best != _NONE)
            return csr_array((soonest[row, slot], (homes[row], best[row, slot])), shape)
    found = []
    for site in sites:
        minutes = dijkstra(roads.minutes, indices=roads.departure[site], limit=longest.max())[homes]
        minutes += roads.access_min[site]
        is_near = (minutes <= longest) & (minutes < np.inf)
        found.append((minutes[is_near], homes[is_near], np.full(is_near.sum(), site)))
    minutes, node, stop = map(np.concatenate, zip(*found, strict=True))
    return csr_array((minutes, (node, stop)), shape)


def _ways_back(roads: Roads, drives: csr_array) -> csr_array:
    """For each of these drives from a site to a node, the minutes from the node to the site."""
    back, reversed_links = drives.tocsc(copy=True), roads.minutes.T.tocsr()
    for site in np.flatnonzero(np.diff(back.indptr)):
        cells = slice(*back.indptr[site : site + 2])
        to_site = dijkstra(reversed_links, indices=roads.arrival[site])
        back.data[cells] = to_site[roads.start[back.indices[cells]]] + roads.access_min[site]
    return back.tocsr()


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
