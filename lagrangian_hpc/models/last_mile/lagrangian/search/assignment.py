"""From each household's site to a whole plan: size the banks, fill them, and move households."""

from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Floats, Indices, Ints, sum_by
from lagrangian_hpc._compiled import compiled, int64
from lagrangian_hpc.models.last_mile.banks import Banks, time_cost
from lagrangian_hpc.models.last_mile.equipment import Equipment, most_beside
from lagrangian_hpc.models.last_mile.feasible_plan import FeasiblePlan, checked_plan
from lagrangian_hpc.models.last_mile.lagrangian.instance import Instance
from lagrangian_hpc.models.last_mile.lagrangian.parameters import SEARCH
from lagrangian_hpc.models.last_mile.lagrangian.sizing import size_within_budget
from lagrangian_hpc.models.last_mile.network import NO_SITE
from lagrangian_hpc.models.last_mile.prepared import CHARGER_BUDGET


class _Assignment(NamedTuple):
    """A plan in the making: `slot` and `kind` by household, and the rest by [site, type]."""

    slot: Indices
    kind: Indices
    counts: Indices
    load: Floats
    members: Ints
    time_cost: Floats
    slope: Floats


def assign(instance: Instance, slot: Indices) -> FeasiblePlan | None:
    """The best plan found near these choices of site, if any obeys every rule."""
    network, equipment, banks = instance.network, instance.equipment, instance.banks
    slot, best = slot.astype(np.int32), None
    everyone = np.arange(len(slot))
    for _ in range(SEARCH.resizings):
        site = network.options[everyone, slot]
        used = np.flatnonzero(np.bincount(site, minlength=network.sites))
        loads = sum_by(site, network.charges, network.sites)[used]
        sized = size_within_budget(
            instance.supply, equipment.at(used), loads, instance.limits[CHARGER_BUDGET]
        )
        if sized is None or (best and np.array_equal(sized[0], best.counts[used])):
            break
        shape = (network.sites, len(banks.most))
        counts, wanted = np.zeros(shape, np.int32), np.zeros(shape)
        counts[used], wanted[used] = sized
        tables = np.zeros(shape), np.zeros(shape, np.int64), np.zeros(shape), np.zeros(shape)
        made = _Assignment(slot, np.zeros_like(slot), counts, *tables)
        order = network.heaviest_first
        if not _fill(equipment, network.charges, site, order, wanted, made):
            break
        _shift(banks, network.charges, network.options, network.detour, made)
        found = checked_plan(instance, slot, made.kind, counts)
        if found is None or (best and found.cost > best.cost * (1 - 1e-6)):
            break
        best = found
    return best


@compiled
def _fill(
    equipment: Equipment,
    charges: Floats,
    sites: Indices,
    order: Ints,
    wanted: Floats,
    made: _Assignment,
) -> bool:
    """Put each household in the bank that is furthest below its `wanted` load.

    One that fits in none gets the cheapest chargers that make room for it. Says if all fitted.
    """
    banks = equipment.banks
    for household in order:
        site, load = int64(sites[household]), charges[household]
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
        if best < 0:
            return False
        made.kind[household], made.counts[site, best] = best, best_count
        made.load[site, best] += load
        made.members[site, best] += 1
    return True


@compiled
def _shift(
    banks: Banks, charges: Floats, options: Indices, detour: Floats, made: _Assignment
) -> None:
    """Move single households to other banks while that pays. Slopes rule most moves out."""
    counts, loads, costs, slopes = made.counts, made.load, made.time_cost, made.slope
    for site in range(len(counts)):
        for kind in range(counts.shape[1]):
            slopes[site, kind] = np.inf
            if made.members[site, kind]:
                count = int64(counts[site, kind])
                costs[site, kind], slopes[site, kind] = time_cost(
                    banks, kind, count, loads[site, kind]
                )
    for _ in range(SEARCH.household_passes):
        moves = 0
        for household in range(len(charges)):
            load, old_slot = charges[household], made.slot[household]
            old = options[household, old_slot], int64(made.kind[household])
            best_slot, best_kind, least = -1, 0, detour[household, old_slot] + slopes[old]
            for slot in range(options.shape[1]):
                site = options[household, slot]
                for kind in range(counts.shape[1] if site != NO_SITE else 0):
                    price = detour[household, slot] + slopes[site, kind]
                    if (
                        price < least
                        and loads[site, kind] + load <= banks.capacity[kind, counts[site, kind]]
                    ):
                        best_slot, best_kind, least = slot, kind, price
            if best_slot < 0:
                continue
            new = options[household, best_slot], best_kind
            left = time_cost(banks, old[1], int64(counts[old]), max(loads[old] - load, 0.0))
            joined = time_cost(banks, best_kind, int64(counts[new]), loads[new] + load)
            further = load * (detour[household, best_slot] - detour[household, old_slot])
            if left[0] + joined[0] + further < (costs[old] + costs[new]) * (1 - 1e-12):
                made.slot[household], made.kind[household] = best_slot, best_kind
                (costs[old], slopes[old]), (costs[new], slopes[new]) = left, joined
                loads[old] -= load
                loads[new] += load
                moves += 1
        if moves * 1000 < len(charges):
            return
