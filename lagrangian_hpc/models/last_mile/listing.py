"""Building the network: list every household's options, or only its nearest if all are too many."""

from dataclasses import replace
from math import inf

import numpy as np
from scipy.spatial import KDTree

from lagrangian_hpc._arrays import Flags, Floats, Indices
from lagrangian_hpc._threads import in_chunks
from lagrangian_hpc.models.last_mile.network import NARROW, Network, renumbered, tidy
from lagrangian_hpc.models.last_mile.problem import NO_SITE, Problem
from lagrangian_hpc.models.last_mile.travel.on_great_circles import GreatCircleReach
from lagrangian_hpc.models.last_mile.travel.on_roads import RoadReach
from lagrangian_hpc.models.last_mile.travel.reach import Reach, agency_pools
from lagrangian_hpc.roads import great_circle

# Wider reach is listed in full while it fits in so many cells.
MOST_CELLS = 4_000_000
# Further than any two points of the unit sphere.
_POOLS_APART = 4


def build_network(problem: Problem) -> Network:
    """Needs a usable site."""
    sites, households = problem.sites, problem.households
    points = great_circle.to_points(sites.lat, sites.lon)
    places = np.column_stack([points, _POOLS_APART * agency_pools(problem)])
    usable = np.flatnonzero(sites.usable).astype(np.int32)
    site_of = usable[great_circle.local_order(places[usable])]
    travel = RoadReach(problem, problem.roads) if problem.roads else GreatCircleReach(problem)
    options, is_complete = _nearest(problem, travel)
    costs, everyone = np.empty(options.shape), np.arange(len(options), dtype=np.int32)

    def fill(rows: slice) -> None:
        costs[rows] = travel.costs(everyone[rows], options[rows])

    in_chunks(fill, len(options))
    _find_one_option(travel, options, costs, is_complete)
    options = renumbered(np.where(costs < inf, options, NO_SITE), site_of)
    demand = everyone, households.charges_per_day, households.depot
    may_leave = problem.unserved_cost < inf
    network = Network(site_of, places[site_of], *demand, options, costs, may_leave, is_complete)
    if is_complete.all():
        return network.with_options(options, costs, problem.unserved_cost)
    options, costs = tidy(options, costs, problem.unserved_cost)
    homes = great_circle.to_points(households.lat, households.lon)
    order = KDTree(homes, leafsize=8, compact_nodes=False).indices
    order = order[np.argsort(households.depot[order], kind="stable")]
    return replace(network, options=options, detour=costs, travel=travel).reordered(order)


def _nearest(problem: Problem, travel: Reach) -> tuple[Indices, Flags]:
    """Each household's nearest sites within its drive and its depot, and whether those are all."""
    depot, usable = problem.households.depot, int(problem.sites.usable.sum())
    count = min(problem.nearest_sites if problem.reach_min < 0 else NARROW, NARROW, usable) + 1
    while ((options := travel.nearest(count))[:, -1] != NO_SITE).any():
        wider = min(2 * count if count > NARROW else NARROW + 1, usable + 1)
        if count > NARROW and wider * len(depot) > MOST_CELLS:
            options = options[:, : NARROW + 1]
            break
        count = wider
    is_complete, options = options[:, -1] == NO_SITE, np.ascontiguousarray(options[:, :-1])
    if problem.own_depot:
        is_listed = (options == depot[:, np.newaxis]).any(axis=1)
        options = np.column_stack([options, np.where(is_listed, np.int32(NO_SITE), depot)])
    return options, is_complete


def _find_one_option(travel: Reach, options: Indices, costs: Floats, is_complete: Flags) -> None:
    """Where the detour rules out all that is listed, list the cheapest of the rest, if any."""
    for household in np.flatnonzero(~is_complete & np.isinf(costs).all(axis=1)):
        alone = np.array([household], np.int32)
        sites = np.append(travel.around(alone, inf), np.int32(NO_SITE))
        found = travel.costs(alone, sites[np.newaxis])[0]
        options[household, 0], costs[household, 0] = sites[found.argmin()], found.min()
        is_complete[household] = found.min() == inf
