"""Algorithm 1: solve the single-level problem again and again, relaxed less (Scholtes, 2001)."""

import logging

import numpy as np

from lagrangian_hpc._arrays import Floats
from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.models.equilibrium.design.planner import Planner, prepare
from lagrangian_hpc.models.equilibrium.problem import Plan, Problem
from lagrangian_hpc.models.equilibrium.published.formulation import formulate
from lagrangian_hpc.models.equilibrium.published.route_list import PATHS_A_PAIR, list_routes
from lagrangian_hpc.models.equilibrium.published.sizes import refuse_above
from lagrangian_hpc.solvers.ipopt import Program

_MOST_PAIRS, _MOST_LINKS = 600, 10_000
# The paper's relaxation runs from 50 to 1e-5 where about 125 vehicles are on the road.
_FIRST_A_VEHICLE, _LAST, _DAMPING = 0.4, 1e-5, 0.5


def solve(problem: Problem, run: Run[Plan]) -> None:
    refuse_above("complementarity", len(problem.trips.origin), "pairs", _MOST_PAIRS)
    refuse_above("complementarity", len(problem.roads.tail), "links", _MOST_LINKS)
    program = Program(run.should_stop)
    if not (planner := prepare(problem, run)):
        return
    routes = list_routes(problem)
    if not (counts := routes.demands.sum(axis=1)).all():
        trip = problem.pair_name(routes.pair[counts.argmin()])
        run.record.reason = (
            f"none of the {PATHS_A_PAIR} quickest paths {trip} passes a candidate within the "
            "range, and this method knows no others"
        )
        return
    vehicles = max(formulate(program, problem, routes), len(problem.candidates.link), 1)
    tau, failure = _FIRST_A_VEHICLE * vehicles, None
    while tau > _LAST and not run.should_stop():
        status = program.solve(tau)
        failure = status and f"IPOPT did not converge at a relaxation of {tau:.3g}: {status}"
        if not failure:
            _round(planner, program.value("chargers"))
        tau *= _DAMPING
    if planner.best is None:
        run.record.reason = failure
    elif failure:
        logging.getLogger(__package__).warning("%s. The design is an earlier step's.", failure)
    planner.prove_bound()
    planner.finish()


def _round(planner: Planner, sizes: Floats) -> None:
    """Round a step's design. The fits may promise too much, so overloaded stations are enlarged."""
    lower_level, sites = planner.lower_level, planner.problem.candidates
    chargers = np.clip(sizes.round(), sites.least, sites.most).astype(np.int32)
    while True:
        outcome = lower_level.solve(chargers, planner.is_too_late)
        planner.consider(outcome, "complementarity")
        if not (
            grows := (outcome.loads > lower_level.capacity_at(chargers)) & (chargers < sites.most)
        ).any():
            return
        chargers = chargers + grows
