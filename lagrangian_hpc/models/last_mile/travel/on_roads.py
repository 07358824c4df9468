"""Reach by the times of a job's roads. The drives within reach of each home's node are stored."""

from math import inf

import numpy as np

from lagrangian_hpc._arrays import Floats, Indices
from lagrangian_hpc.models.last_mile.problem import NO_SITE, SLACK, Problem, Roads
from lagrangian_hpc.models.last_mile.travel.drive_table import tabulate
from lagrangian_hpc.models.last_mile.travel.drives import (
    DriveFinder,
    WaysBack,
    check_count,
    estimate_drives,
)
from lagrangian_hpc.models.last_mile.travel.reach import agency_pools
from lagrangian_hpc.roads.local_search import LocalSearch


class RoadReach:
    """A `Reach` that looks its costs up. Households share a *home* if they have the same node and
    can choose among the same sites, which are those of their agency that their depot can reach."""

    def __init__(self, problem: Problem, roads: Roads) -> None:
        self._problem, self._sites = problem, len(problem.sites.ids)
        self._can_serve = problem.sites.can_serve
        depot, pool, nodes = problem.households.depot, agency_pools(problem), roads.minutes.shape[0]
        depots, self._start = np.unique(depot, return_inverse=True)
        self._out, self._direct = np.zeros((len(depots), self._sites)), np.zeros(len(depot))
        search = LocalSearch(roads.minutes)
        # What is far too large is refused before the count, with room for the sample's error.
        check_count(estimate_drives(problem, roads) * 2 // 3)
        for place, own in enumerate(depots):
            if own != NO_SITE:
                users = np.flatnonzero(self._start == place)
                minutes = search.to(
                    roads.departure[own], np.append(roads.arrival, roads.home[users])
                )
                self._out[place] = minutes[: self._sites] + roads.access_min
                self._out[place, own] = -roads.access_min[own]  # The van is there already.
                self._direct[users] = minutes[self._sites :]
        may_use = np.isfinite(self._out) & problem.sites.usable & (pool == pool[depots, np.newaxis])
        choices, choice = np.unique(may_use, axis=0, return_inverse=True)
        homes, self._home = np.unique(
            choice.ravel()[self._start] * nodes + roads.home, return_inverse=True
        )
        ends = np.searchsorted(homes, nodes * np.arange(len(choices) + 1))
        homes %= nodes
        finders = [
            DriveFinder(problem, roads, search, np.flatnonzero(sites), homes[first:last], first)
            for sites, first, last in zip(choices, ends, ends[1:], strict=False)
        ]
        self.drives = tabulate(finders, homes, WaysBack(roads) if depots[0] == NO_SITE else None)
        legs = self._out, self.drives.onward, self.drives.back
        longest = sum(leg.max(initial=0, where=leg < inf) for leg in legs)
        self.dearest = float(problem.detour_per_min * longest + problem.sites.energy.max())

    def nearest(self, count: int) -> Indices:
        return self.drives.nearest(count)[self._home]

    def around(self, households: Indices, most: float) -> Indices:
        is_near = np.zeros(self._sites + 1, bool)
        is_near[self._problem.households.depot[households]] = self._problem.own_depot
        firsts = self.drives.firsts
        for home in np.unique(self._home[households]):
            is_near[self.drives.site[firsts[home] : firsts[home + 1]]] = True
        return np.flatnonzero(is_near[:-1] & self._can_serve).astype(np.int32)

    def costs(self, households: Indices, sites: Indices) -> Floats:
        problem, rows = self._problem, households[:, np.newaxis]
        cell = self.drives.cells(self._home[households], sites)
        depot, out = problem.households.depot[rows], self._out[self._start[rows], sites]
        if len(self.drives.back):
            out = np.where(depot == NO_SITE, self.drives.back[cell], out)
        minutes = np.maximum(out + self.drives.onward[cell] - self._direct[rows], 0.0)
        if problem.own_depot:
            minutes[(sites == depot) & self._can_serve[sites]] = 0.0
        is_within = (
            (minutes < inf) & (minutes <= problem.max_detour_min + SLACK) & (sites != NO_SITE)
        )
        costs = (
            problem.detour_per_min * np.where(is_within, minutes, 0) + problem.sites.energy[sites]
        )
        return np.where(is_within, costs, inf)
