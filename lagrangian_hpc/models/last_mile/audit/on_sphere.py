"""Detours and reach by great circles."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from lagrangian_hpc._arrays import Flags, Floats, Indices, Ints
from lagrangian_hpc.models.last_mile.audit.nearness import SPARE_MIN, Trips, among_nearest
from lagrangian_hpc.models.last_mile.problem import Households, Problem, Sites

_EARTH_RADIUS_KM = 6371.0088
_TIE_EARTH_RADII = 1e-12
_DISTANCES_AT_ONCE, _TRIPS_AT_ONCE, _HOUSEHOLDS_AT_ONCE = 1_000_000, 50_000, 512


def check_trips(problem: Problem, site: Indices) -> tuple[Floats, Flags]:
    """Each household's detour to its `site` in minutes, and whether that is too far a drive.

    A household whose site is negative has none.
    """
    detour, is_beyond, served = np.zeros(len(site)), np.zeros(len(site), bool), site >= 0
    points, homes = _on_unit_sphere(problem.sites), _on_unit_sphere(problem.households)
    for rows in np.array_split(np.flatnonzero(served), 1 + len(site) // _TRIPS_AT_ONCE):
        depot, stops, ends = problem.households.depot[rows], points[site[rows]], homes[rows]
        starts = np.where(depot[:, np.newaxis] < 0, ends, points[depot])
        out, onward, direct = (
            _minutes(problem, _chords(*leg))
            for leg in ((starts, stops), (stops, ends), (starts, ends))
        )
        detour[rows] = np.maximum(out + onward - direct, 0)
        is_beyond[rows] = onward > problem.reach_min + SPARE_MIN
    if problem.nearest_sites:
        is_beyond = _beyond_nearest(problem, points, homes, site, np.flatnonzero(is_beyond))
    return detour, is_beyond


def detours(problem: Problem, households: Ints, sites: Ints) -> Floats:
    """The minutes of each of these households to each of these sites, in reach or not."""
    points, homes = _on_unit_sphere(problem.sites), _on_unit_sphere(problem.households)[households]
    onward = _minutes(problem, cdist(homes, points[sites]))
    return _detours(problem, points, homes, problem.households.depot[households], sites, onward)


def trips_in_reach(problem: Problem, all_ties: bool) -> Iterator[Trips]:
    """For a few neighbours at a time, all the sites within their drive, and their own depots."""
    points, homes = _on_unit_sphere(problem.sites), _on_unit_sphere(problem.households)
    agency, depot, usable = agencies(problem), problem.households.depot, problem.sites.usable
    order, count = KDTree(homes).indices, problem.nearest_sites
    for one in np.unique(agency[usable]):
        own, users = np.flatnonzero(usable & (agency == one)), order[agency[depot[order]] == one]
        tree = KDTree(points[own])
        for some in filter(len, np.array_split(users, 1 + len(users) // _HOUSEHOLDS_AT_ONCE)):
            # No site that is further from the first of them than this is in reach of any.
            first, radius = homes[some[0]], _chord_within(problem, problem.reach_min + SPARE_MIN)
            spread = 2 * _chords(homes[some], homes[some[0]]).max() + 2 * _TIE_EARTH_RADII
            if count:
                radius = max(radius, np.max(tree.query(first, min(count, len(own)))[0]))
            sites = np.sort(own[tree.query_ball_point(first, radius + spread)])
            if problem.own_depot:
                depots = depot[some][depot[some] >= 0]
                sites = np.union1d(sites, depots[usable[depots]])
            chords = cdist(homes[some], points[sites])
            onward = _minutes(problem, chords)
            in_reach = among_nearest(chords, count, _TIE_EARTH_RADII, all_ties)
            in_reach |= onward <= problem.reach_min + SPARE_MIN
            if problem.own_depot:
                in_reach |= sites == depot[some, np.newaxis]
            minutes = _detours(problem, points, homes[some], depot[some], sites, onward)
            minutes[~in_reach] = np.inf
            yield Trips(some, sites, minutes)


def agencies(problem: Problem) -> Ints:
    """A number for each site's agency, which is the same for all if they are pooled."""
    if problem.separate_agencies:
        return np.unique(problem.sites.agency, return_inverse=True)[1]
    return np.zeros(len(problem.sites.ids), np.int64)


def _on_unit_sphere(places: Households | Sites) -> Floats:
    lat, lon = np.radians(places.lat), np.radians(places.lon)
    from_axis = np.cos(lat)
    return np.column_stack([from_axis * np.cos(lon), from_axis * np.sin(lon), np.sin(lat)])


def _chords(start: Floats, end: Floats) -> Floats:
    step = end - start
    return np.asarray(np.sqrt(np.einsum("ij,ij->i", step, step)))


def _minutes(problem: Problem, chords: Floats) -> Floats:
    per_radian = _EARTH_RADIUS_KM * problem.circuity / problem.speed_kmh * 60
    return np.asarray(2 * per_radian * np.arcsin(np.minimum(chords / 2, 1)))


def _chord_within(problem: Problem, minutes: float) -> float:
    """No shorter than that of a drive of so many minutes."""
    radians = minutes / 60 * problem.speed_kmh / problem.circuity / _EARTH_RADIUS_KM
    return float(2 * np.sin(np.clip(radians, 0, np.pi) / 2) * (1 + 1e-9))


def _detours(
    problem: Problem, points: Floats, homes: Floats, depot: Indices, sites: Ints, onward: Floats
) -> Floats:
    depots, own = np.unique(depot, return_inverse=True)
    minutes = _minutes(problem, cdist(points[depots], points[sites]))[own]
    minutes -= _minutes(problem, _chords(points[depot], homes))[:, np.newaxis]
    minutes[depot < 0] = onward[depot < 0]
    return np.asarray(np.maximum(minutes + onward, 0))


def _beyond_nearest(
    problem: Problem, points: Floats, homes: Floats, site: Indices, among: Ints
) -> Flags:
    """Which households `among` these have `nearest_sites` usable sites nearer than their own."""
    agency, is_beyond, tree = agencies(problem), np.zeros(len(site), bool), KDTree(points)
    among = among[np.argsort(site[among])]
    used, starts = np.unique(site[among], return_index=True)
    for own, users in zip(used, np.split(among, starts)[1:], strict=True):
        reach = cdist(points[[own]], homes[users])[0] - _TIE_EARTH_RADII
        # A site nearer to a household than its own lies within twice that distance of its own.
        near = np.array(
            tree.query_ball_point(points[own], 2 * (reach.max() + _TIE_EARTH_RADII)), int
        )
        rivals = points[near[problem.sites.usable[near] & (agency[near] == agency[own])]]
        at_once = 1 + _DISTANCES_AT_ONCE // (1 + len(rivals))
        for start in range(0, len(users), at_once):
            some = slice(start, start + at_once)
            nearer = (cdist(rivals, homes[users[some]]) < reach[some]).sum(axis=0)
            is_beyond[users[some]] = nearer >= problem.nearest_sites
    return is_beyond
