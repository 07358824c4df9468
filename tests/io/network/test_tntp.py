import gzip

import pytest

from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io.headings import Columns
from lagrangian_hpc.io.network import tntp
from lagrangian_hpc.io.table_reader import table_of

NETWORK = """\
<NUMBER OF ZONES> 1\t\t
<NUMBER OF NODES> 3
<FIRST THRU NODE> 2
<NUMBER OF LINKS> 2
<ORIGINAL HEADER>~ Tail Head ;
<END OF METADATA>

~\tinit_node\tterm_node\tcapacity\tlength\tfree_flow_time\t;
\t1\t2\t900\t1.250\t3\t0.15\t4\t0\t0\t1\t;
2 3 800 7 9;  ~ a short row
"""
TRIPS = "<TOTAL OD FLOW> 12.5\nOrigin \t1\n  2 : 4.0;  3 :  6.5;\n\nOrigin 3\n1:2"


def read_links(path):
    sheet, tags = tntp.read_network(path)
    return table_of(sheet, Columns((), tntp.LINK_COLUMNS).present_in(sheet.headings), ""), tags


@pytest.fixture
def write(tmp_path):
    def write(text, name="case.tntp"):
        (tmp_path / name).write_text(text, newline="")
        return tmp_path / name

    return write


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_a_network_is_read_by_position(write, ending):
    links, tags = read_links(write(NETWORK.replace("\n", ending)))
    assert (tags.nodes, tags.first_through_node) == (3, 2)
    assert links.texts("to").tolist() == ["2", "3"]
    assert links.numbers("length").tolist() == [1.25, 7]
    assert links.numbers("power", default=1).tolist() == [4, 1]


def test_columns_go_by_their_headings_and_units_by_the_original_ones(write):
    links, tags = read_links(
        write(
            "<NUMBER OF NODES> 2\n<ORIGINAL HEADER>~ Tail\tHead\tLength (ft)\tfftt(h)\n"
            "~ init_node term_node length free_flow_time capacity lanes power b ;\n"
            "1 2 5280 0.1 900 3 2 0.5 ;"
        )
    )
    figures = [links.numbers(column)[0] for column in ("length", "capacity", "b", "power")]
    assert figures == [5280, 900, 0.5, 2]
    assert (tags.length_unit, tags.time_unit) == ("ft", "h")


@pytest.mark.parametrize(
    ("linked", "ids"),
    [(["3", "1"], ["1", "2", "3"]), (["900", "12", "7"], ["7", "12", "900"])],
)
def test_ids_may_have_holes(linked, ids):
    assert tntp.Tags(nodes=3).node_ids(linked).tolist() == ids


def test_trips_may_be_gzipped(tmp_path, caplog):
    path = tmp_path / "trips.TNTP.gz"
    path.write_bytes(gzip.compress(TRIPS.encode()))
    trips = tntp.read_trips(path)
    assert tntp.is_tntp(path)
    assert trips.texts("origin").tolist() == ["1", "1", "3"]
    assert trips.texts("destination").tolist() == ["2", "3", "1"]
    assert trips.numbers("flow").tolist() == [4, 6.5, 2]
    assert not caplog.text


def test_trips_that_were_cut_short_are_pointed_out(write, caplog):
    tntp.read_trips(write(TRIPS.partition("Origin 3")[0]))
    assert "add up to 10.5, but <TOTAL OD FLOW> is 12.5" in caplog.text


@pytest.mark.parametrize("headings", ["Node\tX\tY\t;\n", ""])
def test_nodes_need_no_headings(write, headings):
    nodes = tntp.read_nodes(write(f"{headings}1\t-96.5\t43\t;\n2 5 6"))
    assert nodes.numbers("x", low=-180).tolist() == [-96.5, 5]


@pytest.mark.parametrize(
    ("read", "text", "message"),
    [
        (tntp.read_network, "from,to\n1,2", "no <NUMBER OF NODES>"),
        (tntp.read_network, NETWORK.replace("NODES> 3", "NODES> many"), "'many', which is not"),
        (tntp.read_network, NETWORK.replace("LINKS> 2", "LINKS> 3"), "has 2 links, but"),
        (tntp.read_network, NETWORK.replace("800 7 9", "800"), "row 10: expected from, to, cap"),
        (tntp.read_trips, "2 : 4;", "row 1: expected 'Origin 1'"),
        (tntp.read_trips, "Origin 1\n2 4;", "row 2: expected 'destination : flow;'"),
        (tntp.read_trips, "Origin 1\n\n2 : -4;", "row 3, column 'flow': '-4' is negative"),
        (tntp.read_nodes, "node x y\n1 2", "row 2: expected id, x, y"),
    ],
)
def test_a_fault_is_named_with_its_place(write, read, text, message):
    with pytest.raises(InputError, match=f"case.tntp.*{message}"):
        read(write(text))


def test_geojson_must_hold_points_with_ids(write):
    with pytest.raises(InputError, match="there is no column 'id'"):
        tntp.read_nodes(write('{"type": "FeatureCollection", "features": []}', "nodes.geojson"))


@pytest.mark.parametrize(
    ("name", "nodes", "links", "first_through_node", "flow"),
    [
        ("SiouxFalls", 24, 76, 1, 360_600),
        ("Anaheim", 416, 914, 39, 104_694.4),
        ("Chicago-Sketch", 933, 2950, 1, 1_260_907.44),
        ("chicago-regional", 12_982, 39_018, 1791, None),
    ],
)
def test_the_public_networks(reference_data, name, nodes, links, first_through_node, flow):
    folder = reference_data / "data" / "tntp" / name
    table, tags = read_links(next(folder.glob("*_net.tntp")))
    assert (tags.nodes, len(table), tags.first_through_node) == (nodes, links, first_through_node)
    assert table.numbers("length").max() > 0
    positions = tntp.read_nodes(next(folder.glob("*_node*")))
    assert positions.ids("id").tolist() == tags.node_ids(table.texts("from")).tolist()
    totals = [tntp.read_trips(path).numbers("flow").sum() for path in folder.glob("*_trips.tntp")]
    assert totals == pytest.approx([flow] if flow else [])
