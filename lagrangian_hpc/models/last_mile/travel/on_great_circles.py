"""Reach by great circles. Places are unit vectors, and nearness is the chord between them."""

from collections.abc import Callable
from functools import cached_property
from math import asin, inf, pi, sin, sqrt
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from lagrangian_hpc._arrays import Flags, Floats, Indices, Ints
from lagrangian_hpc._compiled import compiled, int64
from lagrangian_hpc._threads import in_chunks
from lagrangian_hpc.models.last_mile.problem import NO_SITE, SLACK, Problem
from lagrangian_hpc.models.last_mile.travel.reach import agency_pools
from lagrangian_hpc.roads.great_circle import (
    EARTH_RADIUS_KM,
    TIE_EARTH_RADII,
    rough_order,
    to_points,
)

# Up to so many nearest sites, the search for the last of them is kept for listing them all.
_MOST_KEPT = 16


class _Places(NamedTuple):
    """A household drives at most the chord `radius` to a site. `minutes` are for a radian."""

    homes: Floats
    sites: Floats
    depot: Indices
    radius: Floats
    pool: Ints
    usable: Flags
    energy: Floats
    own_depot: bool
    minutes: float
    per_min: float
    max_detour_min: float


class GreatCircleReach:
    """A `Reach` that works out each cost when it is asked."""

    def __init__(self, problem: Problem) -> None:
        households, sites = problem.households, problem.sites
        minutes = EARTH_RADIUS_KM * 60 * problem.circuity / problem.speed_kmh
        angle = min((problem.reach_min + SLACK) / minutes, pi)
        within = inf if angle == pi else 2 * sin(angle / 2) if angle >= 0 else -inf
        self._places = places = _Places(
            homes=to_points(households.lat, households.lon),
            sites=to_points(sites.lat, sites.lon),
            depot=households.depot,
            radius=np.full(len(households.ids), within),
            pool=agency_pools(problem),
            usable=sites.usable,
            energy=sites.energy,
            own_depot=bool(problem.own_depot),
            minutes=float(minutes),
            per_min=float(problem.detour_per_min),
            max_detour_min=float(problem.max_detour_min + SLACK),
        )
        corners = [
            end(of, axis=0) for of in (places.homes, places.sites) for end in (np.min, np.max)
        ]
        span = np.linalg.norm(np.ptp(corners, axis=0))
        self.dearest = float(problem.detour_per_min * minutes * pi * span + sites.energy.max())
        self._known: Indices | None = None
        if last := problem.nearest_sites:
            self._set_radius(last)
        if (sites.can_serve != sites.usable).any():
            self._places, self._known = places._replace(usable=sites.can_serve), None

    def nearest(self, count: int) -> Indices:
        """Only those households are looked up whose list may be longer than it was last time."""
        places, known = self._places, self._known
        if known is not None and known.shape[1] == count:
            return known
        site, is_unsure = np.full((len(places.homes), count), NO_SITE, np.int32), True
        if known is not None and known.shape[1] < count:
            site[:, : known.shape[1]], is_unsure = known, known[:, -1] != NO_SITE

        def keep(rows: Ints, chord: Floats, found: Ints) -> None:
            site[rows] = np.where(chord > places.radius[rows, np.newaxis], NO_SITE, found)

        self._query(list(range(1, count + 1)), keep, np.broadcast_to(is_unsure, len(site)))
        self._known = site if (site[:, -1] != NO_SITE).any() else None
        return site

    def around(self, households: Indices, most: float) -> Indices:
        """By the triangle inequality, from the household that is nearest to their centre."""
        places, homes = self._places, self._places.homes[households]
        centre = np.linalg.norm(homes - homes.mean(axis=0), axis=1).argmin()
        spread = np.linalg.norm(homes - homes[centre], axis=1).max() + TIE_EARTH_RADII
        radius, depots = places.radius[households].max() + spread, places.depot[households]
        near = self._tree.query_ball_point(homes[centre], max(radius, 0.0), return_sorted=True)
        sites = np.array(near, np.int32)
        if places.own_depot:
            sites = np.union1d(sites, depots[depots != NO_SITE])
        sites = sites[places.usable[sites]]
        if (depots != depots[0]).any():
            return sites
        # The detours of the central one, less the most that another's could be shorter.
        minutes, anywhere = np.empty((1, len(sites))), self._anywhere
        _costs(anywhere, households[[centre]], sites[np.newaxis], np.empty(len(sites)), minutes)
        sites, minutes = sites[minutes[0] < inf], minutes[0, minutes[0] < inf]
        minutes = np.maximum(minutes - 2 * _angle(spread) * places.minutes, 0)
        is_cheap = places.per_min * minutes + places.energy[sites] < most
        return sites[is_cheap & (minutes <= places.max_detour_min)]

    def costs(self, households: Indices, sites: Indices) -> Floats:
        costs = np.empty((len(households), sites.shape[1]))
        _costs(
            self._places, households, np.ascontiguousarray(sites), np.empty(sites.shape[1]), costs
        )
        return costs

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self._places.sites)

    @cached_property
    def _anywhere(self) -> _Places:
        """With no limit on reach, and costs that are minutes."""
        places = self._places
        radius, energy = np.full(len(places.homes), inf), np.zeros(len(places.sites))
        return places._replace(radius=radius, per_min=1.0, energy=energy, max_detour_min=inf)

    def _set_radius(self, last: int) -> None:
        """Far enough for so many nearest sites, and those that tie with the last."""
        radius, keeps = self._places.radius, last <= _MOST_KEPT
        known = np.empty((len(radius), (last + 1) * keeps), np.int32)

        def widen(rows: Ints, chord: Floats, found: Ints) -> None:
            radius[rows] = np.maximum(radius[rows], chord[:, -2] + TIE_EARTH_RADII)
            if keeps:
                known[rows] = np.where(chord > radius[rows, np.newaxis], NO_SITE, found)

        self._query(list(range(1 if keeps else last, last + 2)), widen, np.ones(len(radius), bool))
        self._known = known if keeps else None

    def _query(
        self, ranks: list[int], take: Callable[[Ints, Floats, Ints], None], among: Flags
    ) -> None:
        """Have `take` take some households at a time, with their sites of these ranks and the
        chords to them, which are infinite if there are no more."""
        places = self._places
        if not len(rows := np.flatnonzero(among)):
            return
        # The tree answers neighbours in turn far sooner than households in any order.
        rows = rows[rough_order(places.homes[rows])]
        pool_of_home = places.pool[places.depot[rows]]

        def find(tree: KDTree, numbers: Ints, users: Ints) -> None:
            def fill(part: slice) -> None:
                chord, found = tree.query(places.homes[users[part]], ranks)
                take(users[part], np.asarray(chord), numbers[found])

            in_chunks(fill, len(users))

        for pool in np.flatnonzero(np.bincount(pool_of_home)):
            own = np.flatnonzero(places.usable & (places.pool == pool))
            find(KDTree(places.sites[own]), np.append(own, NO_SITE), rows[pool_of_home == pool])


