"""The best roll-out so far, stage by stage, and its way into the run's record."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lagrangian_hpc._arrays import Indices
from lagrangian_hpc.engine.record import Record
from lagrangian_hpc.models.last_mile.feasible_plan import FeasiblePlan, stations_cost
from lagrangian_hpc.models.last_mile.lagrangian.instance import Instance
from lagrangian_hpc.models.last_mile.lagrangian.staged.horizon import Horizon
from lagrangian_hpc.models.last_mile.network import Network
from lagrangian_hpc.models.last_mile.problem import NO_SITE, Plan
from lagrangian_hpc.models.last_mile.roll_out.problem import RollOut, joined

# A plan for each stage, with the networks' sites and the households in the problem's order.
Plans = Sequence[FeasiblePlan]


def in_problem_order(network: Network, plan: FeasiblePlan) -> FeasiblePlan:
    site, charger = map(network.by_problem_household, (plan.site, plan.charger))
    return replace(plan, site=site, charger=charger)


def costed(instance: Instance, plan: Plan) -> FeasiblePlan:
    """One of `Plans`, from the plan of a stage that keeps every rule."""
    network = instance.network
    site, counts = network.sites_in(plan), plan.counts[network.site_of]
    own, kind, loads = (
        site[network.household_of],
        plan.charger[network.household_of],
        np.zeros(counts.shape),
    )
    np.add.at(loads, (own[own != NO_SITE], kind[own != NO_SITE]), network.charges[own != NO_SITE])
    stations = stations_cost(instance.equipment, np.flatnonzero(counts.any(axis=1)), counts, loads)
    cost = float(network.charges @ network.detour_to(own) + stations)
    return FeasiblePlan(cost, site, np.maximum(plan.charger, 0), counts)


class Incumbent:
    def __init__(self, roll_out: RollOut, horizon: Horizon, record: Record[Plan]) -> None:
        self._roll_out, self._horizon, self._record = roll_out, horizon, record
        known = roll_out.split(record.plan) if record.plan else []
        self.plans: Plans = list(map(costed, horizon.instances, known))

    @property
    def counts(self) -> Indices | None:
        return np.stack([plan.counts for plan in self.plans]) if self.plans else None

    def offer(self, plans: Plans, source: str) -> None:
        """Each must keep the rules of its own stage. A stage keeps a better use of its chargers."""
        if self.plans:
            plans = [
                old if old.cost < new.cost and np.array_equal(old.counts, new.counts) else new
                for old, new in zip(self.plans, plans, strict=True)
            ]
        cost, counts = self._horizon.cost(plans), np.stack([plan.counts for plan in plans])
        if cost < self._record.cost and self._horizon.allows(counts):
            self.plans = plans
            self._record.offer_plan(joined(map(self.as_plan, plans)), cost, source)

    def as_plan(self, plan: FeasiblePlan) -> Plan:
        network, is_served = self._horizon.instances[0].network, plan.site != NO_SITE
        chosen = network.site_of[plan.site], plan.charger
        site, charger = (np.where(is_served, part, np.int32(NO_SITE)) for part in chosen)
        return Plan(site, charger, network.problem_counts(self._roll_out.last, plan.counts))
