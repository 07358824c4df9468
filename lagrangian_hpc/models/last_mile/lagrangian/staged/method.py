"""The default method on a roll-out: a joint bound and a first plan, then several steps in turns."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import islice
from math import inf

import numpy as np

from lagrangian_hpc._arrays import Array, Flags
from lagrangian_hpc.decomposition.turns import Step, turns
from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.models.last_mile.lagrangian import method as one_stage
from lagrangian_hpc.models.last_mile.lagrangian.parameters import ASCENT
from lagrangian_hpc.models.last_mile.lagrangian.staged.bound import JointBound
from lagrangian_hpc.models.last_mile.lagrangian.staged.horizon import Horizon, set_up
from lagrangian_hpc.models.last_mile.lagrangian.staged.incumbent import Incumbent
from lagrangian_hpc.models.last_mile.lagrangian.staged.parameters import STAGED
from lagrangian_hpc.models.last_mile.lagrangian.staged.program import JointProgram
from lagrangian_hpc.models.last_mile.lagrangian.staged.rounding import Rounding, Start
from lagrangian_hpc.models.last_mile.lagrangian.staged.stage_by_stage import (
    StagesApart,
    between,
    in_turn,
)
from lagrangian_hpc.models.last_mile.lagrangian.toys import toy_problems
from lagrangian_hpc.models.last_mile.prepared import name_rules
from lagrangian_hpc.models.last_mile.problem import Plan
from lagrangian_hpc.models.last_mile.roll_out.problem import BUDGETS, RollOut, Stage


def solve(roll_out: RollOut, run: Run[Plan], steps: int | None = None) -> None:
    """To the end of the run, or for so many `steps`."""
    if have_kernels(run) and (horizon := set_up(roll_out, run)):
        Method(roll_out, horizon, run).solve(steps)


def have_kernels(run: Run[Plan]) -> bool:
    return one_stage.have_kernels(run) and one_stage.have_kernels(run, rehearse)


def rehearse() -> None:
    """Call the kernels that only a roll-out has."""
    roll_out, run = RollOut((Stage(next(toy_problems())),)), one_stage.rehearsal_run()
    if horizon := set_up(roll_out, run):
        JointBound(horizon, run, lambda _: None).ascend(ASCENT.first._replace(stages=1))


class Method:
    def __init__(self, roll_out: RollOut, horizon: Horizon, run: Run[Plan]) -> None:
        self._roll_out, self._horizon, self._run = roll_out, horizon, run
        self._random = np.random.default_rng(run.seed)
        self._bound = JointBound(horizon, run, self._offer_root_bound)
        self._best = Incumbent(roll_out, horizon, run.record)
        self._apart = StagesApart(roll_out, horizon, run)
        self._program = JointProgram(self._bound, self._best, run, self._offer_bound)
        self._steps_in_turn = STAGED.steps_apart
        self._rules = name_rules(roll_out.last, horizon.instances[-1])
        if (horizon.budgets < inf).any():
            self._rules = f"the stages' capital budgets and {self._rules}"
        run.record.reason = f"nothing was found that keeps to {self._rules}"

    def solve(self, most_steps: int | None) -> None:
        bound, run = self._bound, self._run
        if BUDGETS in run.record.multipliers:
            bound.start_from(self._roll_out, run.record.multipliers)
        bound.ascend(ASCENT.first)
        if not self._best.plans and (plans := in_turn(self._roll_out, self._horizon, run, 1, None)):
            self._best.offer(plans, "stages in turn")
        bound.settle()
        # Where covers decide the sites, the search of one stage lays them out best.
        rounding = [Step(self._round, longest_rest=3 if bound.has_covers else 0)]
        layouts = [Step(self._lay_out, longest_rest=3 if bound.has_covers else 15)]
        first, last = (layouts, rounding) if bound.has_covers else (rounding, layouts)
        steps = [Step(bound.tighten, longest_rest=3)] * bound.has_covers
        steps += [*first, Step(self._program.take_turn), Step(self._plan_again, longest_rest=3)]
        steps += [Step(bound.polish, rest=1), *last, Step(self._plan_in_turn, longest_rest=15)]
        list(islice(turns(steps, run, lambda: False), most_steps))

    def _round(self, layouts: list[Flags] | None = None) -> None:
        """Freely, or else once on each of these sets of sites."""
        run = self._run
        run.team.broadcast(self._start())
        sites: Sequence[Flags | None] = layouts or (None,) * run.team.solvers
        tasks = (
            Rounding(self._seed(), run.deadline, each) for each in sites if not run.should_stop()
        )
        for plans in filter(None, run.team.map(tasks)):
            self._best.offer(plans, "rounding")

    def _lay_out(self) -> None:
        self._apart.take_turn()
        if (layouts := self._apart.layouts) and not self._run.should_stop():
            self._round(layouts[::-1][: max(STAGED.layouts, self._run.team.solvers)])
            if not self._best.plans:
                self._plan_in_turn()

    def _plan_in_turn(self) -> None:
        """With no look ahead, and on the sites that the last stage would choose."""
        for sites in *self._apart.layouts[-1:], None:
            if plans := in_turn(
                self._roll_out, self._horizon, self._run, self._steps_in_turn, sites
            ):
                self._best.offer(plans, "stages in turn")
        self._steps_in_turn += STAGED.steps_apart

    def _plan_again(self) -> None:
        best, run = self._best, self._run
        for stage in range(len(best.plans)):
            problem, part = self._roll_out.problems[stage], replace(run, seed=self._seed() // 2)
            if found := between(problem, self._horizon, part, best, stage):
                best.offer([*best.plans[:stage], found, *best.plans[stage + 1 :]], "one stage")

    def _start(self) -> Start:
        bound, cost = self._bound, self._run.record.cost
        return Start(self._horizon, bound.dual.constraints, bound.latest, cost, self._best.counts)

    def _seed(self) -> int:
        return int(self._random.integers(2**63))

    def _offer_root_bound(self, source: str) -> None:
        bound, record = self._bound, self._run.record
        if record.bound is None or bound.latest.bound > record.bound:
            self._offer_bound(bound.latest.bound, source, bound.proof(self._roll_out))

    def _offer_bound(
        self, bound: float, source: str, multipliers: Mapping[str, Array] | None = None
    ) -> None:
        record = self._run.record
        if bound < self._horizon.ceiling:
            record.offer_bound(max(bound, 0.0), source, multipliers)
        elif not record.infeasible:
            self._apart.take_turn()  # A stage that fails alone gives the better reason.
            if not record.infeasible:
                record.prove_infeasible(f"no plan can keep to {self._rules}")
