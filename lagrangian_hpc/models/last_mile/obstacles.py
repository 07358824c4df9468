"""Why no plan can exist, where the households alone show it. Every method asks here first."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from lagrangian_hpc._arrays import Flags, Floats
from lagrangian_hpc.models.last_mile.equipment import Equipment
from lagrangian_hpc.models.last_mile.naming import named
from lagrangian_hpc.models.last_mile.network import Network
from lagrangian_hpc.models.last_mile.problem import NO_SITE, Problem
from lagrangian_hpc.models.last_mile.travel.reach import agency_pools
from lagrangian_hpc.roads.great_circle import distance_km, nearest, to_points

_FLOW_UNITS = 2**30


def nothing_to_build(problem: Problem) -> str | None:
    """Why no site can serve some households. It comes before the network, which needs a site."""
    if not problem.sites.usable.any():
        return f"the policy leaves no site for {named('household', problem.households.ids)}"
    pool = agency_pools(problem)
    stranded = np.setdiff1d(pool[problem.households.depot], pool[problem.sites.usable])
    if len(stranded) and problem.unserved_cost == np.inf:
        agencies = named("agency", np.unique(problem.sites.agency)[stranded])
        left = problem.households.ids[np.isin(pool[problem.households.depot], stranded)]
        return f"the policy leaves no site for {agencies}, and so for {named('household', left)}"
    if not (any(charger.max_per_site for charger in problem.chargers) or problem.installed.any()):
        households = named("household", problem.households.ids)
        return f"max_per_site is 0 for every charger, so nothing can serve {households}"
    return None


def unserved(problem: Problem, network: Network, equipment: Equipment) -> str | None:
    """Why some households cannot be served. Those whose options are not all listed are spared."""
    if (is_alone := network.options[:, 0] == NO_SITE).any():
        households = _households(problem, network, is_alone)
        if problem.reach_min < 0 and problem.max_detour_min == np.inf:
            return f"no usable site lies on any way from the depot to {households}"
        cure = _reach_enough(problem, network, is_alone)
        return f"no usable site is within the reach of {households}{cure}"
    if network.travel is not None:
        network = network.reordered(np.flatnonzero(network.is_complete))
    return _overload(problem, network, equipment) if len(network.charges) else None


def _reach_enough(problem: Problem, network: Network, is_alone: Flags) -> str:
    """What would bring these households a site, as far as great circles tell."""
    cure = ". Set service.nearest_sites or demand.unserved_cost"
    if problem.max_detour_min < np.inf:
        return ". Raise service.max_detour_min, or set demand.unserved_cost"
    if problem.roads or problem.separate_agencies:
        return f"{cure}, or raise service.reach_min"
    homes = to_points(problem.households.lat, problem.households.lon)[
        network.household_of[is_alone]
    ]
    sites = network.site_points[:, :3]
    km = distance_km(homes, sites[nearest(homes, sites, 1)[:, 0]]).max()
    minutes = np.ceil(600 * km * problem.circuity / problem.speed_kmh) / 10
    return f"{cure}, or raise service.reach_min to {minutes:g}"


def _overload(problem: Problem, network: Network, equipment: Equipment) -> str | None:
    """Households that need more than the sites within their reach can give."""
    largest_bank, rules = equipment.largest_bank(), name_queue_rules(problem)
    if network.charges.max() > largest_bank.min():
        within_reach = np.append(largest_bank, 0.0)[network.options].max(axis=1)
        if (too_heavy := network.charges > within_reach).any():
            heaviest = np.where(too_heavy, network.charges, 0).argmax()
            return (
                f"no bank of chargers can serve {_households(problem, network, too_heavy)}: one "
                f"needs {network.charges[heaviest]:,.6g} charges a day, and a bank gives at most "
                f"{within_reach[heaviest]:,.6g} within {rules}"
            )
    capacity = equipment.capacity()
    if (network.reach <= capacity).all():
        return None
    is_full = _bottleneck(network, capacity)
    stuck = np.asarray(np.append(is_full, True)[network.options].all(axis=1))
    need, have = network.charges[stuck].sum(), capacity[is_full].sum()
    if need <= have * (1 + 1e-12):
        return None
    sites = named("site", problem.sites.ids[np.unique(network.site_of[is_full])])
    return (
        f"{need:,.6g} charges a day are needed by {_households(problem, network, stuck)}, but "
        f"{sites}, all that is within reach, can give at most {have:,.6g} within {rules}. "
        f"Allow more {'nearest_sites' if problem.reach_min < 0 else 'reach_min'} or more chargers"
    )


def name_queue_rules(problem: Problem) -> str:
    level = f" at level = {problem.level:g}" if problem.level else ""
    power = " and power" if np.isfinite(problem.sites.max_kw).any() else ""
    waits = f"max_wait_min = {problem.max_wait_min:g}{level}"
    return f"{waits} and the limits on chargers{power} at a site"


def _bottleneck(network: Network, capacity: Floats) -> Flags:
    """The sites that stay full when as much load is placed as can be: a minimum cut."""
    options = network.options[network.starts_neighbourhood]
    load = np.bincount(np.cumsum(network.starts_neighbourhood) - 1, network.charges)
    unit, count, sites = load.sum() / _FLOW_UNITS, len(options), network.sites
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


def _households(problem: Problem, network: Network, which: Flags) -> str:
    return named("household", problem.households.ids[np.sort(network.household_of[which])])
