"""An assignment that is stopped near equilibrium."""

import json
from contextlib import contextmanager

import pandas as pd
import pytest

import lagrangian_hpc as lh
from lagrangian_hpc.models.equilibrium.assignment.traffic import Traffic
from tests.models.equilibrium.cases import nine_node, nine_node_table


def crowded(gap=1e-8):
    trips = nine_node_table("trips").eval("flow = 3 * flow").drop(columns="electric_flow")
    settings = {"model": "equilibrium", "solver": {"relative_gap": gap}}
    return lh.build_job(settings, network=nine_node_table("links"), trips=trips)


@contextmanager
def stopping_at(gap):
    """Every assignment stops at this gap, and none is known to have converged."""
    equilibrate = Traffic.equilibrate

    def stopped_early(traffic, _, stop):
        return max(equilibrate(traffic, gap, stop), 1e-6)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Traffic, "equilibrate", stopped_early)
        yield


@pytest.fixture
def stopped(tmp_path):
    with stopping_at(5e-3):
        return lh.solve(crowded(), out=tmp_path)


def test_it_keeps_its_flows_and_says_how_near_they_are(stopped, tmp_path, caplog):
    assert 1e-8 < stopped.relative_gap <= 5e-3 and len(stopped.links)
    (warning,) = stopped.warnings
    assert f"is {stopped.relative_gap:.3g}, and solver.relative_gap asks for 1e-08" in warning
    assert stopped.bound <= lh.solve(crowded()).objective <= stopped.objective
    assert lh.verify(crowded(), tmp_path).feasible and warning in caplog.text


@pytest.mark.parametrize("change", [{"warnings": []}, {"measures": {"relative_gap": 2e-8}}])
def test_its_flows_are_held_to_the_gap_that_it_admits(stopped, tmp_path, change):
    path = tmp_path / "summary.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    (violation,) = lh.verify(crowded(), tmp_path).violations
    assert "not in equilibrium" in violation


def test_a_resumed_run_reaches_equilibrium(stopped, tmp_path):
    resumed = lh.solve(crowded(), out=tmp_path, resume=True)
    assert resumed.relative_gap <= 1e-8 and not resumed.warnings


STATIONS = pd.DataFrame({"from": [2, 7], "to": [3, 8], "count": [14, 18]})


def test_given_stations_keep_their_flows_and_get_no_bound(tmp_path):
    with stopping_at(5e-3):
        result = lh.evaluate(nine_node(), STATIONS, out=tmp_path)
    assert 1e-8 < result.relative_gap <= 5e-3 and not result.violations
    assert f"its relative gap is {result.relative_gap:.3g}" in result.warnings[0]
    assert (result.status, result.bound) == ("feasible", None)
    assert lh.verify(nine_node(), tmp_path).feasible


def test_given_stations_far_from_equilibrium_prove_nothing():
    with stopping_at(1):
        result = lh.evaluate(nine_node(), STATIONS)
    assert result.status == "unknown" and "did not converge" in result.reason


def test_a_design_keeps_its_flows_until_a_resumed_run_has_an_equilibrium(tmp_path):
    with stopping_at(5e-3):
        result = lh.solve(nine_node(), out=tmp_path)
    assert 1e-8 < result.relative_gap <= 5e-3 and len(result.stations)
    assert f"its relative gap is {result.relative_gap:.3g}" in result.warnings[0]
    assert not any("No one station" in finding for finding in result.findings)
    assert lh.verify(nine_node(), tmp_path).feasible
    resumed = lh.solve(nine_node(), out=tmp_path, resume=True)
    assert resumed.relative_gap <= 1e-8 and not resumed.warnings
