"""Roads and tables of times as a user gives them. A van goes from depot D by site S to house H."""

import tomllib

import pandas as pd
import pytest
from pytest import approx

import lagrangian_hpc as lh
from lagrangian_hpc.api.job import loaded
from tests.support.processes import ROOT

SITES = "id,lat,lon,kind\nD,50,8,depot\nS,50,8.1,new\n"
HOUSEHOLDS = "id,lat,lon,deliveries_per_day,depot\nH,50.1,8,1,D\n"
NODES = "id,lat,lon\n1,50,8\n2,50,8.1\n3,50.1,8\n"
RING = "from,to,minutes\n1,2,4\n2,3,5\n3,1,7\n"
TIMES = "from,to,minutes\nD,S,4\nS,H,5\nD,H,7\n"
# Zone 1 offers a short cut from 2 to 4, and lies nearer to the site than the site's node.
TNTP = """<NUMBER OF NODES> 4\n<FIRST THRU NODE> 2\n<END OF METADATA>
2 3 9 9 4;\n3 4 9 9 5;\n2 4 9 9 7;\n2 1 9 9 0;\n1 4 9 9 0;\n"""
TNTP_NODES = "node x y\n1 8.1 50\n2 8 50\n3 8.1 50.001\n4 8 50.1\n"


@pytest.fixture
def load(tmp_path):
    def load_files(keys={}, **files):  # noqa: B006
        settings = tomllib.loads((ROOT / "jobs" / "village.toml").read_text()) | {"data": {}}
        settings |= {"demand": {"deliveries_per_charge": 1}, "policy": {"sites": "new"}} | keys
        settings["costs"]["detour_per_min"] = 1
        for key, text in ({"sites": SITES, "households": HOUSEHOLDS} | files).items():
            path = tmp_path / f"{key}.{'tntp' if text in (TNTP, TNTP_NODES) else 'csv'}"
            path.write_text(text)
            settings["data"][key] = str(path)
        return lh.build_job(settings)

    return load_files


def detour_min(job):
    return lh.solve(job).costs["detours"]


def with_column(table, name, *cells):
    lines = zip(table.splitlines(), (name, *cells), strict=True)
    return "".join(f"{line},{cell}\n" for line, cell in lines)


@pytest.mark.parametrize(
    ("links", "roads", "minutes"),
    [
        (RING, {}, 2),
        (RING, {"two_way": False}, 0),
        (with_column(RING, "oneway", "", "no", "yes"), {}, 0),
        (with_column(RING, "one_way", "", "", "False"), {"two_way": False}, 2),
        (RING + "1,3,8\n", {"two_way": True}, 1),
        (RING + "1,2,3.5\n", {}, 1.5),
        (RING.replace("minutes", "time"), {"time_factor": 60}, 120),
        (RING.replace("minutes", "length_km"), {}, 3),
        (with_column(RING.replace("minutes", "km"), "speed_kmh", 30, "", 60), {}, 8.5),
        ("from,to,minutes,length_km\n1,2,4,\n2,3,,4\n3,1,7,100\n", {}, 3),
    ],
)
def test_links_give_their_detour(load, links, roads, minutes):
    assert detour_min(load({"roads": roads}, links=links, nodes=NODES)) == approx(minutes)


def test_no_path_passes_a_zone_and_no_site_joins_one(load):
    to_the_node = 0.001 * 111.195 * 1.3 / 40 * 60
    assert detour_min(load(links=TNTP, nodes=TNTP_NODES)) == approx(2 + 2 * to_the_node, rel=1e-5)


def test_places_that_name_their_nodes_need_no_positions_of_nodes(load):
    sites, households = with_column(SITES, "node", 3, 1), with_column(HOUSEHOLDS, "Node ID", 2)
    assert detour_min(load(links=RING, sites=sites, households=households)) == approx(6)


@pytest.mark.parametrize(
    ("times", "roads", "minutes"),
    [
        (TIMES, {}, 2),
        (TIMES.replace("D,H,7", "D,H,20"), {}, 0),
        (TIMES + "D,X,1\nX,H,1\n", {}, 2),
        (",S,H\nD,240,420\nS,null,300\n", {"time_unit": "s"}, 2),
        ("origin,destination,time_min\nS,D,4\nH,S,5\nH,D,1\nD,H,7\n", {"two_way": True}, 2),
    ],
)
def test_a_table_of_times_gives_its_detour_with_no_speed(load, times, roads, minutes):
    assert detour_min(load({"roads": roads, "travel": {}}, times=times)) == approx(minutes)


@pytest.mark.parametrize(("within", "minutes"), [("", 0), ("b,b,3\n", 3)])
def test_times_between_zones(load, within, minutes):
    sites, households = with_column(SITES, "zone", "a", "b"), with_column(HOUSEHOLDS, "zone", "b")
    job = load(times="from,to,minutes\na,b,4\n" + within, sites=sites, households=households)
    assert detour_min(job) == minutes


