"""A *core* of options, for a wide reach (Avella, Sassano and Vasil'ev, 2007).

A charge costs any bank at least some floor. An option whose detour and that floor come to more than
the household's price adds nothing to its station. So if each price is capped at the cheapest option
that is left out, the Lagrangian of the core is exactly that of all options.
"""

import numpy as np

from lagrangian_hpc._arrays import Array, Flags, Floats, Indices, Singles
from lagrangian_hpc._compiled import compiled
from lagrangian_hpc._lanes import WIDTH
from lagrangian_hpc.models.last_mile.lagrangian.instance import Instance
from lagrangian_hpc.models.last_mile.lagrangian.parameters import ASCENT
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.catchments import (
    Catchments,
    in_whole_blocks,
    rounded_down,
    single_below,
)
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.domain import Relaxed


def relax_core(instance: Instance, prices: Singles) -> Relaxed:
    """The stations with every option that these prices, or somewhat higher ones, could pay for."""
    network, equipment, floor = instance.network, instance.equipment, instance.supply.levels[0]
    highest = np.minimum(_with_room(instance, prices), _hard_cap(instance))
    most = (highest - floor) * (1 + 1e-12)
    batches: dict[int, tuple[Array, ...]] = {}

    def lay_out(rows: slice, sites: Indices, costs: Floats) -> None:
        blocks = -(-len(costs) // WIDTH)
        laid, is_used = (
            np.empty((blocks, len(sites), WIDTH), np.float32),
            np.zeros((blocks, len(sites)), bool),
        )
        reach = np.zeros(len(sites))
        _lay_out(
            np.ascontiguousarray(costs), most[rows], network.charges[rows], laid, is_used, reach
        )
        block, place = np.nonzero(is_used)
        first = (rows.start + WIDTH * block).astype(np.int32)
        batches[rows.start] = sites[place], first, laid[is_used], sites, reach

    network.in_batches(lay_out, most, among=np.asarray(equipment.most.any(axis=1)))
    columns = zip(*(batches.pop(start) for start in sorted(batches)), strict=True)
    site, first, detour, reached, loads = map(np.concatenate, columns)
    order, charges = np.argsort(site, kind="stable"), in_whole_blocks(network.charges)
    catchments = Catchments(
        starts=np.append(0, np.cumsum(np.bincount(site, minlength=network.sites))),
        first=first[order],
        detour=detour[order].ravel(),
        charges=charges,
        rough_charges=charges.astype(np.float32),
        forced=np.zeros(network.sites),
        counts=np.zeros_like(equipment.most),
    )
    reach = network.sum_by_site(reached, loads)
    return Relaxed(
        equipment=equipment,
        catchments=catchments,
        held_open=equipment.must_open,
        width=max(float(reach.sum() / (network.totals.charges or 1.0)), 2.0),
        constant=0.0,
        highest=rounded_down(in_whole_blocks(highest)),
        reach=reach,
    )


def is_outgrown(instance: Instance, relaxed: Relaxed, prices: Singles, step_size: float) -> bool:
    """Whether the core holds prices back, or is much wider than they need.

    Prices that move by long steps meet their caps by chance, too.
    """
    charges, highest = instance.network.charges, relaxed.highest[: len(prices)]
    is_held = (prices >= highest) & (highest < _hard_cap(instance) * (1 - 1e-6))
    floor, network = instance.supply.levels[0], instance.network
    own = (
        charges @ is_held,
        charges @ (_with_room(instance, prices) - floor),
        charges @ (highest - floor),
    )
    held, needed, allowed = network.peers.sum(np.array(own))
    is_narrow = held > max(ASCENT.most_held_back, step_size**2) * network.totals.charges
    return bool(is_narrow or needed * (1 + 2 * ASCENT.core_growth) < allowed)


def _with_room(instance: Instance, prices: Singles) -> Floats:
    floor = instance.supply.levels[0]
    above = np.maximum(prices.astype(np.float64) - floor, 0.0)
    mean = instance.network.peers.sum(above.sum()) / instance.network.totals.households
    margin = ASCENT.core_margin * max(mean, ASCENT.core_margin * instance.price_scale)
    return np.asarray(floor + above * (1 + ASCENT.core_growth) + margin)


@compiled
def _lay_out(
    costs: Floats, most: Floats, charges: Floats, laid: Singles, is_used: Flags, reach: Floats
) -> None:
    """Turn a batch's costs into blocks by site, and note the blocks that have any option."""
    for row in range(len(laid) * WIDTH):
        block, lane = divmod(row, WIDTH)
        for site in range(costs.shape[1]):
            laid[block, site, lane] = np.inf
            if row < len(costs) and costs[row, site] < most[row]:
                laid[block, site, lane], is_used[block, site] = single_below(costs[row, site]), True
                reach[site] += charges[row]


def _hard_cap(instance: Instance) -> float:
    return float(min(instance.supply.levels[-2], instance.network.unserved_cost))
