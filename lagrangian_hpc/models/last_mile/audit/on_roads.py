"""Detours and reach by the times of a job's roads."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from lagrangian_hpc._arrays import Array, Flags, Floats, Indices, Ints
from lagrangian_hpc.models.last_mile.audit.nearness import SPARE_MIN, Trips, among_nearest
from lagrangian_hpc.models.last_mile.problem import Problem, Roads

_NONE = -1
_LINKS_A_WAVE, _HOUSEHOLDS_AT_ONCE, _SITES_AT_ONCE = 2, 512, 16
# For more nearest sites than this, one search from each site is quicker than waves from all.
_MOST_IN_WAVES = 64


class _Fleet(NamedTuple):
    """One depot's `users`, or those with none. Its sites are `as_before` if the last had them."""

    depot: int
    users: Ints
    from_depot: Floats
    may_use: Flags
    as_before: bool


def check_trips(problem: Problem, roads: Roads, site: Indices) -> tuple[Floats, Flags]:
    """Each household's detour to its `site` in minutes, and whether that is too far a drive.

    The detour is infinite where there is no way. A household whose site is negative has none.
    """
    depot, home, arrival = problem.households.depot, roads.home, roads.arrival[site]
    out, onward, longest = np.zeros((3, len(site)))
    for fleet in _fleets(problem, roads):
        if not fleet.as_before:
            longest_to = _longest(problem, roads, np.flatnonzero(fleet.may_use))
        users, from_depot = fleet.users, fleet.from_depot
        longest[users] = np.where(fleet.may_use[site[users]], longest_to[home[users]], -np.inf)
        out[users] = from_depot[arrival[users]] - from_depot[home[users]]
    reversed_links = roads.minutes.T.tocsr()
    for stop in np.unique(site[site >= 0]):
        users = np.flatnonzero(site == stop)
        likely = longest[users].max()
        onward[users] = _search(roads.minutes, roads.departure[stop], home[users], likely)
        if len(public := users[depot[users] == _NONE]):
            starts, likely = roads.start[home[public]], onward[public].max()
            out[public] = _search(reversed_links, roads.arrival[stop], starts, likely)
    access, is_at_depot = roads.access_min[site], site == depot
    detour = np.where(is_at_depot | (site < 0), 0.0, np.maximum(out + onward + 2 * access, 0.0))
    is_near = (onward + access <= longest) & (onward + detour < np.inf)
    is_near |= is_at_depot & problem.own_depot & problem.sites.usable[site]
    return detour, ~is_near & (site >= 0)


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
    sites, count, homes = problem.sites, problem.nearest_sites, problem.households
    # Neighbours have the same few sites in reach.
    place = np.argsort(KDTree(np.column_stack([homes.lat, homes.lon])).indices)
    for depot, users, from_depot, may_use, as_before in _fleets(problem, roads):
        if not as_before:
            drives = _drives(problem, roads, np.flatnonzero(may_use))
        users = users[np.argsort(place[users])]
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


def _fleets(problem: Problem, roads: Roads) -> Iterator[_Fleet]:
    sites, depot_of, known = problem.sites, problem.households.depot, None
    for depot in sorted(np.unique(depot_of).tolist(), key=sites.agency.__getitem__):
        from_depot: Floats = np.zeros(roads.minutes.shape[0])
        if depot != _NONE:
            from_depot = dijkstra(roads.minutes, indices=roads.departure[depot])
        may_use = sites.usable & np.isfinite(from_depot[roads.arrival])
        if problem.separate_agencies:
            may_use &= sites.agency == sites.agency[depot]
        as_before, known = known is not None and np.array_equal(known, may_use), may_use
        yield _Fleet(depot, np.flatnonzero(depot_of == depot), from_depot, may_use, as_before)


def _search(links: csr_array, source: int, goals: Array, likely: float) -> Floats:
    """The minutes to these nodes. It is quick if none takes much more than is `likely`."""
    for limit in sorted({max(likely, 0.0) * factor for factor in (1.5, 4, 12)} | {np.inf}):
        minutes: Floats = dijkstra(links, indices=[source], limit=limit)[0, goals]
        if np.isfinite(minutes).all():
            break
    return minutes


def _spread_out(drives: csr_array, sites: Ints) -> Floats:
    """As a full table, infinite where there is no entry."""
    table, cells = np.full((drives.shape[0], len(sites)), np.inf), drives.tocoo()
    table[cells.row, np.searchsorted(sites, cells.col)] = cells.data
    return table


def _longest(problem: Problem, roads: Roads, sites: Ints) -> Floats:
    """By a home's node, the longest drive from one of these sites that is within reach."""
    count, homes = problem.nearest_sites, np.unique(roads.home)
    longest = np.full(roads.minutes.shape[0], problem.reach_min + SPARE_MIN)
    if not count:
        return longest
    if count >= len(sites):
        return np.full_like(longest, np.inf)
    if count <= _MOST_IN_WAVES:
        return np.maximum(longest, _quickest(roads, sites, count)[1][:, -1])
    soonest = np.full((len(homes), count), np.inf)
    for some in np.array_split(sites, 1 + len(sites) // _SITES_AT_ONCE):
        minutes = dijkstra(roads.minutes, indices=roads.departure[some])[:, homes].T
        soonest = np.hstack([soonest, minutes + roads.access_min[some]])
        soonest = np.partition(soonest, count - 1)[:, :count]
    longest[homes] = np.maximum(longest[homes], soonest[:, -1])
    return longest


def _drives(problem: Problem, roads: Roads, sites: Ints) -> csr_array:
    """By node and site, the minutes of at least all drives within reach. Zero is an entry too."""
    homes, count = np.unique(roads.home), problem.nearest_sites
    found: list[tuple[Array, ...]] = [(np.empty(0), homes[:0], homes[:0])]
    if 0 < count <= _MOST_IN_WAVES and len(sites):
        best, soonest = (table[homes] for table in _quickest(roads, sites, count + 1))
        longest = np.maximum(problem.reach_min + SPARE_MIN, soonest[:, -2])
        # The waves settle remote homes, which would make every site's search a long one.
        is_settled = (soonest[:, -1] > longest) | (best[:, -1] == _NONE)
        row, slot = np.nonzero((best != _NONE) & is_settled[:, np.newaxis])
        found.append((soonest[row, slot], homes[row], best[row, slot]))
        homes, longest = homes[~is_settled], longest[~is_settled]
    else:
        longest = _longest(problem, roads, sites)[homes]
    for site in sites if len(homes) else ():
        minutes = dijkstra(roads.minutes, indices=roads.departure[site], limit=longest.max())[homes]
        minutes += roads.access_min[site]
        near = np.flatnonzero((minutes <= longest) & (minutes < np.inf))
        found.append((minutes[near], homes[near], np.full(len(near), site, np.int32)))
    minutes, node, stop = map(np.concatenate, zip(*found, strict=True))
    del found
    return csr_array((minutes, (node, stop)), (roads.minutes.shape[0], len(problem.sites.ids)))


def _ways_back(roads: Roads, drives: csr_array) -> csr_array:
    """For each of these drives from a site to a node, the minutes from the node to the site."""
    back, reversed_links = drives.tocsc(copy=True), roads.minutes.T.tocsr()
    for site in np.flatnonzero(np.diff(back.indptr)):
        cells = slice(*back.indptr[site : site + 2])
        starts, likely = roads.start[back.indices[cells]], back.data[cells].max()
        to_site = _search(reversed_links, roads.arrival[site], starts, likely)
        back.data[cells] = to_site + roads.access_min[site]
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
