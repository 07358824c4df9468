"""Comparisons, exports and edits of roll-outs."""

import re
import shlex
import shutil

import pandas as pd
import pyogrio
import pytest

import lagrangian_hpc as lh
from lagrangian_hpc.api.edits import edit_notes
from tests.report import rivals

STAGES = [{"name": "2028", "years": 2}, {"name": "Late, 'B'", "years": 5, "demand_factor": 2}]
FIRST, LAST = (stage["name"] for stage in STAGES)
PLANS = {
    "slow": [(FIRST, "007", 1), (LAST, "007", 2), (LAST, "far", 1), (FIRST, "same", 1)],
    "quick": [(FIRST, "007", 1), (LAST, "007", 3), (FIRST, "far", 1), (FIRST, "same", 1)],
}


@pytest.fixture(scope="module")
def both(tmp_path_factory):
    folder = tmp_path_factory.mktemp("staged")
    for name, rows in PLANS.items():
        stations = pd.DataFrame(rows, columns=["stage", "site", "count"]).assign(charger="fast")
        lh.evaluate(rivals.job(stages=STAGES), stations, out=folder / name, gap=0.05)
    return folder / "slow", folder / "quick"


def test_a_site_that_only_comes_sooner_is_rephased(both, tmp_path):
    difference = lh.diff(*both, out=tmp_path)
    assert difference.sites[
        ["site", "change", "stages_before", "stages_after"]
    ].values.tolist() == [
        ["007", "resized", f"2028: 1 fast; {LAST}: 2 fast", f"2028: 1 fast; {LAST}: 3 fast"],
        ["far", "rephased", f"{LAST}: 1 fast", "2028: 1 fast"],
        ["same", "kept", "2028: 1 fast", "2028: 1 fast"],
    ]
    assert difference.stages["capital_before"].tolist() == [2 * 1_228_000, 1_228_000 + 228_000]
    assert difference.stages["capital_after"].tolist() == [3 * 1_228_000, 2 * 228_000]
    assert difference.job_changes == []


def test_a_roll_out_against_a_plan_with_no_stages(both, tmp_path):
    at_once = rivals.solve(tmp_path / "at once", rivals.BEFORE)
    stored = lh.diff(at_once, both[0], out=tmp_path).to_dict()
    assert [(s["chargers_before"], s["chargers_after"]) for s in stored["stages"]] == [
        (None, 2),
        (None, 4),
    ]
    assert (stored["sites"]["kept"], stored["sites"]["rephased"]) == (["same"], [])
    assert stored["job_changes"][0].startswith("stages was unset")


def test_each_stage_has_its_sheet_and_its_layer(both):
    _, workbook, package = lh.write_report(both[0], workbook=True, geopackage=True)
    assert pd.read_excel(workbook, "2028 stations", dtype=str)["site"].tolist() == ["007", "same"]
    assert len(pd.read_excel(workbook, f"{LAST} stations")) == 3
    layer = pyogrio.read_info(package, "stages_2028_stations")
    assert (layer["features"], layer["geometry_type"], layer["crs"]) == (2, "Point", "EPSG:4326")


def test_the_advice_on_an_edited_stage_prices_the_edit(both, tmp_path):
    folder = shutil.copytree(both[0], tmp_path / "run")
    for stage in (FIRST, LAST):
        path = folder / "stages" / stage / "stations.csv"
        path.write_text(
            re.sub(r"007,fast,(\d)", lambda n: f"007,fast,{int(n[1]) + 1}", path.read_text())
        )
    first, last = edit_notes(folder, lh.load_result(folder))
    assert "the same edit in stations.csv" in last and "the same edit" not in first
    stations = shlex.split(first.partition("JOB.toml")[2])[0]
    priced = lh.evaluate(rivals.job(stages=STAGES), tmp_path / stations, gap=0.05)
    assert priced.stages["chargers"].tolist() == [3, 4]
