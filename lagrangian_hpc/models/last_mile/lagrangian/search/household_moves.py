"""Whole households and banks of chargers: fill the banks, then move and exchange households."""

from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Floats, Indices, Ints
from lagrangian_hpc._compiled import compiled, int64
from lagrangian_hpc.models.last_mile.banks import Banks, time_cost
from lagrangian_hpc.models.last_mile.equipment import Equipment, most_beside
from lagrangian_hpc.models.last_mile.lagrangian.parameters import SEARCH
from lagrangian_hpc.models.last_mile.problem import NO_SITE

# A bank with more members than this has only small ones, which need no exchange.
_MOST_TRIED = 64


class Choices(NamedTuple):
    """What the kernels need of a network."""

    charges: Floats
    options: Indices
    detour: Floats
    may_leave: bool


class Assignment(NamedTuple):
    """A plan in the making: `slot` and `kind` by household, and the rest by [site, type].

    The last row, NO_SITE's, is for those who go unserved.
    """

    slot: Indices
    kind: Indices
    counts: Indices
    load: Floats
    members: Ints
    time_cost: Floats
    slope: Floats


@compiled
def fill(
    equipment: Equipment,
    demand: Choices,
    order: Ints,
    wanted: Floats,
    may_add: bool,
    made: Assignment,
) -> bool:
    """Put each household in the bank that is furthest below its `wanted` load.

    One that fits in none gets the cheapest chargers that make room for it, if it `may_add` any, or
    else goes unserved. Says if all found a place.
    """
    banks = equipment.banks
    for household in order:
        site, load = (
            int64(demand.options[household, made.slot[household]]),
            demand.charges[household],
        )
        if site == NO_SITE:
            continue
        best, best_count, least, room = -1, 0, np.inf, -np.inf
        for kind in range(len(banks.most)):
            now = int64(made.counts[site, kind])
            count, most = max(now, 1), most_beside(equipment, site, made.counts[site], kind)
            while count <= most and banks.capacity[kind, count] < made.load[site, kind] + load:
                count += 1
            extra, below = (count - now) * banks.hardware[kind], wanted[site, kind]
            below -= made.load[site, kind]
            if count <= most and (extra < least or (extra == least and below > room)):
                best, best_count, least, room = kind, count, extra, below
        if demand.may_leave:
            detour = demand.detour[household]
            saving = load * (detour[-1] - detour[made.slot[household]])
            if best < 0 or (
                best_count > made.counts[site, best] and (least > saving or not may_add)
            ):
                made.slot[household] = len(detour) - 1
                continue
        if best < 0:
            return False
        made.kind[household], made.counts[site, best] = best, best_count
        made.load[site, best] += load
        made.members[site, best] += 1
    return True


@compiled
def _queue_cost(
    banks: Banks, counts: Indices, site: int, kind: int, load: float
) -> tuple[float, float]:
    if site == NO_SITE:
        return 0.0, 0.0
    return time_cost(banks, kind, int64(counts[site, kind]), max(load, 0.0))


@compiled
def shift(equipment: Equipment, demand: Choices, patches: Floats, made: Assignment) -> None:
    """Move single households to other banks while that pays. Slopes rule most moves out.

    All patches move theirs at once. At a site that n `patches` share, each counts its own change of
    load n times over, and an n-th of what that costs. Costs are convex, so together they gain at
    least what they reckon, and overfill no bank.
    """
    banks, (charges, options, detour, may_leave) = equipment.banks, demand
    counts, loads, costs, slopes = made.counts, made.load, made.time_cost, made.slope
    for site in range(len(counts) - 1):
        for kind in range(counts.shape[1]):
            slopes[site, kind] = np.inf
            if made.members[site, kind] or (equipment.must_open[site] and counts[site, kind]):
                costs[site, kind], slopes[site, kind] = _queue_cost(
                    banks, counts, site, kind, loads[site, kind]
                )
    for _ in range(SEARCH.household_passes):
        moves = 0
        for household in range(len(charges)):
            load, old_slot = charges[household], made.slot[household]
            old = int64(options[household, old_slot]), int64(made.kind[household])
            best_slot, best_kind, least = -1, 0, detour[household, old_slot] + slopes[old]
            for slot in range(options.shape[1]):
                site = options[household, slot]
                for kind in range(counts.shape[1] if site != NO_SITE else 0):
                    price = detour[household, slot] + slopes[site, kind]
                    if price < least and (
                        loads[site, kind] + load * patches[site]
                        <= banks.capacity[kind, counts[site, kind]]
                    ):
                        best_slot, best_kind, least = slot, kind, price
            if may_leave and old[0] != NO_SITE and detour[household, -1] < least:
                best_slot, best_kind = options.shape[1] - 1, 0
            if best_slot < 0:
                continue
            new = int64(options[household, best_slot]), best_kind
            here, there = patches[old[0]], patches[new[0]]
            left = _queue_cost(banks, counts, old[0], old[1], loads[old] - load * here)
            joined = _queue_cost(banks, counts, new[0], best_kind, loads[new] + load * there)
            further = load * (detour[household, best_slot] - detour[household, old_slot])
            before = costs[old] / here + costs[new] / there
            if left[0] / here + joined[0] / there + further < before * (1 - 1e-12):
                made.slot[household], made.kind[household] = best_slot, best_kind
                (costs[old], slopes[old]), (costs[new], slopes[new]) = left, joined
                loads[old] -= load * here
                loads[new] += load * there
                moves += 1
        if moves * 1000 < len(charges):
            return


