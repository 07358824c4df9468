"""A plain assignment that is stopped near equilibrium."""

import json

import pytest

import lagrangian_hpc as lh
from lagrangian_hpc.models.equilibrium.assignment.traffic import Traffic
from tests.models.equilibrium.cases import nine_node_table


def crowded(gap=1e-8):
    trips = nine_node_table("trips").eval("flow = 3 * flow").drop(columns="electric_flow")
    settings = {"model": "equilibrium", "solver": {"relative_gap": gap}}
    return lh.build_job(settings, network=nine_node_table("links"), trips=trips)


@pytest.fixture
def stopped(tmp_path, monkeypatch):
    equilibrate = Traffic.equilibrate
    with monkeypatch.context() as patch:
        patch.setattr(Traffic, "equilibrate", lambda it, _, stop: equilibrate(it, 5e-3, stop))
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
