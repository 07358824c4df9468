"""From each household's site to a whole plan: size the banks, fill them, and move households."""

from dataclasses import replace
from functools import partial

import numpy as np

from lagrangian_hpc._arrays import Floats, Indices, Ints
from lagrangian_hpc.engine.peers import Route
from lagrangian_hpc.models.last_mile.equipment import Equipment
from lagrangian_hpc.models.last_mile.feasible_plan import FeasiblePlan, checked_plan
from lagrangian_hpc.models.last_mile.lagrangian.instance import Instance
from lagrangian_hpc.models.last_mile.lagrangian.parameters import SEARCH
from lagrangian_hpc.models.last_mile.lagrangian.search.household_moves import (
    Assignment,
    Choices,
    exchange,
    fill,
    shift,
)
from lagrangian_hpc.models.last_mile.lagrangian.sizing import bank_loads, size_within_limits
from lagrangian_hpc.models.last_mile.network import NARROW, Network
from lagrangian_hpc.models.last_mile.option_tables import by_site
from lagrangian_hpc.models.last_mile.prepared import Prepared
from lagrangian_hpc.models.last_mile.problem import NO_SITE


def assign(instance: Instance, network: Network, slot: Indices) -> FeasiblePlan | None:
    """The best plan found near these choices among the network's options, if any is feasible."""
    slot, best, everyone = slot.astype(np.int32), None, np.arange(len(slot))
    shape = network.sites, len(instance.banks.most)
    for _ in range(SEARCH.resizings):
        site = network.options[everyone, slot]
        used = np.flatnonzero(network.sum_by_site(site) + instance.equipment.must_open)
        sized = size_within_limits(instance, used, network.sum_by_site(site, network.charges)[used])
        if sized is None or (best and np.array_equal(sized[0], best.counts[used])):
            break
        counts, wanted = np.zeros(shape, np.int32), np.zeros(shape)
        counts[used], wanted[used] = sized
        found = place(instance, network, slot, network.heaviest_first, counts, wanted)
        if found is None or (best and found.cost > best.cost * (1 - 1e-6)):
            break
        best = found
    return best


def assign_at_prices(
    instance: Instance, counts: Indices, marginal_price: Floats
) -> FeasiblePlan | None:
    """A plan with these chargers. Those with most to lose, at the sites' prices, choose first."""
    network = instance.network
    asked = np.append(np.where(counts.any(axis=1), marginal_price, np.inf), 0.0)
    offers = np.where(network.is_option, network.detour + asked[network.options], np.inf)
    if network.is_wide:  # An exchange takes the square of the options.
        kept = np.sort(np.argsort(offers[:, : -1 if network.may_leave else None])[:, :NARROW])
        if network.may_leave:
            kept = np.column_stack([kept, np.full(len(kept), offers.shape[1] - 1)])
        chosen = np.arange(len(kept))[:, np.newaxis], kept
        network = replace(network, options=network.options[chosen], detour=network.detour[chosen])
        offers = offers[chosen]
    best, second = np.partition(np.pad(offers, ((0, 0), (0, 1)), constant_values=np.inf), 1)[
        :, :2
    ].T
    if np.isinf(best).any():
        return None
    slot, order = offers.argmin(axis=1).astype(np.int32), np.argsort(best - second, kind="stable")
    wanted = bank_loads(instance.supply, counts, marginal_price)
    return place(instance, network, slot, order, counts, wanted, is_tight=True)


def place(
    instance: Instance,
    network: Network,
    slot: Indices,
    order: Ints,
    counts: Indices,
    wanted: Floats,
    is_tight: bool = False,
) -> FeasiblePlan | None:
    """Fill the banks in this `order`, and improve on that. It changes `slot`."""
    equipment, counts = instance.equipment, np.pad(counts, ((0, 1), (0, 0)))
    load, cost, slope = np.zeros((3, *counts.shape))
    made = Assignment(
        slot, np.zeros_like(slot), counts, load, np.zeros(counts.shape, np.int64), cost, slope
    )
    patches = np.append(network.sharing.patches, 1.0)
    demand = Choices(network.charges, network.options, network.detour, network.may_leave)
    may_add = not (network.may_leave and equipment.limits_on_mixes()[instance.limits_at_risk].any())
    fill_banks = fill if network.peers.size == 1 else partial(_fill_at_owners, network)
    if not fill_banks(equipment, demand, order, wanted, may_add, made):
        return None
    shift(equipment, demand, patches, made)
    for _ in range(SEARCH.household_passes if is_tight else 0):
        site = network.options[np.arange(len(slot)), slot]
        banks = np.where(site == NO_SITE, NO_SITE, site * counts.shape[1] + made.kind)
        if not exchange(equipment.banks, demand, made, *by_site(banks, counts.size)):
            break
        shift(equipment, demand, patches, made)
    return checked_plan(Prepared(network, equipment, instance.limits), slot, made.kind, counts[:-1])


def _fill_at_owners(
    network: Network,
    equipment: Equipment,
    demand: Choices,
    order: Ints,
    wanted: Floats,
    may_add: bool,
    made: Assignment,
) -> bool:
    """As `fill`, among patches. A household whose site is another patch's goes there for a bank."""
    peers, site = network.peers, demand.options[np.arange(len(order)), made.slot]
    owner = np.append(network.sharing.owner, peers.number)
    is_shared = np.append(network.sharing.patches > 1, False)[site]
    has_room = fill(equipment, demand, order[~is_shared[order]], wanted, may_add, made)

    away = np.flatnonzero(is_shared)
    route, last = Route(peers, owner[site[away]]), np.full(len(away), -1)
    slots = away[:, np.newaxis], np.column_stack([made.slot[away], last])
    parts = demand.charges[away], demand.options[slots], demand.detour[slots]
    charges, options, detour = map(route.forward, parts)
    visitors = Choices(charges, options, detour, demand.may_leave)
    slot, kind = np.zeros((2, len(charges)), np.int32)
    heaviest_first = np.argsort(-charges, kind="stable")
    there = made._replace(slot=slot, kind=kind)
    has_room &= fill(equipment, visitors, heaviest_first, wanted, may_add, there)
    made.kind[away] = route.back(kind)
    made.slot[away[route.back(slot) > 0]] = demand.options.shape[1] - 1
    for by_bank in made.counts, made.load, made.members:
        by_bank[:] = peers.sum(by_bank * (owner == peers.number)[:, np.newaxis])
    return not peers.any(not has_room)
