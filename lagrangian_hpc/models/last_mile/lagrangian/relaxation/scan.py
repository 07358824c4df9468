"""The station subproblem, (29) to (42) with fractional households, solved by one pass.

The detour does not depend on the charger type, so a household's *bid* at a station is its price
less its detour, per charge. Bids are sorted only into price levels; `mix` does the rest.
"""

from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Floats, Indices, Ints, Shorts, Singles
from lagrangian_hpc._compiled import compiled, float64, int64, uint32, uint64
from lagrangian_hpc.models.last_mile.lagrangian.mix import Demand, Menu, cheapest_mix
from lagrangian_hpc.models.last_mile.lagrangian.supply import Supply, level_of

# Columns of a station's line in a round's prices: how open it is, how far one unit of value moves
# that (zero to hold it), and its own cost with the prices of all its rows.
OPENNESS, AGILITY, FIXED_COST = range(3)
# Further columns of its line in the answers, after the new openness. COUNTS has one a type.
VALUE, MARGINAL_PRICE, COUNTS = range(1, 4)


class Catchments(NamedTuple):
    """Station j may serve `household[starts[j]:starts[j + 1]]`, the paper's I_j.

    `detour` runs beside `household`, rounded down so that a bound stays a bound. A station must
    carry its `forced` load, on `fewest` to `most` chargers of each type.
    `counts` holds its last mix.
    """

    starts: Ints
    household: Indices
    detour: Singles
    charges: Floats
    forced: Floats
    max_chargers: Indices
    fewest: Indices
    most: Indices
    counts: Indices


@compiled
def collect_bids(
    supply: Supply,
    catchments: Catchments,
    station: int,
    prices: Singles,
    demand: Demand,
    who: Indices,
) -> tuple[int, int]:
    """Fill `demand` and `who` with the bids that any bank could accept. Returns top, bidders."""
    floor, bidders, highest = supply.levels[0], uint64(0), supply.levels[0]
    # Counting by comparison spares a branch that no processor could predict.
    for cell in range(uint64(catchments.starts[station]), uint64(catchments.starts[station + 1])):
        household = uint32(catchments.household[cell])
        bid = float64(prices[household]) - catchments.detour[cell]
        demand.bid[bidders], who[bidders] = bid, household
        highest = max(highest, bid)
        bidders += uint64(bid > floor)
    top = level_of(supply, highest) + 1
    for level in range(top + 1):
        demand.load[level] = demand.bids[level] = 0.0
    for bidder in range(bidders):
        bid, charges = demand.bid[bidder], catchments.charges[uint32(who[bidder])]
        slot = uint64(level_of(supply, bid))
        demand.charges[bidder] = charges
        demand.load[slot] += charges
        demand.bids[slot] += charges * bid
    load, bids = catchments.forced[station], 0.0
    for level in range(top, -1, -1):
        load += demand.load[level]
        bids += demand.bids[level]
        demand.load[level], demand.bids[level] = load, bids
    return top, int64(bidders)


@compiled
def scan(
    menu: Menu,
    catchments: Catchments,
    prices: Singles,
    lines: Floats,
    blur: float,
    demand: Demand,
    who: Indices,
    served: Shorts,
    whole: int,
    answers: Floats,
) -> None:
    """Solve every station, move its openness, and add to `served` what it would take.

    `served` counts in small integers, of which `whole` make one: they travel faster than floats,
    and add up to the same on any number of ranks.

    A bid within `blur` of the station's marginal price is taken in part. With no blur the values
    are exact, and make a bound.
    """
    supply = menu.supply
    for station in range(len(lines)):
        top, bidders = collect_bids(supply, catchments, station, prices, demand, who)
        counts, limit = catchments.counts[station], int64(catchments.max_chargers[station])
        for kind in range(len(counts)):
            demand.fewest[kind] = catchments.fewest[station, kind]
            demand.most[kind] = catchments.most[station, kind]
        value, price = cheapest_mix(menu, demand, top, -1 if blur else bidders, limit, counts)
        value += lines[station, FIXED_COST]
        before = after = lines[station, OPENNESS]
        if lines[station, AGILITY] > 0.0:
            after = min(max(before - value * lines[station, AGILITY], 0.0), 1.0)
        answers[station, OPENNESS], answers[station, VALUE] = after, value
        answers[station, MARGINAL_PRICE] = price
        for kind in range(len(counts)):
            answers[station, COUNTS + kind] = counts[kind]
        ahead = whole * (2.0 * after - before)
        if ahead != 0.0 and blur:
            start, steepness = max(price - 0.5 * blur, supply.levels[0]), 1.0 / blur
            for bidder in range(uint64(bidders)):
                share = min(max((demand.bid[bidder] - start) * steepness, 0.0), 1.0)
                served[uint32(who[bidder])] += np.int16(np.rint(ahead * share))
