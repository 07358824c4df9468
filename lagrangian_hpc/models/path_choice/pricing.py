"""The most flow that given stations serve: the default method, with nothing left to build."""

import numpy as np

from lagrangian_hpc._phrases import first_few
from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.models.base import Method
from lagrangian_hpc.models.decisions import GivenStations
from lagrangian_hpc.models.path_choice.benders import method
from lagrangian_hpc.models.path_choice.comparison import as_built
from lagrangian_hpc.models.path_choice.evaluate import evaluate
from lagrangian_hpc.models.path_choice.network import Network, build_network
from lagrangian_hpc.models.path_choice.problem import Plan, Problem
from lagrangian_hpc.models.path_choice.reading.given import read_counts
from lagrangian_hpc.models.path_choice.settling.response import Response, Settling
from lagrangian_hpc.models.path_choice.tables import plan_beside

_ROUNDS, _SETTLING_SHARE = 2_000, 0.3
_MOST_NAMED = 3


def pricing(problem: Problem, given: GivenStations) -> Method[Problem, Plan]:
    counts = read_counts(given, problem.roads, problem.stations.existing)
    known = plan_beside(problem, given, counts)
    return lambda problem, run: _price(as_built(problem, Plan(counts, ())), known, run)


def _price(built: Problem, known: Plan | None, run: Run[Plan]) -> None:
    record, counts = run.record, built.stations.existing

    def offer(plan: Plan, source: str) -> None:
        if not (evaluation := evaluate(built, plan)).violations:
            record.offer_plan(plan, evaluation.objective, source)

    if not counts.any():
        offer(Plan(counts, ((),) * len(built.demands.origin)), "nothing built")
        record.offer_bound(0.0, "nothing built")
        return
    if known:
        offer(known, "the routes beside the stations")
    network = build_network(built)
    settling = Settling(network, np.random.default_rng(run.seed))
    response = settling.respond(_ROUNDS, run.deadline.part(_SETTLING_SHARE))
    if response.is_stable:
        offer(network.to_plan(built, dict(enumerate(network.smallest)), response.stops), "settling")
    method.solve(built, run)
    if record.plan is None:
        record.reason = (
            f"drivers {'have' if record.infeasible else 'may have'} no stable choice of routes "
            f"at these stations{_unsettled(built, network, response)}"
        )


def _unsettled(built: Problem, network: Network, response: Response) -> str:
    if not response.fullness.any():
        return ""
    roads, flow = built.roads, built.demands.flow_per_hour
    restless = np.flatnonzero(response.is_restless)
    trips = (built.demands.name(at, roads) for at in restless[np.argsort(-flow[restless])])
    node = network.node_of[response.fullness.argmax()]
    who = (
        f", and {flow[restless].sum():,.4g} trips an hour would still change route, set out or "
        f"stay home ({first_few(trips, len(restless), _MOST_NAMED)})"
    )
    return (
        f". In the nearest to one that was found, the fullest station, "
        f"{roads.label(node)}, is at {response.fullness.max():.1%} of "
        f"its capacity{who if len(restless) else ''}. More chargers, or a larger "
        "vehicles.tolerance_min, may help"
    )
