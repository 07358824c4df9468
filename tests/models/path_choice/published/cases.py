"""Problems at the edge of the rules, and a checked run of a method."""

from dataclasses import replace

import numpy as np
from pytest import approx

from lagrangian_hpc.models.path_choice.model import MODEL
from lagrangian_hpc.models.path_choice.problem import Demands, Problem, Roads, Stations
from tests.support.tiny_cases import run_method
from tests.support.tiny_networks import optimum

METHODS = ["single-level-arc", "single-level-path", "benders-paper", "benders-paper-plain"]
SOLVERS = ["scip", "highs", "gurobi"]


def solved(method, solver, problem, **options):
    """The run, once `evaluate` has accepted any plan and its value."""
    run = run_method(MODEL.methods[method], problem, solver=solver, maximise=True, **options)
    if run.record.plan is not None:
        evaluation = MODEL.evaluate(problem, run.record.plan)
        assert not evaluation.violations
        assert run.record.objective == approx(evaluation.objective, rel=1e-9)
    return run


def check_proof(method, solver, problem, **options):
    run, most = solved(method, solver, problem, **options), optimum(problem)
    assert run.stop_reason == ("infeasible" if most is None else "gap"), run.record.history[-1:]
    if most is not None:
        assert [run.record.objective, run.record.bound] == approx([most, most], rel=1.1e-6, abs=0)


def highway(flows=(0.5, 0.4), nodes=3, km=50.0, limit_min=200.0, built=0, money=1.0, **changes):
    """Every demand drives a straight road from end to end. `built` chargers stand in the middle.

    One charger carries one vehicle an hour at the longest wait, which is 30 minutes.
    """
    starts, count = np.arange(nodes - 1, dtype=np.int32), len(flows)
    existing = (built * (np.arange(nodes) == nodes // 2)).astype(np.int32)
    roads = Roads(
        ids=np.array([f"N{node}" for node in range(nodes)], object),
        x=np.full(nodes, np.nan),
        y=np.full(nodes, np.nan),
        is_through=np.ones(nodes, bool),
        tail=np.append(starts, starts + 1),
        head=np.append(starts + 1, starts),
        length_km=np.full(2 * len(starts), km),
    )
    demands = Demands(
        origin=np.zeros(count, np.int32),
        destination=np.full(count, nodes - 1, np.int32),
        vehicle=np.array([f"class {demand}" for demand in range(count)], object),
        flow_per_hour=np.array(flows),
        range_km=np.full(count, 100.0),
        limit_min=np.full(count, limit_min),
    )
    stations = Stations(existing == 0, existing, (1,), 2 * money, money, 30.0, (1.0, 10.0, 30.0))
    return replace(Problem(roads, demands, stations, 60.0, 5.0, 3 * money), **changes)


EDGES = {
    "tiny money": highway(money=1e-9),
    "huge money": highway(money=1e12),
    "free stations": highway(money=0.0),
    "a budget below one station": highway(budget=2.0),
    "a budget a hair short": highway(km=100.0, limit_min=400.0, budget=9 * (1 - 3e-8)),
    "a link longer than the range": highway(km=101.0),
    "a load a hair too high": highway((0.5, 0.5 + 5e-8)),
    "a tie lets drivers stay home": highway((0.03, 0.02, 0.04), limit_min=130.0),
    "an overloaded station exists": highway((0.7, 0.7), built=1, budget=0.0),
    "loops fit in the tolerance": highway(
        (0.6, 0.6), 5, 25.0, 300.0, tolerance_min=200.0, budget=9
    ),
}
