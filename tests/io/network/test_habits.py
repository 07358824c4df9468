"""What each tool writes besides, or instead of, what its format asks for."""

import pytest

from lagrangian_hpc import InputError, build_job
from lagrangian_hpc.api.job import loaded
from lagrangian_hpc.io.network import tntp
from tests.io.network import forms
from tests.io.network.support import inputs_in, listed, trips_of

ENDS = "link_id,from_node_id,to_node_id,"
TNTP = "<NUMBER OF NODES> 3\n~ init_node term_node capacity length free_flow_time b power{}\n"


@pytest.mark.parametrize(
    ("headings", "cells", "capacity"),
    [
        ("directed,dir_flag,facility_type,link_type,notes", "1,1,primary,3,", 3000),
        ("dir_flag,link_type_name,link_type,from_biway", "1,primary,3,1", 6000),
    ],
)
def test_osm2gmns_has_multiplied_by_the_lanes_since_version_1(
    read, caplog, headings, cells, capacity
):
    links = f"{ENDS}osm_way_id,length,free_speed,lanes,capacity,{headings}\n"
    network = read(f"{links}1,A,B,77,900,54,2,3000,{cells}", "flow")
    assert listed(network, "capacity") == [f"AB {capacity}"]
    assert not caplog.text


@pytest.mark.parametrize(
    ("heading", "cells", "links"),
    [
        ("dir_flag", (1, -1, 1), ["AB 1", "BC 2", "CA 3"]),
        ("dir_flag", (1, 1, 0), ["AB 1", "AC 3", "BC 2", "CA 3"]),
        ("VDF_cap1", (9, 9, 9), ["AB 1", "BC 2", "CA 3"]),
    ],
)
def test_a_ring_stays_one_way_without_the_column_directed(read, heading, cells, links):
    rows = "1,A,B,1,{}\n2,B,C,2,{}\n3,C,A,3,{}".format(*cells)
    assert listed(read(f"{ENDS}km,{heading}\n{rows}"), "km") == links


def test_an_empty_column_directed_opens_no_one_way_street(read):
    network = read(f"{ENDS}km,directed\n1,A,B,1,\n2,B,A,1,\n3,B,C,2,")
    assert listed(network, "km") == ["AB 1", "BA 1", "BC 2"]


def test_one_missing_link_back_does_not_double_all_the_others(read):
    rows = [f"{a},{b},1,900,no" for n in range(6) for a, b in ((n, n + 1), (n + 1, n))]
    network = read("\n".join(["from,to,time,capacity,oneway", *rows[:-1]]), "flow")
    assert len(network.tail) == 12


def test_path4gmns_has_a_letter_for_cars(read, caplog):
    network = read(f"{ENDS}km,directed,allowed_use\n1,A,B,1,1,a\n2,B,A,2,1,all\n3,B,A,3,1,w;b")
    assert listed(network, "km") == ["AB 1", "BA 2"]
    assert not caplog.text


def test_a_use_that_may_be_a_car_is_pointed_out(read, caplog):
    links = 'from,to,km,modes\nA,B,1,auto\nB,C,2,"van, bus"\nC,A,3,"hov2+, bike"\n'
    assert listed(read(links, roads={"uses": ["auto"]}), "km") == ["AB 1", "BA 1"]
    assert not caplog.text
    read(links)
    assert "kept off 1 link, whose 'modes' is 'van, bus'. roads.uses" in caplog.text


def test_network_wrangler_says_whether_cars_may_drive(read, caplog):
    headings = "model_link_id,A,B,km,drive_access,walk_access,bus_only,WalkTime\n"
    network = read(headings + "1,A,B,1,True,1,0,9\n2,B,C,2,0,1,1,9\n3,B,D,3,1,0,0,9", "time")
    assert listed(network, "km") == ["AB 1", "BD 3"]
    assert not caplog.text


