import pytest
from pytest import approx

from lagrangian_hpc.models.path_choice import legs
from lagrangian_hpc.models.path_choice.cover import decomposition, leaves
from lagrangian_hpc.models.path_choice.cover.evaluate import evaluate
from tests.models.path_choice.cover.enumeration import least_cost, tiny_cover
from tests.support.tiny_cases import run_method


def solved(problem, **options):
    """The run, once its plan and bound have been held against enumeration."""
    run, least = run_method(decomposition.solve, problem, **options), least_cost(problem)
    assert run.record.infeasible == (least is None)
    if least is not None:
        evaluation = evaluate(problem, run.record.plan)
        assert not evaluation.violations
        assert run.record.objective == evaluation.objective >= least * (1 - 1e-9)
        assert run.record.bound <= least * (1 + 1e-7)
    return run


def check_proof(problem, **options):
    run, least = solved(problem, **options), least_cost(problem)
    if least is not None:
        assert (run.stop_reason, run.record.objective) == ("gap", approx(least, rel=1e-6, abs=0))


@pytest.mark.parametrize("solver", ["scip", "highs", "gurobi"])
@pytest.mark.parametrize("seed", range(15))
def test_a_gap_of_zero_meets_enumeration(solver, seed):
    check_proof(tiny_cover(seed), solver=solver)


@pytest.mark.parametrize("seed", range(15))
def test_no_time_still_gives_a_plan_and_a_bound(seed):
    solved(tiny_cover(seed), time_limit=0)


@pytest.mark.parametrize("seed", range(4))
def test_searches_that_time_out_are_tried_again(monkeypatch, seed):
    monkeypatch.setattr(leaves, "_FIRST_SECONDS", 1e-6)
    check_proof(tiny_cover(seed))


@pytest.mark.parametrize("seed", range(4))
def test_subproblems_that_are_too_large_still_give_plans(monkeypatch, seed):
    monkeypatch.setattr(legs, "MOST_LEGS", 0)
    solved(tiny_cover(seed))
