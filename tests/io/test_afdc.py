"""The AFDC's exports of stations, in each of their layouts."""

import json
import random
import tomllib
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest

from lagrangian_hpc import InputError, build_job
from lagrangian_hpc.api.job import loaded
from lagrangian_hpc.io.notes import taking_notes
from lagrangian_hpc.models.last_mile.roll_out.reading import read_problem
from tests.io.test_every_model import CASES
from tests.io.test_fuzzing import ROUNDS, damaged

HEADINGS = {
    "Fuel Type Code": "fuel_type_code",
    "Station Name": "station_name",
    "Status Code": "status_code",
    "EV Level1 EVSE Num": "ev_level1_evse_num",
    "EV Level2 EVSE Num": "ev_level2_evse_num",
    "EV DC Fast Count": "ev_dc_fast_num",
    "Latitude": "latitude",
    "Longitude": "longitude",
    "ID": "id",
    "Access Code": "access_code",
}
EXPORT = pd.DataFrame(
    [
        ("ELEC", "Library, east", "E", None, 4, None, 35.10, -106.60, 501, "public"),
        ("ELEC", "Market", "E", None, 2, 6, 35.12, -106.62, 502, "public"),
        ("ELEC", "Yard", "E", None, 8, None, 35.11, -106.64, 503, "private"),
        ("ELEC", "Soon", "P", None, None, 4, 35.13, -106.61, 504, "public"),
        ("ELEC", "Broken", "T", None, None, 1, 35.14, -106.63, 505, "public"),
        ("CNG", "Gas", "E", None, None, None, 35.09, -106.65, 506, "public"),
        ("ELEC", "Upstate", "E", None, 2, None, 35.70, -105.95, 507, "public"),
    ],
    columns=[*HEADINGS],
).convert_dtypes()
UNREAD = {
    "Groups With Access Code": "Public",
    "Federal Agency ID": "",
    "EV Connector Types": "J1772",
    "EV CCS Power Output (kW)": 150,
    "EV Pricing (French)": "",
}
HOMES = "id,lat,lon,charges_per_day\nA,35.1,-106.61,5\nB,35.12,-106.63,7\n"
SITES = "id,lat,lon,name\nS,35.105,-106.615,School\n"


def charger(name, **keys):
    usual = {"cost": 9000, "life_years": 8, "charges_per_hour": 1, "max_per_site": 9}
    return {"name": name, **usual, **keys}


JOB = {
    "data": {"households": "homes.csv", "sites": "sites.csv", "stations": "export"},
    "travel": {"speed_kmh": 30},
    "service": {"max_wait_min": 20},
    "costs": {"site": 5e4, "site_life_years": 15, "detour_per_min": 1, "waiting_per_min": 1},
    "chargers": [charger("Level 2"), charger("fast")],
}


@pytest.fixture
def read(tmp_path):
    def read(export=EXPORT, sites=SITES, **keys):
        text = export if isinstance(export, str) else export.assign(**UNREAD).to_csv(index=False)
        for name, contents in {"homes.csv": HOMES, "sites.csv": sites, "export": text}.items():
            (tmp_path / name).write_text(contents)
        return read_problem(JOB | keys, "job", tmp_path, {})

    return read


def installed(problem):
    return dict(zip(problem.sites.ids, problem.sites.installed[:, :2].tolist(), strict=True))


def records():
    return json.loads(EXPORT.rename(columns=HEADINGS).to_json(orient="records"))


def as_geojson():
    def feature(station):
        point = {
            "type": "Point",
            "coordinates": [station.pop("longitude"), station.pop("latitude")],
        }
        return {"type": "Feature", "geometry": point, "properties": station}

    return json.dumps({"type": "FeatureCollection", "features": [*map(feature, records())]})


