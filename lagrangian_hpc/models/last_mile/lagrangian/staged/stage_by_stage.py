"""The method of one stage, run on each stage: apart for bounds and layouts, in turn for plans."""

from dataclasses import replace
from math import inf

import numpy as np

from lagrangian_hpc._arrays import Flags, Indices
from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.models.last_mile.equipment import CAPITAL
from lagrangian_hpc.models.last_mile.feasible_plan import FeasiblePlan
from lagrangian_hpc.models.last_mile.lagrangian.instance import Instance
from lagrangian_hpc.models.last_mile.lagrangian.method import Method
from lagrangian_hpc.models.last_mile.lagrangian.search.narrowing import narrow_to
from lagrangian_hpc.models.last_mile.lagrangian.staged.horizon import Horizon
from lagrangian_hpc.models.last_mile.lagrangian.staged.incumbent import Incumbent, Plans, costed
from lagrangian_hpc.models.last_mile.lagrangian.staged.parameters import STAGED
from lagrangian_hpc.models.last_mile.network import NARROW
from lagrangian_hpc.models.last_mile.patches import undivided
from lagrangian_hpc.models.last_mile.problem import Plan, Problem
from lagrangian_hpc.models.last_mile.roll_out.problem import RollOut


class StagesApart:
    """Each stage on its own, with all the budgets up to it. No roll-out is better."""

    def __init__(self, roll_out: RollOut, horizon: Horizon, run: Run[Plan]) -> None:
        self._roll_out, self._horizon, self._run = roll_out, horizon, run
        self._runs = [run.for_a_part(STAGED.share_of_gap) for _ in roll_out.stages]
        self._methods: dict[int, Method] = {}

    @property
    def layouts(self) -> list[Flags]:
        """The sites that each stage would open."""
        site_of = self._horizon.instances[0].network.site_of
        plans = (run.record.plan for run in self._runs)
        return [np.asarray(plan.counts[site_of].any(axis=1)) for plan in plans if plan]

    def take_turn(self) -> None:
        """Offers their bound, or the proof that a stage has no plan."""
        record, horizon = self._run.record, self._horizon
        for number, (stage, run) in enumerate(zip(self._roll_out.stages, self._runs, strict=True)):
            if self._run.should_stop():
                return
            if number not in self._methods:
                instance, so_far = horizon.instances[number], horizon.budgets[: number + 1].sum()
                limits = instance.limits.copy()
                limits[CAPITAL] = min(limits[CAPITAL], so_far)
                patches = undivided(stage.problem, replace(instance, limits=limits))
                self._methods[number] = Method(patches, run)
                self._methods[number].start()
            self._methods[number].go_on(STAGED.steps_apart)
            if run.record.infeasible:
                summed = ", with the budgets up to it added up" * bool(
                    number and horizon.budgets[: number + 1].sum() < inf
                )
                record.prove_infeasible(f"in stage {stage.name}{summed}, {run.record.reason}")
        bounds = [run.record.bound or 0.0 for run in self._runs]
        record.offer_bound(float(horizon.weights @ bounds), "stages apart")


def in_turn(
    roll_out: RollOut, horizon: Horizon, run: Run[Plan], steps: int, sites: Flags | None
) -> Plans | None:
    """Each stage's best that so many steps find, given those before. It may be kept to `sites`."""
    plans, built = [], horizon.equipment.installed
    for number, problem in enumerate(roll_out.problems):
        instance, part = horizon.after(number, built), run.for_a_part(STAGED.share_of_gap)
        if run.should_stop():
            return None
        on_sites = instance if sites is None else _kept_to(instance, sites)
        Method(undivided(problem, on_sites), replace(part, seed=run.seed + steps), False).solve(
            steps
        )
        if part.record.plan is None:
            return None
        plans.append(costed(instance, part.record.plan))
        built = plans[-1].counts
    return plans


def between(
    problem: Problem, horizon: Horizon, run: Run[Plan], best: Incumbent, stage: int
) -> FeasiblePlan | None:
    """One stage of the best plan anew, with no less than the one before nor more than the next."""
    counts = [horizon.equipment.installed, *(plan.counts for plan in best.plans)]
    instance, part = horizon.after(stage, counts[stage]), run.for_a_part(STAGED.share_of_gap)
    if run.should_stop():
        return None
    if stage + 1 < len(best.plans):
        most = counts[stage + 2]
        instance = replace(instance, equipment=instance.equipment._replace(most=most))
        instance = _kept_to(instance, np.asarray(most.any(axis=1)), best.plans[stage].site)
    part.record.offer_plan(best.as_plan(best.plans[stage]), best.plans[stage].cost)
    Method(undivided(problem, instance), part, proves=False).solve(STAGED.steps_between)
    return part.record.plan and costed(horizon.instances[stage], part.record.plan)


def _kept_to(instance: Instance, sites: Flags, own: Indices | None = None) -> Instance:
    """Each household keeps its `own` site among its options."""
    sites = sites | instance.equipment.must_open
    shortlist = narrow_to(instance.network, sites, np.zeros(len(sites)), NARROW, own)
    return replace(instance, network=shortlist)
