"""Stations keep their names, the user's other columns, and their installed chargers apart."""

import pandas as pd
import pytest

import lagrangian_hpc as lh
from lagrangian_hpc.api.result import details_of
from tests.models.equilibrium.cases import nine_node, nine_node_table
from tests.models.fleet.cases import three_stations
from tests.models.path_choice import diamond
from tests.models.path_choice.cover.test_job import SETTINGS as COVER

NODES = """\
id,Name,Latitude,Longitude,population,address,count,candidate,existing_chargers
D,Dee,53.3,-6.3,10,,,no,
B,Bee,53.2,-7.1,0,=1 Main St,007,,1
A,Ay,53.1,-7.9,10,,,no,
C,,53.0,-7.1,0,,,,
"""


def written(job, folder):
    result = lh.solve(job, out=folder, gap=0)
    assert lh.verify(job, folder).violations == []
    stored = lh.load_result(folder)
    pd.testing.assert_frame_equal(stored.stations, result.stations, check_dtype=False)
    return result, pd.read_csv(folder / "stations.csv", dtype=str).fillna("")


def test_path_choice(tmp_path):
    result, stations = written(diamond.job(tmp_path, nodes=NODES), tmp_path / "run")
    expected = {"name": "Bee", "address": "=1 Main St", "node_count": "007", "x": "-7.1"}
    assert stations.to_dict("records")[0].items() >= expected.items()
    assert stations[["count", "existing", "new"]].to_numpy().tolist() == [["1", "1", "0"]]
    assert (result.counts["existing"], result.counts["new"]) == (1, 0)
    assert result.measures == {"capital": 0}


@pytest.mark.parametrize(("axes", "is_on_earth"), [("Latitude,Longitude", True), ("y,x", False)])
def test_nodes_that_are_headed_as_degrees_are_on_the_earth(tmp_path, axes, is_on_earth):
    job = diamond.job(tmp_path, nodes=NODES.replace("Latitude,Longitude", axes))
    drawn = details_of(lh.solve(job)).run.map
    assert ("projection" in drawn) == is_on_earth
    assert drawn["nodes"]["name"].tolist() == ["Dee", "Bee", "Ay", ""]


def test_path_cover_adds_to_installed_chargers(tmp_path):
    diamond.write_job(tmp_path, nodes=NODES)
    tables = {name: tmp_path / f"{name}.csv" for name in ("links", "nodes")}
    job = lh.build_job(COVER | {"data": tables, "demand": {"gravity_total_per_hour": 2}})
    result, stations = written(job, tmp_path / "run")
    shown = stations[["name", "count", "existing", "new"]]
    assert shown.to_numpy().tolist() == [["Bee", "3", "1", "2"]]
    assert (result.counts["existing"], result.counts["new"]) == (1, 2)
    assert result.measures == {"capital": 20}


def test_equilibrium_names_a_station_after_its_ends_if_it_has_no_name(tmp_path):
    candidates = nine_node_table("candidates")
    candidates = candidates.assign(min_chargers=1, owner=[f"o{row}" for row in candidates.index])
    candidates.loc[1, "name"] = "Depot"
    nodes = pd.DataFrame({"id": range(9, 0, -1), "x": 0, "y": 0, "name": list("IHGFEDCBA")})
    job = nine_node({"solver.time_limit": 3}, candidates=candidates, nodes=nodes)
    _, stations = written(job, tmp_path)
    ends = candidates[["from", "to"]].map(lambda node: " ABCDEFGHI"[node])
    by_ends = ends["from"] + " to " + ends["to"]
    assert stations["name"].tolist() == candidates["name"].fillna(by_ends).tolist()
    assert stations["owner"].tolist() == candidates["owner"].tolist()


def test_a_label_gives_the_names_if_no_column_is_headed_name(tmp_path):
    _, stations = written(three_stations(Label=["North", "", "South"]), tmp_path)
    assert stations["name"].tolist() == stations["Label"].tolist() == ["North", "", "South"]


def test_fleet(tmp_path):
    job = three_stations(NAME=["North", "", "South"], cost=["a", "b", "c"])
    _, stations = written(job, tmp_path)
    assert stations["name"].tolist() == ["North", "", "South"]
    assert stations["station_cost"].tolist() == ["a", "b", "c"]
