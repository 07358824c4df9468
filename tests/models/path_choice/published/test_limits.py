"""What is left when time or room runs out."""

from dataclasses import replace

import numpy as np
import pytest

from lagrangian_hpc import InputError
from lagrangian_hpc.models.path_choice.published import decomposition, paths
from tests.models.path_choice.published.cases import EDGES, METHODS, check_proof, highway, solved
from tests.support.tiny_networks import optimum, tiny_network


def built_everywhere(problem):
    nodes = len(problem.roads.ids)
    everywhere = {"existing": np.ones(nodes, np.int32), "is_candidate": np.zeros(nodes, bool)}
    return replace(problem, stations=replace(problem.stations, **everywhere))


@pytest.mark.parametrize("method", METHODS)
def test_no_time_gives_the_empty_plan(method):
    run = solved(method, "scip", highway(), time_limit=0)
    assert (run.stop_reason, run.record.objective, run.record.bound) == ("time_limit", 0, 100)


@pytest.mark.parametrize("method", METHODS)
def test_an_overloaded_existing_station_is_the_reason(method):
    record = solved(method, "scip", EDGES["an overloaded station exists"]).record
    assert record.infeasible
    assert "existing stations" in record.reason


@pytest.mark.parametrize(
    ("method", "problem", "excess"),
    [
        ("single-level-path", highway(nodes=40, km=10.0, limit_min=2000.0), "paths"),
        ("single-level-arc", highway((0.01,) * 40, nodes=101, km=1.0, limit_min=2000.0), "legs"),
        ("benders-paper", built_everywhere(highway(nodes=25, km=10.0, limit_min=2000.0)), "paths"),
    ],
)
def test_a_job_that_would_fill_the_memory_is_refused(method, problem, excess):
    with pytest.raises(InputError, match=f"too large.*{excess}.*--method benders"):
        solved(method, "scip", problem)


def test_a_subproblem_that_times_out_is_tried_again(monkeypatch):
    monkeypatch.setattr(decomposition, "_FIRST_TRY", 1e-7)
    for seed in range(3):
        check_proof("benders-paper", "scip", tiny_network(seed))


def test_a_subproblem_that_is_too_large_keeps_the_bound_open(monkeypatch):
    monkeypatch.setattr(paths, "MOST_STOPS", 8)
    open_gaps = 0
    for problem in map(tiny_network, range(25)):
        try:
            run = solved("benders-paper", "scip", problem)
        except InputError:
            continue
        if (most := optimum(problem)) is not None:
            assert run.record.bound >= most * (1 - 1e-9)
            open_gaps += run.stop_reason is None
    assert open_gaps
