"""The stations' answers between two scans, at the speed of memory.

Prices move little in a round. So a station holds two mixes of chargers that were lately its best,
each with a marginal price, which one Newton step keeps up to date. Each mix has its own part of
the station's openness, so a station that is torn between two does not flip from one to the other.
Nothing here makes a bound.
"""

from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Array, Floats, Indices, Ints, Shorts, Singles
from lagrangian_hpc._compiled import compiled, int64, uint64
from lagrangian_hpc._lanes import WIDTH, add_rounded, if_less, load, prefetch, spread, total
from lagrangian_hpc.models.last_mile.lagrangian.mix import Menu
from lagrangian_hpc.models.last_mile.lagrangian.parameters import ASCENT
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.catchments import Catchments
from lagrangian_hpc.models.last_mile.lagrangian.supply import LEVELS, level_of

# Columns of a station's line: its own cost less its constraints' prices, how far one unit of
# value moves its openness, and the least that this may be. Its two mixes follow.
FIXED_COST, PRIMAL_STEP, LEAST_OPENNESS, MIXES = range(4)
# Columns of a mix. COUNTS has one a type, and they are all zero while there is no mix.
OPENNESS, MARGINAL_PRICE, WORKS, COUNTS = range(4)
# The columns of a shared station's sums: three of the demand at each mix, and last the fixed cost.
SUMS = 7


class Bids(NamedTuple):
    """The households' `prices`. A bid within `smoothing` of a marginal price is taken in part.

    A station that other patches hold too has its `place` in `sums`, and any other has -1.
    """

    prices: Singles
    smoothing: float
    place: Ints
    sums: Floats


@compiled
def renew_mixes(found: Array, counts: Indices, smoothing: float, mixes: Floats) -> None:
    """Give each station the mix that a scan has found, in place of its less open one."""
    for station in range(len(mixes)):
        if found[station].value == np.inf:
            continue
        price, is_held = found[station].marginal_price, False
        for mix in mixes[station]:
            is_same = True
            for kind in range(counts.shape[1]):
                is_same &= mix[COUNTS + kind] == counts[station, kind]
            if is_same:
                mix[MARGINAL_PRICE] = min(
                    max(mix[MARGINAL_PRICE], price - smoothing), price + smoothing
                )
            is_held |= is_same
        if not is_held:
            one, other = mixes[station, 0], mixes[station, 1]
            mix = one if one[OPENNESS] <= other[OPENNESS] and is_mix(other) else other
            mix = mix if is_mix(one) else one
            mix[MARGINAL_PRICE], mix[WORKS] = price, found[station].works
            for kind in range(counts.shape[1]):
                mix[COUNTS + kind] = counts[station, kind]


@compiled
def sum_shared(catchments: Catchments, bids: Bids, lines: Floats, mixes: Floats) -> None:
    """Fill `bids.sums` with this patch's part of them."""
    for station in range(len(lines)):
        if bids.place[station] < 0:
            continue
        sums = bids.sums[bids.place[station]]
        sums[-1] = lines[station, FIXED_COST]
        for which in range(2):
            if is_mix(mixes[station, which]):
                found = _demand_at(catchments, station, bids, mixes[station, which, MARGINAL_PRICE])
                sums[3 * which], sums[3 * which + 1], sums[3 * which + 2] = found


@compiled
def track(
    menu: Menu,
    catchments: Catchments,
    bids: Bids,
    lines: Floats,
    mixes: Floats,
    whole: int,
    served: Shorts,
) -> None:
    """Move each station's `mixes`, and add to `served` what it would take one step ahead.

    `served` counts in small integers, of which `whole` make one, as they take less memory.
    """
    for station in range(len(lines)):
        line, one, other = lines[station], mixes[station, 0], mixes[station, 1]
        if bids.place[station] >= 0:
            line[FIXED_COST] = bids.sums[bids.place[station], -1]
        if not is_mix(one):
            one[OPENNESS] = line[LEAST_OPENNESS]
            continue
        before, share = one[OPENNESS] + other[OPENNESS], 0.0
        value = clear_mix(menu, catchments, station, bids, one, int64(0))
        if is_mix(other):
            saving = value - clear_mix(menu, catchments, station, bids, other, int64(1))
            share = (other[OPENNESS] + saving * line[PRIMAL_STEP]) / max(before, 1e-12)
            share = min(max(share, 0.0), 1.0)
            value -= share * saving
        after = before - (value + line[FIXED_COST]) * line[PRIMAL_STEP]
        after = min(max(after, line[LEAST_OPENNESS]), 1.0)
        for mix, openness in ((one, after * (1.0 - share)), (other, after * share)):
            ahead = 2.0 * openness - mix[OPENNESS]
            if ahead:
                serve(catchments, station, bids, mix[MARGINAL_PRICE], whole * ahead, served)
            mix[OPENNESS] = openness


