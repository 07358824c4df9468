"""The workbook and the GeoPackage, read back by libraries that did not write them."""

import sqlite3
import struct
import sys
from contextlib import closing
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest
from openpyxl.utils.escape import unescape

import lagrangian_hpc as lh
from lagrangian_hpc.api import reporting
from lagrangian_hpc.api.report_source import read_source
from lagrangian_hpc.cli import main
from lagrangian_hpc.report import files, map_data
from lagrangian_hpc.report.descriptions.last_mile import layers
from lagrangian_hpc.report.exports import workbook
from lagrangian_hpc.report.exports.facts import facts_of
from tests.report import awkward, cases, rivals

BOOK, PACKAGE = "report-files/result.xlsx", "report-files/result.gpkg"


@pytest.fixture(autouse=True)
def no_page(monkeypatch):
    """Its charts take longer than all that is tested here."""
    monkeypatch.setattr(files, "page", lambda *_: "")


@pytest.fixture
def folder(tmp_path):
    return awkward.solve(tmp_path / "run")


def sheets(path):
    def value(cell):
        assert cell.data_type != "f"
        return unescape(cell.value) if isinstance(cell.value, str) else cell.value

    book = openpyxl.load_workbook(path)
    return {sheet.title: [[*map(value, row)] for row in sheet.iter_rows()] for sheet in book}


def ask(folder, question):
    with closing(sqlite3.connect(folder / PACKAGE)) as database:
        return database.execute(question).fetchall()


def corners(shape):
    """From a GeoPackage's own header, and the well-known binary after it."""
    binary = shape[8 + (0, 32)[shape[3] >> 1 & 7] :]
    start = {1: 5, 2: 9}[struct.unpack_from("<I", binary, 1)[0]]
    return np.frombuffer(binary[start:], "<f8").reshape(-1, 2).tolist()


@pytest.mark.parametrize("case", cases.SOLVE)
def test_both_hold_every_table_of_every_model(case, copy_of):
    result = lh.load_result(folder := copy_of(case))
    assert main(["report", str(folder), "--workbook", "--geopackage"]) == 0
    book, listed = (
        sheets(folder / BOOK),
        dict(ask(folder, "select description, table_name from gpkg_contents")),
    )
    for name in result.tables:
        table = getattr(result, name)
        in_package = ask(
            folder, f"select {', '.join(f'[{c}]' for c in table)} from {listed[f'{name}.csv']}"
        )
        assert book[name][0] == list(table)
        assert len(book[name]) - 1 == len(in_package) == len(table)
        for row, *copies in zip(table.to_numpy(object), book[name][1:], in_package, strict=True):
            expected = [None if cell != cell or cell == "" else cell for cell in row]
            expected = [pytest.approx(c, rel=1e-14) if type(c) is float else c for c in expected]
            for copy in copies:
                read = [{"": None, "inf": np.inf}.get(cell, cell) for cell in copy]
                assert read == expected
    figures = {key: value for _, value, key in book["Summary"]}
    assert next(iter(book)) == "Summary"
    assert figures["objective"] == pytest.approx(result.objective)
    assert figures["chargers"] == result.counts["chargers"]
    stored = dict(ask(folder, "select key, number from summary"))
    assert stored["objective"] == result.objective
    assert stored["format_version"] == figures["format_version"] == 1


def test_text_stays_text(folder):
    lh.report(folder, workbook=True, geopackage=True)
    book = sheets(folder / BOOK)
    assert [row[0] for row in book["stations"][1:]] == awkward.SITES[:2]
    assert [row[0] for row in book["assignments"][1:]] == awkward.HOUSEHOLDS
    assert [row[-1] for row in book["assignments"]] == ["=remark", *awkward.REMARKS]
    rows = ask(folder, "select household, [=remark], site from households")
    sites = ["007", "007", "1E5", "1E5"]
    assert rows == list(zip(awkward.HOUSEHOLDS, awkward.REMARKS, sites, strict=True))


def test_a_sheet_is_ready_to_read(folder):
    lh.report(folder, workbook=True)
    book = openpyxl.load_workbook(folder / BOOK)
    assert book.custom_doc_props["format_version"].value == 1
    assert (book["stations"].freeze_panes, book["stations"]["A2"].number_format) == ("B2", "@")
    assert len(awkward.HOUSEHOLDS[2]) < book["assignments"].column_dimensions["A"].width < 25


