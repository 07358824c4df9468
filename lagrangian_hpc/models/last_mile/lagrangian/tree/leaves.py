"""The last step of a proof: with sites and counts fixed, share whole households among the banks."""

import numpy as np

from lagrangian_hpc._arrays import Floats, Indices
from lagrangian_hpc._compiled import compiled, float64, int64
from lagrangian_hpc.models.last_mile.banks import Banks, time_cost
from lagrangian_hpc.models.last_mile.lagrangian.instance import Instance
from lagrangian_hpc.models.last_mile.lagrangian.supply import respond
from lagrangian_hpc.models.last_mile.pricing import Seated, price_plan

_MOST_STEPS = 2_000_000
# Well within what counts as a proof of optimality.
_TOLERANCE = 1e-8


def solve_leaf(
    instance: Instance, slot: Indices, counts: Indices, marginal_price: Floats
) -> tuple[Seated | None, bool]:
    """The best plan with these sites and at most these counts, and whether that is proved."""
    network, banks = instance.network, instance.banks
    order = network.heaviest_first
    sites = network.options[order, slot[order]]
    kind, is_proved = np.zeros_like(slot), True
    for site in np.unique(sites):
        users = order[sites == site]
        best, trial = np.full((2, len(users)), -1, np.int32)
        room = np.zeros((2, len(banks.most)))
        price = float(marginal_price[site])
        finished = _share(banks, counts[site], network.charges[users], price, best, trial, room)
        if best[0] < 0:
            return None, finished
        kind[users] = best
        is_proved &= finished
    return price_plan(instance, slot, kind, counts), is_proved


@compiled
def _share(
    banks: Banks,
    counts: Indices,
    charges: Floats,
    price: float,
    best: Indices,
    trial: Indices,
    room: Floats,
) -> bool:
    """Search depth first for the `best` bank of each household. Says whether the search ended.

    At any `price` each bank has an ideal load, and what it loses by passing that is a bound.
    """
    load, ideal, total = room[0], room[1], 0.0
    for household in range(len(charges)):
        total += charges[household]
    for kind in range(len(counts)):
        if counts[kind]:
            count, empty = int64(counts[kind]), float64(0.0)
            ideal[kind] = respond(banks, kind, count, price, empty, banks.capacity[kind, count])[0]
    depth, least = 0, np.inf
    for _ in range(_MOST_STEPS):
        if depth < 0:
            return True
        if trial[depth] >= 0:
            load[trial[depth]] -= charges[depth]
        trial[depth] += 1
        if trial[depth] == len(counts):
            trial[depth] = -1
            depth -= 1
            continue
        kind, is_last = int64(trial[depth]), depth == len(charges) - 1
        load[kind] += charges[depth]
        if not counts[kind] or load[kind] > banks.capacity[kind, counts[kind]]:
            continue
        cost = price * total
        for kind in range(len(counts)):
            if counts[kind]:
                carried = max(load[kind], 0.0 if is_last else ideal[kind])
                cost += time_cost(banks, kind, int64(counts[kind]), carried)[0] - price * carried
        if cost >= least * (1 - _TOLERANCE):
            continue
        if is_last:
            least = max(cost, 0.0)
            for household in range(len(charges)):
                best[household] = trial[household]
        else:
            depth += 1
    return False
