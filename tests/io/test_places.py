"""The ways in which a table says where its places are."""

import random
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
import shapely

from lagrangian_hpc import InputError
from lagrangian_hpc.io.charging_times import read_charging_minutes
from lagrangian_hpc.io.headings import Columns
from lagrangian_hpc.io.network.synonyms import NODE_SYNONYMS
from lagrangian_hpc.io.positions import SYNONYMS, read_positions
from lagrangian_hpc.io.table_reader import read_table, table_from_frame
from tests.io.forms import FORMS
from tests.io.test_fuzzing import ROUNDS, damaged

LAT, LON = 38.5, -77.25
POINT = shapely.Point(LON, LAT)
SQUARE = POINT.buffer(0.125, cap_style="square")
WRITTEN = [
    ("WKT", "POINT (-77.25 38.5)"),
    ("the_geom", "point z(-77.25 38.5 12)"),
    ("geom", "SRID=4326;POINT(-77.25 38.5)"),
    ("geometry", SQUARE.wkt),
    ("Shape", shapely.MultiPolygon([SQUARE]).wkt),
    ("geom", shapely.to_wkb(shapely.set_srid(POINT, 4326), hex=True, include_srid=True)),
    ("wkb_geometry", "\\x" + shapely.to_wkb(SQUARE, byte_order=0).hex()),
    ("Location", "38.5, -77.25"),
    ("Location", "4 Elm St\nTown, VA\n(38.5, -77.25)"),
    ("coordinates", "38.5 -77.25"),
    ("Lat/Long", "38,5; -77,25"),
    ("lon, lat", "-77.25,38.5"),
    ("coordinates", "[-77.25, 38.5]"),
    ("GPS", "38°30'00\"N 77°15'00\"W"),
    ("position", "W 77 15.0, N 38 30.0"),
]


def places(path, options=""):
    table = read_table(path.with_name(path.name + options), ("id", "lat", "lon"), (), SYNONYMS)
    return table.ids("id").tolist(), *(axis.tolist() for axis in read_positions(table))


@pytest.fixture
def read(tmp_path):
    def read(text, options=""):
        text = text if isinstance(text, str) else pd.DataFrame(text).to_csv(index=False)
        (tmp_path / "places.txt").write_text(text)
        return places(tmp_path / "places.txt", options)

    return read


@pytest.mark.parametrize(("heading", "cell"), WRITTEN)
def test_a_position_in_one_cell(read, heading, cell, caplog):
    assert read({"id": ["07"], heading: cell}) == (["07"], [LAT], [LON])
    assert bool(caplog.messages) == cell.startswith("[")


@pytest.mark.parametrize("form", FORMS)
def test_a_column_of_positions_is_read_in_every_form(form, tmp_path):
    frame = pd.DataFrame({"id": ["a", "b"], "location": ["38.5 -77.25", "38.75 -77.5"]})
    assert places(FORMS[form](frame, tmp_path / "places"))[1:] == ([LAT, 38.75], [LON, -77.5])


def test_a_pair_that_cannot_be_latitude_first_is_longitude_first(read):
    assert read({"id": [1], "coords": "-122.5, 37.5"})[1:] == ([37.5], [-122.5])


@pytest.mark.parametrize(
    ("cell", "options"),
    [
        ("SRID=32618;POINT(500000 0)", ""),
        ("POINT (500000 0)", "#crs=EPSG:32618"),
        ("500000, 0", "#crs=EPSG:32618"),
    ],
)
def test_a_projected_cell_is_converted(read, cell, options):
    _, lat, lon = read({"id": [1], "geom": cell}, options)
    assert (*lat, *lon) == pytest.approx((0, -75), abs=1e-9)


def test_columns_go_before_a_cell_and_a_job_can_name_any_cell():
    frame = pd.DataFrame({"id": ["a"], "lat": 1.0, "lon": 2.0, "wkt": POINT.wkt, "Hub": "3, 4"})
    for named, expected in ({}, (1, 2)), ({"lat": "hub", "lon": "hub"}, (3, 4)):
        table = table_from_frame(frame, "sites", Columns(("id", "lat", "lon"), named=named))
        assert np.ravel(read_positions(table)).tolist() == [*expected]


