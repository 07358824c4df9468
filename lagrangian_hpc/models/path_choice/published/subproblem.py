"""The subproblem (70) to (92), as a queued task: SLM-P on the sites of one location vector."""

from dataclasses import dataclass
from math import inf
from time import monotonic
from typing import NamedTuple

import numpy as np

from lagrangian_hpc.engine.stopping import interrupted
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.models.path_choice.network import Network
from lagrangian_hpc.models.path_choice.problem import Plan, Problem
from lagrangian_hpc.models.path_choice.published.reformulation import Reformulation, write_routes
from lagrangian_hpc.solvers import Search, Status

Locations = tuple[int, ...]


class Shared(NamedTuple):
    problem: Problem
    network: Network
    solver: str
    gap: float
    seed: int


@dataclass
class Outcome:
    """The best plan on these sites, and a bound on all such plans: -inf if there is none."""

    sites: Locations
    bound: float = inf
    is_solved: bool = False
    plan: Plan | None = None
    objective: float = -inf
    refusal: InputError | None = None

    def note(self, plan: Plan, objective: float) -> None:
        if objective > self.objective:
            self.plan, self.objective = plan, objective


def solve_subproblem(sites: Locations, seconds: float, shared: Shared) -> Outcome:
    problem, network, solver, gap, seed = shared
    outcome, deadline, among = Outcome(sites), monotonic() + seconds, np.array(sites, np.int64)

    def should_stop() -> bool:
        return interrupted() or monotonic() >= deadline

    try:
        if form := write_routes("path", network.trips, among, should_stop):
            model = Reformulation(problem, network, among, form, solver)
            left = deadline - monotonic() - min(model.closing_seconds, seconds / 2)
            search = Search(
                seconds=left, gap=gap, seed=seed, should_stop=interrupted, branch_early=True
            )
            found = model.solve(search, outcome.note)
            outcome.bound, outcome.is_solved = found.bound, found.status is not Status.STOPPED
    except InputError as refusal:  # raised on a worker, it would count as a failure
        outcome.refusal = refusal
    return outcome
