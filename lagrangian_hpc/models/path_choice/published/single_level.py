"""The reformulations of section 5 of Wang et al. (2026), each solved whole on rank 0."""

from functools import partial

import numpy as np

from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.models.path_choice.legs import TooLarge
from lagrangian_hpc.models.path_choice.network import build_network
from lagrangian_hpc.models.path_choice.problem import Plan, Problem
from lagrangian_hpc.models.path_choice.published.reformulation import Reformulation, write_routes
from lagrangian_hpc.models.path_choice.published.reporting import (
    NO_STABLE_RESPONSE,
    explained,
    offer_bound,
    offer_building_nothing,
)
from lagrangian_hpc.solvers import Search, Status


def solve(problem: Problem, run: Run[Plan], form: str) -> None:
    network = build_network(problem)
    sites = np.arange(network.sites)
    try:
        routes = write_routes(form, network.trips, sites, run.should_stop)
    except TooLarge as refusal:
        raise explained(refusal, f"single-level-{form}") from None
    offer_building_nothing(problem, network, run)
    if routes is None or run.should_stop():
        return
    model = Reformulation(problem, network, sites, routes, run.solver)
    run.clock.reserve += min(model.closing_seconds, 0.2 * run.clock.limit)
    search = Search(
        deadline=run.deadline,
        gap=0.9 * run.target_gap,  # a little is left for the solver's tolerances
        seed=run.seed,
        should_stop=run.should_stop,
        on_bound=partial(offer_bound, network, run, source=run.solver),
    )
    found = model.solve(search, partial(run.record.offer_plan, source=run.solver))
    if found.status is Status.INFEASIBLE:
        run.record.prove_infeasible(NO_STABLE_RESPONSE)
