"""The best plan, laid out on a few options for each household, for a search to change."""

from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Floats, Indices
from lagrangian_hpc.models.last_mile.lagrangian.instance import Instance
from lagrangian_hpc.models.last_mile.lagrangian.parameters import REPACKING
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.dual import Lagrangian
from lagrangian_hpc.models.last_mile.lagrangian.repacking.moves import Packing
from lagrangian_hpc.models.last_mile.lagrangian.search.narrowing import draw_candidates, narrow
from lagrangian_hpc.models.last_mile.network import Network
from lagrangian_hpc.models.last_mile.problem import Plan


class Stakes(NamedTuple):
    """About what the choices cost for each `household`, and for a small `station` at the prices."""

    household: float
    station: float
    limit_prices: Floats


def shortlist(
    instance: Instance, root: Lagrangian, sites: Indices, random: np.random.Generator
) -> Network:
    """One that has each household's own among `sites`, which are in the problem's order."""
    if not (network := instance.network).is_wide:
        return network
    is_open = network.sum_by_site(sites) > 0
    is_open |= instance.equipment.must_open
    is_candidate = draw_candidates(instance, root, is_open, random)
    return narrow(
        network, is_open, is_candidate, root.marginal_price, sites, REPACKING.open_options
    )


def packing_of(network: Network, plan: Plan) -> Packing:
    kind = np.maximum(plan.charger[network.household_of], 0).astype(np.int32)
    return Packing(network.slots_of(network.sites_in(plan)), kind, plan.counts[network.site_of])


def stakes_in(instance: Instance, root: Lagrangian, network: Network, slot: Indices) -> Stakes:
    prices, chosen = root.mean.multipliers.limits, (np.arange(len(slot)), slot)
    station = instance.site_scale + float(prices @ instance.grain)
    least = network.detour.min(axis=1)
    further = network.detour[chosen] - least + 0.25 * (np.median(network.detour, axis=1) - least)
    stations = len(np.unique(network.options[chosen]))
    return Stakes(
        float(station * stations + network.charges @ further) / len(slot), station, prices
    )
