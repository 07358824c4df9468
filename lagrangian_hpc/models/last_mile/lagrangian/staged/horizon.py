"""All the stages of a roll-out in the method's terms, and the limits that join them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf

import numpy as np

from lagrangian_hpc._arrays import Floats, Indices, Ints
from lagrangian_hpc.engine.record import Record
from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.models.last_mile.equipment import (
    CAPITAL,
    LIMIT_KEYS,
    Equipment,
    build_equipment,
)
from lagrangian_hpc.models.last_mile.feasible_plan import FeasiblePlan
from lagrangian_hpc.models.last_mile.lagrangian.instance import Instance, build_instance
from lagrangian_hpc.models.last_mile.prepared import prepare, with_leeway
from lagrangian_hpc.models.last_mile.problem import Plan
from lagrangian_hpc.models.last_mile.roll_out.problem import RollOut, joined

OWN_LIMITS = len(LIMIT_KEYS)


@dataclass(frozen=True, eq=False)
class Horizon:
    """An instance for each stage. They have the same sites in the same order, and the same mixes.

    The `limits` are the job's own, and then each stage's budget. Stations only grow, so the job's
    own hold throughout if they hold in the last stage.
    """

    instances: tuple[Instance, ...]
    weights: Floats
    limits: Floats

    @property
    def equipment(self) -> Equipment:
        return self.instances[-1].equipment

    @property
    def budgets(self) -> Floats:
        return self.limits[OWN_LIMITS:]

    @property
    def ceiling(self) -> float:
        """No plan costs as much."""
        return float(self.weights @ [instance.ceiling for instance in self.instances])

    @cached_property
    def kinds(self) -> Ints:
        """For each limit, the place in LIMIT_KEYS of what it limits."""
        return np.append(np.arange(OWN_LIMITS), np.full(len(self.weights), CAPITAL))

    @cached_property
    def limits_at_risk(self) -> Ints:
        return np.flatnonzero(self.equipment.most_use()[1][self.kinds] > self.limits)

    def uses(self, counts: Indices, sites: Ints | None = None) -> Floats:
        """What each site, or each of these, uses of each limit, by `counts[stage, site, type]`."""
        equipment = self.equipment if sites is None else self.equipment.at(sites)
        own = np.array([equipment.mix_uses(mixes) for mixes in counts])
        own += np.expand_dims(counts.any(axis=2), 2) * equipment.opening_uses
        return np.hstack([own[-1], np.diff(own[..., CAPITAL], axis=0, prepend=0.0).T])

    def allows(self, counts: Indices) -> bool:
        grows = (np.diff(counts, axis=0) >= 0).all()
        return bool(grows and (self.uses(counts).sum(axis=0) <= self.limits).all())

    def by_stage(self, prices: Floats) -> Floats:
        """What these prices of the limits come to on all that stands in a stage, for a day of it.

        Capital may get a price below zero, as what is built already spares the next budget.
        """
        each = np.zeros((len(self.weights), OWN_LIMITS))
        each[-1] = prices[:OWN_LIMITS]
        each[:, CAPITAL] -= np.diff(prices[OWN_LIMITS:], append=0.0)
        return each / self.weights[:, np.newaxis]

    def after(self, stage: int, built: Indices) -> Instance:
        """A stage's instance, given the chargers that were `built` before it."""
        instance, spent = self.instances[stage], self.equipment.use(built)[CAPITAL]
        limits = instance.limits.copy()
        limits[CAPITAL] = min(limits[CAPITAL], spent + self.budgets[stage])
        return replace(instance, equipment=instance.equipment.keeping(built), limits=limits)

    def cost(self, plans: Sequence[FeasiblePlan]) -> float:
        return float(self.weights @ [plan.cost for plan in plans])


def set_up(roll_out: RollOut, run: Run[Plan]) -> Horizon | None:
    """None if the job is decided at a glance, with the proof in the run's record."""
    records = [Record[Plan](run.clock) for _ in roll_out.stages]
    prepared = list(filter(None, map(prepare, roll_out.problems, records)))
    for stage, record in zip(roll_out.stages, records, strict=True):
        if record.infeasible:
            run.record.prove_infeasible(f"in stage {stage.name}, {record.reason}")
            return None
    if not prepared:
        cost = float(roll_out.weights @ [record.cost for record in records])
        plan = joined(record.plan for record in records if record.plan)
        run.record.offer_plan(plan, cost, "nothing to build")
        run.record.offer_bound(cost, "nothing to build")
        return None
    busiest = max(each.network.totals.reach.max() for each in prepared)
    instances = tuple(
        build_instance(replace(each, equipment=build_equipment(problem, each.network, busiest)))
        for problem, each in zip(roll_out.problems, prepared, strict=True)
    )
    budgets = [
        with_leeway(np.array([inf] * CAPITAL + [budget]), instances[-1].equipment)[CAPITAL]
        for budget in roll_out.budgets
    ]
    return Horizon(instances, roll_out.weights, np.append(instances[-1].limits, budgets))
