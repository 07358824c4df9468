"""The best use of given stations, against enumeration."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest

import lagrangian_hpc as lh
from lagrangian_hpc._deadline import Deadline
from lagrangian_hpc.models.decisions import GivenStations
from lagrangian_hpc.models.path_choice.benders import design
from lagrangian_hpc.models.path_choice.comparison import as_built
from lagrangian_hpc.models.path_choice.model import MODEL
from lagrangian_hpc.models.path_choice.network import build_network
from lagrangian_hpc.models.path_choice.problem import Plan
from lagrangian_hpc.models.path_choice.settling.response import Settling
from tests.models.path_choice import diamond
from tests.models.path_choice.test_margins import share
from tests.support.tiny_cases import run_method
from tests.support.tiny_networks import stable_responses, tiny_network


def random_stations(problem, seed):
    """Of any size, at any three nodes or fewer that a route may pass."""
    rng, counts = np.random.default_rng(seed), np.zeros(len(problem.roads.ids), np.int32)
    counts[rng.permutation(np.flatnonzero(problem.roads.is_through))[:3]] = rng.integers(0, 4, 3)
    return counts, pd.DataFrame({"site": problem.roads.ids, "count": counts})


def test_any_stations_serve_what_their_best_stable_response_does():
    seen = Counter()
    for seed in range(40):
        counts, table = random_stations(problem := tiny_network(seed), seed)
        method = MODEL.pricing(problem, GivenStations(table))
        record = run_method(method, problem, maximise=True).record
        best = max((share(problem, one) for one in stable_responses(problem, counts)), default=None)
        assert record.infeasible == (best is None)
        if best is None:
            assert "the fullest station" in record.reason
        else:
            assert record.plan.counts.tolist() == counts.tolist()
            assert (record.objective, record.bound) == pytest.approx((best, best), rel=2e-6)
            assert MODEL.evaluate(as_built(problem, record.plan), record.plan).violations == []
        seen[best is None] += 1
    assert min(seen[True], seen[False]) >= 3


def test_drivers_who_have_settled_are_a_stable_response():
    settled = 0
    for seed in range(30):
        counts, _ = random_stations(problem := tiny_network(seed), seed)
        built = as_built(problem, Plan(counts, ()))
        network, rng = build_network(built), np.random.default_rng(0)
        if counts.any() and (found := Settling(network, rng).respond(200, Deadline())).is_stable:
            plan = network.to_plan(built, dict(enumerate(network.smallest)), found.stops)
            assert plan.stops in stable_responses(problem, counts)
            settled += 1
    assert settled >= 20


def test_stations_with_too_many_routes_to_list_are_still_priced(tmp_path, monkeypatch):
    monkeypatch.setattr(design, "list_routes", lambda *_: None)
    result = lh.evaluate(diamond.job(tmp_path), pd.DataFrame({"site": ["B", "C"], "count": 2}))
    assert (result.status, result.routes["stops"].tolist()) == ("optimal", ["B"])


def test_a_results_own_routes_are_a_start(tmp_path):
    job = diamond.job(tmp_path)
    solved = lh.solve(job, out=tmp_path / "run")
    result = lh.evaluate(job, tmp_path / "run" / "stations.csv")
    assert result.history["source"][0] == "the routes beside the stations"
    assert result.objective == solved.objective
    (tmp_path / "run" / "stations.csv").write_text("node,count\nC,2\n")
    assert lh.evaluate(job, tmp_path / "run").routes["stops"].tolist() == ["C"]


def test_broken_limits_are_named_and_installed_stations_stay(tmp_path):
    nodes = "id,population,candidate,existing_chargers\nA,10,no,\nB,0,,1\nC,0,,\nD,10,,\n"
    stations = pd.DataFrame({"site": ["A", "C"], "count": [1, 9]})
    result = lh.evaluate(diamond.job(tmp_path, nodes=nodes), stations)
    assert result.stations["node"].tolist() == ["A", "B", "C"]
    assert (result.objective, result.measures["capital"]) == (100, 30)
    assert result.violations == [
        "stations at nodes that are not candidates: A",
        "stations whose count is not in [1, 2]: C",
        "the stations cost 30, more than the budget of 24",
    ]


def test_stations_that_drivers_overload_say_which_and_who(tmp_path):
    job = diamond.job(tmp_path, {"demand.gravity_total_per_hour": 5})
    result = lh.evaluate(job, pd.DataFrame({"site": ["B"], "count": [1]}))
    assert result.status == "infeasible"
    assert "the fullest station, B," in result.reason
    assert (
        "5 trips an hour would still change route, set out or stay home (A to D)" in result.reason
    )
