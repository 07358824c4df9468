"""The cheapest mix of chargers for one site, given the demand that it could take.

For fixed counts the site's problem is convex. By duality its value is the largest, over marginal
prices m, of

    hardware - the banks' earnings at m - the households' surplus over m,

and every m gives a lower bound. Counts are searched depth first, one type at a time. The types
still open are bounded by their best count at each level, so few mixes are ever priced.
"""

from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Floats, Indices
from lagrangian_hpc._compiled import compiled, int64
from lagrangian_hpc.models.last_mile.equipment import Equipment, works_for
from lagrangian_hpc.models.last_mile.lagrangian.supply import LEVELS, Supply, level_of, respond

_HALVINGS = 36


class Menu(NamedTuple):
    """Chargers at their priced `hardware` cost, and a unit of `works` at its own.

    `rest[depth, level]` is the least that the types from `order[depth]` on can add to a site's
    value.
    """

    supply: Supply
    hardware: Floats
    works: float
    rest: Floats


class Demand(NamedTuple):
    """One site's demand, and room to work in.

    `load[level]` is the load that bids above the level, and `bids[level]` the sum of its bids;
    both are constant from level `top` on. `bid` and `charges` list the bidders themselves, for
    exact work. `trial` is the mix in hand.
    """

    load: Floats
    bids: Floats
    bid: Floats
    charges: Floats
    trial: Indices
    marginal: Indices


def build_menu(supply: Supply, equipment: Equipment, limit_prices: Floats) -> Menu:
    hardware, works = equipment.priced_mixes(limit_prices)
    counts = np.arange(supply.earnings.shape[1])
    best = (np.outer(hardware, counts)[:, :, None] - supply.earnings).min(axis=1)
    rest = np.zeros((len(hardware) + 1, LEVELS))
    rest[:-1] = np.cumsum(best[supply.order[::-1]], axis=0)[::-1]
    return Menu(supply, hardware, works, rest)


def empty_demand(supply: Supply, bidders: int) -> Demand:
    return Demand(
        load=np.zeros(LEVELS),
        bids=np.zeros(LEVELS),
        bid=np.zeros(bidders + 1),
        charges=np.zeros(bidders + 1),
        trial=np.zeros_like(supply.banks.most),
        marginal=np.zeros(bidders + 1, np.int32),
    )


@compiled
def _value_at(menu: Menu, demand: Demand, top: int, depth: int, level: int) -> float:
    """The dual value, less the hardware of the first `depth` types, whose counts are fixed."""
    supply, held = menu.supply, min(level, top)
    value = menu.rest[depth, level] + supply.levels[level] * demand.load[held] - demand.bids[held]
    for position in range(depth):
        kind = supply.order[position]
        value -= supply.earnings[kind, demand.trial[kind], level]
    return value


@compiled
def _reaches(menu: Menu, demand: Demand, top: int, last: int, depth: int, target: float) -> bool:
    """Whether the dual value, which is concave, reaches the target at some level."""
    low, high = 0, last
    while low < high:
        middle = (low + high) >> 1
        here = _value_at(menu, demand, top, depth, middle)
        above = _value_at(menu, demand, top, depth, middle + 1)
        if max(here, above) >= target:
            return True
        if above > here:
            low = middle + 1
        else:
            high = middle
    return False


@compiled
def _excess(supply: Supply, demand: Demand, top: int, level: int) -> float:
    excess = demand.load[min(level, top)]
    for kind in range(len(demand.trial)):
        excess -= supply.load[kind, demand.trial[kind], level]
    return excess


@compiled
def _clear_exactly(
    supply: Supply, demand: Demand, top: int, bidders: int, level: int
) -> tuple[float, float]:
    """The dual value, less hardware, where the market clears between a level and the next."""
    marginal = 0
    for bidder in range(bidders):
        if level_of(supply, demand.bid[bidder]) == level:
            demand.marginal[marginal] = bidder
            marginal += 1
    low, high = supply.levels[level], supply.levels[level + 1]
    best, held = -np.inf, min(level + 1, top)
    for _ in range(_HALVINGS):
        price = 0.5 * (low + high)
        excess = demand.load[held]
        value = price * excess - demand.bids[held]
        for position in range(marginal):
            bidder = demand.marginal[position]
            if demand.bid[bidder] > price:
                excess += demand.charges[bidder]
                value -= demand.charges[bidder] * (demand.bid[bidder] - price)
        for kind in range(len(demand.trial)):
            count = int64(demand.trial[kind])
            if count:
                least, most = supply.load[kind, count, level], supply.load[kind, count, level + 1]
                load, earnings = respond(supply.banks, kind, count, price, least, most)
                excess -= load
                value -= earnings
        best = max(best, value)
        if excess > 0.0:
            low = price
        else:
            high = price
    return best, price


