"""One solve of some households on a few options each, as a task for any rank."""

from dataclasses import dataclass
from itertools import count
from math import inf
from typing import Any, NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Floats, Ints, sum_by
from lagrangian_hpc._deadline import Deadline
from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.errors import RunError
from lagrangian_hpc.models.last_mile.feasible_plan import FeasiblePlan, checked_plan
from lagrangian_hpc.models.last_mile.lagrangian.instance import Instance
from lagrangian_hpc.models.last_mile.lagrangian.mip.formulation import (
    Choice,
    Formulation,
    Rows,
    without_spare_choices,
)
from lagrangian_hpc.models.last_mile.lagrangian.parameters import REPACKING, SOLVER
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.domain import Domain
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.root import RootBound
from lagrangian_hpc.models.last_mile.lagrangian.repacking.anneal import Anneal
from lagrangian_hpc.models.last_mile.lagrangian.repacking.moves import Packing
from lagrangian_hpc.models.last_mile.lagrangian.repacking.workbench import Stakes
from lagrangian_hpc.models.last_mile.prepared import Prepared
from lagrangian_hpc.solvers import Search, Status

# The share of its bound that a solver's tolerances may have added.
ROUNDING = 1e-7


class Effort(NamedTuple):
    """The solver stops at this `gap`, or at this `work`: its looks at the clock times variables.

    Each bank's queue is priced to within `tolerance`. `branch_early` leaves out the solver's
    slower searches for plans.
    """

    gap: float
    tolerance: float
    work: float
    seed: int
    deadline: Deadline
    branch_early: bool = False


def effort_for(run: Run[Any], root: RootBound, gap: float, work: float, seed: int) -> Effort:
    missed = SOLVER.curve_share * max(run.allowed_gap, SOLVER.least_gap)
    stations = max(root.latest.mean.openness.sum(), 1.0)
    each = max(root.latest.bound, root.dual.instance.site_scale) / stations
    deadline = run.deadline.within(SOLVER.longest_share * run.clock.limit)
    return Effort(gap, missed * each, work, seed, deadline)


class Outcome(NamedTuple):
    """The best `plan` that the program of this `key` gave, and a `bound` on all of its plans."""

    key: int
    plan: FeasiblePlan | None
    bound: float
    is_solved: bool


@dataclass(frozen=True, kw_only=True)
class Program:
    """The households of `part`, on the sites of the `domain`. They may be split unless `is_whole`.

    If it `merges` them, those with the same options and the same bank at the `start` are one row.
    The bound then proves nothing.
    """

    part: Prepared
    domain: Domain
    start: Packing | None
    is_whole: bool
    stakes: Stakes
    effort: Effort
    merges: bool = False
    key: int = 0

    def __call__(self, instance: Instance) -> Outcome:
        network, effort, start = self.part.network, self.effort, self.start
        first, row_of = self._rows()
        row, slot = np.nonzero(network.is_option[first])
        costs = np.column_stack(
            [sum_by(row_of, network.charges * each) for each in network.detour.T]
        )
        lightest = np.full(len(first), inf)
        np.minimum.at(lightest, row_of, network.charges)
        rows = Rows(
            charges=sum_by(row_of, network.charges),
            is_whole=self.is_whole,
            lightest=lightest,
            row=row,
            site=network.options[first[row], slot],
            cost=costs[row, slot],
        )
        domain = without_spare_choices(instance, self.domain)
        formulation = Formulation(instance, domain, rows, self.part.limits, effort.tolerance)
        values = start and formulation.values_of(
            start.counts, network.options[first, start.slot[first]], start.kind[first]
        )
        variables = max(formulation.model.variables, SOLVER.fewest_variables)
        looks, most_looks = count(), effort.work / variables
        search = Search(
            deadline=effort.deadline,
            gap=effort.gap,
            seed=effort.seed,
            branch_early=effort.branch_early,
            start=values,
            should_stop=lambda: next(looks) > most_looks,
        )
        try:
            solution = formulation.model.solve(search)
        except RunError:  # The other steps need no solver.
            return Outcome(self.key, None, -inf, is_solved=False)
        plan = None
        if solution.values is not None:
            choice = formulation.choice_in(solution.values)
            plan = self._plan_near(_shared_out(network.charges, row_of, row, slot, choice))
        bound = solution.bound * formulation.unit * (1 - ROUNDING)
        return Outcome(self.key, plan, bound, solution.status is not Status.STOPPED)

    def _rows(self) -> tuple[Ints, Ints]:
        """Each row's first household, and each household's row."""
        network = self.part.network
        if not (self.merges and self.start):
            return np.arange(len(network.charges)), np.arange(len(network.charges))
        keys = np.column_stack([network.options, self.start.slot, self.start.kind])
        _, first, row_of = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        return first, row_of.ravel()

    def _plan_near(self, packing: Packing) -> FeasiblePlan | None:
        """Whole households may overload a bank that their shares just filled."""
        if plan := checked_plan(self.part, *packing):
            return plan
        moves = REPACKING.first_moves_each * len(packing.slot)
        repair = Anneal(
            packing, self.stakes, REPACKING.coldest, moves, self.effort.seed, self.effort.deadline
        )
        return repair(self.part)


def _shared_out(charges: Floats, row_of: Ints, row: Ints, slot: Ints, choice: Choice) -> Packing:
    """Line each row's households up, and cut the line in the shares of its options."""
    order, loads = np.argsort(row_of, kind="stable"), sum_by(row_of, charges)
    share = np.where(
        loads[row_of] > 0,
        charges / np.maximum(loads[row_of], 1e-300),
        1 / np.bincount(row_of)[row_of],
    )
    middle = np.empty(len(charges))
    middle[order] = np.cumsum(share[order]) - share[order] / 2
    serving = row[choice.option]
    ends = np.cumsum(choice.share / sum_by(serving, choice.share)[serving])
    lowest, beyond = (np.searchsorted(serving, row_of, side) for side in ("left", "right"))
    taken = np.clip(np.searchsorted(ends, middle), lowest, beyond - 1)
    return Packing(
        slot[choice.option[taken]].astype(np.int32),
        choice.kind[taken].astype(np.int32),
        choice.counts,
    )
