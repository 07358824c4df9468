"""OpenStreetMap files, written from a few nodes and ways."""

import osmium
from osmium.osm.mutable import Node, Relation, Way


def write_osm(path, nodes, ways, relations=()):
    """The ending of `path` gives the format: .osm.pbf, .osm, .osm.gz or .osm.bz2.

    A node is (id, lon, lat) or (id, lon, lat, tags), a way is (id, node ids, tags), and a relation
    is (id, members, tags) with members such as ("w", 7, "from"). They are written in this order.
    """
    with osmium.SimpleWriter(path, overwrite=True) as writer:
        for id_, lon, lat, *tags in nodes:
            location = (float(lon), float(lat))
            writer.add_node(Node(id=int(id_), location=location, tags=dict(*tags)))
        for id_, stops, tags in ways:
            writer.add_way(Way(id=int(id_), nodes=list(map(int, stops)), tags=tags))
        for id_, members, tags in relations:
            writer.add_relation(Relation(id=id_, members=members, tags=tags))
    return path
