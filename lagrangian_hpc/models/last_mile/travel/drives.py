"""The drives from sites to the homes within their reach, found one site at a time."""

from collections.abc import Iterator
from math import inf
from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph, csr_array

from lagrangian_hpc._arrays import Array, Floats, Ints
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.models.last_mile.problem import SLACK, Problem, Roads
from lagrangian_hpc.models.last_mile.travel.reach import agency_pools
from lagrangian_hpc.roads.local_search import LocalSearch
from lagrangian_hpc.roads.nearest_sources import NO_SOURCE, nearest_sources

MOST_DRIVES = 150_000_000
# For more nearest sites than this, one search from each site is quicker than one from all.
_MOST_AT_ONCE = 64
_SITES_SAMPLED = 32


class Drives(NamedTuple):
    """The `minutes` from one site to each of some `homes`."""

    site: int
    homes: Array
    minutes: Floats


def check_count(drives: int) -> None:
    if drives > MOST_DRIVES:
        raise InputError(
            f"too large: over {MOST_DRIVES:,} drives from a site to a household's node are "
            "within reach. Lower service.reach_min or service.nearest_sites"
        )


def estimate_drives(problem: Problem, roads: Roads) -> int:
    """About how many drives are within reach, to judge by a sample of the sites."""
    sites, pool = np.flatnonzero(problem.sites.can_serve), agency_pools(problem)
    sample = np.random.default_rng(0).permutation(sites)[:_SITES_SAMPLED]
    search, within, nearest = LocalSearch(roads.minutes), 0, 0
    for own in np.unique(pool[sites]):
        is_home = np.zeros(roads.minutes.shape[0], bool)
        is_home[roads.home[pool[problem.households.depot] == own]] = True
        nearest += int(is_home.sum()) * min(problem.nearest_sites, int(np.sum(pool[sites] == own)))
        for site in sample[pool[sample] == own]:
            limit = problem.reach_min - roads.access_min[site]
            within += int(is_home[search.within(roads.departure[site], limit)[0]].sum())
    return max(nearest, within * len(sites) // max(len(sample), 1))


class DriveFinder:
    """The drives from these `sites` to these distinct `nodes`, which are the homes from `first` on.

    Each pass over it searches anew. A home gets its sites in ascending order, and none that cannot
    serve, though those count among the nearest.
    """

    def __init__(
        self,
        problem: Problem,
        roads: Roads,
        search: LocalSearch,
        sites: Ints,
        nodes: Ints,
        first: int,
    ) -> None:
        self._roads, self._search, self._nodes, self._first = roads, search, nodes, int(first)
        self._serving = sites[problem.sites.can_serve[sites]]
        # By home, the longest drive that a search from a site is to find.
        self._longest = np.full(len(nodes), problem.reach_min + SLACK)
        self._listed: list[Drives] = []
        count = min(problem.nearest_sites, len(sites))
        if count > _MOST_AT_ONCE:
            self._longest = np.maximum(self._longest, self._last_of_nearest(sites, count))
        elif count:
            self._list_nearest(sites, count)

    def __iter__(self) -> Iterator[Drives]:
        yield from self._listed
        if (limit := self._longest.max(initial=-inf)) < 0:
            return
        roads = self._roads
        home_at = np.full(roads.minutes.shape[0], -1, np.int32)
        home_at[self._nodes] = np.arange(len(self._nodes))
        longest = np.append(self._longest, -inf)
        for site in self._serving.tolist():
            nodes, minutes = self._search.within(roads.departure[site], limit)
            homes, minutes = home_at[nodes], minutes + roads.access_min[site]
            kept = np.flatnonzero(minutes <= longest[homes])
            yield Drives(site, self._first + homes[kept], minutes[kept])

    def _list_nearest(self, sites: Ints, count: int) -> None:
        """A home whose nearest sites go beyond the reach in minutes has just those."""
        roads, asked = self._roads, count + 1
        starts = roads.departure[sites], roads.access_min[sites]
        while True:
            source, minutes = nearest_sources(roads.minutes, *starts, asked)
            source, minutes = source[self._nodes], minutes[self._nodes]
            last = minutes[:, count - 1]
            is_listed = last > self._longest
            # All that tie with the last must be among those found.
            if not (is_listed & (minutes[:, -1] == last) & (last < inf)).any():
                break
            asked = min(2 * asked, len(sites) + 1)
        self._longest[is_listed] = -inf
        is_near = (source != NO_SOURCE) & (minutes <= last[:, np.newaxis])
        homes, slot = np.nonzero(is_near & is_listed[:, np.newaxis])
        site, minutes = sites[source[homes, slot]], minutes[homes, slot]
        order = np.argsort(site, kind="stable")
        ends = (np.searchsorted(site[order], self._serving, side) for side in ("left", "right"))
        for one, start, end in zip(self._serving.tolist(), *ends, strict=True):
            cells = order[start:end]
            self._listed.append(Drives(one, self._first + homes[cells], minutes[cells]))

    def _last_of_nearest(self, sites: Ints, count: int) -> Floats:
        """By home, the minutes from the last of its `count` nearest sites."""
        if count == len(sites):
            return np.full(len(self._nodes), inf)
        check_count(count * len(self._nodes))
        roads, best = self._roads, np.full((len(self._nodes), count + _MOST_AT_ONCE), inf)
        for start in range(0, len(sites), _MOST_AT_ONCE):
            for column, site in enumerate(sites[start : start + _MOST_AT_ONCE], count):
                best[:, column] = self._search.to(roads.departure[site], self._nodes)
                best[:, column] += roads.access_min[site]
            best.partition(count - 1)
        return best[:, count - 1]


class WaysBack:
    """The minutes to a site from nodes that can be reached from it."""

    def __init__(self, roads: Roads) -> None:
        self._roads, self._search = roads, LocalSearch(csr_array(roads.minutes.T))
        self._part = csgraph.connected_components(roads.minutes, connection="strong")[1]

    def minutes(self, site: int, nodes: Ints) -> Floats:
        roads, back = self._roads, np.full(len(nodes), inf)
        arrival, starts = roads.arrival[site], roads.start[nodes]
        # A way there and back lies in one strong part, unless no path may pass one of its ends.
        # To look for a way that does not exist would take a search of all the roads.
        may_return = (self._part[nodes] == self._part[arrival]) | (starts != nodes)
        may_return |= roads.departure[site] != arrival
        back[may_return] = self._search.to(arrival, starts[may_return]) + roads.access_min[site]
        return back
