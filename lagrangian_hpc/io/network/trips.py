"""Trips between a network's nodes or its zones, from a table, a matrix or a TNTP file."""

import logging
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from lagrangian_hpc._arrays import Floats, Indices, Texts
from lagrangian_hpc._phrases import counted
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io.headings import Columns
from lagrangian_hpc.io.inputs import Inputs
from lagrangian_hpc.io.matrices import read_pairs
from lagrangian_hpc.io.network import tntp
from lagrangian_hpc.io.network.network import Network
from lagrangian_hpc.io.network.synonyms import TRIP_SYNONYMS
from lagrangian_hpc.io.notes import note
from lagrangian_hpc.io.table import Table

_log = logging.getLogger(__name__)

_ENDS = ("origin", "destination")
_END_NAMES = {
    "origin": "o_zone_id o_zone origin_zone from_zone o_taz o_node_id origin_id from_id o i",
    "destination": "d_zone_id d_zone destination_zone to_zone d_taz d_node_id destination_id to_id "
    "d j",
}
_FLOW_NAMES = ("volume", "demand")


@dataclass(frozen=True, eq=False)
class Trips:
    """By row of the `table`. The `network` has gained a centroid for each zone of several nodes."""

    network: Network
    table: Table
    origin: Indices
    destination: Indices
    flow: Floats


def read_trips(
    inputs: Inputs[Any], network: Network, wanted: Columns, most_rows: int, most_flow: float
) -> Trips:
    """`wanted` requires an origin, a destination and a flow."""
    column, says_zones, is_matrix = wanted.required[2], False, False
    if path := inputs.tntp_file("trips"):
        table, column = tntp.read_trips(path), "flow"
    else:
        resorts = {column: _FLOW_NAMES, **{end: _END_NAMES[end].split() for end in _ENDS}}
        synonyms = {**TRIP_SYNONYMS, **wanted.synonyms}
        wanted = replace(wanted, synonyms=synonyms, last_resorts=resorts)
        pairs = read_pairs(inputs, "trips", wanted, skip_zeros=True)
        table, is_matrix = pairs.table, pairs.is_matrix
        heading = pairs.heading_of.get("origin", "").casefold()
        says_zones = "zone" in heading or "taz" in heading
    inputs.check_size(len(table), most_rows, "rows of trips", "Merge small zones")
    if _are_between_zones(inputs, network, table, says_zones, is_matrix):
        what, zones = "zone", pd.unique(network.nodes.zone[network.nodes.zone != ""])
        ends = np.array([table.lookup(end, zones, what) for end in _ENDS])
        # DTALite puts every other node in a zone 0, which has no trips.
        used, position = np.unique(ends, return_inverse=True)
        network, node = _with_zones(network, zones[used])
        origin, destination = node[position.reshape(ends.shape)]
    else:
        what = "node"
        origin, destination = (table.lookup(end, network.nodes.ids, what) for end in _ENDS)
    flow = table.numbers(column, high=most_flow)
    is_trip, is_within = flow > 0, origin == destination
    within = flow[is_within].sum()
    note(
        f"{table.source}: {flow[~is_within].sum():,.6g} trips between "
        f"{counted(np.sum(is_trip & ~is_within), 'pair')} of {what}s"
        + ", with origins as rows" * is_matrix
        + f"; {within:,.6g} end where they start, and use no road" * bool(within)
    )
    return Trips(network, table, origin, destination, flow)


def _are_between_zones(
    inputs: Inputs[Any], network: Network, table: Table, says_zones: bool, is_matrix: bool
) -> bool:
    nodes, stated = network.nodes, inputs.job.roads.trips_between
    is_zoned = nodes.zone != ""
    if stated == "zones" and not is_zoned.any():
        raise inputs.error("roads.trips_between = 'zones' needs nodes with a column 'zone_id'")
    if network.has_places and not stated:
        return False
    if stated or not is_zoned.any() or says_zones:
        return stated != "nodes" and bool(is_zoned.any())
    names = pd.Index(pd.unique(np.concatenate([table.texts(end) for end in _ENDS])))
    as_zones, as_nodes = names.isin(nodes.zone[is_zoned]), names.isin(nodes.ids)
    if not (as_zones.all() and as_nodes.all()):
        return bool(as_zones.sum() > as_nodes.sum())
    if (nodes.ids == nodes.zone)[pd.Index(nodes.ids).isin(names)].all():
        return False
    doubt = (
        f"{table.source}: its origins and destinations may be nodes or zones, which differ. "
        "Set roads.trips_between to 'nodes' or 'zones'"
    )
    if is_matrix:
        raise InputError(doubt)
    _log.warning("%s. They are taken to be nodes", doubt)
    return False


def _with_zones(network: Network, zones: Texts) -> tuple[Network, Indices]:
    """With the node at which each of these zones' trips start and end."""
    nodes = network.nodes
    is_on_road = np.isin(np.arange(len(nodes.ids)), np.append(network.tail, network.head))
    zone = pd.Index(zones, dtype=object).get_indexer(pd.Index(nodes.zone, dtype=object))
    member, zone = np.flatnonzero(zone >= 0).astype(np.int32), zone[zone >= 0]
    # A centroid speaks for its zone, and a node that is on no road only if no other can.
    rank = is_on_road[member] * (2 - nodes.is_through[member])
    is_kept = rank == pd.Series(rank).groupby(zone).transform("max").to_numpy()
    member, zone = member[is_kept], zone[is_kept]
    node = np.empty(len(zones), np.int32)
    node[zone] = member
    if (is_spread := np.bincount(zone) > 1).any():
        centroid = (np.cumsum(is_spread) - 1).astype(np.int32)
        node[is_spread] = len(nodes.ids) + centroid[is_spread]
        new, old = centroid[zone[is_spread[zone]]], member[is_spread[zone]]
        x, y = (np.bincount(new, axis[old]) / np.bincount(new) for axis in (nodes.x, nodes.y))
        opened = nodes.is_through.copy()
        opened[old] |= is_on_road[old]
        network = replace(network, nodes=replace(nodes, is_through=opened)).with_nodes(
            nodes.others("zone " + zones[is_spread], x, y), new, old, np.zeros(len(old))
        )
    return network, node