def test_sheets_have_legal_and_distinct_names(folder, tmp_path):
    stages = ["2028", "'a[1]:b?", "'A[1]*b?", "x" * 40 + "1" + "x" * 40, "x" * 81, "🚚" * 20]
    source = read_source(folder, None)
    names = ["history", "summary", *(f"stages/{stage}/stations" for stage in stages)]
    plan = {name: pd.DataFrame({"place": [place]}) for place, name in enumerate(names)}
    source = replace(
        source, summary=replace(source.summary, tables=names), run=replace(source.run, plan=plan)
    )
    workbook.write_workbook(source, facts_of(source, None, None), (), tmp_path / "book.xlsx")
    book = sheets(tmp_path / "book.xlsx")
    assert "2028 stations" in book
    assert len({name.casefold() for name in book} - {"history"}) == len(names) + 2
    assert all(len(name.encode("utf-16-le")) <= 62 and name[0] != "'" for name in book)
    sheet_of = {holds: name for name, _, holds in book["Summary"]}
    assert [book[sheet_of[f"{name}.csv"]][1] for name in names] == [[n] for n in range(len(names))]


def test_a_long_table_goes_on_in_another_sheet(folder, monkeypatch, caplog):
    monkeypatch.setattr(workbook, "SHEET_ROWS", 3)
    monkeypatch.setattr(map_data, "MOST_DOTS", 2)  # The page alone would read every other row.
    lh.report(folder, workbook=True)
    book = sheets(folder / BOOK)
    rows = book["assignments"][1:] + book["assignments (2)"][1:]
    assert [row[0] for row in rows] == awkward.HOUSEHOLDS
    said = "assignments.csv has 4 rows, and a sheet takes 3. It goes on over 2 sheets."
    assert said in caplog.text and [said, None, None] in book["Summary"]


@pytest.mark.parametrize("most_dots", [1, 4])
def test_a_table_too_long_for_excel_is_left_out_and_not_sampled(folder, monkeypatch, most_dots):
    monkeypatch.setattr(workbook, "SHEET_ROWS", 2)
    monkeypatch.setattr(workbook, "MOST_SHEETS_OF_A_TABLE", 1)
    monkeypatch.setattr(map_data, "MOST_DOTS", most_dots)
    lh.report(folder, workbook=True)
    book = sheets(folder / BOOK)
    assert "assignments" not in book and "stations" in book
    assert "assignments.csv is too long for Excel, and is left out." in str(book["Summary"])


def test_what_excel_cannot_hold_is_said(folder, tmp_path, caplog):
    odd = pd.DataFrame({"text": ["a" * 40_000, "b"], "wait": [np.inf, np.nan]})
    lh.report(folder := awkward.with_tables(folder, tmp_path / "odd", odd=odd), workbook=True)
    assert sheets(folder / BOOK)["odd"][1:] == [["a" * 32_767, "inf"], ["b", None]]
    assert "odd.csv has 1 cell cut to Excel's 32,767 characters" in caplog.text


def test_columns_that_sqlite_would_confuse_are_kept_apart(folder, tmp_path):
    headings = ["fid", "Geom", "Name", "name", "name_2", 'a "b"', "rowid"]
    odd = pd.DataFrame([headings, headings], columns=headings).assign(lat=1.0, lon=2.0)
    lh.report(folder := awkward.with_tables(folder, tmp_path / "odd", odd=odd), geopackage=True)
    columns = [column for _, column, *_ in ask(folder, "pragma table_info(odd)")]
    assert columns[:9] == [
        *("fid", "geom", "fid_2", "Geom_2", "Name", "name_2", "name_2_2", 'a "b"', "rowid_2")
    ]
    assert [list(row[2:9]) for row in ask(folder, "select * from odd")] == [headings] * 2


def test_places_are_in_longitude_and_latitude(folder):
    lh.report(folder, geopackage=True)
    kinds = ask(folder, "select distinct geometry_type_name, srs_id from gpkg_geometry_columns")
    assert kinds == [("POINT", 4326)]
    stations = {site: corners(at) for site, at in ask(folder, "select site, geom from stations")}
    assert stations == {"007": [[-87.6, 41.80]], "1E5": [[-87.6, 41.82]]}


@pytest.mark.parametrize(("crs", "system"), [(None, -1), ("EPSG:4326", 4326)])
def test_roads_are_lines_and_on_the_earth_only_if_told(copy_of, crs, system, caplog):
    lh.report(folder := copy_of("path-choice"), geopackage=True, crs=crs)
    question = (
        "select geometry_type_name, srs_id from gpkg_geometry_columns where table_name='routes'"
    )
    assert ask(folder, question) == [("LINESTRING", system)]
    ((route,),) = ask(folder, "select geom from routes where flow_per_hour = 3")
    assert corners(route) == [[0, 40], [10, 40], [20, 40], [30, 40]]
    assert ("will not line up" in caplog.text) == (crs is None)


