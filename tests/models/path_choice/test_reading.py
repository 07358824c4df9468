from dataclasses import replace
from itertools import permutations

import numpy as np
import pandas as pd
import pytest

from lagrangian_hpc import InputError, build_job, load_job
from lagrangian_hpc.api.job import loaded
from lagrangian_hpc.models.path_choice import settings
from lagrangian_hpc.models.path_choice.reading.baseline import baseline_trips
from tests.models.path_choice import diamond
from tests.support.tiny_networks import baseline_min, tiny_network

LINKS, NODES = diamond.FILES["links"], diamond.FILES["nodes"]
TRIPS = "origin,destination,flow_per_hour\n"
CLASSES = {
    "vehicles.classes": [
        {"name": "small", "share": 0.25, "range_km": 60, "deviation": 0},
        {"name": "large", "share": 0.75},
    ]
}
# The short way from 1 to 4 passes zone 2.
ZONED = """\
<NUMBER OF NODES> 4
<FIRST THRU NODE> 3
1 2 0 20000 0;
2 4 0 20000 0;
1 3 0 50000 0;
3 4 0 50000 0;
"""


@pytest.fixture
def read(tmp_path):
    return lambda overrides=None, **tables: (
        loaded(diamond.job(tmp_path, overrides, **tables)).problem
    )


def trips_of(problem):
    demands, ids = problem.demands, problem.roads.ids
    names = ids[demands.origin] + ids[demands.destination]
    figures = zip(demands.flow_per_hour.round(6), demands.limit_min.round(6), strict=True)
    return [(name, *pair) for name, pair in zip(names, figures, strict=True)]


@pytest.mark.parametrize(
    ("case", "pairs"),
    [("n25", {150: 236, 200: 211, 250: 167}), ("ca339", {200: 806, 250: 670, 300: 542})],
)
def test_the_published_cases_have_the_published_pairs(reference_data, caplog, case, pairs):
    job = reference_data / "cases" / case / "job.toml"
    for range_km, count in pairs.items():
        assert (
            len(loaded(load_job(job, {"vehicles.range_km": range_km})).problem.demands.origin)
            == count
        )
    assert not caplog.text


def test_gravity_is_spread_over_all_pairs_before_the_short_ones_are_dropped(read):
    nodes = "id,population\nA,1\nB,2\nC,0\nD,4\n"
    problem = read({"demand.gravity_exponent": 1, "demand.gravity_total_per_hour": 6}, nodes=nodes)
    assert trips_of(problem) == [("AD", 1, 143)]  # 4 / 100 of 2 / 50 + 4 / 100 + 8 / 50


def test_a_trip_of_just_half_the_range_counts_and_stops_once(read):
    assert trips_of(read({"vehicles.range_km": 200})) == [("AD", 0.5, 143)]


def test_one_way_links_give_ordered_pairs(read):
    problem = read({"roads.two_way": False}, links=LINKS + "D,A,100\n")
    assert trips_of(problem) == [("AD", 0.25, 143), ("DA", 0.25, 176)]


def test_classes_share_a_pair_and_keep_their_own_range_and_deviation(read):
    problem = read(CLASSES)
    assert trips_of(problem) == [("AD", 0.125, 190), ("AD", 0.375, 143)]
    assert problem.demands.vehicle.tolist() == ["small", "large"]


def test_a_table_of_trips_may_name_a_class_and_needs_no_nodes(read):
    trips = "origin,destination,flow,vehicle\nD,A,4,\nA,D,3,large\nA,A,9,\nA,B,2,\nB,C,0,\n"
    problem = read(CLASSES | {"demand.scale": 2}, trips=trips, nodes=None)
    assert trips_of(problem) == [("DA", 2, 190), ("DA", 6, 143), ("AD", 6, 143), ("AB", 1, 110)]


