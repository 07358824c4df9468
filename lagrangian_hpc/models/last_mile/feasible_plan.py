"""A plan as the methods hold and cost it. `evaluate` checks it afresh before it is reported."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lagrangian_hpc._arrays import Floats, Indices, Ints, sum_by
from lagrangian_hpc._compiled import compiled
from lagrangian_hpc.engine.record import Record
from lagrangian_hpc.models.last_mile.equipment import Equipment, cost_at
from lagrangian_hpc.models.last_mile.network import Network
from lagrangian_hpc.models.last_mile.prepared import Prepared
from lagrangian_hpc.models.last_mile.problem import NO_SITE, Plan, Problem


@dataclass(frozen=True, eq=False)
class FeasiblePlan:
    """A plan that obeys every rule, in the network's numbering. The `cost` is of all patches."""

    cost: float
    site: Indices
    charger: Indices
    counts: Indices


# Takes the network in whose numbering the plan is, the plan, and the step that found it.
OfferPlan = Callable[[Network, FeasiblePlan, str], None]
OfferBound = Callable[[float, str], None]


def offer_plan(
    problem: Problem, record: Record[Plan], network: Network, feasible: FeasiblePlan, source: str
) -> None:
    if record.objective is None or feasible.cost < record.objective:
        plan = network.to_plan(problem, feasible.site, feasible.charger, feasible.counts)
        record.offer_plan(plan, float(feasible.cost), source)


def checked_plan(
    prepared: Prepared, slot: Indices, kind: Indices, counts: Indices
) -> FeasiblePlan | None:
    """The plan that gives each household this option and type, less the new chargers of idle banks.

    None if it breaks a rule.
    """
    network, equipment = prepared.network, prepared.equipment
    everyone = np.arange(len(slot))
    site = network.options[everyone, slot]
    is_served = site != NO_SITE
    bank = (site * counts.shape[1] + kind)[is_served]
    sums = (
        np.bincount(bank, minlength=counts.size),
        sum_by(bank, network.charges[is_served], counts.size),
    )
    members, load = network.peers.sum(np.array(sums)).reshape(2, *counts.shape)
    is_used = members > 0
    needed = np.where(is_used, counts, equipment.installed)
    counts = np.where((equipment.must_open & ~needed.any(axis=1))[:, np.newaxis], counts, needed)
    is_open = counts.any(axis=1)
    detours = network.peers.sum(float(np.sum(network.charges * network.detour[everyone, slot])))
    cost = detours + stations_cost(equipment, np.flatnonzero(is_open), counts, load)
    if cost == np.inf or (is_used > counts).any() or (equipment.must_open > is_open).any():
        return None
    is_within = (equipment.use(counts) <= prepared.limits).all()
    return FeasiblePlan(max(cost, 0.0), site, kind, counts) if is_within else None


@compiled
def stations_cost(equipment: Equipment, sites: Ints, counts: Indices, loads: Floats) -> float:
    total = 0.0
    for site in sites:
        total += cost_at(equipment, site, counts[site], loads[site])
    return total
