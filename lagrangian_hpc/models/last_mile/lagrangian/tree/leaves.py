"""The last step of a proof: with every site chosen, share whole households among the banks."""

from collections.abc import Callable, Iterable
from itertools import product
from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Floats, Indices
from lagrangian_hpc._compiled import compiled, float64, int64
from lagrangian_hpc.models.last_mile.banks import Banks, time_cost
from lagrangian_hpc.models.last_mile.equipment import works_for
from lagrangian_hpc.models.last_mile.feasible_plan import FeasiblePlan, checked_plan
from lagrangian_hpc.models.last_mile.lagrangian.instance import Instance
from lagrangian_hpc.models.last_mile.lagrangian.parameters import BRANCHING
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.domain import Domain
from lagrangian_hpc.models.last_mile.lagrangian.supply import respond
from lagrangian_hpc.models.last_mile.network import Network
from lagrangian_hpc.models.last_mile.problem import NO_SITE

# Well within what counts as a proof of optimality.
_TOLERANCE = 1e-8


class _Way(NamedTuple):
    """One way to equip some sites. `choices` has each one's counts and its households' types.

    `use` is of the limits that are at risk.
    """

    cost: float
    use: Floats
    choices: tuple[tuple[Indices, Indices], ...]


def leaf_slots(network: Network, domain: Domain) -> Indices | None:
    """Each household's option, if all are decided and few mixes of chargers are left to try."""
    allowed = domain.allowed(network)
    if domain.undecided.any() or ((allowed.sum(axis=1) > 1) & (network.charges > 0)).any():
        return None
    slot = allowed.argmax(axis=1).astype(np.int32)
    site = network.options[np.arange(len(slot)), slot]
    users = np.bincount(site[site != NO_SITE], minlength=network.sites)
    mixes = np.prod(domain.most - domain.fewest + 1.0, axis=1)
    is_small = (mixes == 1) | ((users <= BRANCHING.few_households) & (mixes <= BRANCHING.few_mixes))
    return slot if is_small.all() else None


def solve_leaf(
    instance: Instance,
    domain: Domain,
    slot: Indices,
    marginal_price: Floats,
    should_stop: Callable[[], bool],
) -> tuple[FeasiblePlan | None, bool]:
    """The best plan of a leaf, and whether that is proved."""
    network, order = instance.network, instance.network.heaviest_first
    site_of = network.options[order, slot[order]]
    equipment, at_risk = instance.equipment, instance.limits_at_risk
    sites = np.union1d(site_of[site_of != NO_SITE], np.flatnonzero(equipment.must_open))
    room = (instance.limits - equipment.opening_uses[sites].sum(axis=0))[at_risk]
    front, is_proved = [_Way(0.0, np.zeros(len(at_risk)), ())], True
    for site in sites:
        charges, price = network.charges[order[site_of == site]], float(marginal_price[site])
        ways, is_complete = _ways(instance, domain, site, charges, price, should_stop)
        if should_stop():
            return None, False
        is_proved &= is_complete
        both = (
            _Way(a[0] + b[0], a[1] + b[1], a[2] + b[2])
            for a, b in product(front, _unbeaten(ways, room))
        )
        front = _unbeaten(both, room)
    if not front:
        return None, is_proved
    kind, counts = np.zeros_like(slot), np.zeros_like(domain.most)
    for site, choice in zip(sites, front[0].choices, strict=True):
        counts[site], kind[order[site_of == site]] = choice
    return checked_plan(instance, slot, kind, counts), is_proved


def _ways(
    instance: Instance,
    domain: Domain,
    site: int,
    charges: Floats,
    price: float,
    should_stop: Callable[[], bool],
) -> tuple[list[_Way], bool]:
    banks, equipment, is_complete = instance.banks, domain.equipment(instance), True
    ways: list[_Way] = []
    for counts in equipment.mixes(site):
        if should_stop():
            return ways, False
        kinds, room = np.full((2, len(charges)), -1, np.int32), np.zeros((2, len(counts)))
        cost, has_ended = _share(banks, counts, charges, price, kinds[0], kinds[1], room)
        is_complete &= has_ended
        works = works_for(equipment, int(site), counts)
        cost += float(counts @ banks.hardware) + works * equipment.works_cost
        use = counts @ equipment.charger_uses + works * equipment.works_uses
        ways.append(_Way(cost, use[instance.limits_at_risk], ((counts, kinds[0]),)))
    return ways, is_complete


def _unbeaten(ways: Iterable[_Way], room: Floats) -> list[_Way]:
    """The ways within the room that no other beats in cost and in every use, the cheapest first."""
    front: list[_Way] = []
    uses = np.empty((0, len(room)))
    for way in sorted(ways, key=lambda way: way.cost):
        if (
            way.cost < np.inf
            and (way.use <= room).all()
            and not (uses <= way.use).all(axis=1).any()
        ):
            front.append(way)
            uses = np.vstack([uses, way.use])
    return front


@compiled
def _share(
    banks: Banks,
    counts: Indices,
    charges: Floats,
    price: float,
    best: Indices,
    trial: Indices,
    room: Floats,
) -> tuple[float, bool]:
    """Search depth first for each household's `best` bank: its time cost, and if the search ended.

    At any `price` each bank has an ideal load, and what it loses by passing that is a bound.
    """
    load, ideal, total = room[0], room[1], 0.0
    for household in range(len(charges)):
        total += charges[household]
    for kind in range(len(counts)):
        if counts[kind]:
            count, empty = int64(counts[kind]), float64(0.0)
            ideal[kind] = respond(banks, kind, count, price, empty, banks.capacity[kind, count])[0]
    depth, least = (0, np.inf) if len(charges) else (-1, 0.0)
    for _ in range(BRANCHING.most_leaf_steps):
        if depth < 0:
            return least, True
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
    return least, False