@compiled
def _clear(
    menu: Menu, demand: Demand, top: int, last: int, bidders: int, cutoff: float
) -> tuple[float, float]:
    """The value of the trial mix, less hardware, and its marginal price.

    With `bidders` below zero the value is interpolated between levels, and is no bound.
    """
    supply, kinds = menu.supply, len(demand.trial)
    low, high = int64(0), last
    while high - low > 1:
        middle = (low + high) >> 1
        if _excess(supply, demand, top, middle) > 0.0:
            low = middle
        else:
            high = middle
    below = _value_at(menu, demand, top, kinds, low)
    above = _value_at(menu, demand, top, kinds, low + 1)
    if max(below, above) >= cutoff:
        return np.inf, 0.0
    if bidders >= 0:
        value, price = _clear_exactly(supply, demand, top, bidders, low)
        return max(value, max(below, above)), price
    over = max(_excess(supply, demand, top, low), 0.0)
    under = max(-_excess(supply, demand, top, low + 1), 0.0)
    share = over / (over + under) if over > 0.0 else 0.0
    width = supply.levels[low + 1] - supply.levels[low]
    value = 0.5 * (below + above) + 0.25 * width * (over * share + under * (1.0 - share))
    return max(value, max(below, above)), supply.levels[low] + share * width


@compiled
def cheapest_mix(
    menu: Menu,
    equipment: Equipment,
    site: int,
    demand: Demand,
    top: int,
    bidders: int,
    counts: Indices,
) -> tuple[float, float]:
    """The least value of an open site and its marginal price; infinite if no mix will do.

    `counts` comes in as a guess, which only saves time, and goes out as the best mix. The value
    is exact, and never too high, if `bidders` is the number of listed bidders; pass -1 for speed.
    """
    supply, trial, kinds = menu.supply, demand.trial, len(counts)
    fewest, most = equipment.fewest[site], equipment.most[site]
    must_carry = demand.load[top]
    last = LEVELS - 1 if must_carry > 0.0 else max(top, 1)
    least_value = _value_at(menu, demand, top, int64(0), int64(0))
    best, best_price = np.inf, 0.0
    for kind in range(kinds):
        trial[kind] = min(max(counts[kind], fewest[kind]), most[kind])
    depth, guessing = kinds, True
    while depth > 0:
        hardware, capacity, chargers, is_best = 0.0, 0.0, 0, best < np.inf
        for position in range(depth):
            kind = supply.order[position]
            hardware += menu.hardware[kind] * trial[kind]
            capacity += supply.banks.capacity[kind, min(trial[kind], most[kind])]
            chargers += trial[kind]
            is_best &= trial[kind] == counts[kind]
        kind = supply.order[depth - 1]
        works = works_for(equipment, site, trial)
        hardware += menu.works * works if works < np.inf else works
        if hardware + least_value >= best:
            trial[kind], depth = 0, depth - 1
        elif depth < kinds:
            if not _reaches(menu, demand, top, last, depth, best - hardware):
                kind = supply.order[depth]
                trial[kind] = fewest[kind]
                depth += 1
                continue
        elif chargers > 0 and capacity >= must_carry and not is_best:
            value, price = _clear(menu, demand, top, last, bidders, best - hardware)
            if value + hardware < best:
                best, best_price = value + hardware, price
                for kind in range(kinds):
                    counts[kind] = trial[kind]
        if guessing:
            depth, guessing = 1, False
            for kind in range(kinds):
                trial[kind] = 0
            trial[supply.order[0]] = fewest[supply.order[0]]
        elif depth > 0:
            trial[supply.order[depth - 1]] += 1
    return best, best_price
