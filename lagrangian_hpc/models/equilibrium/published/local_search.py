"""Algorithm 3: size every design that opens, closes or moves one station, and take the best."""

from collections.abc import Iterable, Iterator
from itertools import islice, product

import numpy as np

from lagrangian_hpc._arrays import Indices
from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.models.equilibrium.design.greedy import first_design
from lagrangian_hpc.models.equilibrium.design.moves import NOWHERE, Move
from lagrangian_hpc.models.equilibrium.design.planner import prepare
from lagrangian_hpc.models.equilibrium.design.sizing import size
from lagrangian_hpc.models.equilibrium.problem import Candidates, Plan, Problem


def solve(problem: Problem, run: Run[Plan]) -> None:
    if not (planner := prepare(problem, run)):
        return
    designs: Iterable[Indices] = [first_design(planner)]
    while True:
        centre = planner.best
        for _, outcome in planner.trials.of(designs, size):
            planner.consider(outcome, "local search")
        if planner.best is None or planner.best is centre:
            break
        designs = _neighbours(planner.best.chargers, problem.candidates)
    planner.prove_bound()
    planner.finish()


def _neighbours(chargers: Indices, sites: Candidates) -> Iterator[Indices]:
    closed = [NOWHERE, *np.flatnonzero(chargers * (sites.least == 0))]
    opened = [NOWHERE, *np.flatnonzero(chargers == 0)]
    for move in islice(product(closed, opened), 1, None):
        yield sites.most * (Move(*move).applied_to(chargers, sites.most) > 0)
