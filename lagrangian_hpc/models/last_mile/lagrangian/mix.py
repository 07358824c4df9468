"""The cheapest mix of chargers for one site, given the demand that it could take.

For fixed counts the site's problem is convex. By duality its value is the largest, over marginal
prices m, of

    hardware - the banks' earnings at m - the households' surplus over m,

and every m gives a lower bound. Counts are searched depth first, one type at a time and the most
promising count first. The types still open are bounded by their best count at each level, and by
the room that is left, so few mixes are ever priced.
"""

from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Floats, Indices
from lagrangian_hpc._compiled import compiled, float64, int64
from lagrangian_hpc.models.last_mile.equipment import Equipment, most_beside, works_for
from lagrangian_hpc.models.last_mile.lagrangian.supply import LEVELS, Supply, level_of, respond

# In place of a number of bidders: a value from the tables alone, at a guess or from below.
ROUGHLY, FROM_BELOW = -1, -2
_HALVINGS = 36
# Where many mixes all but tie, the search passes over those that could gain less than a share of
# the value. That share doubles after every so many steps, and the bound allows for it.
_PATIENT_STEPS, _STEPS_A_DOUBLING, _FIRST_SHARE, _MOST_STEPS = 64, 8, 1e-8, 5000
# To clear a market exactly counts as so many steps.
_EXACT_STEPS = 24


class Menu(NamedTuple):
    """Chargers at their priced `hardware` cost, and a unit of `works` at its own.

    `rest[depth, level]` is the least that the types from `order[depth]` on can add to a site's
    value, and `each[depth, room, level]` the least for each charger if there is room for so many.
    """

    supply: Supply
    hardware: Floats
    works: float
    rest: Floats
    each: Floats


class Demand(NamedTuple):
    """One site's demand, and room to work in.

    `load[level]` is the load that bids above the level, and `bids[level]` the sum of its bids;
    both are constant from level `top` on. `bid` and `charges` list the bidders themselves, for
    exact work. `trial` is the mix in hand, and `bounds[depth]` those of the counts yet to try.
    """

    load: Floats
    bids: Floats
    bid: Floats
    charges: Floats
    trial: Indices
    bounds: Floats
    marginal: Indices


def build_menu(supply: Supply, equipment: Equipment, limit_prices: Floats) -> Menu:
    hardware, works = equipment.priced_mixes(limit_prices)
    depths = len(hardware) + 1
    rest, each = np.zeros((depths, LEVELS)), np.zeros((depths, *supply.earnings.shape[1:]))
    _tabulate(menu := Menu(supply, hardware, works, rest, each))
    return menu


def empty_demand(supply: Supply, bidders: int) -> Demand:
    return Demand(
        load=np.zeros(LEVELS),
        bids=np.zeros(LEVELS),
        bid=np.zeros(bidders + 1),
        charges=np.zeros(bidders + 1),
        trial=np.zeros_like(supply.banks.most),
        bounds=np.zeros(supply.earnings.shape[:2]),
        marginal=np.zeros(bidders + 1, np.int32),
    )


@compiled
def _tabulate(menu: Menu) -> None:
    supply, rest, each = menu.supply, menu.rest, menu.each
    for depth in range(len(supply.order) - 1, -1, -1):
        kind = supply.order[depth]
        for count in range(1, each.shape[1]):
            hardware, share = count * menu.hardware[kind], 1.0 / count
            for level in range(LEVELS):
                net = hardware - supply.earnings[kind, count, level]
                rest[depth, level] = min(rest[depth, level], net)
                known = min(each[depth, count - 1, level], each[depth + 1, count, level])
                each[depth, count, level] = min(known, net * share)
        for level in range(LEVELS):
            rest[depth, level] += rest[depth + 1, level]


@compiled
def last_level(demand: Demand, top: int) -> int:
    """The highest at which the market could clear. A load that is forced pays any price."""
    return LEVELS - 1 if demand.load[top] > 0.0 else max(top, 1)


@compiled
def _value_at(menu: Menu, demand: Demand, top: int, depth: int, room: int, level: int) -> float:
    """The dual value, less the hardware of the first `depth` types, whose counts are fixed."""
    supply, held = menu.supply, min(level, top)
    value = room * menu.each[depth, min(room, menu.each.shape[1] - 1), level]
    value = max(value, menu.rest[depth, level])
    value += supply.levels[level] * demand.load[held] - demand.bids[held]
    for position in range(depth):
        kind = supply.order[position]
        value -= supply.earnings[kind, demand.trial[kind], level]
    return value


@compiled
def _peak(
    menu: Menu, demand: Demand, top: int, last: int, depth: int, room: int, enough: float
) -> float:
    """The highest dual value that bisection meets among the levels, or the first that is enough."""
    low, high, peak = 0, last, -np.inf
    while low < high and peak < enough:
        middle = (low + high) >> 1
        here = _value_at(menu, demand, top, depth, room, middle)
        above = _value_at(menu, demand, top, depth, room, middle + 1)
        peak = max(peak, max(here, above))
        if above > here:
            low = middle + 1
        else:
            high = middle
    return peak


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
        if abs(excess) * (high - low) <= 1e-11 * price * demand.load[held]:
            break
        if excess > 0.0:
            low = price
        else:
            high = price
    return best, price


