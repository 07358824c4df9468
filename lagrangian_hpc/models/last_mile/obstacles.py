"""Why no plan can exist, where the households alone show it. Every method asks here first."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from lagrangian_hpc._arrays import Flags, Floats, Indices, Texts
from lagrangian_hpc.models.evaluation import MOST_NAMED
from lagrangian_hpc.models.last_mile.equipment import Equipment
from lagrangian_hpc.models.last_mile.naming import named
from lagrangian_hpc.models.last_mile.network import Network
from lagrangian_hpc.models.last_mile.problem import GIVEN, NO_SITE, Problem
from lagrangian_hpc.models.last_mile.travel.reach import agency_pools
from lagrangian_hpc.roads.great_circle import distance_km, nearest, to_points

_FLOW_UNITS = 2**30


class Obstacle(NamedTuple):
    """Words to put around the names of these `households`, which may lie in several patches."""

    before: str
    households: Indices
    after: str

    def reason(self, names: Callable[[Indices], Texts], rows: Indices) -> str:
        """Given the `rows` of all its households in the table, and a way to their ids."""
        first = names(np.sort(rows)[:MOST_NAMED])
        return self.before + named("household", first, len(rows)) + self.after


def nothing_to_build(problem: Problem) -> str | None:
    """Why no site can serve some households. It comes before the network, which needs a site."""
    lack = "there is no station" if GIVEN in problem.planning_keys else "the policy leaves no site"
    if not (can_serve := problem.sites.can_serve).any():
        return f"{lack} for {named('household', problem.households.ids)}"
    pool = agency_pools(problem)
    stranded = np.setdiff1d(pool[problem.households.depot], pool[can_serve])
    if len(stranded) and problem.unserved_cost == np.inf:
        agencies = named("agency", np.unique(problem.sites.agency)[stranded])
        left = problem.households.ids[np.isin(pool[problem.households.depot], stranded)]
        return f"{lack} for {agencies}, and so for {named('household', left)}"
    if not (any(charger.max_per_site for charger in problem.chargers) or problem.installed.any()):
        households = named("household", problem.households.ids)
        return f"max_per_site is 0 for every charger, so nothing can serve {households}"
    return None


def unserved(problem: Problem, network: Network, equipment: Equipment) -> Obstacle | None:
    """Why some households cannot be served. Those whose options are not all listed are spared."""
    if network.peers.any((is_alone := network.options[:, 0] == NO_SITE).any()):
        households = network.household_of[is_alone]
        if GIVEN in problem.planning_keys:
            cure = ". To price them as unserved, set demand.unserved_cost"
            return Obstacle("no station is within the reach of ", households, cure)
        if problem.reach_min < 0 and problem.max_detour_min == np.inf:
            return Obstacle("no usable site lies on any way from the depot to ", households, "")
        cure = _reach_enough(problem, network, households)
        return Obstacle("no usable site is within the reach of ", households, cure)
    if network.travel is not None:
        network = network.reordered(np.flatnonzero(network.is_complete))
    return _too_heavy(problem, network, equipment) or _overload(problem, network, equipment)


def _reach_enough(problem: Problem, network: Network, households: Indices) -> str:
    """What would bring these households a site, as far as great circles tell."""
    cure = ". Set service.nearest_sites or demand.unserved_cost"
    if problem.max_detour_min < np.inf:
        return ". Raise service.max_detour_min, or set demand.unserved_cost"
    if problem.roads or problem.separate_agencies:
        return f"{cure}, or raise service.reach_min"
    homes = to_points(problem.households.lat[households], problem.households.lon[households])
    sites = network.site_points[:, :3]
    km = network.peers.max(distance_km(homes, sites[nearest(homes, sites, 1)[:, 0]]).max(initial=0))
    minutes = np.ceil(600 * km * problem.circuity / problem.speed_kmh) / 10
    return f"{cure}, or raise service.reach_min to {minutes:g}"


def _too_heavy(problem: Problem, network: Network, equipment: Equipment) -> Obstacle | None:
    """Households that need more than any one bank within their reach can give."""
    largest_bank = equipment.largest_bank()
    heavy = np.flatnonzero(network.charges > largest_bank.min())
    need = network.charges[heavy]
    have = np.append(largest_bank, 0.0)[network.options[heavy]].max(axis=1)
    is_so = need > have
    worst = network.peers.max(max(zip(need[is_so], have[is_so], strict=True), default=()))
    if not worst:
        return None
    cause = (
        f": one needs {worst[0]:,.6g} charges a day, and a bank gives at most {worst[1]:,.6g} "
        f"within {name_queue_rules(problem)}"
    )
    return Obstacle("no bank of chargers can serve ", network.household_of[heavy[is_so]], cause)


def _overload(problem: Problem, network: Network, equipment: Equipment) -> Obstacle | None:
    """Households that together need more than the sites within their reach can give."""
    capacity, peers, starts = equipment.capacity(), network.peers, network.starts_neighbourhood
    if (network.totals.reach <= capacity).all():
        return None
    own = network.options[starts], np.bincount(np.cumsum(starts) - 1, network.charges)
    is_full = peers.decide(own, partial(_bottleneck, capacity))
    stuck = np.asarray(np.append(is_full, True)[network.options].all(axis=1))
    need, have = peers.sum(network.charges[stuck].sum()), capacity[is_full].sum()
    if need <= have * (1 + 1e-12):
        return None
    sites = named("site", problem.sites.ids[np.unique(network.site_of[is_full])])
    cause = (
        f", but {sites}, all that is within reach, can give at most {have:,.6g} within "
        f"{name_queue_rules(problem)}. "
        f"Allow more {'nearest_sites' if problem.reach_min < 0 else 'reach_min'} or more chargers"
    )
    return Obstacle(f"{need:,.6g} charges a day are needed by ", network.household_of[stuck], cause)


def name_queue_rules(problem: Problem) -> str:
    level = f" at level = {problem.level:g}" if problem.level else ""
    power = " and power" if np.isfinite(problem.sites.max_kw).any() else ""
    waits = f"max_wait_min = {problem.max_wait_min:g}{level}"
    if GIVEN in problem.planning_keys:
        return f"{waits} with the chargers given"
    return f"{waits} and the limits on chargers{power} at a site"


def _bottleneck(capacity: Floats, neighbourhoods: list[tuple[Indices, Floats]]) -> Flags:
    """The sites that stay full when as much load is placed as can be: a minimum cut."""
    options, load = map(np.concatenate, zip(*neighbourhoods, strict=True))
    unit, count, sites = load.sum() / _FLOW_UNITS, len(options), len(capacity)
    source, sink = sites + count, sites + count + 1
    row, slot = np.nonzero(options != NO_SITE)
    tails = np.concatenate([np.full(count, source), sites + row, np.arange(sites)])
    heads = np.concatenate([sites + np.arange(count), options[row, slot], np.full(sites, sink)])
    room = np.concatenate([load / unit, np.full(len(row), np.inf), capacity / unit])
    whole = np.minimum(room, 1.5 * _FLOW_UNITS).round().astype(np.int32)
    graph = sparse.csr_array(
        (whole, (tails.astype(np.int32), heads.astype(np.int32))), shape=(sink + 1, sink + 1)
    )
    spare = (graph - csgraph.maximum_flow(graph, source, sink).flow) > 0
    reached = csgraph.breadth_first_order(spare, source, return_predecessors=False)
    return np.isin(np.arange(sites), reached)
