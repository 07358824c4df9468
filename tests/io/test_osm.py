"""OpenStreetMap extracts as sheets of edges and nodes."""

import bz2
import sys
import zipfile
from itertools import pairwise

import numpy as np
import osmium
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from lagrangian_hpc import InputError
from lagrangian_hpc.io import limits
from lagrangian_hpc.io.formats import osm_filter, osm_pieces
from lagrangian_hpc.io.notes import taking_notes
from tests.io.support import read_sheets
from tests.io.test_fuzzing import fuzz
from tests.support.osm_files import write_osm

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

STEP_M = 111.19508  # a thousandth of a degree on the equator
STREET = {"highway": "residential"}
NODES = [(node, node / 1000, 0) for node in range(1, 8)]
WAYS = [
    (10, [1, 2, 3], STREET | {"name": "Rue à l'eau, n=1", "maxspeed": "20 mph", "oneway": "-1"}),
    (11, [3, 4], {"highway": "footway", "bridge": "yes"}),
    (12, [4, 5], STREET | {"access": "private"}),
    (13, [3, 6], {"highway": "primary", "note:maxspeed": "90"}),
    (14, [5, 6, 7, 5], {"building": "yes"}),
]


def ends(edges):
    return list(zip(edges["from"], edges["to"], strict=True))


def read(folder, nodes, ways, relations=(), name="town.osm.pbf"):
    return read_sheets(write_osm(folder / name, nodes, ways, relations))


def read_xml(folder, body):
    (path := folder / "town.osm").write_text(
        f"<?xml version='1.0'?>\n<osm version='0.6'>{body}</osm>"
    )
    return read_sheets(path)


def rewritten(path, options):
    with osmium.SimpleWriter(
        osmium.io.File(str(new := path.with_name("new.pbf")), options)
    ) as writer:
        for element in osmium.FileProcessor(path).with_locations():
            writer.add(element)
    return new


@pytest.mark.parametrize("ending", ["osm.pbf", "osm", "osm.gz", "osm.bz2", "zip"])
def test_only_roads_for_cars_are_read(tmp_path, ending):
    path = write_osm(tmp_path / f"town.{ending.replace('zip', 'osm')}", NODES, WAYS)
    if ending == "zip":
        with zipfile.ZipFile(tmp_path / "town.zip", "w") as archive:
            archive.write(path, path.name)
        path = tmp_path / "town.zip"
    edges, nodes = read_sheets(path.rename(tmp_path / "map"))
    assert ends(edges) == [("1", "2"), ("2", "3"), ("3", "6")]
    assert list(edges.length_m) == pytest.approx([STEP_M, STEP_M, 3 * STEP_M])
    assert edges[["osm_way", "highway", "maxspeed", "oneway"]].to_numpy().tolist()[1:] == [
        ["10", "residential", "20 mph", "-1"],
        ["13", "primary", "", ""],
    ]
    assert nodes.to_numpy().tolist() == [[str(n), n / 1000, 0] for n in (1, 2, 3, 6)]


def test_blocks_of_lines_join_up(tmp_path, monkeypatch):
    whole = read(tmp_path, NODES, WAYS)
    monkeypatch.setattr(osm_filter, "_BLOCK_BYTES", 1)
    assert all(a.equals(b) for a, b in zip(whole, read(tmp_path, NODES, WAYS), strict=True))


def test_a_length_in_the_north_and_across_the_date_line(tmp_path):
    nodes = [(2**40, 179.999, 60), (2**53 + 1, -179.999, 60)]
    edges, _ = read(tmp_path, nodes, [(1, [2**40, 2**53 + 1], STREET)])
    assert ends(edges) == [(str(2**40), str(2**53 + 1))]
    assert list(edges.length_m) == pytest.approx([STEP_M])


def test_a_way_that_leaves_the_extract_is_not_bridged(tmp_path):
    with taking_notes() as notes:
        edges, _ = read(
            tmp_path, NODES, [(1, [90, 1, 2, 2, 91, 3, 92, 4, 5], STREET), (2, [], STREET)]
        )
    assert ends(edges) == [("1", "2"), ("4", "5")]
    assert "cut at the edge of the extract (1)" in notes.lines[0]