@compiled
def _chord(one: Floats, other: Floats) -> float:
    return sqrt((one[0] - other[0]) ** 2 + (one[1] - other[1]) ** 2 + (one[2] - other[2]) ** 2)


@compiled
def _angle(chord: float) -> float:
    """Within 120 km the series is exact to the last digit, and far quicker."""
    half, square = chord / 2, chord * chord / 4
    if half < 0.01:
        return chord * (1 + square * (1 / 6 + square * (3 / 40 + square * 15 / 336)))
    return 2 * asin(min(half, 1.0))


@compiled
def _outward(places: _Places, depot: int, sites: Indices, angles: Floats) -> None:
    for place in range(len(sites)):
        angles[place] = _angle(_chord(places.sites[depot], places.sites[sites[place]]))


@compiled
def _direct(places: _Places, household: int) -> float:
    depot = places.depot[household]
    return 0.0 if depot == NO_SITE else _angle(_chord(places.sites[depot], places.homes[household]))


@compiled
def _costs(
    places: _Places, households: Indices, sites: Indices, outward: Floats, costs: Floats
) -> None:
    for row in range(len(households)):
        household, own = int64(households[row]), sites[min(row, len(sites) - 1)]
        depot, direct = int64(places.depot[household]), _direct(places, household)
        if not row or len(sites) > 1 or depot != places.depot[households[row - 1]]:
            _outward(places, depot, own, outward)
        home, radius, pool = places.homes[household], places.radius[household], places.pool[depot]
        for place in range(len(own)):
            site, costs[row, place] = int64(own[place]), np.inf
            if site == NO_SITE or not places.usable[site] or places.pool[site] != pool:
                continue
            chord = _chord(places.sites[site], home)
            if chord <= radius or (places.own_depot and site == depot):
                onward = _angle(chord)
                out = onward if depot == NO_SITE else outward[place]
                minutes = places.minutes * max(out + onward - direct, 0.0)
                if minutes <= places.max_detour_min:
                    costs[row, place] = places.per_min * minutes + places.energy[site]
