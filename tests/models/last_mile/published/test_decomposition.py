import pytest
from pytest import approx

from lagrangian_hpc.decomposition.subgradient import Subgradient
from lagrangian_hpc.models.last_mile.problem import Limits
from tests.models.last_mile.published.cases import EDGES, solved, street
from tests.support.tiny_cases import optimum, tiny_problem

each_method = pytest.mark.parametrize(
    ("method", "solver"),
    [
        ("lagrangian-miqp", "scip"),
        ("lagrangian-miqp", "gurobi"),
        ("lagrangian-mccormick", "scip"),
        ("lagrangian-mccormick", "highs"),
        ("lagrangian-mccormick", "gurobi"),
    ],
)


@pytest.fixture
def few_rounds(monkeypatch):
    """End by a count of rounds, which no busy machine can change."""
    rounds = iter(range(14, -1, -1))
    monkeypatch.setattr(Subgradient, "has_converged", property(lambda _: not next(rounds)))


def check_bracket(method, solver, problem):
    record, least = solved(method, solver, problem).record, optimum(problem)
    if least is None:
        assert record.plan is None
        assert record.reason
    else:
        assert record.bound <= least <= record.objective * (1 + 1e-9)
        assert record.bound > 0 or least == 0


@each_method
@pytest.mark.parametrize("seed", range(6))
def test_bound_and_plan_bracket_enumeration(few_rounds, method, solver, seed):
    check_bracket(method, solver, tiny_problem(seed))


@pytest.mark.parametrize("method", ["lagrangian-miqp", "lagrangian-mccormick"])
@pytest.mark.parametrize("edge", EDGES)
def test_edges_of_the_rules_are_bracketed(few_rounds, method, edge):
    check_bracket(method, "scip", EDGES[edge])


def test_the_miqp_stations_close_a_simple_gap():
    run = solved("lagrangian-miqp", "scip", street(), gap=0.01)
    assert run.stop_reason == "gap"
    assert run.record.objective == approx(optimum(street()), rel=0.01)


@each_method
def test_an_impossible_limit_is_proved_and_named(method, solver):
    record = solved(method, solver, street(limits=Limits(charger_budget_per_day=30.0))).record
    assert record.infeasible
    assert "charger_budget_per_day = 30" in record.reason
