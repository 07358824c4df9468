"""A job's `[report]` table, and what it puts behind the map."""

import shutil
from base64 import b64decode
from xml.etree import ElementTree

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely

import lagrangian_hpc as lh
from lagrangian_hpc.api.job import loaded
from lagrangian_hpc.io import report_table
from tests.report import cases, county
from tests.report.reading import data_of, page_of, words


def lines(page, name):
    return np.frombuffer(b64decode(data_of(page)["map"]["backdrop"][name]), "<f4").reshape(-1, 2)


def test_the_result_alone_has_the_boundaries_and_names(county_run, tmp_path):
    page = lh.report(shutil.copytree(county_run, tmp_path / "moved"), figures=True)
    places = data_of(page)["map"]["backdrop"]["places"]
    assert [name for name, *_ in places] == ["Eelby", "Hamlet", "Northfen", "Southfen"]
    outlines = lines(page, "boundaries")
    assert np.isnan(outlines[:, 0]).nonzero()[0].tolist() == [5, 11]
    assert outlines[2, 1] / 1e6 == pytest.approx(0.12 / 0.3, abs=0.002)

    drawing = ElementTree.parse(page.parent / "report-files/map.svg")
    texts = {text.text for text in drawing.iterfind(".//{*}text")}
    assert {"Café Wharf", "Market Square", "Eelby", "Northfen", "Boundaries", "5 km"} <= texts


def test_a_changed_table_blocks_neither_verify_nor_resume(county_run, tmp_path):
    folder, job = shutil.copytree(county_run, tmp_path / "run"), county.write_job(tmp_path)
    (tmp_path / "places.csv").write_text("name,lat,lon\nNewby,52.1,1\n")
    changed = lh.load_job(job, {"report.currency": "EUR"})
    assert lh.verify(changed, folder) == lh.verify(job, county_run)
    assert lh.solve(changed, out=folder, resume=True).earlier_seconds > 0
    assert "130,000 EUR" in words(page := page_of(folder))
    assert data_of(page)["map"]["backdrop"]["places"][0][0] == "Newby"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"report.curency": "£"}, "unknown key 'report.curency'. Did you mean 'currency'"),
        ({"report.group_by": "income bnd"}, "no such further column. Did you mean 'Income band'"),
        ({"report.title": 7}, "report.title = 7: must be text"),
        ({"report.places": "none.csv"}, r"report\.places: .*none\.csv"),
        ({"report.places": "sites.csv"}, "there is no column 'name'"),
        ({"report.boundaries": "places.csv"}, r"places\.csv: has no polygons or lines"),
    ],
)
def test_a_bad_table_is_refused_before_the_search(tmp_path, change, message):
    with pytest.raises(lh.InputError, match=message):
        lh.load_job(county.write_job(tmp_path), change)


def test_a_projected_layer_is_converted_and_loses_needless_detail(tmp_path, monkeypatch):
    monkeypatch.setattr(report_table, "_MOST_POINTS", 100)
    river = shapely.segmentize(shapely.LineString([(1, 52), (1.001, 52.001)]), 1e-6)
    pond = shapely.box(1, 52, 1.1, 52.1).difference(shapely.box(1.02, 52.02, 1.03, 52.03))
    shapes = geopandas.GeoSeries([river, shapely.MultiPolygon([pond]), None], crs=4326)
    shapes.to_crs(3857).to_file(tmp_path / "water.gpkg")
    job = lh.load_job(county.write_job(tmp_path), {"report.boundaries": "water.gpkg"})
    stored = loaded(job).map_tables["boundaries"]
    assert len(stored) == (5 + 1) + (5 + 1) + (2 + 1)
    assert stored.max().to_dict() == pytest.approx({"lon": 1.1, "lat": 52.1})


def test_scenery_from_elsewhere_is_left_out_with_a_note(tmp_path):
    county.write_layer(far := tmp_path / "far.geojson", {"Far": county.square(-40, -39)})
    (near := tmp_path / "near.csv").write_text("name,x,y\nMill,15,45\n")
    files = {"boundaries": str(far), "places": str(near)}
    lh.solve(cases.intercity("corridor.toml", cases.POSITIONS, report=files), out=tmp_path / "run")
    page = page_of(tmp_path / "run", tiles="https://tiles.example.org/{z}/{x}/{y}.png")
    assert "boundaries are left out, as they do not lie on this map" in words(page, "main")
    assert "There is no street map" in words(page, "main")
    assert "example.org" not in page
    assert data_of(page)["map"]["backdrop"]["places"] == [["Mill", 500_000, 166_667, "point"]]


def test_a_last_mile_map_has_the_jobs_own_roads(tmp_path):
    job, lat = county.write_job(tmp_path), [52.0, 52.015, 52.055, 52.3]
    pd.DataFrame({"id": [*"abcd"], "lat": lat, "lon": 1}).to_csv(tmp_path / "n.csv", index=False)
    (tmp_path / "l.csv").write_text("from,to,minutes\na,b,3\nb,c,9\nc,d,50\n")
    on_roads = lh.load_job(job, {"data.links": "l.csv", "data.nodes": "n.csv"})
    lh.solve(on_roads, gap=0.5, out=tmp_path / "run")
    north = lines(page_of(tmp_path / "run"), "roads")[:, 1].reshape(-1, 3)[:, :2]
    assert 0.3e-6 * north == pytest.approx(np.array([[55, 300], [15, 55], [0, 15]]) / 1e3, abs=1e-3)
