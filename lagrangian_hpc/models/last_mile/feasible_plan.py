"""A plan as the methods hold and cost it. `evaluate` checks it afresh before it is reported."""

from dataclasses import dataclass

import numpy as np

from lagrangian_hpc._arrays import Floats, Indices, sum_by
from lagrangian_hpc._compiled import compiled
from lagrangian_hpc.engine.record import Record
from lagrangian_hpc.models.last_mile.equipment import Equipment, cost_at
from lagrangian_hpc.models.last_mile.network import Network
from lagrangian_hpc.models.last_mile.prepared import SITE_BUDGET, Prepared
from lagrangian_hpc.models.last_mile.problem import Plan, Problem


@dataclass(frozen=True, eq=False)
class FeasiblePlan:
    """A plan that obeys every rule, in the network's numbering."""

    cost: float
    site: Indices
    charger: Indices
    counts: Indices


def offer_plan(
    problem: Problem, network: Network, record: Record[Plan], feasible: FeasiblePlan, source: str
) -> None:
    if record.objective is None or feasible.cost < record.objective:
        plan = network.to_plan(problem, feasible.site, feasible.charger, feasible.counts)
        record.offer_plan(plan, float(feasible.cost), source)


def checked_plan(
    prepared: Prepared, slot: Indices, kind: Indices, counts: Indices
) -> FeasiblePlan | None:
    """The plan that gives each household this option and type, less its empty banks.

    None if it breaks a rule.
    """
    network, banks = prepared.network, prepared.banks
    everyone = np.arange(len(slot))
    site = network.options[everyone, slot]
    bank = site * counts.shape[1] + kind
    is_used = np.bincount(bank, minlength=counts.size).reshape(counts.shape) > 0
    load = sum_by(bank, network.charges, counts.size).reshape(counts.shape)
    counts = counts * is_used
    use = np.append(is_used.any(axis=1) @ network.site_uses, counts.sum(axis=0) @ banks.hardware)
    if (use > prepared.limits).any() or (is_used > counts).any():
        return None
    detours = float(np.sum(network.charges * network.detour[everyone, slot]))
    cost = use[SITE_BUDGET] + detours + _stations_cost(prepared.equipment, counts, load)
    return FeasiblePlan(cost, site, kind, counts) if cost < np.inf else None


@compiled
def _stations_cost(equipment: Equipment, counts: Indices, loads: Floats) -> float:
    total = 0.0
    for site in range(len(counts)):
        total += cost_at(equipment, site, counts[site], loads[site])
    return total