@compiled
def clear_trial(
    menu: Menu, demand: Demand, top: int, last: int, bidders: int, cutoff: float
) -> tuple[float, float]:
    """The value of the trial mix, less hardware, and its marginal price.

    ROUGHLY, the value is interpolated between levels, and is no bound.
    """
    supply, kinds = menu.supply, len(demand.trial)
    low, high = int64(0), last
    while high - low > 1:
        middle = (low + high) >> 1
        if _excess(supply, demand, top, middle) > 0.0:
            low = middle
        else:
            high = middle
    below = _value_at(menu, demand, top, kinds, int64(0), low)
    above = _value_at(menu, demand, top, kinds, int64(0), low + 1)
    if max(below, above) >= cutoff:
        return np.inf, 0.0
    if bidders >= 0:
        value, price = _clear_exactly(supply, demand, top, bidders, low)
        return max(value, max(below, above)), price
    if bidders == FROM_BELOW:
        return max(below, above), supply.levels[low]
    over = max(_excess(supply, demand, top, low), 0.0)
    under = max(-_excess(supply, demand, top, low + 1), 0.0)
    share = over / (over + under) if over > 0.0 else 0.0
    width = supply.levels[low + 1] - supply.levels[low]
    value = 0.5 * (below + above) + 0.25 * width * (over * share + under * (1.0 - share))
    return max(value, max(below, above)), supply.levels[low] + share * width


@compiled
def mix_cost(menu: Menu, equipment: Equipment, site: int, trial: Indices, load: float) -> float:
    """What the chargers and works of a mix cost; infinite if it is barred, or too small a load."""
    works, cost = works_for(equipment, site, trial), 0.0
    if works == np.inf:
        return np.inf
    for kind in range(len(trial)):
        cost += menu.hardware[kind] * trial[kind]
        load -= menu.supply.banks.capacity[kind, trial[kind]]
    return cost + menu.works * works if load <= 0.0 else np.inf


@compiled
def _bound_counts(
    menu: Menu, equipment: Equipment, site: int, demand: Demand, top: int, depth: int, best: float
) -> None:
    """Bound each count of the type at this depth. The later types have none in the trial mix."""
    supply, trial, bounds = menu.supply, demand.trial, demand.bounds[depth]
    kind, none, no_load = supply.order[depth], int64(0), float64(0.0)
    last = last_level(demand, top)
    least_value = _value_at(menu, demand, top, none, none, none)
    for count in range(len(bounds)):
        bounds[count] = np.inf
    for count in range(equipment.fewest[site, kind], equipment.most[site, kind] + 1):
        trial[kind] = count
        hardware = mix_cost(menu, equipment, site, trial, no_load)
        if hardware + least_value >= best:
            break
        room, short = none, demand.load[top]
        for position in range(len(trial)):
            other = supply.order[position]
            further = most_beside(equipment, site, trial, int64(other)) if position > depth else 0
            room += further
            short -= supply.banks.capacity[other, max(trial[other], further)]
        free = max(equipment.max_chargers[site], equipment.installed[site].sum()) - trial.sum()
        if short <= 0.0:
            room = min(room, int64(free))
            bounds[count] = hardware + _peak(
                menu, demand, top, last, depth + 1, room, best - hardware
            )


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
    is never too high if `bidders` is the number of listed bidders, or FROM_BELOW.
    """
    supply, trial, kinds = menu.supply, demand.trial, len(counts)
    last = last_level(demand, top)
    best, best_price, passed_over, share, extra = np.inf, 0.0, np.inf, 0.0, 0
    scale = demand.bids[0] + abs(supply.levels[0] * demand.load[0])
    for kind in range(kinds):
        trial[kind] = min(
            max(counts[kind], equipment.fewest[site, kind]), equipment.most[site, kind]
        )
    depth = int64(kinds - 1)
    for step in range(_MOST_STEPS):
        if step + extra >= _PATIENT_STEPS:
            doublings = (step + extra - _PATIENT_STEPS) // _STEPS_A_DOUBLING
            share = _FIRST_SHARE * (1 << min(doublings, 40))
        if step:
            count = _lowest(demand.bounds[depth])
            bound, demand.bounds[depth, count] = demand.bounds[depth, count], np.inf
            if bound >= (best - share * (abs(best) + scale) if best < np.inf else best):
                passed_over, trial[supply.order[depth]] = min(passed_over, bound), 0
                if (depth := depth - 1) < 0:
                    break
                continue
            trial[supply.order[depth]] = count
        is_new = best == np.inf
        for kind in range(kinds):
            is_new |= trial[kind] != counts[kind]
        if depth == kinds - 1 and is_new and trial.sum():
            hardware = mix_cost(menu, equipment, site, trial, demand.load[top])
            if hardware < np.inf:
                value, price = clear_trial(menu, demand, top, last, bidders, best - hardware)
                extra += _EXACT_STEPS * (bidders >= 0 and value < np.inf)
                if value + hardware < best:
                    best, best_price = value + hardware, price
                    for kind in range(kinds):
                        counts[kind] = trial[kind]
        if not step:
            depth = int64(-1)
            for kind in range(kinds):
                trial[kind] = 0
        if depth < kinds - 1:
            depth += 1
            _bound_counts(menu, equipment, site, demand, top, depth, best)
    for left in range(depth + 1):
        passed_over = min(passed_over, demand.bounds[left, _lowest(demand.bounds[left])])
    return (min(best, passed_over) if bidders != ROUGHLY else best), best_price


@compiled
def _lowest(values: Floats) -> int:
    """The place of the first of the lowest."""
    lowest = 0
    for place in range(len(values)):
        lowest = place if values[place] < values[lowest] else lowest
    return lowest
