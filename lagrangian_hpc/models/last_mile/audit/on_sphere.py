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
_DISTANCES_AT_ONCE, _HOUSEHOLDS_AT_ONCE = 1_000_000, 512


def check_trips(problem: Problem, site: Indices) -> tuple[Floats, Flags]:
    """Each household's detour to its `site` in minutes, and whether that is too far a drive.

    A household whose site is negative has none.
    """
    detour, is_beyond, served = np.zeros(len(site)), np.zeros(len(site), bool), site >= 0
    points, homes = _on_unit_sphere(problem.sites), _on_unit_sphere(problem.households)[served]
    depot, stops = problem.households.depot[served], points[site[served]]
    starts = np.where(depot[:, np.newaxis] < 0, homes, points[depot])
    out, onward, direct = (
        _minutes(problem, _chords(*leg))
        for leg in ((starts, stops), (stops, homes), (starts, homes))
    )
    detour[served], is_far = (
        np.maximum(out + onward - direct, 0),
        onward > problem.reach_min + SPARE_MIN,
    )
    if problem.nearest_sites:
        is_far[is_far] = _beyond_nearest(problem, points, homes[is_far], site[served][is_far])
    is_beyond[served] = is_far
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
        for some in filter(len, np.array_split(users, 1 + len(users) // _HOUSEHOLDS_AT_ONCE)):
            # No site that is further from the first of them than this is in reach of any.
            from_first = _chords(points[own], homes[some[0]])
            spread = 2 * _chords(homes[some], homes[some[0]]).max() + 2 * _TIE_EARTH_RADII
            is_near = (
                _minutes(problem, np.maximum(from_first - spread, 0))
                <= problem.reach_min + SPARE_MIN
            )
            if count:
                is_near |= from_first <= np.sort(from_first)[:count][-1] + spread
            sites = own[is_near | (problem.own_depot & np.isin(own, depot[some]))]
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


def _detours(
    problem: Problem, points: Floats, homes: Floats, depot: Indices, sites: Ints, onward: Floats
) -> Floats:
    depots, own = np.unique(depot, return_inverse=True)
    minutes = _minutes(problem, cdist(points[depots], points[sites]))[own]
    minutes -= _minutes(problem, _chords(points[depot], homes))[:, np.newaxis]
    minutes[depot < 0] = onward[depot < 0]
    return np.asarray(np.maximum(minutes + onward, 0))


def _beyond_nearest(problem: Problem, site_points: Floats, homes: Floats, site: Indices) -> Flags:
    """Which households have `nearest_sites` usable sites strictly nearer than their own."""
    reach = _chords(homes, site_points[site]) - _TIE_EARTH_RADII
    agency, nearer = agencies(problem), np.zeros(len(site), dtype=np.int64)
    order = np.argsort(site)
    used, starts = np.unique(site[order], return_index=True)
    for own, users in zip(used, np.split(order, starts)[1:], strict=True):
        # A site nearer to a household than its own lies within twice that distance of its own.
        radius = 2 * (reach[users].max() + _TIE_EARTH_RADII)
        is_near = cdist(site_points[[own]], site_points)[0] <= radius
        rivals = site_points[is_near & problem.sites.usable & (agency == agency[own])]
        for some in np.array_split(users, 1 + len(users) * len(rivals) // _DISTANCES_AT_ONCE):
            nearer[some] = (cdist(rivals, homes[some]) < reach[some]).sum(axis=0)
    return nearer >= problem.nearest_sites