def test_separate_agencies_and_data_frames_use_the_times(load):
    sites = "id,lat,lon,kind,agency\nS,50,8.1,new,\nE,50,8,depot,B\nD,50,8,depot,A\n"
    keys = {"policy": {"sites": "new", "agencies": "separate"}}
    households, times = HOUSEHOLDS + "G,50,8,1,E\n", TIMES + "E,S,30\nS,G,1\nE,G,1\n"
    settings = load(keys, sites=sites, households=households, times=times).settings
    frame = pd.read_csv(settings["data"].pop("times"))
    assert detour_min(lh.build_job(settings, times=frame)) == 32


ISLAND = {"links": "from,to,minutes\n1,2,4\n2,5,1\n3,4,1\n", "nodes": NODES + "4,51,8\n5,50.09,8\n"}


@pytest.mark.parametrize(
    ("keys", "files", "message"),
    [
        (
            {},
            ISLAND,
            r"households.csv, row 2, .*depot 'D', at node '1' in the main part .* at node '3' in "
            r"the part with nodes 3, 4\. That cuts off household H\. .*largest_part",
        ),
        ({}, {"links": RING + "1,3,8\n", "nodes": NODES}, "row 4, .*both directions.*two_way"),
        ({}, {"links": RING.replace("5", "-5"), "nodes": NODES}, "row 3, .*'-5' is negative"),
        ({}, {"links": RING.replace("minutes", "time")}, "'time' is unknown.*time_factor"),
        ({}, {"links": "from,to,minutes,km\n1,2,,\n"}, "row 2, .*no length or time"),
        ({}, {"links": RING}, "'data.nodes' is missing"),
        ({}, {"links": RING, "nodes": "id,lat,lon\nA,50,8\n"}, "none of its nodes, such as 'A'"),
        ({}, {"links": RING, "nodes": NODES.replace("lat,lon", "lon,lat")}, "km away.*x and y"),
        ({}, {"links": RING, "sites": with_column(SITES, "node", 1, 9)}, "row 3, .*node '9'"),
        ({}, {"links": RING, "nodes": "id,x,y\n1,712475,1855780\n"}, "looks projected.*#crs="),
        ({}, {"nodes": NODES}, "'data.nodes' needs 'data.links'"),
        ({}, {"links": RING, "times": TIMES}, "not by both"),
        ({"roads": {"two_way": True}}, {}, r"\[roads\] needs"),
        ({"travel": {}}, {"links": RING}, "'travel.speed_kmh' is missing"),
        ({}, {"times": TIMES + "S,H,6\n"}, "row 5, .*from 'S' to 'H' is given twice"),
        ({}, {"times": TIMES.replace("D,H", "H,D")}, "no time from 'D' to 'H'.*two_way = true"),
        ({}, {"times": TIMES, "households": HOUSEHOLDS.replace("H", "S")}, "household's id too"),
    ],
)
def test_a_fault_is_named(load, keys, files, message):
    with pytest.raises(lh.InputError, match=message):
        load(keys, **files)


def test_the_largest_part_takes_in_the_places_of_the_others(load, caplog):
    assert detour_min(load({"roads": {"largest_part": True}}, **ISLAND)) == 0
    assert "leaves out nodes 3, 4" in caplog.text


@pytest.mark.parametrize(
    ("files", "warning"),
    [
        ({"links": "from,to,minutes\n1,3,1\n2,4,1\n", "nodes": NODES}, "no van can use site S"),
        ({"times": TIMES.replace("D,S", "S,D")}, "no time from depot 'D' to site 'S'"),
        ({"times": TIMES.replace("S,H", "H,S")}, "no time to a household from site S"),
    ],
)
def test_a_site_out_of_reach_is_named_and_never_used(load, tmp_path, caplog, files, warning):
    job = load(**files)
    assert warning in caplog.text
    assert lh.solve(job).reason == "no usable site lies on any way from the depot to household H"
    (tmp_path / "stations.csv").write_text("site,charger,count\nS,fast,1\n")
    (tmp_path / "assignments.csv").write_text("household,site,charger\nH,S,fast\n")
    assert lh.verify(job, tmp_path).violations == [
        "households that no van can reach by way of their site: H"
    ]


def test_the_nearest_site_is_the_quickest(load, tmp_path):
    keys = {"service": {"nearest_sites": 1, "max_wait_min": 30}}
    job = load(keys, sites=SITES + "Far,50.5,9,new\n", times=TIMES + "D,Far,9\nFar,H,4\n")
    assert lh.solve(job, out=tmp_path / "run").costs["detours"] == 6
    for table in (tmp_path / "run").glob("*.csv"):
        table.write_text(table.read_text().replace("Far", "S"))
    verification = lh.verify(job, tmp_path / "run")
    assert verification.costs["detours"] == 2
    assert verification.violations == ["households sent beyond their 1 nearest sites: H"]


def test_the_loop_is_planned_on_chicagos_projected_roads(reference_data, tmp_path):
    folder = reference_data / "data" / "tntp" / "chicago-regional"
    roads = {
        "data.links": str(folder / "ChicagoRegional_net.tntp"),
        "data.nodes": f"{folder / 'ChicagoRegional_node.tntp'}#crs=EPSG:26771",
    }
    job = lh.load_job(reference_data / "cases" / "loop" / "job.toml", roads)
    assert loaded(job).problem.roads.access_min.max() < 1
    assert lh.solve(job, gap=0.02, out=tmp_path).status == "optimal"
    assert lh.verify(job, tmp_path).feasible
