"""The design methods and the bound, against every design of tiny jobs."""

import pytest

import lagrangian_hpc as lh
from lagrangian_hpc.api.job import loaded
from lagrangian_hpc.solvers.ipopt import Program
from tests.models.equilibrium.cases import (
    NINE_NODE,
    cheapest_design,
    grid_job,
    nine_node,
    nine_node_table,
    tiny_job,
)
from tests.support.processes import run_cli


@pytest.mark.parametrize("seed", range(30))
def test_the_default_finds_the_best_design_and_its_bound_lies_below(seed, tmp_path):
    job = tiny_job(seed)
    result, best = lh.solve(job, gap=0, out=tmp_path), cheapest_design(loaded(job).problem)
    if best is None:
        assert result.objective is None
        return
    assert result.objective == pytest.approx(best, rel=1e-4)
    assert result.bound <= best * (1 + 1e-5)
    assert lh.verify(job, tmp_path).objective == pytest.approx(result.objective)


@pytest.mark.parametrize("method", ["enumeration", "local-search", "complementarity"])
@pytest.mark.parametrize("seed", [0, 4])
def test_no_published_method_claims_more_than_the_best_design(method, seed):
    job = tiny_job(seed)
    result, best = lh.solve(job, gap=0, method=method), cheapest_design(loaded(job).problem)
    assert result.bound <= best * (1 + 1e-5) <= result.objective * (1 + 1e-4)


@pytest.mark.parametrize(("share", "vehicle_hour"), [(0.2, 2), (0.5, 1)])
def test_on_nine_nodes_the_default_is_as_good_as_all_256_sets(share, vehicle_hour):
    job = nine_node({"demand.electric_share": share, "costs.vehicle_hour": vehicle_hour})
    default, enumerated = lh.solve(job), lh.solve(job, method="enumeration")
    assert default.objective <= enumerated.objective * (1 + 1e-6)


def test_the_service_level_holds_and_costs_chargers():
    loose, tight = (lh.solve(nine_node({"service.max_chance": at})) for at in (0.8, 0.001))
    assert loose.stations["chance_of_long_wait"].max() > 0.001
    assert tight.stations["chance_of_long_wait"].max() <= 0.001
    assert tight.counts["chargers"] > loose.counts["chargers"]


def test_ranks_agree_with_one_process_and_a_run_resumes(tmp_path):
    words = "solve", NINE_NODE, "--out", tmp_path
    assert run_cli(*words, "--method", "local-search", ranks=2).returncode == 0
    first = lh.load_result(tmp_path)
    assert run_cli(*words, "--resume", ranks=3).returncode == 0
    second = lh.load_result(tmp_path)
    assert second.history.query("source == 'checkpoint'")["objective"].item() == first.objective
    assert second.objective == pytest.approx(lh.solve(NINE_NODE).objective)


@pytest.mark.parametrize("is_plain", [False, True])
def test_an_unreachable_zone_is_named(is_plain):
    trips = nine_node_table("trips")[["origin", "destination", "flow"]]
    trips.loc[1, ["origin", "destination"]] = 9, 1
    plain = lh.build_job({"model": "equilibrium"}, network=nine_node_table("links"), trips=trips)
    result = lh.solve(plain if is_plain else nine_node(trips=trips))
    assert (result.status, result.reason) == ("infeasible", "no road leads from 9 to 1")


def test_a_trip_that_no_station_makes_possible_is_named():
    links = nine_node_table("links").eval("length = free_flow_time")
    result = lh.solve(nine_node({"charging.range": 9}, network=links))
    assert result.status == "infeasible"
    assert result.reason.endswith(
        "range of 9 on the electric trips from 1 to 9, from 1 to 8. The trip from 1 to 9 needs "
        "least range with a charge on 4-5, and the leg from there to 9 is 10 long"
    )
    trips = nine_node_table("trips").query("origin == 1 and destination == 9")
    for reach, is_possible in ((9.99, False), (10, True)):
        job = nine_node({"charging.range": reach}, network=links, trips=trips)
        assert (lh.solve(job).status != "infeasible") == is_possible


def test_a_demand_that_no_capacity_can_serve_is_named():
    trips = nine_node_table("trips")
    trips.loc[3, ["flow", "electric_flow"]] = 200, 190
    result = lh.solve(nine_node(trips=trips))
    assert result.status == "infeasible"
    assert "trips from 2 to 6 need 190 charges an hour" in result.reason
    assert "(2-3, 2-5, 5-6) can give 176.4" in result.reason


def test_drivers_who_crowd_one_station_are_named():
    links = nine_node_table("links")
    links.loc[6, "free_flow_time"] = 500
    trips = nine_node_table("trips").iloc[3:].assign(electric_flow=70)
    # With its station held open, 2-3 draws all who can bear the wait.
    sites = nine_node_table("candidates").assign(min_chargers=[0, 1, 0, 0, 0, 0, 0, 0])
    frames = {"network": links, "trips": trips, "candidates": sites}
    result = lh.solve(nine_node({"service.max_chance": 0.01}, **frames))
    assert result.status == "unknown"
    assert "choose the station on 2-3, which can serve" in result.reason


def test_an_assignment_that_has_not_converged_is_no_result():
    trips = nine_node_table("trips").eval("flow = 3 * flow").drop(columns="electric_flow")
    job = lh.build_job({"model": "equilibrium"}, network=nine_node_table("links"), trips=trips)
    result = lh.solve(job, time_limit=1e-6)
    assert (result.status, result.tables) == ("unknown", [])
    assert "the assignment did not converge: its relative gap is" in result.reason


def test_ipopt_that_does_not_converge_is_no_result(monkeypatch):
    minimise = Program.minimise

    def with_a_contradiction(program, objective):
        program.require_zero(program.total(program._symbols**2) + 1)
        minimise(program, objective)

    monkeypatch.setattr(Program, "minimise", with_a_contradiction)
    monkeypatch.setattr("lagrangian_hpc.models.equilibrium.published.complementarity._LAST", 30)
    result = lh.solve(NINE_NODE, method="complementarity")
    assert (result.status, result.tables) == ("unknown", [])
    assert "IPOPT did not converge at a relaxation of" in result.reason


def test_enumeration_refuses_too_many_candidates(tmp_path):
    with pytest.raises(lh.InputError, match="120 candidates to choose among"):
        lh.solve(lh.write_example(tmp_path, model="equilibrium"), method="enumeration")


@pytest.mark.parametrize("method", ["enumeration", "local-search", "complementarity"])
def test_a_region_is_refused_at_the_start_with_the_method_that_would_do(method, tmp_path):
    job = grid_job(side=16, electric_share=0.5)
    with pytest.raises(lh.InputError, match=f"too large for {method}: .* --method search"):
        lh.solve(job, method=method, out=tmp_path / "out")
    assert not list(tmp_path.glob("out/*"))


@pytest.mark.parametrize("method", ["search", "local-search", "enumeration", "complementarity"])
def test_with_no_electric_trips_nothing_is_built(method):
    result = lh.solve(nine_node({"demand.electric_share": 0}), method=method)
    assert result.counts == {"stations": 0, "chargers": 0}
    assert result.bound <= result.objective == pytest.approx(2 * result.vehicle_hours)


def test_with_no_candidates_only_petrol_trips_can_be_made():
    none = nine_node_table("candidates").assign(max_chargers=0)
    assert lh.solve(nine_node(candidates=none)).status == "infeasible"
    assert lh.solve(nine_node({"demand.electric_share": 0}, candidates=none)).stations.empty
