"""The cheapest chargers for given loads, when load can be split freely among banks."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Floats, Indices, Ints
from lagrangian_hpc._compiled import compiled, int64
from lagrangian_hpc.models.last_mile.equipment import CHARGER_BUDGET, Equipment
from lagrangian_hpc.models.last_mile.lagrangian.instance import Instance
from lagrangian_hpc.models.last_mile.lagrangian.mix import (
    ROUGHLY,
    Demand,
    Menu,
    build_menu,
    cheapest_mix,
    empty_demand,
)
from lagrangian_hpc.models.last_mile.lagrangian.supply import LEVELS, Supply

_PRICE_RANGE = (1e-3, 1e6)
_HALVINGS = 12


class Sizes(NamedTuple):
    """For each load: the `counts` by type, their priced `cost` (infinite if no mix can carry the
    load) and the `marginal_price` of a charge."""

    counts: Indices
    cost: Floats
    marginal_price: Floats


def size_sites(
    supply: Supply, equipment: Equipment, limit_prices: Floats, loads: Floats, how: int = ROUGHLY
) -> Sizes:
    """The cheapest mix for each site of the `equipment`, at its load. `how` is as in `mix`."""
    counts = np.zeros((len(loads), len(supply.order)), np.int32)
    sizes = Sizes(counts, np.empty(len(loads)), np.empty(len(loads)))
    _size(
        build_menu(supply, equipment, limit_prices),
        equipment,
        empty_demand(supply, 0),
        loads,
        how,
        sizes,
    )
    return sizes


def size_within_limits(
    instance: Instance, sites: Ints, loads: Floats
) -> tuple[Indices, Floats] | None:
    """Counts and loads by [site, type], or None if no chargers within the limits will do."""
    supply, equipment, limits = instance.supply, instance.equipment.at(sites), instance.limits
    sizes = size_sites(supply, equipment, np.zeros(len(limits)), loads)
    if np.isinf(sizes.cost).any():
        return None
    if (is_broken := equipment.use(sizes.counts) > limits).any():
        direction = is_broken * instance.grain[CHARGER_BUDGET] / instance.grain

        def at(price: float) -> Sizes:
            return size_sites(supply, equipment, price * direction, loads)

        if (is_broken > equipment.limits_on_mixes()).any() or not (
            fitting := _priced_to_fit(at, equipment, limits)
        ):
            return None
        sizes = fitting
    split = bank_loads(supply, sizes.counts, sizes.marginal_price)
    return sizes.counts, split * (loads / np.maximum(split.sum(axis=1), 1e-300))[:, None]


def bank_loads(supply: Supply, counts: Indices, marginal_price: Floats) -> Floats:
    """About what each bank would take at its site's price."""
    return _at_prices(supply, supply.load, counts, marginal_price)


def net_costs(
    supply: Supply, equipment: Equipment, counts: Indices, works: Floats, marginal_price: Floats
) -> Floats:
    """What each site's chargers and works cost, less about what they earn at its price."""
    earned = _at_prices(supply, supply.earnings, counts, marginal_price).sum(axis=1)
    return np.asarray(counts @ equipment.banks.hardware + equipment.works_cost * works - earned)


def _at_prices(supply: Supply, table: Floats, counts: Indices, marginal_price: Floats) -> Floats:
    level = np.minimum(np.searchsorted(supply.levels, marginal_price), LEVELS - 1)
    return table[np.arange(len(supply.order)), counts, level[:, None]]


def _priced_to_fit(
    at: Callable[[float], Sizes], equipment: Equipment, limits: Floats
) -> Sizes | None:
    """The sizes `at` the least price that keeps to the limits, by bisection."""

    def fits(sizes: Sizes) -> bool:
        return bool((equipment.use(sizes.counts) <= limits).all())

    low, high = np.log(_PRICE_RANGE)
    if not fits(sizes := at(np.exp(high))):
        return None
    for _ in range(_HALVINGS):
        if fits(trial := at(np.exp(middle := (low + high) / 2))):
            high, sizes = middle, trial
        else:
            low = middle
    # What is left of a budget goes to the sites that want it at the highest price.
    for price in np.exp(low) * np.array([1, 0.9, 0.7, 0.4, 0]):
        better, spare = at(price), limits - equipment.use(sizes.counts)
        extra = equipment.mix_uses(better.counts) - equipment.mix_uses(sizes.counts)
        for site in np.flatnonzero((extra > 0).any(axis=1)):
            if (extra[site] <= spare).all():
                spare -= extra[site]
                sizes.counts[site] = better.counts[site]
                sizes.marginal_price[site] = better.marginal_price[site]
    return sizes


@compiled
def _size(
    menu: Menu, equipment: Equipment, demand: Demand, loads: Floats, how: int, sizes: Sizes
) -> None:
    for site in range(len(loads)):
        counts = sizes.counts[site]
        for kind in range(len(counts)):
            counts[kind] = sizes.counts[max(site - 1, 0), kind]
        demand.load[0] = loads[site]
        cost, price = cheapest_mix(menu, equipment, site, demand, int64(0), how, counts)
        sizes.cost[site], sizes.marginal_price[site] = cost, price
