import pytest

from lagrangian_hpc import InputError
from lagrangian_hpc.io.notes import taking_notes
from tests.io.network.support import inputs_in, listed, trips_of

GMNS = "link_id,from_node_id,to_node_id,directed,"
NODES = "id,lat,lon\nA,50,7\nB,50.1,7\nC,50.2,7\n"  # 11.1 km apart


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("one_way", "yes,reverse,no"),
        ("OneWay", "1.0,-1.0,"),
        ("oneway", "t,-1,f"),
        ("oneway", "F,T,B"),
        ("ONEWAY", "FT,TF,"),
        ("Dir", "1,-1,0"),
        ("directed", "TRUE,-1,FALSE"),
    ],
)
@pytest.mark.parametrize("goes_by", ["length", "time"])
def test_directions_are_read_as_each_tool_writes_them(read, heading, cells, goes_by):
    rows = zip(("A,B,1", "B,C,2", "C,D,3"), cells.split(","), strict=True)
    network = read(f"from,to,km,{heading}\n" + "\n".join(map(",".join, rows)), goes_by)
    assert listed(network, "km") == ["AB 1", "CB 2", "CD 3", "DC 3"]


def test_a_roundabout_and_a_motorway_run_one_way_unless_tagged(read):
    links = "A,B,1,primary,,roundabout\nB,C,2,motorway,,\nC,D,3,motorway,no,\nD,A,4,steps,,\n"
    network = read("from,to,km,highway,oneway,junction\n" + links)
    assert listed(network, "km") == ["AB 1", "BC 2", "CD 3", "DC 3"]


def test_a_slip_road_does_not_stand_for_the_way_back_of_a_two_way_road(read):
    network = read("from,to,km,oneway\nA,B,1,no\nB,A,5,yes\n")
    assert listed(network, "km") == ["AB 1", "BA 1", "BA 5"]


def test_two_roads_drawn_against_each_other_both_run_both_ways(read):
    network = read("from,to,km,highway,oneway\nA,B,1,road,no\nB,A,5,road,no\nB,C,2,road,no\n")
    assert listed(network, "km") == ["AB 1", "AB 5", "BA 1", "BA 5", "BC 2", "CB 2"]


def test_links_that_are_listed_both_ways_do_not_double_the_capacity(read):
    network = read("from,to,time,capacity,oneway\nA,B,1,900,0\nB,A,1,700,0\n", "flow")
    assert listed(network, "capacity") == ["AB 900", "BA 700"]


def test_links_listed_once_among_those_listed_twice_are_pointed_out(read, caplog):
    read("from,to,km\nA,B,1\nB,A,1\nB,C,2\n")
    assert "row 2, column 'to': this link is listed in both directions" in caplog.text
    assert listed(read("A,B,km\nA,B,1\nB,A,1\nB,C,2\n"), "km") == ["AB 1", "BA 1", "BC 2"]


def test_osm2po_closes_a_direction_with_a_million(read):
    network = read("source,target,km,kmh,cost,reverse_cost\nA,B,9,90,0.1,1000000\n", "time")
    assert listed(network, "minutes") == ["AB 6"]


def test_pgroutings_cost_is_what_the_job_says(read):
    links = "source,target,cost,reverse_cost\nA,B,120,180\nB,C,-1,60\n"
    assert listed(read(links, "time", {"time_unit": "s"}), "minutes") == ["AB 2", "BA 3", "CB 1"]
    assert listed(read(links, "length", {"length_unit": "m"}), "km")[0] == "AB 0.12"


def test_uses_win_over_a_class_and_a_class_stands_in_for_them(read):
    rows = (
        "1,A,B,1,1,cycleway,auto\n2,B,C,1,2,Sidewalk,NULL\n3,C,A,1,3,arterial,\n4,A,C,1,4,x,truck"
    )
    links = f"{GMNS}length_km,facility_type,allowed_uses\n{rows}"
    assert listed(read(links), "km") == ["AB 1", "CA 3"]
    assert listed(read(links, roads={"uses": ["truck"]}), "km") == ["AC 4", "CA 3"]


def test_osm2gmns_writes_metres_and_kilometres_an_hour(read):
    links = f"{GMNS}osm_way_id,length,free_speed\n1,A,B,1,77,1500,45\n"
    assert listed(read(links, "time"), "minutes") == ["AB 2"]


