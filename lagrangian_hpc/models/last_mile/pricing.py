"""The methods' own pricing of a plan. `evaluate` checks it afresh before it is reported."""

from dataclasses import dataclass

import numpy as np

from lagrangian_hpc._arrays import Floats, Indices, sum_by
from lagrangian_hpc._compiled import compiled, int64
from lagrangian_hpc.engine.record import Record
from lagrangian_hpc.models.last_mile.banks import Banks, time_cost
from lagrangian_hpc.models.last_mile.network import Network
from lagrangian_hpc.models.last_mile.prepared import Prepared
from lagrangian_hpc.models.last_mile.problem import Plan, Problem


@dataclass(frozen=True, eq=False)
class Seated:
    """A plan that obeys every rule, in the network's numbering."""

    cost: float
    site: Indices
    charger: Indices
    counts: Indices


def offer_plan(
    problem: Problem, network: Network, record: Record[Plan], seated: Seated, source: str
) -> None:
    if record.objective is None or seated.cost < record.objective:
        plan = network.to_plan(problem, seated.site, seated.charger, seated.counts)
        record.offer_plan(plan, float(seated.cost), source)


def price_plan(prepared: Prepared, slot: Indices, kind: Indices, counts: Indices) -> Seated | None:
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
    capacity = banks.capacity[np.arange(counts.shape[1]), counts]
    is_too_large = counts.sum(axis=1) > network.max_chargers
    broken = use > prepared.limits, load > capacity, is_used > counts, is_too_large
    if any(rule.any() for rule in broken):
        return None
    detours = float(np.sum(network.charges * network.detour[everyone, slot]))
    return Seated(use[1:].sum() + detours + _time_costs(banks, counts, load), site, kind, counts)


@compiled
def _time_costs(banks: Banks, counts: Indices, load: Floats) -> float:
    total = 0.0
    for site in range(len(counts)):
        for kind in range(counts.shape[1]):
            if counts[site, kind]:
                total += time_cost(banks, kind, int64(counts[site, kind]), load[site, kind])[0]
    return total