def test_a_yes_under_closed_does_not_open_a_link(read):
    links, named = "from,to,km,closed\nA,B,1,0\nB,C,2,1", {"allowed_uses": "closed"}
    with pytest.raises(InputError, match=r"roads\.uses"):
        read(links, columns=named)
    assert listed(read(links, roads={"uses": ["0"]}, columns=named), "km") == ["AB 1", "BA 1"]


@pytest.mark.parametrize("heading", ["bus_only", "TSYSSET", "V0PRT"])
def test_other_tools_words_for_access_and_speed_are_named(read, caplog, heading):
    read(f"from,to,km,{heading}\nA,B,1,1", "time")
    assert f"column {heading!r} is not used" in caplog.text


def test_a_copy_of_a_column_is_not_worth_a_warning(read, caplog):
    links = "from,to,time,capacity,power,beta\nA,B,1,900,4,{}"
    read(links.format("4.0"), "flow")
    assert not caplog.text
    read(links.format(5), "flow")
    assert "'beta' is not used" in caplog.text


def test_any_huge_cost_closes_a_direction(read):
    rows = "A,B,1,0.5,999999\nB,C,2,3e8,300\nC,D,300,300000,300000"
    network = read("source,target,km,cost,reverse_cost\n" + rows)
    assert listed(network, "km") == ["AB 1", "CB 2", "CD 300", "DC 300"]


def test_osm2pgroutings_footways_are_pointed_out(read, caplog):
    links = "source,target,length_m,cost,reverse_cost,tag_id\nA,B,9,1,1,110\nB,C,9,1,1,{}"
    read(links.format(106))
    read(links.format(119), columns={"ignore": ["tag_id"]})
    assert not caplog.text
    read(links.format(119))
    assert "by 'tag_id', 1 way may be for walking" in caplog.text


@pytest.mark.parametrize("goes_by", ["time", "flow"])
def test_a_tntp_link_of_noughts_is_closed(read, caplog, goes_by):
    rows = "1 2 900 1 2 .15 4\n2 1 0 1 0 .15 4\n2 3 900 1 0 .15 4"
    assert listed(read("", goes_by, tntp=TNTP.format("") + rows), "minutes") == ["12 2", "23 0"]
    assert "row 4, column 'capacity'" in caplog.text


def test_tntp_capacities_are_for_all_lanes(read, caplog):
    text = TNTP.format(" speed critical_speed lanes") + "1 2 900 1 2 .15 4 60 40 3"
    assert listed(read("", "flow", tntp=text), "capacity") == ["12 900"]
    assert not caplog.text


def test_tntp_nodes_may_start_with_their_latitude(tmp_path):
    (tmp_path / "node.tntp").write_text("Node Latitude Longitude ;\n1 50 7 ;\n")
    nodes = tntp.read_nodes(tmp_path / "node.tntp")
    assert (*nodes.numbers("x"), *nodes.numbers("y")) == (7, 50)


def test_a_factor_that_is_a_unit_leaves_the_untimed_links_alone(read):
    network = read("from,to,time,km,oneway\nA,B,10,,1\nB,A,,4,1\n", "time", {"time_factor": 0.6})
    assert listed(network, "minutes") == ["AB 6", "BA 4"]


def test_an_assignment_starts_from_free_flow_times(read):
    network = read("from,to,travel_time_min,fftt,capacity\nA,B,9,2,900", "flow")
    assert listed(network, "minutes") == ["AB 2"]


def test_the_centroids_of_a_plain_table_are_named_or_used(read, caplog):
    links, nodes = "from,to,km\nA,B,1\nB,C,1", "id,node_type,Bezirk\nA,,\nB,Centroid,7\nC,,"
    named = {"is_centroid": "node_type", "zone_id": "Bezirk"}
    found = read(links, nodes=nodes, of_nodes=named).nodes
    assert (found.is_through.tolist(), found.zone.tolist()) == ([True, False, True], ["", "7", ""])
    assert not caplog.text
    assert read(links, nodes=nodes).nodes.is_through.all()
    assert 'columns.nodes.is_centroid = "node_type"' in caplog.text


