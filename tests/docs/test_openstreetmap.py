"""The job of docs/openstreetmap.md, on a town whose river only a far bridge lets cars cross."""

import tomllib
from pathlib import Path

import pandas as pd
import pytest

import lagrangian_hpc as lh
from lagrangian_hpc.io import osm_tags
from lagrangian_hpc.io.formats import osm_pieces
from tests.docs.pages import blocks_of
from tests.docs.shell import carry_out
from tests.support.graphs import Graph
from tests.support.osm_files import write_osm
from tests.support.processes import ROOT

PAGE = ROOT / "docs" / "openstreetmap.md"
JOB = next(block for block in blocks_of(PAGE) if block.file == "job.toml").text

# 1 and 2 face each other across the river, and the bridge from 3 to 4 lies 0.02° to the north.
PLACES = {1: (-90.0, 0.0), 2: (-89.99, 0.0), 3: (-90.0, 0.02), 4: (-89.99, 0.02)}
SCRAP = {8: (-90.0, -0.0001), 9: (-90.0, -0.01)}  # nearest to the zone, and joined to nothing
KM = 1.1119508  # in 0.01°
WAYS = [
    (1, [1, 3, 4], {"highway": "primary", "maxspeed": "30 mph"}),
    (2, [4, 2], {"highway": "residential"}),
    (3, [1, 2], {"highway": "footway", "bridge": "yes"}),
    (4, [8, 9], {"highway": "service"}),
]
MINUTES = 1.3 * 60 * (3 * KM / (30 * 1.609344) + 2 * KM / 30)
ZONES = (
    "STATEFP,COUNTYFP,TRACTCE,POPULATION,LATITUDE,LONGITUDE\n01,001,020100,1500,-0.0001,-090.0\n"
)
STATIONS = (
    "Fuel Type Code,Station Name,Status Code,EV Level2 EVSE Num,EV DC Fast Count,"
    "Latitude,Longitude,ID,Access Code\nELEC,Mill,E,,4,0.0,-89.99,77,public\n"
)


@pytest.fixture(autouse=True)
def downloads(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_osm("roads.osm.pbf", [(node, *at) for node, at in (PLACES | SCRAP).items()], WAYS)
    for name, text in (("zones.txt", ZONES), ("stations.csv", STATIONS), ("job.toml", JOB)):
        Path(name).write_text(text)


def test_the_plan_drives_round_by_the_bridge():
    block = next(block for block in blocks_of(PAGE) if "solve job.toml" in block.text)
    for words in block.commands:
        carry_out(words, can_run=True)
    (trip,) = pd.read_csv("plan/assignments.csv", dtype=str).itertuples()
    assert (trip.household, trip.site) == ("01001020100", "77")
    assert float(trip.detour_min) == round(2 * MINUTES, 3)
    assert Path("plan/report.html").exists()


@pytest.mark.parametrize("form", ["extract twice", "GraphML twice", "graph", "undirected layers"])
def test_other_forms_give_the_same_drive(form):
    streets = [(1, 4, 3, WAYS[0][2]), (2, 4, 2, WAYS[1][2]), (8, 9, 1, WAYS[3][2])]
    edges = [
        (u, v, {"osmid": u, "length": 1000 * KM * size, "oneway": False, **tags})
        for u, v, size, tags in streets
    ]
    nodes = [(node, {"x": x, "y": y}) for node, (x, y) in (PLACES | SCRAP).items() if node != 3]
    graph = Graph(nodes, edges + [(v, u, tags) for u, v, tags in edges], crs="epsg:4326")
    settings, frames = tomllib.loads(JOB), {}
    if form.endswith("twice"):
        name = "roads.osm.pbf" if "extract" in form else graph.save("roads.graphml")
        settings["data"] |= {"links": name, "nodes": name}
    elif form == "graph":
        frames = {"links": graph}
    else:
        rows = [{"u": v, "v": u, "key": 0, "from": u, "to": v, **tags} for u, v, tags in edges]
        frames["links"] = pd.DataFrame(rows).set_index(["u", "v", "key"])
        frames["nodes"] = pd.DataFrame.from_dict(dict(nodes), "index").rename_axis("osmid")
    if frames:
        del settings["data"]["links"]
    result = lh.solve(lh.build_job(settings, **frames))
    assert list(result.assignments.detour_min) == [round(2 * MINUTES, 3)]


def test_the_page_has_the_speeds_and_the_spacing_in_use():
    text = PAGE.read_text()
    stated = {}
    for line in text.partition("Its `_link` |")[2].split("\n\n")[0].splitlines()[2:]:
        names, kmh, link = (cell.strip() for cell in line.replace("`", "").split("|")[1:4])
        stated |= dict.fromkeys(names.split(", "), float(kmh))
        stated |= {f"{names}_link": float(link)} if link else {}
    assert stated == osm_tags.USUAL_SPEEDS_KMH
    assert f"up to {osm_pieces.EVERY_NODE_UP_TO:,} steps" in text
    assert f"every {osm_pieces.SPACING_M:g} m" in text