def test_a_column_of_addresses_is_no_position(caplog):
    frame = pd.DataFrame({"id": ["a", "b"], "Location": ["12, Quay Street", "Pier 4"]})
    table = table_from_frame(frame, "nodes", Columns(("id",), ("x", "y"), others=True))
    assert not table.has("x") and [*table.others] == ["Location"] and not caplog.messages


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ([POINT.wkt, SQUARE.wkt[:40]], "row 3, column 'geom'.*not a whole point or polygon"),
        ([POINT.wkt, "POINT (1 nan)"], "row 3, column 'geom'.*is not a point"),
        ([POINT.wkt, ""], "row 3: there is no point or polygon"),
        (["1, 2", "3, 4", "unknown"], "row 4, column 'geom': 'unknown' is not a position"),
        (["SRID=4326;POINT(1 2)", "SRID=4269;POINT(1 2)"], "several projections"),
        (["POINT (500000 4000000)"], "looks projected"),
    ],
)
def test_a_bad_cell_is_named(read, cells, words):
    with pytest.raises(InputError, match=words):
        read({"id": range(len(cells)), "geom": cells})


@pytest.mark.parametrize("gap", ["\t", "|"])
def test_the_gazetteer_keeps_its_leading_zeros(read, gap):
    rows = [
        ("USPS", "GEOID", "GEOIDFQ", "ALAND", "INTPTLAT", "INTPTLONG      "),
        ("QQ", "03001000100", "1400000US03001000100", "77", "+38.500000", "-077.250000    "),
    ]
    assert read("\n".join(map(gap.join, rows))) == (["03001000100"], [LAT], [LON])


def test_a_tables_own_id_and_position_go_before_those_of_its_tract(read):
    text = "id,GEOID,latitude,longitude,INTPTLAT,INTPTLON\na,03001,38.5,-77.25,1,2\n"
    assert read(text) == (["a"], [LAT], [LON])


def test_centres_of_population_go_by_their_geoid(read):
    text = "\ufeffSTATEFP,COUNTYFP,TRACTCE,BLKGRPCE,POPULATION,LATITUDE,LONGITUDE\n"
    text += "03,001,020100,1,575,+38.5,-077.25\n3,1,20100,2,80,+38.5,-077.25\n"
    assert read(text) == (["030010201001", "030010201002"], [LAT] * 2, [LON] * 2)


def test_nodes_under_a_misspelt_longitude_are_degrees():
    frame = pd.DataFrame({"node": [1], "Latitude": "38°30'00\"N", "Longtitude": "77°15'00\"W"})
    table = table_from_frame(frame, "nodes", Columns(("id", "x", "y"), (), NODE_SYNONYMS))
    assert table.is_on_earth and np.ravel(read_positions(table, "y", "x")).tolist() == [LAT, LON]


def test_charging_times_with_named_months(tmp_path):
    rows = [
        '"Fri, 31 Jan 2020 23:50:00 GMT","Sat, 01 Feb 2020 00:20:30 GMT"',
        '"2 Feb 2020 10:00:00 -0800",2020-02-02T18:45:00Z',
    ]
    (path := tmp_path / "c.csv").write_text("\n".join(["connectionTime,disconnectTime", *rows]))
    assert read_charging_minutes(path).tolist() == [30.5, 45]
    path.write_text("start,end\n03/04/2020 10:00,03/04/2020 11:00\n")
    with pytest.raises(InputError, match="is not a time like"):
        read_charging_minutes(path)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(("heading", "cell"), WRITTEN)
def test_a_damaged_cell_gives_a_position_or_a_clear_error(heading, cell):
    rng = random.Random(cell)
    for _ in range(ROUNDS):
        cells = [cell, cell, damaged(cell.encode(), rng).decode(errors="ignore")]
        with suppress(InputError):
            table = table_from_frame(pd.DataFrame({heading: cells}), "t", Columns(("lat", "lon")))
            assert np.isfinite(read_positions(table)).all()