@compiled
def is_mix(mix: Floats) -> bool:
    chargers = 0.0
    for column in range(COUNTS, len(mix)):
        chargers += mix[column]
    return chargers > 0.0


@compiled
def clear_mix(
    menu: Menu, catchments: Catchments, station: int, bids: Bids, mix: Floats, which: int
) -> float:
    """Move the mix's marginal price to where its banks meet the demand. Returns its value.

    A shared station has its sums at one price only, and so takes one step.
    """
    levels, forced = menu.supply.levels, catchments.forced[station]
    longest, value = ASCENT.longest_newton_step * bids.smoothing, 0.0
    place = bids.place[station]
    for _ in range(ASCENT.newton_steps if place < 0 else 1):
        price = mix[MARGINAL_PRICE]
        if place < 0:
            demand, fall, surplus = _demand_at(catchments, station, bids, price)
        else:
            sums = bids.sums[place, 3 * which :]
            demand, fall, surplus = sums[0], sums[1], sums[2]
        supply, rise, net_cost = _supply_at(menu, mix, price)
        excess, slope = forced + demand - supply, fall + rise
        move = min(max(excess / max(slope, 1e-300), -longest), longest)
        mix[MARGINAL_PRICE] = min(max(price + move, levels[0]), levels[LEVELS - 2])
        move = mix[MARGINAL_PRICE] - price
        value = net_cost + price * forced - surplus + move * (excess - 0.5 * slope * move)
        if abs(move) < 0.99 * longest:
            break
    return value


@compiled
def _supply_at(menu: Menu, mix: Floats, price: float) -> tuple[float, float, float]:
    """The load that the banks take, how fast that rises, and their cost less their earnings."""
    supply = menu.supply
    level = max(level_of(supply, price), 0)
    below, above, net_cost = 0.0, 0.0, menu.works * mix[WORKS]
    for kind in range(len(menu.hardware)):
        count = int64(mix[COUNTS + kind])
        if count:
            below += supply.load[kind, count, level]
            above += supply.load[kind, count, level + 1]
            net_cost += count * menu.hardware[kind] - supply.earnings[kind, count, level]
    rise = (above - below) / (supply.levels[level + 1] - supply.levels[level])
    beyond = price - supply.levels[level]
    return below + rise * beyond, rise, net_cost - beyond * (below + 0.5 * rise * beyond)


@compiled
def _demand_at(
    catchments: Catchments, station: int, bids: Bids, price: float
) -> tuple[float, float, float]:
    """The load that bids above a price, how fast that falls, and what its bids exceed it by."""
    start, steepness = spread(price - 0.5 * bids.smoothing), spread(1.0 / bids.smoothing)
    none, half, whole = spread(0.0), spread(0.5), spread(1.0)
    demand = in_doubt = surplus = none
    for block in range(uint64(catchments.starts[station]), uint64(catchments.starts[station + 1])):
        first = uint64(catchments.first[block])
        bid = load(bids.prices, first) - load(catchments.detour, uint64(WIDTH) * block)
        above, charges = (bid - start) * steepness, load(catchments.rough_charges, first)
        above = if_less(none, above, above, none)
        share = if_less(above, whole, above, whole)
        taken = charges * share
        demand += taken
        surplus += taken * (above - half * share)
        in_doubt += if_less(taken * share, taken, charges, none)
    return total(demand), total(in_doubt) / bids.smoothing, total(surplus) * bids.smoothing


@compiled
def serve(
    catchments: Catchments, station: int, bids: Bids, price: float, amount: float, served: Shorts
) -> None:
    start, steepness = spread(price - 0.5 * bids.smoothing), spread(1.0 / bids.smoothing)
    none, whole, amounts = spread(0.0), spread(1.0), spread(amount)
    # This station's detours are at hand by now, so the memory is free to bring the next one's.
    beyond = uint64(catchments.starts[station + 1] - catchments.starts[station])
    for block in range(uint64(catchments.starts[station]), uint64(catchments.starts[station + 1])):
        first = uint64(catchments.first[block])
        bid = load(bids.prices, first) - load(catchments.detour, uint64(WIDTH) * block)
        prefetch(catchments.detour, uint64(WIDTH) * (block + beyond))
        above = (bid - start) * steepness
        above = if_less(none, above, above, none)
        add_rounded(served, first, amounts * if_less(above, whole, above, whole))
