"""Detours and nearest sites by great circles."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from lagrangian_hpc._arrays import Flags, Floats, Indices, Ints
from lagrangian_hpc.models.last_mile.problem import Households, Problem, Sites

_EARTH_RADIUS_KM = 6371.0088
_TIE_EARTH_RADII = 1e-12
_DISTANCES_AT_ONCE = 1_000_000


def check_trips(problem: Problem, site: Indices) -> tuple[Floats, Flags]:
    """Each household's detour to its `site` in minutes, and whether that is beyond its nearest.

    A household whose site is negative has none.
    """
    detour, is_beyond, served = np.zeros(len(site)), np.zeros(len(site), bool), site >= 0
    points, homes = _on_unit_sphere(problem.sites), _on_unit_sphere(problem.households)[served]
    depots, stops = points[problem.households.depot[served]], points[site[served]]
    detour[served] = _detour_min(problem, depots, stops, homes)
    is_beyond[served] = _beyond_nearest(problem, points, homes, site[served])
    return detour, is_beyond


def nearest_options(problem: Problem) -> Iterator[tuple[Ints, Ints, Floats]]:
    """For a few households at a time: they, their nearest sites and the detours to them."""
    points, homes = _on_unit_sphere(problem.sites), _on_unit_sphere(problem.households)
    agency, depot = agencies(problem), problem.households.depot
    for one in np.unique(agency[problem.sites.usable]):
        sites = np.flatnonzero(problem.sites.usable & (agency == one))
        users, count = np.flatnonzero(agency[depot] == one), min(problem.nearest_sites, len(sites))
        tree = KDTree(points[sites])
        for some in np.array_split(users, 1 + len(users) * count // _DISTANCES_AT_ONCE):
            chord, near = map(np.asarray, tree.query(homes[some], count + 1))
            for row in np.flatnonzero(chord[:, -1] - chord[:, -2] <= _TIE_EARTH_RADII):
                to_all = _chords(points[sites], homes[some[row]])
                nearer = np.flatnonzero(to_all < chord[row, -2] - _TIE_EARTH_RADII)
                tied = np.flatnonzero(np.abs(to_all - chord[row, -2]) <= _TIE_EARTH_RADII)
                near[row, :count] = np.append(nearer, tied)[:count]
            stops, start, end = sites[near[:, :count]], points[depot[some]], homes[some]
            minutes = [_detour_min(problem, start, points[stop], end) for stop in stops.T]
            yield some, stops, np.column_stack(minutes)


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


def _detour_min(problem: Problem, depots: Floats, stops: Floats, homes: Floats) -> Floats:
    out, onward, direct = (
        2 * _EARTH_RADIUS_KM * np.arcsin(np.minimum(_chords(*leg) / 2, 1))
        for leg in ((depots, stops), (stops, homes), (depots, homes))
    )
    return np.maximum(out + onward - direct, 0) * problem.circuity / problem.speed_kmh * 60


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
