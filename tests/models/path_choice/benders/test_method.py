"""The default method against enumeration and against published values."""

from dataclasses import replace

import pandas as pd
import pytest

import lagrangian_hpc as lh
from lagrangian_hpc.models.path_choice.benders import design, method, portfolio, routes
from lagrangian_hpc.models.path_choice.benders.method import solve
from lagrangian_hpc.models.path_choice.evaluate import evaluate
from tests.support.processes import ROOT, run_cli
from tests.support.tiny_cases import run_method
from tests.support.tiny_networks import INFEASIBLE_SEEDS, optimum, tiny_network

CORRIDOR = ROOT / "jobs" / "corridor.toml"


def assert_meets_enumeration(seed, **options):
    problem = tiny_network(seed)
    best, run = optimum(problem), run_method(solve, problem, maximise=True, **options)
    if best is None:
        assert run.record.infeasible
        return
    evaluation = evaluate(problem, run.record.plan)
    assert not evaluation.violations
    assert evaluation.objective == pytest.approx(best, rel=1e-6)
    assert run.record.bound >= best * (1 - 1e-9)
    assert run.gap_is_met


@pytest.mark.parametrize("seed", [*range(60), *INFEASIBLE_SEEDS])
def test_a_gap_of_zero_meets_enumeration(seed):
    assert_meets_enumeration(seed)


@pytest.mark.parametrize("solver", ["scip", "highs", "gurobi"])
@pytest.mark.parametrize("seed", range(25))
def test_subproblems_alone_meet_enumeration(monkeypatch, seed, solver):
    """On cases this small the quick plans would leave the solvers little to find."""
    monkeypatch.setattr(design.Design, "offer_quick_plan", lambda *_: None)
    assert_meets_enumeration(seed, solver=solver)


@pytest.mark.parametrize("seed", [*range(30), *INFEASIBLE_SEEDS])
def test_annealing_and_the_bound_by_load_beside_the_tree_meet_enumeration(monkeypatch, seed):
    eager = portfolio.PARAMETERS._replace(head_start=0, least_weight=1, shortest_turn=0.01)
    monkeypatch.setattr(portfolio, "PARAMETERS", eager)
    assert_meets_enumeration(seed)


def published(reference_data, name):
    for row in pd.read_csv(reference_data / "reference" / f"{name}.csv").itertuples():
        changes = {"vehicles.range_km": row.range_km, "vehicles.deviation": row.deviation}
        changes["limits.budget"] = row.budget
        yield row, lambda c=changes: lh.load_job(reference_data / "cases" / name / "job.toml", c)


def test_n25_agrees_with_the_paper(reference_data):
    differing = []
    for row, job in published(reference_data, "n25"):
        result = lh.solve(job(), gap=1e-4)
        assert result.status == "optimal"
        if abs(result.objective - row.covered_pct) > 0.1:
            differing.append((row.range_km, row.deviation, row.budget))
    assert differing == [(150, 0.25, 4_500_000)]  # tied shortest paths: see the manual


def test_california_agrees_with_the_paper_where_it_took_longest(reference_data):
    for row, job in published(reference_data, "ca339"):
        if row.gap_pct == 0 and row.decomposition_s > 1000:
            result = lh.solve(job(), gap=1e-4)
            assert result.status == "optimal"
            assert result.objective == pytest.approx(row.covered_pct, abs=0.1)


def test_a_time_limit_leaves_a_plan_and_a_valid_bound(reference_data):
    changes = {"vehicles.deviation": 0.5, "limits.budget": 60e6}
    job = lh.load_job(reference_data / "cases" / "ca339" / "job.toml", changes)
    result = lh.solve(job, time_limit=4)
    assert result.stop_reason == "time_limit"
    assert result.objective <= result.bound
    assert result.bound >= 99.24  # the paper's plan


def test_a_budget_below_one_station_serves_nobody_and_says_so():
    result = lh.solve(lh.load_job(CORRIDOR, {"limits.budget": 1000}))
    assert (result.status, result.objective, result.bound) == ("optimal", 0, 0)


def test_sets_with_too_many_routes_stay_in_the_bound(monkeypatch):
    job = lh.load_job(CORRIDOR, {"limits.budget": 1.5e6})
    best = lh.solve(job, gap=0).objective
    monkeypatch.setattr(
        design,
        "list_routes",
        lambda trips, sites, wait: (
            None if len(sites) > 2 else routes.list_routes(trips, sites, wait)
        ),
    )
    searched = lh.solve(job, gap=0.15)
    assert 0.85 * best <= searched.objective <= best <= searched.bound
    for search in ("start", "anneal"):
        monkeypatch.setattr(portfolio, search, lambda *_: [])
    monkeypatch.setattr(portfolio.Portfolio, "_load_pays", lambda _: False)
    result = lh.solve(job)
    assert (result.status, result.stop_reason) == ("feasible", "size_limit")
    assert 0 < result.objective < best <= result.bound


@pytest.mark.parametrize(("ranks", "partitions"), [(2, 1), (5, 2)])
def test_ranks_share_the_work_and_agree(tmp_path, ranks, partitions):
    options = "--out", tmp_path, "--gap", 0, "--partitions", partitions
    solved = run_cli("solve", CORRIDOR, *options, ranks=ranks)
    assert solved.returncode == 0, solved.stderr
    assert lh.verify(CORRIDOR, tmp_path).feasible
    alone = lh.solve(CORRIDOR, gap=0).objective
    assert lh.load_result(tmp_path).objective == pytest.approx(alone, rel=2e-6)


@pytest.mark.parametrize("seed", [*range(10), *INFEASIBLE_SEEDS])
def test_a_master_short_of_memory_meets_enumeration(monkeypatch, seed):
    tree = replace(method.PARAMETERS.tree, memory_bytes=0, work_per_dive=1)
    monkeypatch.setattr(method, "PARAMETERS", method.PARAMETERS._replace(tree=tree))
    assert_meets_enumeration(seed)


@pytest.mark.parametrize("seed", INFEASIBLE_SEEDS)
def test_a_wide_gap_still_proves_that_there_is_no_plan(seed):
    assert run_method(solve, tiny_network(seed), gap=0.9, maximise=True).record.infeasible


def test_stops_so_short_that_every_order_is_a_route_cannot_hold_up_the_run(reference_data):
    changes = {"stations.charge_min": 1, "vehicles.deviation": 3, "limits.budget": 4.5e6}
    changes["demand.gravity_total_per_hour"] = 5000
    job = lh.load_job(reference_data / "cases" / "n25" / "job.toml", changes)
    result = lh.solve(job, time_limit=5)
    assert result.objective <= result.bound <= 100
    assert result.stop_reason in ("time_limit", "gap")
