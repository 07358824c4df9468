"""Algorithm 2: every set of locations, each with its chargers sized."""

from itertools import product

import numpy as np

from lagrangian_hpc._phrases import counted
from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.models.equilibrium.design.planner import prepare
from lagrangian_hpc.models.equilibrium.design.sizing import size
from lagrangian_hpc.models.equilibrium.problem import Plan, Problem
from lagrangian_hpc.models.equilibrium.published.sizes import most_designs, refuse_above

_MOST_CHOICES = 20


def solve(problem: Problem, run: Run[Plan]) -> None:
    sites = problem.candidates
    choices = int(np.count_nonzero(sites.least == 0))
    limit = min(most_designs(problem).bit_length() - 1, _MOST_CHOICES)
    what = f"candidates to choose among for its {counted(len(problem.trips.origin), 'pair')}"
    refuse_above("enumeration", choices, what, limit)
    if planner := prepare(problem, run):
        sets = product(*((1,) if least else (1, 0) for least in sites.least))
        designs = (sites.most * np.array(is_open, np.int32) for is_open in sets)
        for _, outcome in planner.trials.of(designs, size):
            planner.consider(outcome, "enumeration")
        planner.prove_bound()
        planner.finish()
