"""Building the network: list every household's options, or only its nearest if all are too many."""

from dataclasses import replace
from math import inf

import numpy as np
from scipy.spatial import KDTree

from lagrangian_hpc._arrays import Flags, Floats, Indices
from lagrangian_hpc._threads import in_chunks
from lagrangian_hpc.engine.peers import ALONE, Peers
from lagrangian_hpc.models.last_mile.network import NARROW, Network
from lagrangian_hpc.models.last_mile.option_tables import renumbered, tidy
from lagrangian_hpc.models.last_mile.problem import NO_SITE, Problem
from lagrangian_hpc.models.last_mile.travel.on_great_circles import GreatCircleReach
from lagrangian_hpc.models.last_mile.travel.on_roads import RoadReach
from lagrangian_hpc.models.last_mile.travel.reach import Reach, agency_pools
from lagrangian_hpc.roads import great_circle

# Wider reach is listed in full while it fits in so many cells.
MOST_CELLS = 4_000_000
# Further than any two points of the unit sphere.
_POOLS_APART = 4


def build_network(problem: Problem, peers: Peers = ALONE) -> Network:
    """Needs a site that can serve."""
    sites, households = problem.sites, problem.households
    points = great_circle.to_points(sites.lat, sites.lon)
    places = np.column_stack([points, _POOLS_APART * agency_pools(problem)])
    usable = np.flatnonzero(sites.can_serve).astype(np.int32)
    site_of = usable[great_circle.local_order(places[usable])]
    travel = RoadReach(problem, problem.roads) if problem.roads else GreatCircleReach(problem)
    options, is_complete = _nearest(problem, travel, peers)
    everyone = np.arange(len(options), dtype=np.int32)
    costs = _costs(travel, everyone, options)
    _find_one_option(travel, options, costs, is_complete)
    is_listed = not peers.any(not is_complete.all())
    if is_listed:
        del travel  # For its memory, which peaks in the next steps.
    options = renumbered(options, site_of)
    options, costs = tidy(options, costs, problem.unserved_cost, peers)
    demand = everyone, households.charges_per_day, households.depot, options, costs
    may_leave = problem.unserved_cost < inf
    network = Network(site_of, places[site_of], *demand, may_leave, is_complete, peers=peers)
    if is_listed:
        return network.by_neighbourhood()
    homes = great_circle.to_points(households.lat, households.lon)
    order = KDTree(homes, leafsize=8, compact_nodes=False).indices
    order = order[np.argsort(households.depot[order], kind="stable")]
    return replace(network, travel=travel).reordered(order)


def _nearest(problem: Problem, travel: Reach, peers: Peers) -> tuple[Indices, Flags]:
    """Each household's nearest sites within its drive and its depot, and whether those are all."""
    depot, usable = problem.households.depot, int(problem.sites.can_serve.sum())
    count = min(problem.nearest_sites if problem.reach_min < 0 else NARROW, NARROW, usable) + 1
    households = peers.sum(len(depot))
    while peers.any(((options := travel.nearest(count))[:, -1] != NO_SITE).any()):
        wider = min(2 * count if count > NARROW else NARROW + 1, usable + 1)
        if count > NARROW and wider * households > MOST_CELLS:
            options = options[:, : NARROW + 1]
            break
        count = wider
    is_complete, used = options[:, -1] == NO_SITE, np.sum(options[:, :-1].max(axis=0) != NO_SITE)
    options = options[:, : max(used, 1)].copy()
    if problem.own_depot:
        is_listed = (options == depot[:, np.newaxis]).any(axis=1)
        options = np.column_stack([options, np.where(is_listed, np.int32(NO_SITE), depot)])
    return options, is_complete


def _costs(travel: Reach, households: Indices, options: Indices) -> Floats:
    costs = np.empty(options.shape)

    def fill(rows: slice) -> None:
        costs[rows] = travel.costs(households[rows], options[rows])

    in_chunks(fill, len(options))
    return costs


def _find_one_option(travel: Reach, options: Indices, costs: Floats, is_complete: Flags) -> None:
    """Where the detour rules out all that is listed, list the cheapest of the rest, if any."""
    for household in np.flatnonzero(~is_complete & np.isinf(costs).all(axis=1)):
        alone = np.array([household], np.int32)
        sites = np.append(travel.around(alone, inf), np.int32(NO_SITE))
        found = travel.costs(alone, sites[np.newaxis])[0]
        options[household, 0], costs[household, 0] = sites[found.argmin()], found.min()
        is_complete[household] = found.min() == inf