def test_a_speed_is_tagged_or_else_that_of_the_class(read):
    links = "u,v,osmid,length,highway,maxspeed\nA,B,1,1609.344,road,30 mph\nB,A,2,1000,service,\n"
    assert listed(read(links, "time"), "minutes") == ["AB 2", "BA 4"]
    assert listed(read(links, "time", {"speeds_kmh": {"service": 6}}), "minutes")[1] == "BA 10"


def test_a_link_type_may_stand_in_for_a_speed(read):
    links = "a_node,b_node,direction,modes,distance,link_type,capacity\nA,B,1,c,1000,{},9\n"
    assert listed(read(links.format("residential"), "flow"), "minutes") == ["AB 2"]
    with pytest.raises(InputError, match=r"'connector' a speed in roads\.speeds_kmh"):
        read(links.format("connector"), "flow")
    network = read(links.format("connector"), "flow", {"speeds_kmh": {"connector": 20}})
    assert listed(network, "minutes") == ["AB 3"]


def test_a_time_factor_slows_every_link(read):
    network = read("from,to,time_s,km,oneway\nA,B,120,,1\nB,A,,4,1\n", "time", {"time_factor": 1.5})
    assert listed(network, "minutes") == ["AB 3", "BA 6"]


def test_ids_that_pandas_has_made_decimal_are_the_same_nodes(read):
    assert read("from,to,km\n1,2.0,1\n2,3.0,1\n").nodes.ids.tolist() == ["1", "2", "3.0"]


@pytest.mark.parametrize(
    ("links", "goes_by", "message"),
    [
        ("from,to,length\nA,B,1", "length", "unit of 'length' is unknown.*roads.length_unit"),
        ("from,to,travel_time\nA,B,1", "time", "'travel_time' is unknown.*roads.time_unit"),
        ("a_node,b_node,direction,modes,distance,speed_ab\nA,B,0,c,1,9", "time", "speed_unit"),
        ("source,target,cost,reverse_cost\nA,B,1,1", "flow", "'cost' is unknown.*time_unit"),
        ("from,to,km,oneway\nA,B,1,maybe", "length", "row 2, column 'oneway': 'maybe' is an unk"),
        ("from,to,km,modes\nA,B,1,pkw", "length", "roads.uses.*'pkw'"),
        ("from,to,km,highway\nA,B,1,path", "length", "none of its links is open to cars"),
        ("from,to,km,KM\nA,B,1,2", "length", "'km' and 'KM' both give"),
        ("from,to,min_ab,min_ba\nA,B,1,-2", "time", "row 2, column 'min_ba': '-2' is negative"),
        ("from,to,min\nA,B,1", "flow", "no column 'capacity'.*roads.lane_capacity"),
        ("from,to,km,capacity\nA,B,1,900", "flow", "row 2.*no time or speed"),
        ("from,to,km\nA,,1", "length", "row 2, column 'to': the cell is empty"),
        ("start,stop,km\nA,B,1", "length", "no column 'from'.*columns.links.from"),
    ],
)
def test_what_is_unclear_is_refused_with_the_key_that_settles_it(read, links, goes_by, message):
    with pytest.raises(InputError, match=message) as refusal:
        read(links, goes_by)
    assert "Should" not in str(refusal.value)


@pytest.mark.parametrize(
    ("heading", "cell", "goes_by", "cure"),
    [
        ("one_wey", "yes", "length", 'columns.links.one_way = "one_wey"'),
        ("direction", "NB", "length", "columns.links.one_way"),
        ("closed", "1", "length", "columns.links.allowed_uses"),
        ("speed", "30", "time", 'columns.links.speed = { name = "speed", unit = "UNIT" }'),
        ("AM time", "3", "time", "columns.links.time"),
        ("toll", "2", "time", "counts no tolls"),
        ("toll", "2", "flow", "roads.toll_weight"),
        ("lanes", "2", "flow", "roads.capacity_per_lane"),
    ],
)
def test_a_column_that_could_matter_is_named(read, caplog, heading, cell, goes_by, cure):
    times = ",min,capacity" * (goes_by == "flow")
    links = f"from,to,km{times},name,{heading}\nA,B,1{',1,9' * bool(times)},High St,{{}}\n"
    read(links.format(cell), goes_by, columns={"ignore": [heading]})
    read(links.format(""), goes_by)
    assert not caplog.text
    read(links.format(cell), goes_by)
    (message,) = caplog.messages
    assert f"column {heading!r} is not used" in message
    assert cure in message


