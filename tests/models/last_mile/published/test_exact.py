import pytest
from pytest import approx

from lagrangian_hpc.models.last_mile.problem import Limits
from tests.models.last_mile.published.cases import EDGES, solved, street
from tests.support.tiny_cases import optimum, tiny_problem

pytestmark = pytest.mark.parametrize(
    ("method", "solver"),
    [
        ("exact-miqp", "scip"),
        ("exact-miqp", "gurobi"),
        ("exact-mccormick", "scip"),
        ("exact-mccormick", "highs"),
        ("exact-mccormick", "gurobi"),
    ],
)


def check_proof(method, solver, problem):
    run, least = solved(method, solver, problem), optimum(problem)
    assert run.stop_reason == ("infeasible" if least is None else "gap"), run.record.history[-1:]
    if least is not None:
        assert run.record.objective == approx(least, rel=1e-6, abs=0)
        assert run.record.bound <= least


@pytest.mark.parametrize("seed", range(30))
def test_a_gap_of_zero_meets_enumeration(method, solver, seed):
    check_proof(method, solver, tiny_problem(seed))


@pytest.mark.parametrize("edge", EDGES)
def test_edges_of_the_rules_meet_enumeration(method, solver, edge):
    check_proof(method, solver, EDGES[edge])


def test_an_impossible_limit_is_named(method, solver):
    record = solved(method, solver, street(limits=Limits(site_budget_per_day=0.0))).record
    assert record.infeasible
    assert "site_budget_per_day = 0" in record.reason


def test_no_time_gives_no_claim(method, solver):
    run = solved(method, solver, street(), time_limit=0)
    assert (run.stop_reason, run.record.plan, run.record.bound) == ("time_limit", None, None)