def test_no_shape_is_made_up(copy_of, tmp_path):
    lh.report(folder := copy_of("path-cover"), geopackage=True)
    assert ask(folder, "select count(*) from gpkg_contents where data_type = 'features'") == [(0,)]
    some = {"x": [0, 10, 20, 30, None], "y": [40, 40, 40, 40, None]}
    lh.solve(cases.intercity("corridor.toml", some), out=(folder := tmp_path / "some"))
    lh.report(folder, geopackage=True)
    assert ask(folder, "select id from nodes where geom is null") == [(cases.NODES[4],)]
    assert ask(folder, "select [to] from links where geom is null") == [(cases.NODES[4],)]


def test_the_layer_of_the_unserved_is_no_sample(tmp_path, monkeypatch):
    monkeypatch.setattr(layers, "_MOST_UNSERVED", 2)
    rivals.solve(tmp_path, ({}, [rivals.UNSERVED] * 6), report={"currency": "€"})
    lh.report(tmp_path, geopackage=True, geojson=True)
    assert ask(tmp_path, "select count(*) from unserved") == [(6,)]
    assert (tmp_path / "report-files/unserved.geojson").read_text().count('"Point"') == 6
    assert ask(tmp_path, "select text from summary where key = 'currency'") == [("€",)]


def test_a_result_with_no_plan_says_why(tmp_path):
    cases.last_mile(tmp_path, "impossible")
    lh.report(tmp_path, workbook=True, geopackage=True)
    assert "household 01 fits on no charger" in str(sheets(tmp_path / BOOK)["Summary"])
    assert "household 01 fits on no charger" in str(ask(tmp_path, "select text from summary"))


def test_every_export_warns_of_an_edited_table(folder):
    (folder / "stations.csv").write_text("site\n")
    lh.report(folder, workbook=True, geopackage=True, geojson=True)
    assert b"stations.csv has been edited" in (folder / "report-files/depots.geojson").read_bytes()
    assert sheets(folder / BOOK)["Summary"][1][0].startswith("stations.csv has been edited")
    ((note,),) = ask(folder, "select text from summary where key = 'note'")
    assert note.startswith("stations.csv has been edited")


def test_a_package_that_a_gis_has_open_is_not_replaced(folder):
    lh.report(folder, geopackage=True)
    with closing(sqlite3.connect(folder / PACKAGE)) as database:
        database.executescript("pragma journal_mode = wal; create table own (note)")
        with pytest.raises(lh.InputError, match="is open in another program"):
            lh.report(folder, geopackage=True)
    lh.report(folder, geopackage=True)
    assert [path.name for path in (folder / "report-files").iterdir()] == ["result.gpkg"]


@pytest.mark.parametrize(
    ("option", "module", "extra"),
    [("workbook", "xlsxwriter", "excel"), ("geopackage", "pyogrio", "gis")],
)
def test_a_missing_extra_is_named_first(folder, monkeypatch, option, module, extra):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(lh.InputError, match=f"needs the extra '{extra}'"):
        lh.report(folder, **{option: True})
    assert not list(folder.glob("report*"))


@pytest.mark.parametrize(
    ("given", "credit"), [([], "Map tiles from t.example"), (["--tiles-credit", "© Us"], "© Us")]
)
def test_tiles_reach_the_page_with_a_credit(folder, monkeypatch, given, credit):
    monkeypatch.setattr(files, "page", lambda source, *_: f"{source.tiles} {source.tiles_credit}")
    address = "https://t.example:8443/{z}/{y}/{x}.png?key=a"
    assert main(["report", str(folder), "--tiles", address, *given]) == 0
    assert (folder / "report.html").read_text(encoding="utf-8") == f"{address} {credit}"


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"tiles": "https://t.example/{z}/{x}.png"}, "must be an http or https address"),
        ({"tiles": "javascript://t/{z}/{x}/{y}"}, "must be an http or https address"),
        ({"tiles": "https://t.example; script-src */{z}/{x}/{y}"}, "must be an http"),
        ({"tiles": "https://me:secret@t.example/{z}/{x}/{y}"}, "no password"),
        ({"tiles": "https://{s}.t.example/{z}/{x}/{y}"}, "in the place of {s}"),
        ({"tiles_credit": "Us"}, "give tiles too"),
    ],
)
def test_unusable_tiles_are_refused(options, said):
    with pytest.raises(lh.InputError, match=said):
        reporting.report("nowhere", **options)