@pytest.mark.parametrize(("length", "unit"), [(12_000, "m"), (7.5, "mi"), (39_000, "ft")])
def test_lengths_are_held_against_the_positions(read, caplog, length, unit):
    rows = f"\nA,B,{length}\nB,C,{length}\n"
    with pytest.raises(InputError, match=f"positions suggest '{unit}'"):
        read("from,to,length" + rows, nodes=NODES)
    read("from,to,length" + rows, roads={"length_unit": unit}, nodes=NODES)
    assert not caplog.text
    read("from,to,length_km" + rows, nodes=NODES)
    assert f"times the straight line between its nodes. The nodes' positions suggest '{unit}'" in (
        caplog.text
    )


def test_a_network_in_pieces_is_pointed_out(read, caplog):
    read("from,to,km\nA,B,1\nB,C,1\nX,Y,1\n")
    assert "in 2 pieces. No road joins the largest to 2 nodes, such as 'X'" in caplog.text


def test_a_node_at_zero_is_pointed_out(read, caplog):
    read("from,to,km\nA,B,12\nB,C,12\nA,C,24\nC,D,9\n", nodes=NODES + "D,0,0\n")
    assert "'D'" in caplog.text
    assert "0, 0" in caplog.text


def test_what_was_understood_is_noted_with_the_files_that_were_read(read, tmp_path):
    links = f"{GMNS}length,allowed_uses\n1,A,B,0,2,auto\n2,B,C,1,1,all\n3,A,C,0,1,walk\n"
    with taking_notes() as notes:
        read(links, config="long_length\nmile\n")
    assert [line.partition("link.csv")[2] for line in notes.lines] == [
        ", read as GMNS: 3 links (1 with no link back), 8.05 km, 3 nodes, 1 row closed to cars",
        ": directions from 'directed'; lengths from 'length' in mi",
    ]
    assert notes.companions == [tmp_path / "config.csv"]


def test_cubes_zones_may_be_kept_free_of_through_traffic(read):
    network = read("A,B,km\n1,7,1\n7,2,1\n", roads={"first_through_node": 3})
    assert network.nodes.ids[network.nodes.is_through].tolist() == ["7"]


def test_places_that_are_no_nodes_are_joined_to_a_map(read):
    links = f"{GMNS}length_km\n1,A,B,0,12\n2,B,C,0,12\n"
    towns = "id,lat,lon\nP,50.01,7\nQ,50.18,7\n"
    network = read(links, node=NODES, nodes=towns)
    spurs = ["AP 1.112", "CQ 2.224", "PA 1.112", "QC 2.224"]
    assert [link for link in listed(network, "km") if "12" not in link.split()] == spurs


ZONED = {
    "link": f"{GMNS}min,capacity\n1,1,2,0,1,9\n2,2,3,0,1,9\n3,3,4,0,1,9\n",
    "node": "node_id,zone_id\n1,2\n2,2\n3,\n4,1\n",
}


def test_a_zone_of_several_nodes_gets_a_centroid(tmp_path):
    trips = trips_of(inputs_in(tmp_path, ZONED | {"trips": "o_zone_id,d_zone_id,volume\n2,1,5\n"}))
    nodes = trips.network.nodes
    assert (*nodes.ids[trips.origin], *nodes.ids[trips.destination]) == ("zone 2", "4")
    assert nodes.ids[~nodes.is_through].tolist() == ["zone 2"]
    assert listed(trips.network, "minutes")[-2:] == ["zone 21 0", "zone 22 0"]


def test_a_matrix_that_may_be_of_nodes_or_of_zones_must_be_settled(tmp_path):
    files = ZONED | {"trips": ",1,2\n1,0,5\n2,0,0\n"}
    with pytest.raises(InputError, match=r"roads\.trips_between"):
        trips_of(inputs_in(tmp_path, files))
    for between, start in (("nodes", "1"), ("zones", "4")):
        trips = trips_of(inputs_in(tmp_path, files, {"trips_between": between}))
        assert trips.network.nodes.ids[trips.origin].tolist() == [start]