@pytest.mark.parametrize("runs", [[[1, 2, 3]], [[1, 2], [2, 3]]])
def test_roads_end_on_their_own_side_of_a_bollard(tmp_path, runs):
    nodes = [NODES[0], (*NODES[1], {"barrier": "bollard"}), (*NODES[2], {"barrier": "gate"})]
    edges, nodes = read(tmp_path, nodes, [(way, run, STREET) for way, run in enumerate(runs, 1)])
    (_, west), (east, last) = ends(edges)
    assert ({west, east}, last) == ({"2/1", "2/2"}, "3")
    lon = nodes.set_index("id").lon
    assert 0.00199 < lon[west] < 0.002 < lon[east] < 0.00201


def test_a_large_extract_keeps_fewer_nodes_and_the_same_distances(tmp_path, monkeypatch):
    rng = np.random.default_rng(0)
    nodes = [(1 + n, n % 40 / 5000, n // 40 / 5000) for n in range(1600)]
    nodes[45] += ({"barrier": "block"},)
    runs = [range(1 + 40 * row, 41 + 40 * row) for row in (0, 1, 20, 39)]
    runs += [range(1 + column, 1601, 40) for column in rng.choice(40, 3, replace=False)]
    runs += [[80, 120, 119, 79, 80], [1600, 1560, 1520, 1519, 1560], [801, 9999, 841, 881]]
    ways = [(way, run, STREET) for way, run in enumerate(runs, 1)]

    def distances(edges, nodes, among):
        place = {name: node for node, name in enumerate(nodes.id)}
        shortest = edges.groupby(["from", "to"], as_index=False).length_m.min()
        pairs = (shortest["from"].map(place), shortest["to"].map(place))
        graph = coo_array((shortest.length_m, pairs), (len(place),) * 2).tocsr()
        chosen = [place[name] for name in among]
        return dijkstra(graph, directed=False, indices=chosen)[:, chosen]

    full = read(tmp_path, nodes, ways)
    monkeypatch.setattr(osm_pieces, "EVERY_NODE_UP_TO", 0)
    edges, kept = read(tmp_path, nodes, ways)
    assert len(kept) < len(full[1]) / 3
    assert {"46/1", "46/2", "1560", "841"} <= set(kept.id)
    assert edges.length_m.max() < 2 * osm_pieces.SPACING_M
    assert edges.length_m.sum() == pytest.approx(full[0].length_m.sum())
    assert distances(edges, kept, kept.id) == pytest.approx(distances(*full, kept.id))


def test_one_warning_names_what_is_not_used(tmp_path, caplog):
    ways = [
        *WAYS,
        (20, [6, 7], {"route": "ferry"}),
        (21, [6, 7], {"route": "ferry", "motor_vehicle": "no"}),
        (22, [1, 7], STREET | {"oneway:conditional": "yes @ (07:00-09:00)"}),
    ]
    turn = [("w", 10, "from"), ("n", 3, "via"), ("w", 13, "to")]
    relations = [(1, turn, {"type": "restriction"}), (2, turn, {"type": "route", "route": "ferry"})]
    edges, _ = read(tmp_path, NODES, ways, relations)
    assert set(edges.osm_way) == {"10", "13", "22"}
    (warning,) = caplog.messages
    assert "ferries (1), turn restrictions (1), ways with conditional rules (1)" in warning


def test_nodes_may_follow_the_ways_in_any_order_and_a_way_may_come_twice(tmp_path):
    way = "<way id='1'><nd ref='1'/><nd ref='2'/><tag k='highway' v='road'/></way>"
    nodes = "<node id='2' lat='0' lon='0.002'/><node id='1' lat='0' lon='0.001'/>"
    assert ends(read_xml(tmp_path, way + way + nodes)[0]) == [("1", "2")]


def test_an_editors_file_has_new_roads_and_deleted_ones(tmp_path):
    edges, _ = read_xml(
        tmp_path,
        "<node id='-5' action='modify' lat='0' lon='0.003'/><node id='5' lat='0' lon='0.001'/>"
        + "".join(
            f"<way {about}><nd ref='5'/><nd ref='-5'/><tag k='highway' v='road'/></way>"
            for about in ("id='-1' action='modify'", "id='7' action='delete' uid='3'")
        ),
    )
    assert ends(edges) == [("5", "-5")]
    assert list(edges.length_m) == pytest.approx([2 * STEP_M])


def test_ways_may_hold_their_own_positions(tmp_path):
    stops = "<nd ref='1' lat='0' lon='0.001'/><nd ref='2' lat='0' lon='0.002'/>"
    edges, _ = read_xml(tmp_path, f"<way id='1'>{stops}<tag k='highway' v='road'/></way>")
    assert list(edges.length_m) == pytest.approx([STEP_M])
    placed = rewritten(write_osm(tmp_path / "town.osm", NODES, WAYS), "pbf,locations_on_ways=true")
    assert len(read_sheets(placed)[0]) == 3


@pytest.mark.parametrize(
    ("nodes", "ways", "cause"),
    [
        ([], [], "no road that is open to cars"),
        (NODES, WAYS[1:3], "no road that is open to cars"),
        ([], WAYS, "not the positions of their nodes"),
    ],
)
@pytest.mark.parametrize("name", ["town.osm.pbf", "town.osm"])
def test_an_extract_without_roads_is_refused(tmp_path, nodes, ways, cause, name):
    with pytest.raises(InputError, match=f"{name}: .*{cause}"):
        read(tmp_path, nodes, ways, name=name)


def test_history_and_a_download_that_timed_out_are_refused(tmp_path):
    with pytest.raises(InputError, match="history"):
        read(tmp_path, NODES, WAYS, name="town.osh.pbf")
    with pytest.raises(InputError, match=r"Overpass cut the download short: .*timed out"):
        read_xml(tmp_path, "<remark> runtime error: Query timed out. </remark>")


@pytest.mark.parametrize("ending", ["osm.pbf", "osm", "osm.bz2"])
def test_a_file_cut_short_is_refused(tmp_path, ending):
    whole = (path := write_osm(tmp_path / f"town.{ending}", NODES, WAYS)).read_bytes()
    for size in range(len(whole) - 2, 70, -len(whole) // 20):
        path.write_bytes(whole[:size])
        with pytest.raises(InputError, match="cut short"):
            read_sheets(path)


def test_a_file_that_unpacks_too_far_is_refused_unread(tmp_path, monkeypatch):
    nodes = [(node, 0, 0) for node in range(1, 4000)]
    write_osm(path := tmp_path / "town.osm.pbf", nodes, WAYS)
    (packed := tmp_path / "town.osm.bz2").write_bytes(bz2.compress(b"<osm>" + b" " * 10**5))
    monkeypatch.setattr(limits, "ANY_COMPRESSION_UP_TO", 1000)
    monkeypatch.setattr(limits, "MOST_COMPRESSION", 10)
    monkeypatch.delattr(osm_filter, "blocks_of_lines")
    for file in (path, packed):
        with pytest.raises(InputError, match="too large: it unpacks"):
            read_sheets(file)


def test_roads_past_the_limit_are_refused_as_they_come(tmp_path, monkeypatch):
    path = write_osm(tmp_path / "town.osm.pbf", NODES, [(1, [1, 2] * 900, STREET)])
    monkeypatch.setattr(limits, "MOST_BYTES", 5000)
    with pytest.raises(InputError, match="too large"):
        read_sheets(path)


@pytest.mark.parametrize("letter", [b"\0", b"\xff"])
def test_a_tag_that_crashes_osmium_gives_an_error(tmp_path, letter):
    path = rewritten(write_osm(tmp_path / "town.osm", NODES, WAYS), "pbf,pbf_compression=none")
    path.write_bytes(path.read_bytes().replace(b"20 mph", b"20" + letter + b"mph"))
    with pytest.raises(InputError, match="damaged"):
        read_sheets(path)


def test_the_extra_is_named(tmp_path, monkeypatch):
    path = write_osm(tmp_path / "town.osm", NODES, WAYS)
    monkeypatch.setitem(sys.modules, "osmium", None)
    with pytest.raises(InputError, match="needs the extra 'osm'"):
        read_sheets(path)


@pytest.mark.parametrize("form", ["osm", "unpacked"])
def test_fuzzing(tmp_path, form):
    nodes = [*NODES[:5], (*NODES[5], {"barrier": "bollard"}), NODES[6]]
    ways = WAYS + [(20 + a, [a, b], STREET) for a, b in pairwise(range(4, 8))]
    path = write_osm(tmp_path / f"town.{form.replace('unpacked', 'osm')}", nodes, ways)
    if form == "unpacked":  # so that the damage gets past zlib's checksum
        path = rewritten(path, "pbf,pbf_compression=none")
    fuzz(lambda: read_sheets(path), [path], path.name)
