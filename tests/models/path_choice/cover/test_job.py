"""Path cover as a user runs it."""

import json
from math import exp

import pandas as pd
import pytest

import lagrangian_hpc as lh
from tests.support.processes import ROOT, run_cli

CORRIDOR = ROOT / "jobs" / "corridor-cover.toml"
SETTINGS = {
    "model": "path-cover",
    "vehicles": {"range_km": 130, "deviation": 0.1},
    "stations": {"station_cost": 100, "charger_cost": 10, "charge_min": 30},
    "service": {"max_wait_min": 15, "level": 0.9},
}


def diamond(flow=2.0, **changes):
    """From A to Z is 100 km by way of B, 106 by way of C, and 120 by way of D."""
    links = [(end, middle, km) for middle, km in (("B", 50), ("C", 53), ("D", 60)) for end in "AZ"]
    return lh.build_job(
        SETTINGS | changes,
        links=pd.DataFrame(links, columns=["from", "to", "length_km"]),
        trips=pd.DataFrame({"origin": ["A"], "destination": ["Z"], "flow_per_hour": [flow]}),
    )


def test_one_trip_gets_the_fewest_chargers_that_meet_the_level():
    # With one charger's worth of load, one in three waits at two chargers and one in 11 at three.
    result = lh.solve(diamond(), gap=0)
    assert (result.status, result.objective) == ("optimal", 130)
    assert result.stations.service_level.tolist() == pytest.approx([1 - exp(-1) / 11])
    assert result.routes.limit_km.tolist() == pytest.approx([110])


@pytest.mark.parametrize(
    ("stations", "stops", "violation"),
    [
        ("C,3", "C", None),
        ("B,2", "B", "station B: 79.7823% of drivers wait at most 15 min"),
        ("B,1", "B", "station B: 0% of drivers"),
        ("B,1\nC,3", "C", "not the shortest with these stations: A to Z"),
        ("D,3", "D", "longer than their deviation allows"),
        ("A,3", "A", "beyond the range"),
        ("C,3", "B", "where there is no station"),
        ("B,9\nA,9", "A>B>A>B", "stop twice"),
        ("B,3", "", "not served"),
    ],
)
def test_verify_names_what_an_edited_plan_breaks(tmp_path, stations, stops, violation):
    (tmp_path / "stations.csv").write_text(f"node,count\n{stations}\n")
    (tmp_path / "routes.csv").write_text(f"origin,destination,stops\nA,Z,{stops}\n")
    found = lh.verify(diamond(), tmp_path).violations
    assert any(violation in line for line in found) if violation else not found


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"service": {"max_wait_min": 15, "level": 90}}, "service.level = 90"),
        ({"limits": {"budget": 1}}, "unknown key 'limits'"),
        ({"vehicles": {"range_km": 130}}, "'vehicles.deviation' is missing"),
        ({"flow": 1e6}, "too large: 500,000 chargers"),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(lh.InputError, match=message):
        diamond(**changes)


def test_a_trip_that_no_stations_can_serve_is_named(tmp_path):
    done = run_cli("solve", CORRIDOR, "--out", tmp_path, "--set", "vehicles.range_km=20")
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (done.returncode, summary["status"]) == (3, "infeasible")
    assert "no stations can serve the trip from" in summary["reason"]


def test_the_ready_job_on_two_ranks(tmp_path):
    done = run_cli("solve", CORRIDOR, "--out", tmp_path, "--gap", 0.1, ranks=2)
    assert done.returncode == 0, done.stderr
    summary, checked = (
        json.loads((tmp_path / "summary.json").read_text()),
        lh.verify(CORRIDOR, tmp_path),
    )
    assert (summary["status"], summary["ranks"]) == ("optimal", 2)
    assert (checked.feasible, checked.objective) == (True, summary["objective"])


def test_the_ready_job_is_the_example(tmp_path):
    written = lh.write_example(tmp_path, model="path-cover").read_text()
    assert written == CORRIDOR.read_text().replace("../data/corridor/", "")
