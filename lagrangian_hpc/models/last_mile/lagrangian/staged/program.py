"""A small roll-out as one mixed-integer program: each stage's own, and the rows that join them."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from itertools import count, pairwise
from math import inf

import numpy as np

from lagrangian_hpc._arrays import Flags, Indices
from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.errors import RunError
from lagrangian_hpc.models.last_mile.equipment import CAPITAL
from lagrangian_hpc.models.last_mile.feasible_plan import FeasiblePlan, checked_plan
from lagrangian_hpc.models.last_mile.lagrangian.instance import Instance
from lagrangian_hpc.models.last_mile.lagrangian.mip.formulation import Choice, Formulation, Rows
from lagrangian_hpc.models.last_mile.lagrangian.mip.program import ROUNDING
from lagrangian_hpc.models.last_mile.lagrangian.parameters import BRANCHING, SOLVER
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.domain import Domain
from lagrangian_hpc.models.last_mile.lagrangian.staged.bound import JointBound
from lagrangian_hpc.models.last_mile.lagrangian.staged.incumbent import Incumbent, in_problem_order
from lagrangian_hpc.models.last_mile.lagrangian.staged.parameters import STAGED
from lagrangian_hpc.models.last_mile.lagrangian.staged.rounding import plans_with
from lagrangian_hpc.models.last_mile.problem import NO_SITE, Plan
from lagrangian_hpc.solvers import Constraints, Model, Search, Status, Terms


class JointProgram:
    """Households are split until that program is solved, and whole from then on.

    Queues are priced from below. Each solution adds tangents at its own loads, so none comes twice
    at a price that is too low, and the bound rises to the best plan's cost.
    """

    def __init__(
        self,
        bound: JointBound,
        best: Incumbent,
        run: Run[Plan],
        offer_bound: Callable[[float, str], None],
    ) -> None:
        self._bound, self._best, self._run, self._offer_bound = bound, best, run, offer_bound
        self._horizon, self._work = bound.dual.horizon, SOLVER.first_work
        households = max(len(each.network.charges) for each in self._horizon.instances)
        self._is_whole = households <= BRANCHING.tiny
        self._touching: dict[tuple[int, int], set[float]] = defaultdict(set)

    def take_turn(self) -> None:
        """On the sites that a better plan could open, if they have few options."""
        root, run, horizon = self._bound.latest, self._run, self._horizon
        may_open = (root.bound + root.values < run.record.cost) | self._bound.dual.held_open[-1]
        if (counts := self._best.counts) is not None:
            may_open |= counts[-1].any(axis=1)
        networks = [instance.network for instance in horizon.instances]
        if any(network.travel for network in networks) or not may_open.any():
            return
        options = sum(np.append(may_open, False)[network.options].sum() for network in networks)
        if options * np.count_nonzero(horizon.equipment.banks.most) > STAGED.most_options:
            return
        model, parts = self._formulate(may_open)
        looks, most_looks = count(), self._work / max(model.variables, SOLVER.fewest_variables)
        search = Search(
            deadline=run.deadline.within(SOLVER.longest_share * run.clock.limit),
            gap=(1 - 2 * SOLVER.curve_share) * run.allowed_gap,
            seed=run.seed % 2**31,
            start=self._start(model, parts),
            should_stop=lambda: next(looks) > most_looks,
        )
        try:
            solution = model.solve(search)
        except RunError:  # The other steps need no solver.
            return
        if solution.values is not None:
            self._use([part.choice_in(solution.values) for part in parts])
        if solution.status is Status.STOPPED:
            self._work *= SOLVER.more_work
        else:
            self._is_whole = True
        # A solver that has lost sight of the best plan has proved nothing.
        if (bound := solution.bound * parts[-1].unit * (1 - ROUNDING)) <= run.record.cost:
            self._offer_bound(bound, "solver")

    def _formulate(self, may_open: Flags) -> tuple[Model, list[Formulation]]:
        horizon, model, root = self._horizon, Model("highs"), self._bound.latest
        last, stations = horizon.instances[-1], max(root.mean.openness[-1].sum(), 1.0)
        missed = SOLVER.curve_share * max(self._run.allowed_gap, SOLVER.least_gap)
        tolerance = missed * max(root.bound, last.site_scale) / stations
        parts = []
        for instance in horizon.instances:
            instance = replace(instance, site_scale=last.site_scale)
            domain, rows = Domain.whole(instance).only(may_open), self._rows(instance)
            parts.append(
                Formulation(
                    instance, domain, rows, instance.limits, tolerance, model, self._touching
                )
            )
        for before, after in pairwise(parts):
            banks = horizon.equipment.most[may_open].size
            terms = [after.chargers(1.0), before.chargers(-1.0)]
            model.add_constraints(Constraints.of(banks, terms, ">", 0))
        for stage in np.flatnonzero(horizon.budgets < inf).tolist():
            spent: list[Terms] = parts[stage].use(CAPITAL, 1.0)
            if stage:
                parts[stage - 1].pin_works()
                spent += parts[stage - 1].use(CAPITAL, -1.0)
            budget = horizon.budgets[stage] / last.grain[CAPITAL]
            model.add_constraints(Constraints.of(1, spent, "<", budget))
        costs = [part.costs(weight) for part, weight in zip(parts, horizon.weights, strict=True)]
        constant = sum(constant for _, constant in costs)
        model.set_objective(*(term for terms, _ in costs for term in terms), constant=constant)
        return model, parts

    def _rows(self, instance: Instance) -> Rows:
        network, charges = instance.network, instance.network.charges
        row, slot = np.nonzero(network.is_option)
        cost = charges[row] * network.detour[row, slot]
        return Rows(charges, self._is_whole, charges, row, network.options[row, slot], cost)

    def _start(self, model: Model, parts: list[Formulation]) -> np.ndarray | None:
        values = np.zeros(model.variables)
        for part, instance, plan in zip(
            parts, self._horizon.instances, self._best.plans, strict=False
        ):
            order = instance.network.household_of
            values += part.values_of(plan.counts, plan.site[order], plan.charger[order])
        return values if self._best.plans else None

    def _use(self, choices: list[Choice]) -> None:
        horizon, run = self._horizon, self._run
        counts: Indices = np.stack([choice.counts for choice in choices])
        if not horizon.allows(counts):
            return
        if self._is_whole:
            whole = list(filter(None, map(self._as_plan, horizon.instances, choices)))
            if len(whole) == len(choices):
                self._best.offer(whole, "solver")
                return
        near = self._bound.latest
        if plans := plans_with(horizon, counts, near, run.record.cost, run.seed, run.deadline):
            self._best.offer(plans, "solver")

    def _as_plan(self, instance: Instance, choice: Choice) -> FeasiblePlan | None:
        """It also notes the load of each bank, for the next program's tangents."""
        network, is_taken = instance.network, choice.share > 0.5
        slot = np.nonzero(network.is_option)[1][choice.option[is_taken]].astype(np.int32)
        kind, site = (
            choice.kind[is_taken].astype(np.int32),
            network.options[np.arange(len(slot)), slot],
        )
        loads, is_served = np.zeros(choice.counts.shape), site != NO_SITE
        np.add.at(loads, (site[is_served], kind[is_served]), network.charges[is_served])
        for bank in zip(*np.nonzero(loads), strict=True):
            self._touching[int(bank[1]), int(choice.counts[bank])].add(float(loads[bank]))
        kept = replace(instance, equipment=instance.equipment.keeping(choice.counts))
        plan = checked_plan(kept, slot, kind, choice.counts)
        return plan and in_problem_order(network, plan)
