"""Reach by the times of a job's roads. The drives within reach of each home's node are stored."""

from collections.abc import Iterator
from math import inf

import numpy as np
from scipy.sparse import csgraph, csr_array

from lagrangian_hpc._arrays import Array, Floats, Indices, Ints
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.models.last_mile.problem import NO_SITE, SLACK, Problem, Roads
from lagrangian_hpc.models.last_mile.travel.reach import agency_pools
from lagrangian_hpc.roads.nearest_sources import NO_SOURCE, nearest_sources

_TIMES_AT_ONCE = 2_000_000
MOST_DRIVES = 50_000_000
# For more nearest sites than this, one search from each site is quicker than one from all.
_MOST_AT_ONCE = 64

# Drives from sites to homes: each one's home, its site and its minutes.
_Drives = tuple[Ints, Ints, Floats]


class RoadReach:
    """A `Reach` that looks its costs up. Households share a *home* if they have the same node and
    can choose among the same sites, which are those of their agency that their depot can reach."""

    def __init__(self, problem: Problem, roads: Roads) -> None:
        self._problem, self._sites = problem, len(problem.sites.ids)
        self._can_serve = problem.sites.can_serve
        depot, pool, nodes = problem.households.depot, agency_pools(problem), roads.minutes.shape[0]
        depots, self._start = np.unique(depot, return_inverse=True)
        self._out, self._direct = np.zeros((len(depots), self._sites)), np.zeros(len(depot))
        for place, minutes in _from_each(roads.minutes, roads.departure[depots]):
            if (own := depots[place]) != NO_SITE:
                self._out[place] = minutes[roads.arrival] + roads.access_min
                self._out[place, own] = -roads.access_min[own]  # The van is there already.
                self._direct[self._start == place] = minutes[roads.home[self._start == place]]
        may_use = np.isfinite(self._out) & problem.sites.usable & (pool == pool[depots, np.newaxis])
        choices, choice = np.unique(may_use, axis=0, return_inverse=True)
        homes, self._home = np.unique(
            choice.ravel()[self._start] * nodes + roads.home, return_inverse=True
        )
        ends = np.searchsorted(homes, nodes * np.arange(len(choices) + 1))
        parts = []
        for sites, first, last in zip(choices, ends, ends[1:], strict=False):
            home, site, minutes = _within_reach(
                problem, roads, np.flatnonzero(sites), homes[first:last] % nodes
            )
            kept = self._can_serve[site]
            parts.append((first + home[kept], site[kept], minutes[kept]))
        home, site, minutes = map(np.concatenate, zip(*parts, strict=True))
        self._by_time, self._firsts = (
            site.astype(np.int32),
            np.searchsorted(home, np.arange(len(homes) + 1)),
        )
        order = np.lexsort((site, home))
        self._keys = np.append((home * self._sites + site)[order], len(homes) * self._sites)
        self._onward = np.append(minutes[order], inf)
        self._back = np.zeros_like(self._onward)
        if depots[0] == NO_SITE:
            self._back[:-1] = _to_sites(roads, roads.start[homes % nodes][home[order]], site[order])
        longest = sum(
            part[part < inf].max(initial=0) for part in (self._out, self._onward, self._back)
        )
        self.dearest = float(problem.detour_per_min * longest + problem.sites.energy.max())

    def nearest(self, count: int) -> Indices:
        cells = self._firsts[:-1, np.newaxis] + np.arange(count)
        sites = np.append(self._by_time, np.int32(NO_SITE))
        return sites[np.where(cells < self._firsts[1:, np.newaxis], cells, -1)][self._home]

    def around(self, households: Indices, most: float) -> Indices:
        is_near = np.zeros(self._sites + 1, bool)
        is_near[self._problem.households.depot[households]] = self._problem.own_depot
        for home in np.unique(self._home[households]):
            is_near[self._by_time[self._firsts[home] : self._firsts[home + 1]]] = True
        return np.flatnonzero(is_near[:-1] & self._can_serve).astype(np.int32)

    def costs(self, households: Indices, sites: Indices) -> Floats:
        problem, rows = self._problem, households[:, np.newaxis]
        keys, depot = self._home[rows] * self._sites + sites, problem.households.depot[rows]
        cell = np.searchsorted(self._keys, keys)
        out = np.where(depot == NO_SITE, self._back[cell], self._out[self._start[rows], sites])
        minutes = np.maximum(out + self._onward[cell] - self._direct[rows], 0.0)
        minutes[self._keys[cell] != keys] = inf
        if problem.own_depot:
            minutes[(sites == depot) & self._can_serve[sites]] = 0.0
        is_within = (
            (minutes < inf) & (minutes <= problem.max_detour_min + SLACK) & (sites != NO_SITE)
        )
        costs = (
            problem.detour_per_min * np.where(is_within, minutes, 0) + problem.sites.energy[sites]
        )
        return np.where(is_within, costs, inf)