def test_long_trips_may_be_dropped(read):
    problem = read({"demand.longest_trip_km": 100}, trips=TRIPS + "A,D,1\nB,C,1\n")
    assert trips_of(problem) == [("AD", 1, 143)]


def test_frames_stand_in_for_files(tmp_path):
    from_files = diamond.job(tmp_path)
    frames = {name: pd.read_csv(tmp_path / f"{name}.csv") for name in diamond.FILES}
    frames["nodes"]["candidate"] = [False, True, True, False]
    problem = loaded(build_job(from_files.settings | {"data": {}}, **frames)).problem
    assert trips_of(problem) == trips_of(loaded(from_files).problem)
    assert problem.stations.is_candidate.tolist() == [False, True, True, False]


def test_candidates_and_existing_stations(read):
    nodes = "id,population,candidate,existing_chargers\nA,1,No,\nB,0,,\nC,0,yes,7\nD,1,1,0\n"
    stations = read(nodes=nodes).stations
    assert stations.is_candidate.tolist() == [False, True, False, True]
    assert stations.existing.tolist() == [0, 0, 7, 0]


def test_tntp_zones_are_neither_passed_nor_built_on(read):
    tables = {"links": ZONED, "trips": "<END OF METADATA>\nOrigin 1\n4 : 2;"}
    problem = read({"roads.length_unit": "m"}, nodes=None, **tables)
    assert trips_of(problem) == [("14", 2, 143)]
    assert problem.stations.is_candidate.tolist() == [False, False, True, True]
    listed = read({"roads.length_unit": "m"}, nodes="id,candidate\n1,yes\n3,yes\n", **tables)
    assert listed.stations.is_candidate.tolist() == [False, False, True, False]


def test_a_public_tntp_network(reference_data, read):
    folder = reference_data / "data" / "tntp" / "Anaheim"
    files = {"links": "Anaheim_net.tntp", "trips": "Anaheim_trips.tntp"}
    data = {key: str(folder / name) for key, name in files.items()}
    data["nodes"] = str(folder / "anaheim_nodes.geojson")
    overrides = {"data": data, "demand": {}, "roads.length_unit": "ft", "vehicles.range_km": 30}
    problem = read(overrides)
    assert problem.stations.is_candidate.sum() == 416 - 38
    assert problem.roads.length_km[0] == pytest.approx(1.609344)
    assert problem.roads.x[0] == pytest.approx(-117.88014)
    assert problem.demands.limit_min.min() >= 1.1 * (15 + 30)


@pytest.mark.parametrize("seed", range(40))
def test_the_baseline_is_that_of_plain_enumeration(seed):
    roads, rng = tiny_network(seed).roads, np.random.default_rng(seed)
    roads = replace(
        roads,
        is_through=rng.random(len(roads.ids)) < 0.8,
        length_km=roads.length_km * (rng.random(len(roads.tail)) < 0.9),
    )
    range_km = float(rng.choice([40, 50, 60, 100]))
    trips = list(permutations(range(len(roads.ids)), 2))
    km, stops = baseline_trips(roads, *np.array(trips, np.int32).T, range_km)
    expected = np.array([baseline_min(roads, *trip, range_km, 60, 1000) for trip in trips])
    is_demand = km >= range_km / 2
    found = np.where(np.isfinite(km), km + 1000 * stops, 0)
    assert found[is_demand] == pytest.approx(expected[is_demand])