@compiled
def _best_bank(
    banks: Banks, demand: Choices, made: Assignment, household: int, barred: tuple[int, int]
) -> tuple[int, int, float]:
    """The slot and type where a household adds least, but for the `barred` bank, and how much."""
    load, detour, last = (
        demand.charges[household],
        demand.detour[household],
        demand.options.shape[1] - 1,
    )
    best = int64(last), int64(0), load * detour[last] if demand.may_leave else np.inf
    for slot in range(last + 1):
        site = int64(demand.options[household, slot])
        for kind in range(made.counts.shape[1] if site != NO_SITE else 0):
            after = made.load[site, kind] + load
            is_hopeful = load * (detour[slot] + made.slope[site, kind]) < best[2]
            if (
                is_hopeful
                and (site, kind) != barred
                and after <= banks.capacity[kind, made.counts[site, kind]]
            ):
                cost = (
                    _queue_cost(banks, made.counts, site, kind, after)[0]
                    - made.time_cost[site, kind]
                )
                if cost + load * detour[slot] < best[2]:
                    best = int64(slot), int64(kind), cost + load * detour[slot]
    return best


@compiled
def _add_load(banks: Banks, made: Assignment, bank: tuple[int, int], load: float) -> float:
    """Returns the rise in the bank's time cost."""
    before = made.time_cost[bank]
    made.load[bank] += load
    made.time_cost[bank], made.slope[bank] = _queue_cost(
        banks, made.counts, bank[0], bank[1], made.load[bank]
    )
    return float(made.time_cost[bank] - before)


@compiled
def exchange(banks: Banks, demand: Choices, made: Assignment, starts: Ints, members: Ints) -> int:
    """Let each household take another's place in a bank, if that one has somewhere to go.

    It follows `shift`. Bank b had `members[starts[b]:starts[b + 1]]`. Returns how many did.
    """
    charges, options, detour, _ = demand
    kinds, exchanges = made.counts.shape[1], 0
    for household in range(len(charges)):
        load, own = charges[household], made.slot[household]
        old = int64(options[household, own]), int64(made.kind[household])
        relief = load * detour[household, own] - _add_load(banks, made, old, -load)
        gain, found = 1e-9 * relief, (int64(-1), int64(0), int64(0), int64(0), int64(0))
        for slot in range(options.shape[1]):
            site = int64(options[household, slot])
            for kind in range(kinds if site != NO_SITE else 0):
                is_better = load * (detour[household, slot] + made.slope[site, kind]) < relief
                if (site, kind) == old or not is_better:
                    continue
                first, count = (
                    starts[site * kinds + kind],
                    starts[site * kinds + kind + 1] - starts[site * kinds + kind],
                )
                for place in range(min(count, _MOST_TRIED)):
                    other = members[first + (household + place) % count]
                    after = made.load[site, kind] + load - charges[other]
                    is_there = options[other, made.slot[other]] == site and made.kind[other] == kind
                    if not is_there or after > banks.capacity[kind, made.counts[site, kind]]:
                        continue
                    cost = (
                        _queue_cost(banks, made.counts, site, kind, after)[0]
                        - made.time_cost[site, kind]
                    )
                    cost += (
                        load * detour[household, slot]
                        - charges[other] * detour[other, made.slot[other]]
                    )
                    to_slot, to_kind, there = _best_bank(
                        banks, demand, made, other, (site, int64(kind))
                    )
                    if relief - cost - there > gain:
                        gain, found = (
                            relief - cost - there,
                            (other, int64(slot), int64(kind), to_slot, to_kind),
                        )
        other, slot, kind, to_slot, to_kind = found
        if other < 0:
            _add_load(banks, made, old, load)
            continue
        _add_load(banks, made, (int64(options[household, slot]), kind), load - charges[other])
        _add_load(banks, made, (int64(options[other, to_slot]), to_kind), charges[other])
        made.slot[household], made.kind[household] = slot, kind
        made.slot[other], made.kind[other], exchanges = to_slot, to_kind, exchanges + 1
    return exchanges