MAP = {
    "link": f"{ENDS}directed,km\n1,1,2,0,12\n2,2,3,0,12\n",
    "node": "node_id,x_coord,y_coord,zone_id\n1,7,50,1\n2,7,50.1,2\n3,7,50.2,\n",
}


def test_towns_that_are_numbered_like_nodes_keep_their_own_places(tmp_path):
    files = {"nodes": "id,lat,lon\n1,50.2,7\n2,50,7\n", "trips": "o_zone,d_zone,flow\n1,2,5"}
    trips = trips_of(inputs_in(tmp_path, MAP | files), "length")
    nodes = trips.network.nodes
    assert nodes.ids.tolist() == ["node 1", "node 2", "3", "1", "2"]
    assert (*nodes.y[trips.origin], *nodes.y[trips.destination]) == (50.2, 50)
    assert {"13 0", "2node 1 0"} <= {*listed(trips.network, "km")}


def test_nodes_with_rounded_positions_are_still_nodes(read):
    network = read(**MAP, nodes="id,lat,lon\n1,50.004,7\n2,50.1,7.004\n")
    assert not network.has_places


def test_the_networks_projection_is_not_applied_to_degrees(read, caplog):
    swiss = "node_id,x_coord,y_coord\n1,2600000,1200000\n2,2612000,1200000\n3,2624000,1200000"
    files = MAP | {"node": swiss, "config": "crs\n2056", "nodes": "id,lat,lon\nBern,46.95,7.44"}
    assert "1Bern" in {link.split()[0] for link in listed(read(**files), "km")}
    assert not caplog.text


def test_an_unknown_projection_stops_no_job_that_needs_no_positions(read, caplog):
    assert len(read(**MAP, config="crs\nlocal").tail) == 4
    assert "unknown projection 'local'" in caplog.text


def test_a_zone_with_no_trips_gets_no_centroid(tmp_path):
    files = {
        "link": f"{ENDS}directed,km\n1,1,2,0,1\n2,2,3,0,1\n3,3,4,0,1\n",
        "node": "node_id,zone_id\n1,8\n2,0\n3,0\n4,7\n",
        "trips": "o_zone_id,d_zone_id,volume\n7,8,5\n",
    }
    trips = trips_of(inputs_in(tmp_path, files), "length")
    ids = trips.network.nodes.ids
    assert (len(ids), *ids[trips.origin], *ids[trips.destination]) == (4, "4", "1")


def test_a_zone_that_only_connectors_reach_is_a_centroid(read):
    rows = "1,1,2,0,1,Centroid Connector\n2,1,3,0,1,Centroid Connector\n3,2,3,0,9,arterial"
    network = read(f"{ENDS}directed,km,facility_type\n{rows}", node="node_id,zone_id\n1,1\n2,2")
    assert network.nodes.ids[~network.nodes.is_through].tolist() == ["1"]


def test_two_roads_of_a_plain_table_may_be_drawn_against_each_other(read):
    network = read("from,to,km\nA,B,1\nB,A,5\nB,C,2", roads={"two_way": True})
    assert listed(network, "km") == ["AB 1", "AB 5", "BA 1", "BA 5", "BC 2", "CB 2"]


@pytest.mark.parametrize(("back", "pairs"), [(300, 1), (320, 2)])
def test_gravity_counts_both_directions_if_their_lengths_differ(tmp_path, back, pairs):
    (tmp_path / "links.csv").write_text(f"from,to,km\nA,B,300\nB,A,{back}")
    (tmp_path / "nodes.csv").write_text("id,population\nA,1\nB,1")
    job = forms.MODEL_SETTINGS["path-choice"] | {"demand": {"gravity_total_per_hour": 4}}
    data = {name: str(tmp_path / f"{name}.csv") for name in ("links", "nodes")}
    demands = loaded(build_job(job | {"model": "path-choice", "data": data})).problem.demands
    assert (len(demands.origin), demands.flow_per_hour.sum()) == (pairs, pytest.approx(4))
