"""Algorithm 2: every set of locations, each with its chargers sized."""

from itertools import product

import numpy as np

from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.models.equilibrium.design.planner import prepare
from lagrangian_hpc.models.equilibrium.design.sizing import size
from lagrangian_hpc.models.equilibrium.problem import Plan, Problem

_MOST_CHOICES = 20


def solve(problem: Problem, run: Run[Plan]) -> None:
    sites = problem.candidates
    if (choices := np.count_nonzero(sites.least == 0)) > _MOST_CHOICES:
        raise InputError(
            f"the job is too large for enumeration: it has {choices} candidates to choose among, "
            f"and the limit is {_MOST_CHOICES}. Use the default, --method search"
        )
    if planner := prepare(problem, run):
        sets = product(*((1,) if least else (1, 0) for least in sites.least))
        designs = (sites.most * np.array(is_open, np.int32) for is_open in sets)
        for _, outcome in planner.trials.of(designs, size):
            planner.consider(outcome, "enumeration")
        planner.prove_bound()
        planner.finish()
