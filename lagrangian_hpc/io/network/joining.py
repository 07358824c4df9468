"""Join places to the nearest node of a network, and point out those that are far from any."""

import logging
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.sparse import csgraph

from lagrangian_hpc._arrays import Flags, Floats, Indices, Ints
from lagrangian_hpc._phrases import counted
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io.network.network import Needs, Network
from lagrangian_hpc.io.network.scale import straight_km
from lagrangian_hpc.io.notes import note
from lagrangian_hpc.io.positions import read_positions
from lagrangian_hpc.io.spelling import quoted
from lagrangian_hpc.io.table import Table
from lagrangian_hpc.roads import great_circle
from lagrangian_hpc.roads.graph import link_matrix

_log = logging.getLogger(__name__)

# Far is ten usual links, within these limits: where nodes lie close, a place is soon off the map.
_FAR_LINKS, _FAR_KM, _ELSEWHERE_KM = 10, (2, 10), 100


def parts_of(nodes: int, tail: Indices, head: Indices, is_through: Flags) -> Indices:
    """A number for each node. Within a part, a car can drive from any node to any other."""
    graph, _ = link_matrix(nodes, tail, head, np.ones(len(tail)), is_through)
    return csgraph.connected_components(graph, connection="strong")[1][:nodes]


def join(
    network: Network, is_joinable: Flags, table: Table, rows: Ints, lat: Floats, lon: Floats
) -> tuple[Indices, Floats]:
    """The nearest node to the place in each of these rows, and the kilometres to it."""
    nodes, here = network.nodes, great_circle.to_points(lat, lon)
    joinable = np.flatnonzero(is_joinable).astype(np.int32)
    points = great_circle.to_points(nodes.y[joinable], nodes.x[joinable])
    nearest = great_circle.nearest(here, points, 1)[:, 0]
    node, km = joinable[nearest], great_circle.distance_km(here, points[nearest])
    if km.max() > _FAR_KM[0] and km.max() > (far := _far_km(network)):
        name, row = quoted(nodes.ids[node[km.argmax()]]), int(rows[km.argmax()])
        cause = f"the nearest node of the roads, {name}, is {km.max():,.0f} km away"
        if np.median(km) > _ELSEWHERE_KM:
            hint = ". Are the nodes' projection and the order of their x and y right?"
            raise table.error(row, "lat", cause, hint)
        fault = table.error(row, "lat", cause)
        _log.warning("%s (%d over %d km in all)", fault, np.sum(km > far), far)
    return node, km


def with_places(network: Network, table: Table, needs: Needs) -> Network:
    """Each row becomes a node, on a spur from the largest part of the roads."""
    nodes, ids = network.nodes, table.ids("id")
    is_joinable = nodes.is_through & ~nodes.is_fenced & ~np.isnan(nodes.x)
    if not (table.has("x") and table.has("y") and nodes.is_on_earth and is_joinable.any()):
        raise InputError(
            f"{table.source}: none of its ids, such as {quoted(ids[0])}, is a node of "
            f"{network.source}. To be joined by position, both need latitudes and longitudes"
        )
    part = parts_of(len(nodes.ids), network.tail, network.head, nodes.is_through)
    is_joinable &= part == np.bincount(part[is_joinable]).argmax()
    lat, lon = read_positions(table, "y", "x")
    rows = np.arange(len(ids), dtype=np.int32)
    node, km = join(network, is_joinable, table, rows.astype(np.int64), lat, lon)
    note(f"{table.source}: {counted(len(ids), 'place')}, at most {km.max():.3g} km from a road")
    # Where stations stand at nodes, a route must be able to call at one.
    is_through = np.full(len(ids), needs.goes_by == "length")
    added = replace(nodes.others(ids, lon, lat), is_through=is_through, row=rows, table=table)
    if (is_taken := pd.Index(nodes.ids, dtype=object).isin(ids)).any():
        names = np.where(is_taken, "node " + nodes.ids, nodes.ids)
        network = replace(network, nodes=replace(nodes, ids=names))
    return replace(network.with_nodes(added, rows, node, km), has_places=True)


def _far_km(network: Network) -> float:
    crow_km = straight_km(network.nodes, network.tail, network.head)
    spacing = np.median(crow_km[crow_km > 0]) if (crow_km > 0).any() else np.inf
    return float(np.clip(np.ceil(_FAR_LINKS * spacing), *_FAR_KM))