@pytest.mark.parametrize(
    ("tables", "trips", "warning"),
    [
        ({"nodes": NODES + "E,5\n"}, [("AD", 0.5, 143)], "No road leads from 'A' to 'E'"),
        (
            {"nodes": NODES + "E,5\n", "trips": TRIPS + "A,D,3\nA,E,1\n"},
            [("AD", 3, 143), ("AE", 1, 0)],
            "'A' to 'E', so it counts as not served (1 such in all, 25% of the flow)",
        ),
        (
            {"links": "from,to,length_km\nA,D,121\n"},
            [("AD", 0.5, 0)],
            "every road from 'A' to 'D' has a link too long for a range of 120 km",
        ),
        (
            {"links": "from,to,length_km\nA,D,121\nA,B,60\nB,D,80\n"},
            [("AD", 0.5, 220)],
            "follows the shortest that can be driven",
        ),
    ],
)
def test_trips_that_cannot_take_a_shortest_road(read, caplog, tables, trips, warning):
    assert trips_of(read(**tables)) == trips
    assert warning in caplog.text


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"links": LINKS + "A,Z,1\n"}, "links.csv, row 6, column 'to': unknown node 'Z'"),
        ({"links": LINKS + "A,D,-1\n"}, "links.csv, row 6, column 'length_km': '-1' is negative"),
        (
            {"links": "from,to,length\nA,D,1\n"},
            "the unit of 'length' is unknown.*roads.length_unit",
        ),
        ({"links": "from,to,length_km\n"}, "headings but no links"),
        ({"links": LINKS + "A,D,0\n"}, "'A' and 'D' are 0 km apart"),
        ({"links": "from,to,length_km\nA,B,1\n"}, "no road joins two nodes with a population"),
        ({"links": LINKS + "A,D,59\n"}, "no demand is left: .* 59 to 59 km"),
        ({"links": ZONED, "nodes": "id,population\n1,5\n4,5\n"}, "unknown.*roads.length_unit"),
        ({"nodes": NODES + "B,1\n"}, "nodes.csv, row 6, column 'id': duplicate 'B'.* row 3"),
        ({"nodes": NODES + "E>F,1\n"}, "nodes.csv, row 6, column 'id': 'E>F' holds '>'"),
        ({"nodes": NODES.replace("D,10", "D,0")}, "fewer than two nodes have a population"),
        ({"nodes": "id,population,candidate\nA,1,maybe\nB,0\nC,0\nD,1"}, "row 2.*'maybe'"),
        ({"nodes": None}, "there is no demand"),
        ({"trips": TRIPS + "A,Q,1\n"}, "trips.csv, row 2, column 'destination': unknown node 'Q'"),
        ({"trips": TRIPS + "A,D,1\nA,D,2\n"}, "trips.csv, row 3.*duplicate"),
        ({"trips": TRIPS + "A,D,0\nB,B,1\n"}, "trips.csv: no demand"),
    ],
)
def test_a_fault_in_a_table_is_named(read, tables, message):
    with pytest.raises(InputError, match=message):
        read(**tables)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"stations.charger_counts": 4}, "must be a list of numbers"),
        ({"stations.charger_counts": [4, 2, 4]}, "lists 4 twice"),
        ({"stations.charger_counts": [0]}, "must be at least 1"),
        ({"stations.queue_breakpoints_min": []}, "must list 1 to 16 numbers"),
        ({"stations.queues": "none"}, "must be 'counted', 'capacity' or 'ignored'"),
        ({"vehicles.classes": [{"name": "van", "share": 0.6}]}, "add up to 1, not 0.6"),
        ({"vehicles": {"speed_kmh": 60, "deviation": 0}}, "'vehicles.range_km' is missing"),
        ({"vehicles.range": 9}, "Did you mean 'range_km'"),
        ({"demand": {}}, "'demand.gravity_total_per_hour' is missing"),
        ({"data.trips": "trips.csv"}, "there are two demands"),
    ],
)
def test_a_fault_in_the_job_is_named(read, overrides, message):
    with pytest.raises(InputError, match=f"job.toml: .*{message}"):
        read(overrides)


@pytest.mark.parametrize(
    "limit", ["NODES", "SITES", "PAIRS", "DEMANDS", "DISTANCES", "DEMANDS_BY_SITES"]
)
def test_each_limit_on_size_is_held(read, monkeypatch, limit):
    monkeypatch.setattr(settings, f"MAX_{limit}", 0)
    with pytest.raises(InputError, match=r"too large: .* the limit is 0"):
        read()
