"""The station subproblem, (29) to (42) with fractional households, solved by one pass.

The detour does not depend on the charger type, so a household's *bid* at a station is its price
less its detour, per charge. Bids are sorted only into price levels; `mix` does the rest.
"""

import numpy as np

from lagrangian_hpc._arrays import Array, Singles
from lagrangian_hpc._compiled import compiled, float64, int64, uint64
from lagrangian_hpc._lanes import WIDTH
from lagrangian_hpc.models.last_mile.equipment import Equipment, works_for
from lagrangian_hpc.models.last_mile.lagrangian.mix import ROUGHLY, Demand, Menu, cheapest_mix
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.catchments import Catchments
from lagrangian_hpc.models.last_mile.lagrangian.supply import Supply, level_of

# What a scan finds for a station if it is open. Its value is before the site's own cost.
FINDING = np.dtype([("value", float), ("marginal_price", float), ("works", float)])


@compiled
def _collect_bids(
    supply: Supply, catchments: Catchments, station: int, prices: Singles, demand: Demand
) -> tuple[int, int]:
    """Fill `demand` with the bids that any bank could accept. Returns top, bidders."""
    floor, bidders, top = supply.levels[0], uint64(0), 0
    # Counting by comparison spares a branch that no processor could predict.
    for block in range(catchments.starts[station], catchments.starts[station + 1]):
        first = catchments.first[block]
        for lane in range(WIDTH):
            household = uint64(first + lane)
            bid = float64(prices[household]) - catchments.detour[uint64(WIDTH * block + lane)]
            demand.bid[bidders], demand.charges[bidders] = bid, catchments.charges[household]
            bidders += uint64(bid > floor)
    for level in range(len(demand.load)):
        demand.load[level] = demand.bids[level] = 0.0
    for bidder in range(bidders):
        bid, charges = demand.bid[bidder], demand.charges[bidder]
        level = level_of(supply, bid)
        top = max(top, level)
        demand.load[uint64(level)] += charges
        demand.bids[uint64(level)] += charges * bid
    load, bids = catchments.forced[station], 0.0
    for level in range(top + 1, -1, -1):
        load += demand.load[level]
        bids += demand.bids[level]
        demand.load[level], demand.bids[level] = load, bids
    return top + 1, int64(bidders)


@compiled
def scan(
    menu: Menu,
    equipment: Equipment,
    catchments: Catchments,
    prices: Singles,
    is_exact: bool,
    demand: Demand,
    found: Array,
) -> None:
    """Find each station's best mix, and leave it in `catchments.counts`.

    Exact values make a bound. The others are interpolated between price levels.
    """
    for station in range(len(found)):
        top, bidders = _collect_bids(menu.supply, catchments, station, prices, demand)
        counts, listed = catchments.counts[station], bidders if is_exact else ROUGHLY
        value, price = cheapest_mix(menu, equipment, station, demand, top, listed, counts)
        found[station].value, found[station].marginal_price = value, price
        found[station].works = works_for(equipment, station, counts)
