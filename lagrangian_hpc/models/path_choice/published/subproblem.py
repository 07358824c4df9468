"""The subproblem (70) to (92): SLM-P on the sites of one location vector."""

from dataclasses import dataclass
from math import inf
from typing import NamedTuple

import numpy as np

from lagrangian_hpc._deadline import Deadline
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.models.path_choice.network import Network, Sites
from lagrangian_hpc.models.path_choice.problem import Plan, Problem
from lagrangian_hpc.models.path_choice.published.reformulation import Reformulation, write_routes
from lagrangian_hpc.solvers import Search, Status

# Small subproblems end sooner by branching early. The others need all of a solver's heuristics.
_QUICK_SECONDS = 1.0


class Shared(NamedTuple):
    """What the subproblems of all location vectors have in common."""

    problem: Problem
    network: Network
    solver: str
    gap: float
    seed: int


@dataclass
class Outcome:
    """The best plan on some sites, and a bound on all such plans: -inf if there is none."""

    bound: float = inf
    is_solved: bool = False
    plan: Plan | None = None
    objective: float = -inf
    refusal: InputError | None = None

    def note(self, plan: Plan, objective: float) -> None:
        if objective > self.objective:
            self.plan, self.objective = plan, objective


def solve_subproblem(sites: Sites, deadline: Deadline, shared: Shared) -> Outcome:
    problem, network, solver, gap, seed = shared
    outcome, among = Outcome(), np.array(sites, np.int64)
    try:
        if not (form := write_routes("path", network.trips, among, deadline.has_passed)):
            return outcome
        model = Reformulation(problem, network, among, form, solver)
        deadline = deadline.earlier_by(min(model.closing_seconds, deadline.seconds_left / 2))
        for is_quick, end in ((True, deadline.within(_QUICK_SECONDS)), (False, deadline)):
            search = Search(deadline=end, gap=gap, seed=seed, branch_early=is_quick)
            found = model.solve(search, outcome.note)
            outcome.bound = min(outcome.bound, found.bound)
            if found.status is not Status.STOPPED:
                outcome.is_solved = True
                break
    except InputError as refusal:  # raised on a worker, it would count as a failure
        outcome.refusal = refusal
    return outcome
