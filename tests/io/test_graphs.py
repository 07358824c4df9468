"""The graphs of osmnx and networkx: saved as GraphML, in memory, and as data frames."""

import numpy as np
import pandas as pd
import pytest
from pyproj import Transformer

from lagrangian_hpc import InputError
from lagrangian_hpc.io import limits
from lagrangian_hpc.io.formats.frames import frame_sheet
from lagrangian_hpc.io.formats.graphs import with_graphs_as_frames
from tests.io.support import frame_of, read_sheets
from tests.io.test_fuzzing import fuzz
from tests.support.graphs import Graph

PLACES = {1: (-87.60, 41.80), 2: (-87.59, 41.80), 3: (-87.59, 41.81)}
NODES = [(node, {"x": x, "y": y}) for node, (x, y) in PLACES.items()]
STREET = {"osmid": [7, 8], "length": 830.5, "maxspeed": ["20 mph", "30 mph"], "oneway": False}
AVENUE = {"osmid": 9, "length": 1112.0, "oneway": True, "geometry": "LINESTRING (0 0, 1 1)"}
EDGES = [(1, 2, STREET), (2, 1, STREET), (3, 2, AVENUE), (3, 2, AVENUE | {"length": 2000.0})]


@pytest.fixture(params=["GraphML", "in memory"])
def tables(request, tmp_path):
    def in_memory(graph):
        frames = with_graphs_as_frames({"links": graph}, {})
        return [frame_of(frame_sheet(frame, name)) for name, frame in frames.items()]

    def saved(graph):
        return read_sheets(graph.save(tmp_path / "town.graphml"))

    return saved if request.param == "GraphML" else in_memory


def rows(frame, *headings):
    return frame[list(headings)].to_numpy().tolist()


def read_xml(folder, body, before=""):
    (path := folder / "town.xml").write_text(f"{before}<graphml>{body}</graphml>")
    return read_sheets(path)


def test_osmnx_keeps_its_headings(tables):
    edges, nodes = tables(Graph(NODES, EDGES, crs="epsg:4326"))
    assert list(edges) == ["u", "v", "key", "osmid", "length", "maxspeed", "oneway"]
    assert rows(edges, "u", "v", "key") == [[*"120"], [*"210"], [*"320"], [*"321"]]
    assert list(edges.length.astype(float)) == [830.5, 830.5, 1112, 2000]
    assert [cell.replace("'", "") for cell in edges.maxspeed[1:3]] == ["[20 mph, 30 mph]", ""]
    assert rows(nodes, "osmid", "lon", "lat") == [[str(n), *at] for n, at in PLACES.items()]


def test_a_projected_graph_gives_degrees(tables):
    project = Transformer.from_crs(4326, 32616, always_xy=True).transform
    nodes = [(node, dict(zip("xy", project(*at), strict=True))) for node, at in PLACES.items()]
    _, nodes = tables(Graph(nodes, EDGES, crs="EPSG:32616"))
    assert nodes[["lon", "lat"]].to_numpy() == pytest.approx(np.array([*PLACES.values()]))


def test_an_undirected_graph_of_osmnx_keeps_its_one_way_streets(tables):
    edges = [(1, 2, STREET | {"from": 2, "to": 1}), (2, 3, AVENUE | {"from": 3, "to": 2})]
    edges, _ = tables(Graph(NODES, edges, directed=False))
    assert sorted(rows(edges, "u", "v")) == [[*"12"], [*"21"], [*"32"]]
    assert not {"from", "to"} & set(edges)
    with pytest.raises(InputError, match="does not say which way its one-way edges run"):
        tables(Graph(NODES, [(2, 3, AVENUE)], directed=False))


@pytest.mark.parametrize("directed", [True, False])
def test_any_other_graph_has_plain_headings(tables, directed):
    edges, nodes = tables(Graph(NODES, [(2, 1, {"v": 50})], directed))
    assert edges.to_dict("records") == [
        {"from": "2", "to": "1", "one_way": "yes" if directed else "no", "v": "50"}
    ]
    assert list(nodes) == ["id", "x", "y"]


def test_a_position_must_be_a_number(tables):
    with pytest.raises(InputError, match="the y of node '4' is not a number"):
        tables(Graph([*NODES, (4, {"x": 1, "y": "north"})], EDGES, crs="epsg:4326"))


def test_a_graph_gives_nodes_only_if_it_places_them_and_no_table_does():
    graph, own = Graph(NODES, EDGES), pd.DataFrame()
    assert with_graphs_as_frames({"links": graph, "nodes": own}, {})["nodes"] is own
    assert [*with_graphs_as_frames({"links": graph}, {"data": {"nodes": "n.csv"}})] == ["links"]
    assert [*with_graphs_as_frames({"network": Graph([(1, {})], EDGES)}, {})] == ["network"]
    assert len(with_graphs_as_frames({"nodes": graph}, {})["nodes"]) == len(NODES)


def test_the_levels_of_an_index_are_columns_and_cells_may_be_lists():
    index = pd.MultiIndex.from_tuples([(1, 2, 0), (2, 1, 0)], names=["u", "v", "key"])
    lanes = pd.Series([[np.int64(2), np.nan, "3"], np.array(["1", "2"])], index)
    frame = frame_of(frame_sheet(pd.DataFrame({"key": 5, "lanes": lanes}), "links"))
    assert rows(frame, "u", "v", "key", "lanes") == [[*"125", "[2, , 3]"], [*"215", "[1, 2]"]]


def test_defaults_and_the_direction_of_one_edge(tmp_path):
    edges, _ = read_xml(
        tmp_path,
        "<key id='a' for='edge' attr.name='km'><default>2</default></key>"
        "<key id='b' for='edge' attr.name='km' attr.type='long'/>"
        "<graph edgedefault='undirected'><edge source='A &amp; B' target='C' directed='true'/>"
        "<edge source='C' target='D'><data key='b'>3</data></edge></graph>",
        before="\ufeff<?xml version='1.0'?>\n<!-- a <graph> -->\n",
    )
    assert edges.to_numpy().tolist() == [["A & B", "C", "yes", "2"], ["C", "D", "no", "3"]]


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("<graph><node id='1'/></graph>", "no edges"),
        ("<graph/><graph/>", "several graphs"),
        ("<graph><hyperedge/></graph>", "hyperedges"),
        ("<graph>\n<edge source='1'/></graph>", "line 2 lacks or does not declare 'target'"),
        ("<graph><node id='1'><data key='d9'/></node></graph>", "'d9'"),
        ("<a>" * 1000, "too many levels"),
    ],
)
def test_faulty_graphml(tmp_path, body, cause):
    with pytest.raises(InputError, match=f"town.xml: .*{cause}"):
        read_xml(tmp_path, body)


def test_graphml_that_would_fill_memory_is_refused(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="entities"):
        read_xml(tmp_path, "&a;", before="<!DOCTYPE graphml [<!ENTITY a 'b'>]>")
    monkeypatch.setattr(limits, "MOST_CELLS", 10)
    with pytest.raises(InputError, match="too large"):
        read_sheets(Graph(NODES, EDGES).save(tmp_path / "town.graphml"))


def test_fuzzing(tmp_path):
    path = Graph(NODES, EDGES, crs="epsg:4326").save(tmp_path / "town.graphml")
    fuzz(lambda: read_sheets(path), [path], path.name)
    path.write_bytes(path.read_bytes()[:-30])
    with pytest.raises(InputError, match="cut short"):
        read_sheets(path)
