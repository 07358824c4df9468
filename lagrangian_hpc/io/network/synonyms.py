"""The other names that the columns of links, nodes and trips go by."""

from lagrangian_hpc.io.angles import LATITUDES, LONGITUDES

LINK_SYNONYMS = {
    "from": ("from_node", "from_node_id", "init_node", "a_node", "tail", "source"),
    "to": ("to_node", "to_node_id", "term_node", "b_node", "head", "target"),
}
NODE_SYNONYMS = {
    "id": ("node", "node_id"),
    "x": ("lon", *LONGITUDES, "x_coord", "easting"),
    "y": ("lat", *LATITUDES, "y_coord", "northing"),
}
TRIP_SYNONYMS = {"origin": ("from",), "destination": ("to",)}
FLOWS = ("flow", "flow_per_hour", "trips", "trips_per_hour")