def _from_each(graph: csr_array, nodes: Array, limit: float = inf) -> Iterator[tuple[int, Floats]]:
    """Each node's place in the list, with the minutes from it to every node."""
    at_once = max(_TIMES_AT_ONCE // graph.shape[0], 1)
    for first in range(0, len(nodes), at_once):
        minutes = csgraph.dijkstra(graph, indices=nodes[first : first + at_once], limit=limit)
        yield from enumerate(minutes, first)


def _within_reach(problem: Problem, roads: Roads, sites: Ints, homes: Ints) -> _Drives:
    """The drives from these sites to these nodes, by node and then by time."""
    count, limit = min(problem.nearest_sites, len(sites)), problem.reach_min + SLACK
    parts = [(homes[:0], sites[:0], np.empty(0))]
    if 0 < count <= _MOST_AT_ONCE:
        parts.append(_quickest(roads, sites, homes, count))
    if (searched := inf if count > _MOST_AT_ONCE else limit) >= 0:
        total = 0
        for place, minutes in _from_each(roads.minutes, roads.departure[sites], searched):
            minutes = minutes[homes] + roads.access_min[sites[place]]
            home = np.flatnonzero((minutes < inf) & (minutes <= searched))
            parts.append((home, np.full(len(home), sites[place]), minutes[home]))
            if (total := total + len(home)) > MOST_DRIVES:
                raise InputError(
                    f"too large: over {MOST_DRIVES:,} drives from a site to a household's node are "
                    "within reach. Lower service.reach_min or service.nearest_sites"
                )
    home, site, minutes = map(np.concatenate, zip(*parts, strict=True))
    order = np.lexsort((site, minutes, home))
    order = order[np.diff(home[order] * len(roads.arrival) + site[order], prepend=-1) != 0]
    home, site, minutes = home[order], site[order], minutes[order]
    if count:
        last = np.minimum(np.searchsorted(home, home) + count, np.searchsorted(home, home, "right"))
        limit = np.maximum(limit, minutes[last - 1])
    return home[minutes <= limit], site[minutes <= limit], minutes[minutes <= limit]


def _quickest(roads: Roads, sites: Ints, homes: Ints, count: int) -> _Drives:
    """At least the `count` quickest drives to each node, and all that tie with the last."""
    starts, asked = (roads.departure[sites], roads.access_min[sites]), count + 1
    while True:
        source, minutes = nearest_sources(roads.minutes, *starts, asked)
        source, minutes = source[homes], minutes[homes]
        if not ((minutes[:, -1] == minutes[:, count - 1]) & (source[:, -1] != NO_SOURCE)).any():
            home, slot = np.nonzero(source != NO_SOURCE)
            return home, sites[source[home, slot]], minutes[home, slot]
        asked = min(2 * asked, len(sites) + 1)


def _to_sites(roads: Roads, nodes: Array, sites: Ints) -> Floats:
    """The minutes from each node to the site beside it."""
    order, back = np.argsort(sites), np.empty(len(sites))
    used, firsts = np.unique(sites[order], return_index=True)
    cells = np.split(order, firsts[1:])
    for place, minutes in _from_each(csr_array(roads.minutes.T), roads.arrival[used]):
        back[cells[place]] = minutes[nodes[cells[place]]] + roads.access_min[used[place]]
    return back