LAYOUTS = {
    "download": EXPORT,
    "charging units": EXPORT.loc[[0, 0, 1, 2, 1, 1, 3, 4, 6, 6]],
    "older download": EXPORT.rename(columns={"Access Code": "Groups With Access Code"})
    .replace({"public": "Public - Call ahead", "private": "Private - Government only"})
    .to_csv(index=False),
    "json": json.dumps({"total_results": 7, "fuel_stations": records()}),
    "geojson": as_geojson(),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_open_public_ports_nearby_are_installed_chargers(read, layout, caplog):
    problem = read(LAYOUTS[layout])
    assert installed(problem) == {"S": [0, 0], "501": [4, 0], "502": [2, 6]}
    assert problem.sites.lon.tolist() == [-106.615, -106.60, -106.62]
    assert problem.site_columns["name"].tolist() == ["School", "Library, east", "Market"]
    assert not caplog.messages


def test_stations_are_sites_like_those_written_by_hand(read):
    by_hand = "id,lat,lon,existing_Level 2,existing_fast\nS,35.105,-106.615,,\n"
    by_hand += "501,35.1,-106.6,4,\n502,35.12,-106.62,2,6\n"
    ours, theirs = read(), read(sites=by_hand, data=JOB["data"] | {"stations": None})
    np.testing.assert_equal(vars(ours.sites), vars(theirs.sites))
    assert ours.planning_keys == theirs.planning_keys


def test_what_is_left_out_is_said_and_can_be_let_in(read):
    with taking_notes() as notes:
        read()
    said = "\n".join(notes.lines)
    assert "3 built stations, with ports: 8 Level 2, 6 DC fast" in said
    for words in ("1 private", "1 planned", "1 temporarily", "1 of other fuels", "1 over 25 km"):
        assert words in said
    everything = read(built={"private": True, "unavailable": True, "within_km": 200})
    assert [*installed(everything)] == ["S", "501", "502", "503", "505", "507"]


def test_the_export_can_be_the_sites(read, caplog):
    problem = read(data={"households": "homes.csv", "sites": "export"})
    assert installed(problem) == {"501": [4, 0], "502": [2, 6], "507": [2, 0]}
    assert not caplog.messages


@pytest.mark.parametrize(
    ("chargers", "ports"),
    [
        ([charger("a", kw=150), charger("b", kw=7.2)], [6, 2]),
        ([charger("fast", kw=22), charger("rapid")], [2, 6]),
        ([charger("DCFC"), charger("L2")], [6, 2]),
        ([charger("dc50"), charger("dc150", level="dc_fast"), charger("ac")], [0, 6]),
    ],
)
def test_a_level_goes_by_key_name_or_power(read, chargers, ports):
    assert installed(read(chargers=chargers))["502"] == ports


def test_a_level_with_no_charger_type_is_warned_of(read, caplog):
    assert installed(read(chargers=[charger("fast")])) == {"S": [0, 0], "502": [6, 0]}
    assert "the 6 Level 2 ports" in caplog.text and 'level = "level2"' in caplog.text


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"chargers": [charger("dc50"), charger("dc150")]}, "'dc50' and 'dc150'.*level = .dc_fast"),
        ({"chargers": [charger("blue")]}, "no charger type is known.*the key level"),
        ({"built": {"within_km": 0.1}}, "built.within_km = 0.1 leaves none"),
        ({"export": EXPORT[2:4]}, "none of its stations counts: 1 private.*1 planned"),
        ({"export": EXPORT.replace({"P": "X"})}, "row 5, column 'status_code': unknown status"),
        ({"export": "id,lat,lon\n1,35.1,-106.6\n"}, "no column counts.*columns.stations.dc_fast"),
        ({"export": "id,level2\n1,2\n"}, "need the columns lat and lon, or node"),
    ],
)
def test_doubt_is_refused_with_the_key_that_settles_it(read, keys, words):
    with pytest.raises(InputError, match=words):
        read(**keys)


def test_any_table_of_stations_can_be_named(read):
    named = {"stations": {"dc_fast": "CCS", "name": "Where"}}
    problem = read("Where,Latitude,Longitude,CCS\nPier,35.1,-106.6,3\n", columns=named)
    assert installed(problem) == {"S": [0, 0], "station 2": [0, 3]}


def test_a_station_that_is_a_site_too_keeps_apart_with_a_warning(read, caplog):
    problem = read(sites="id,lat,lon,existing_fast\n502,35.1201,-106.62,6\n")
    assert [*installed(problem)] == ["502", "station 501", "station 502"]
    assert "station 'station 502' lies at site '502'" in caplog.text


def test_stations_join_the_roads(read, tmp_path):
    (tmp_path / "links.csv").write_text("from,to,minutes\nw,e,3\n")
    (tmp_path / "nodes.csv").write_text("id,lat,lon\nw,35.12,-106.62\ne,35.1,-106.6\n")
    roads = read(data=JOB["data"] | {"links": "links.csv", "nodes": "nodes.csv"}).roads
    assert roads.arrival[1] != roads.arrival[2] and roads.access_min[1:].tolist() == [0, 0]


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("layout", ["older download", "json", "geojson"])
def test_a_damaged_export_gives_stations_or_a_clear_error(read, layout):
    rng = random.Random(layout)
    for _ in range(ROUNDS):
        text = damaged(LAYOUTS[layout].encode(), rng).decode(errors="ignore")
        with suppress(InputError):
            assert (read(text).sites.installed >= 0).all()


def on_a_corridor(model, stations=EXPORT, **keys):
    """Its first node is at the market, and the others lie far to the north."""
    tables = CASES[model].tables
    nodes = tables["nodes"].drop(columns=["x", "y", "existing_chargers"], errors="ignore")
    nodes = nodes.assign(lat=35.12 + np.arange(len(nodes)), lon=-106.62, existing_chargers=1)
    frames = tables | {"nodes": nodes, "stations": stations}
    job = build_job(tomllib.loads(CASES[model].keys) | keys, **frames)
    problem = loaded(job).problem
    return getattr(problem, "stations", problem).existing - 1, nodes["id"]


@pytest.mark.parametrize("model", ["path-choice", "path-cover"])
def test_fast_ports_are_existing_chargers_of_the_nearest_node(model):
    added, ids = on_a_corridor(model)
    assert added[0] == added.sum() == 6
    added, _ = on_a_corridor(model, built={"levels": ["level2", "dc_fast"]})
    assert added[0] == added.sum() == 12
    added, _ = on_a_corridor(model, pd.DataFrame({"Nearest Node": ids[[1, 1]], "dc_fast": [2, 3]}))
    assert added[1] == added.sum() == 5


def test_stations_that_no_node_can_take_are_refused():
    with pytest.raises(InputError, match=r"built.within_km = 25 leaves none"):
        on_a_corridor("path-choice", EXPORT.assign(Longitude=-100.0))
    with pytest.raises(InputError, match=r"has a DC fast port. Set built.levels"):
        on_a_corridor("path-choice", EXPORT[:1])
    keys, tables = CASES["path-choice"]
    frames = tables | {"nodes": tables["nodes"].assign(x=5e5), "stations": EXPORT}
    with pytest.raises(InputError, match="not known in degrees"):
        build_job(tomllib.loads(keys), **frames)
