import sys
from base64 import b64decode
from dataclasses import replace
from xml.etree import ElementTree

import h5py
import numpy as np
import pytest

import lagrangian_hpc as lh
from lagrangian_hpc.api.result import Details, as_result, details_of
from lagrangian_hpc.cli import main
from lagrangian_hpc.models import registry
from lagrangian_hpc.report import descriptions, map_data
from tests.report import cases
from tests.report.reading import layers, words
from tests.support.processes import run_python


def test_last_mile_in_words(solved):
    result, said = lh.load_result(solved("last-mile")), words(lh.report(solved("last-mile")))
    wait = np.average(result.stations["wait_min"], weights=[7, 4])
    assert "Build 2 chargers at 2 sites, for 2,456,000 of capital" in said
    assert "all the demand: 11.0 charges a day for 4 places" in said
    assert f"whole cost is {result.objective:.0f} a day" in said
    assert f"out of the way and queues for {wait:.1f} min" in said
    assert "of the type “$x$</script>”" in said
    assert "within 10% of the best" in said


def test_path_choice_in_words_and_on_the_roads(solved):
    page = lh.report(solved("path-choice"))
    assert "to serve 100% of long trips" in words(page)
    assert "proved to be the best" in words(page)
    roads = layers(page)["links"]
    flows = dict(zip(roads["labels"], dict(roads["details"])["Served trips an hour"], strict=True))
    a, b, c, d, e = cases.NODES
    expected = {(a, b): "5.00", (b, c): "5.00", (c, d): "3.00", (b, e): "0"}
    assert flows == {" to ".join(ends): flow for ends, flow in expected.items()}


def test_an_equilibrium_station_has_the_roads_of_its_own_drivers(solved):
    page = lh.report(solved("equilibrium"))
    assert "at 1 station, for 35.00 an hour, to serve 10.0 electric trips an hour" in words(page)
    assert layers(page)["links"]["served"] == [[1, 2]]


def test_a_plain_assignment_claims_no_best_plan(tmp_path):
    cases.equilibrium(tmp_path, is_plain=True)
    said = words(lh.report(tmp_path))
    assert "100 trips an hour take 34.0 min" in said  # 10 (1 + 0.15 (100 / 50)^4)
    assert "over capacity on 1 of the 3" in said
    assert "adds 240%" in said
    assert "proved" not in said


def test_every_model_has_a_report_that_is_tested():
    assert set(registry.MODULES) == set(descriptions.MODELS) == set(cases.SOLVE)


def test_a_plan_that_builds_nothing(tmp_path):
    lh.solve(cases.intercity("corridor.toml", limits={"budget": 0}), out=tmp_path)
    page = lh.report(tmp_path, geojson=True, figures=True)
    assert "Build nothing, for 0, to serve 0.0%" in words(page)
    assert len(layers(page)["unserved"]["labels"]) == 2


def test_stations_that_cannot_keep_up_are_not_passed_over(tmp_path):
    blind = {"queues": "ignored", "charger_counts": [1]}
    lh.solve(cases.intercity("corridor.toml", stations=blind), out=tmp_path)
    said = words(lh.report(tmp_path, geojson=True))
    assert "as if nobody queued" in said
    assert "cannot keep up" in said


def test_a_search_that_found_nothing_does_not_claim_a_proof(solved, tmp_path):
    result = lh.load_result(solved("last-mile"))
    lost = {"status": "unknown", "reason": "<time> ran out", "objective": None, "gap": None}
    no_tables = Details(replace(details_of(result).run, plan={}))
    as_result(replace(result, **lost, tables=[]), no_tables).save(tmp_path)
    said = words(lh.report(tmp_path))
    assert "The reason: <time> ran out." in said
    assert f"below roughly {result.bound:.0f}. A plan may still exist" in said


@pytest.mark.parametrize(("bound", "gap"), [(40.0, 0.9), (None, None)])
def test_a_wide_gap_is_not_sold_as_a_guarantee(solved, tmp_path, bound, gap):
    replace(lh.load_result(solved("last-mile")), bound=bound, gap=gap).save(tmp_path)
    assert " much better plan may exist" in words(lh.report(tmp_path))


def test_households_are_grouped_by_station_and_thinned_past_the_limit(copy_of, monkeypatch):
    folder = copy_of("last-mile")
    dots = layers(lh.report(folder))["households"]
    north = np.frombuffer(b64decode(dots["packed"]), "<f4")[1::2]
    assert dots["counts"] == [2, 2]
    mercator = np.log(np.tan(np.radians(45 + (41.8 + np.array([0, 1, 2, 19, 23, 30]) / 1000) / 2)))
    assert north / 1e6 == pytest.approx((mercator[1:-1] - mercator[0]) / np.ptp(mercator), abs=1e-5)
    monkeypatch.setattr(map_data, "MOST_DOTS", 3)
    assert layers(page := lh.report(folder))["households"]["counts"] == [1, 1]
    assert "One dot stands for 2." in page.read_text(encoding="utf-8")


def test_the_command_saves_figures_in_which_names_are_text(copy_of, capsys):
    folder = copy_of("last-mile")
    assert main(["report", str(folder), "--figures"]) == 0
    assert str(folder / "report.html") in capsys.readouterr().out
    for name in ("map", "costs", "waits", "progress"):
        assert (folder / f"report-files/{name}.png").read_bytes().startswith(b"\x89PNG")
    drawing = ElementTree.parse(folder / "report-files/map.svg")
    texts = {text.text for text in drawing.iterfind(".//{*}text")}
    assert {"$x$ $\\frac$", cases.SCRIPT[:23] + "…"} <= texts


def test_a_new_result_moves_the_old_report_aside(copy_of):
    lh.report(folder := copy_of("last-mile"), geojson=True)
    cases.last_mile(folder)
    assert not list(folder.glob("report*"))
    assert (folder / "previous/0001/report.html").exists()
    assert (folder / "previous/0001/report-files/stations.geojson").exists()


def test_the_subpackage_does_not_hide_the_function():
    code = "import lagrangian_hpc.report.words, lagrangian_hpc as lh; print(lh.report.__module__)"
    assert run_python("-c", code).stdout.strip() == "lagrangian_hpc.api.reporting"


def test_a_missing_extra_is_named(solved, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(lh.InputError, match="needs the extra 'report'"):
        lh.report(solved("last-mile"))


def test_folders_that_cannot_be_reported(copy_of, tmp_path):
    with pytest.raises(lh.InputError, match=r"has no summary\.json"):
        lh.report(tmp_path / "nowhere")
    (folder := copy_of("last-mile")).joinpath("report.html").mkdir()
    with pytest.raises(lh.InputError, match=r"report\.html: cannot be written"):
        lh.report(folder)
    assert not list(folder.glob(".*"))
    with h5py.File(folder / "run.h5", "r+") as file:
        del file["map"]
    with pytest.raises(lh.InputError, match=r"lacks 'sites'.*--resume"):
        lh.report(folder)
    (folder / "summary.json").unlink()
    with pytest.raises(lh.InputError, match="only a checkpoint"):
        lh.report(folder)
