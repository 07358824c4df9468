"""Algorithm 3: size every design that opens, closes or moves one station, and take the best."""

from collections.abc import Iterable, Iterator
from itertools import islice, product

import numpy as np

from lagrangian_hpc._arrays import Indices
from lagrangian_hpc._phrases import counted
from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.models.equilibrium.design.greedy import first_design
from lagrangian_hpc.models.equilibrium.design.moves import NOWHERE, Move
from lagrangian_hpc.models.equilibrium.design.planner import prepare
from lagrangian_hpc.models.equilibrium.design.sizing import size
from lagrangian_hpc.models.equilibrium.problem import Candidates, Plan, Problem
from lagrangian_hpc.models.equilibrium.published.sizes import most_designs, refuse_above


def solve(problem: Problem, run: Run[Plan]) -> None:
    # Each station that the charges call for, or none, may move to any candidate.
    sites, busy = problem.candidates, problem.trips.electric.sum() * problem.charging.mean_min / 60
    stations = 0 if sites.is_held.any() else min(busy // sites.most.max(initial=1), len(sites.link))
    what = f"designs to size in each step for its {counted(len(problem.trips.origin), 'pair')}"
    refuse_above("local-search", int(stations + 1) * len(sites.link), what, most_designs(problem))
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
