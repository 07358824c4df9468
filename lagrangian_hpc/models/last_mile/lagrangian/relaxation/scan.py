"""The station subproblem, (29) to (42) with fractional households, solved by one pass.

The detour does not depend on the charger type, so a household's *bid* at a station is its price
less its detour, per charge. Bids are sorted only into price levels; `mix` does the rest.
"""

from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Array, Flags, Floats, Ints, Singles
from lagrangian_hpc._compiled import compiled, float64, int64, uint64
from lagrangian_hpc._lanes import WIDTH
from lagrangian_hpc.models.last_mile.equipment import Equipment, works_for
from lagrangian_hpc.models.last_mile.lagrangian.mix import ROUGHLY, Demand, Menu, cheapest_mix
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.catchments import Catchments
from lagrangian_hpc.models.last_mile.lagrangian.supply import Supply, level_of

# What a scan finds for a station if it is open. Its value is before the site's own cost.
FINDING = np.dtype([("value", float), ("marginal_price", float), ("works", float)])


class Bidders(NamedTuple):
    """Bids from one patch to another. The j-th station's are `starts[j]` to `starts[j + 1]`."""

    starts: Ints
    bid: Floats
    charges: Floats


@compiled
def collect_bids(
    supply: Supply, catchments: Catchments, station: int, prices: Singles, demand: Demand
) -> int:
    """List in `demand` the bids that any bank could accept, and say how many they are."""
    floor, bidders = supply.levels[0], uint64(0)
    # Counting by comparison spares a branch that no processor could predict.
    for block in range(catchments.starts[station], catchments.starts[station + 1]):
        first = catchments.first[block]
        for lane in range(WIDTH):
            household = uint64(first + lane)
            bid = float64(prices[household]) - catchments.detour[uint64(WIDTH * block + lane)]
            demand.bid[bidders], demand.charges[bidders] = bid, catchments.charges[household]
            bidders += uint64(bid > floor)
    return int64(bidders)


@compiled
def _sort_into_levels(supply: Supply, bidders: int, demand: Demand) -> int:
    """Sum the load and the bids within each level. Returns the level above all bids."""
    top = 0
    for level in range(len(demand.load)):
        demand.load[level] = demand.bids[level] = 0.0
    for bidder in range(uint64(bidders)):
        bid, charges = demand.bid[bidder], demand.charges[bidder]
        level = max(level_of(supply, bid), 0)
        top = max(top, level)
        demand.load[uint64(level)] += charges
        demand.bids[uint64(level)] += charges * bid
    return top + 1


@compiled
def demand_curve(supply: Supply, bidders: int, forced: float, demand: Demand) -> int:
    """Sum the load and the bids above each level. Returns the level above all bids."""
    top, load, bids = _sort_into_levels(supply, bidders, demand), forced, 0.0
    for level in range(top, -1, -1):
        load += demand.load[level]
        bids += demand.bids[level]
        demand.load[level], demand.bids[level] = load, bids
    return top


@compiled
def list_bidders(
    supply: Supply,
    catchments: Catchments,
    stations: Ints,
    prices: Singles,
    is_exact: bool,
    demand: Demand,
    listed: Bidders,
) -> None:
    """List the bids at these stations. For a rough scan, those within a level count as one."""
    end = 0
    for place in range(len(stations)):
        bidders = collect_bids(supply, catchments, stations[place], prices, demand)
        for bidder in range(bidders if is_exact else 0):
            listed.bid[end], listed.charges[end] = demand.bid[bidder], demand.charges[bidder]
            end += 1
        for level in range(0 if is_exact else _sort_into_levels(supply, bidders, demand)):
            if demand.load[level] > 0.0:
                listed.bid[end] = demand.bids[level] / demand.load[level]
                listed.charges[end] = demand.load[level]
                end += 1
        listed.starts[place + 1] = end


@compiled
def scan(
    menu: Menu,
    equipment: Equipment,
    catchments: Catchments,
    visitors: Bidders,
    is_own: Flags,
    prices: Singles,
    is_exact: bool,
    demand: Demand,
    found: Array,
) -> None:
    """Find the best mix of each station that `is_own`, and leave it in `catchments.counts`.

    Exact values make a bound. The others are interpolated between price levels.
    """
    for station in range(len(found)):
        if not is_own[station]:
            continue
        bidders = collect_bids(menu.supply, catchments, station, prices, demand)
        for visitor in range(visitors.starts[station], visitors.starts[station + 1]):
            demand.bid[bidders] = visitors.bid[visitor]
            demand.charges[bidders] = visitors.charges[visitor]
            bidders += 1
        top = demand_curve(menu.supply, bidders, catchments.forced[station], demand)
        counts, listed = catchments.counts[station], bidders if is_exact else ROUGHLY
        value, price = cheapest_mix(menu, equipment, station, demand, top, listed, counts)
        found[station].value, found[station].marginal_price = value, price
        found[station].works = works_for(equipment, station, counts)
