"""Plans as their tables: written by a run, edited, or made by hand."""

import pandas as pd
import pytest

from lagrangian_hpc import InputError, load_result, solve, verify
from lagrangian_hpc.cli import main
from tests.models.path_choice import diamond
from tests.models.path_choice.diamond import enumerating

__all__ = ["enumerating"]

NODES = "id,population,candidate,existing_chargers\nA,1,no,\nB,0,,{}\nC,0,,\nD,1,,\n"
FLOW = "demand.gravity_total_per_hour"


@pytest.fixture
def check(tmp_path):
    def check(stations, routes, overrides=None, headings="origin,destination,stops", **tables):
        (tmp_path / "stations.csv").write_text("\n".join(["node,count", *stations.split()]))
        (tmp_path / "routes.csv").write_text("\n".join([headings, *routes.split()]))
        return verify(diamond.job(tmp_path / "job", overrides, **tables), tmp_path)

    return check


@pytest.mark.parametrize(
    ("stations", "routes", "overrides", "served"),
    [
        ("B,2", "A,D,B", {}, 100),
        ("B,1", "D,A,B", {}, 100),
        ("", "", {}, 0),
        ("C,2", "A,D,C", {}, 100),
        ("B,2 C,2", "A,D,C", {"vehicles.tolerance_min": 12}, 100),
        ("B,2", "A,D,", {"vehicles.deviation": 0}, 0),
        ("B,2", "A,D,B", {"vehicles.deviation": 0}, 100),
        ("B,1", "A,D,B", {FLOW: 1, "stations.queues": "capacity"}, 100),
        ("B,1", "A,D,B", {FLOW: 9, "stations.queues": "ignored"}, 100),
        ("A,2 D,2", "D,A,D>A", {"vehicles.deviation": 1}, 100),
    ],
)
def test_a_plan_made_by_hand_is_accepted(check, stations, routes, overrides, served):
    verification = check(stations, routes, overrides)
    assert (verification.violations, verification.objective) == ([], served)


@pytest.mark.parametrize(
    ("stations", "routes", "overrides", "violation"),
    [
        ("", "A,D,B", {}, "stop where there is no station: A to D"),
        ("A,2", "A,D,A", {}, "a leg beyond the range: A to D"),
        ("D,2", "A,D,D", {}, "a leg beyond the range: A to D"),
        ("A,2 D,2", "A,D,A>D", {"vehicles.range_km": 99}, "a leg beyond the range"),
        ("A,2 D,2", "A,D,A>D", {}, "past their time limit: A to D (160 against 143 min)"),
        ("C,1", "A,D,C", {}, "past their time limit: A to D (152 against 143 min)"),
        ("B,2 C,2", "A,D,C", {}, "more than the tolerance: A to D (142 against 130 min)"),
        ("B,2", "A,D,", {}, "left at home with a route under their time limit: A to D (130 "),
        ("B,2", "", {}, "left at home"),
        ("B,2", "A,D,B>B", {"vehicles.deviation": 1, "vehicles.tolerance_min": 99}, "stop twice"),
        ("B,1", "A,D,B", {FLOW: 1.001, "stations.queues": "capacity"}, "above its capacity, 1"),
        ("B,3", "A,D,B", {}, "count is not in [1, 2]: B"),
        ("B,2", "A,D,B", {"limits.budget": 11.99}, "cost 12, more than the budget of 11.99"),
    ],
)
def test_each_broken_rule_is_named(check, stations, routes, overrides, violation):
    (found,) = check(stations, routes, overrides).violations
    assert violation in found


def test_candidates_and_existing_stations_are_held_to(check):
    nodes = NODES.format(5)
    assert check("B,5", "A,D,B", {"limits.budget": 0}, nodes=nodes).feasible
    assert check("B,2 A,1", "A,D,B", nodes=nodes).violations == [
        "stations at nodes that are not candidates: A",
        "existing stations that are missing or have another count: B",
    ]


@pytest.mark.parametrize(
    ("stations", "routes", "message"),
    [
        ("B,2 B,1", "", "stations.csv, row 3, column 'node': duplicate 'B'"),
        ("B,1.5", "", "stations.csv, row 2, column 'count'"),
        ("B,2", "A,D,B>Z,", "routes.csv, row 2, column 'stops': unknown node 'Z'"),
        ("B,2", "A,C,B,", "row 2.*from 'A' to 'C' is no demand"),
        ("B,2", "A,D,B, D,A,,", "row 3.*has a row already"),
        ("B,2", "A,D,B,0.25", "row 2.*the job gives this demand 0.5 an hour, not 0.25"),
    ],
)
def test_a_table_that_is_no_plan_is_refused(check, stations, routes, message):
    with pytest.raises(InputError, match=message):
        check(stations, routes, headings="origin,destination,stops,flow_per_hour")


def test_a_run_writes_tables_that_keep_ids_and_classes(enumerating, tmp_path):
    links = diamond.FILES["links"].replace("B", '"0,7"').replace("A", "NA").replace("D", "007")
    nodes = 'id,population,x\nNA,1,0\n"0,7",0,5\nC,0,\n007,1,9\n'
    classes = [{"name": "van", "share": 0.75}, {"name": "car", "share": 0.25, "range_km": 60}]
    overrides = {"vehicles.classes": classes, "limits.budget": 12}
    job = diamond.job(tmp_path / "job", overrides, links=links, nodes=nodes)
    result = solve(job, out=tmp_path)
    assert (result.objective, verify(job, tmp_path).objective) == (75, 75)
    stations, routes = (
        pd.read_csv(tmp_path / f"{name}.csv", dtype=str, keep_default_na=False)
        for name in result.tables
    )
    assert stations[["node", "count", "load_per_hour", "cost", "x"]].to_numpy().tolist() == [
        ["0,7", "1", "0.375", "11.0", "5.0"]
    ]
    assert routes.iloc[:, :6].to_numpy().tolist() == [
        ["NA", "007", "0.375", "0,7", "van", "100.0"],
        ["NA", "007", "0.125", "", "car", ""],
    ]
    assert result.routes["total_min"][0] == 130 + result.stations["wait_min"][0]


def test_a_budget_below_one_station_serves_nobody(enumerating, tmp_path, capsys, caplog):
    job, poor = str(diamond.write_job(tmp_path / "job")), ["--set", "limits.budget=10"]
    assert main(["solve", job, "--out", str(tmp_path), *poor]) == 0
    assert "No plan can exceed 0.00%: the gap is 0.000%." in capsys.readouterr().out
    assert "the budget of 10 buys no station: the smallest costs 11" in caplog.text
    assert (tmp_path / "stations.csv").read_text().count("\n") == 1
    assert load_result(tmp_path).routes["stops"].tolist() == [""]
    assert main(["verify", job, str(tmp_path), *poor]) == 0
