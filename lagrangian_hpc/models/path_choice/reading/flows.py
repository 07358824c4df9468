"""Flows between pairs of nodes, by the gravity rule or from a table."""

import logging
from typing import NamedTuple

import numpy as np
import pandas as pd

from lagrangian_hpc._arrays import Floats, Indices, Texts
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io.inputs import Inputs
from lagrangian_hpc.io.network.trips import Trips
from lagrangian_hpc.models.path_choice import settings
from lagrangian_hpc.models.path_choice.reading.places import FEWER_SITES, Places
from lagrangian_hpc.models.path_choice.settings import Settings
from lagrangian_hpc.roads.graph import shortest_distances

_log = logging.getLogger(__name__)

FEWER_PAIRS = "Merge small origins and destinations"


class Flows(NamedTuple):
    """`vehicle` is a position among the classes, or one past them for a flow that all share."""

    origin: Indices
    destination: Indices
    vehicle: Indices
    per_hour: Floats
    distance_km: Floats


def read_flows(inputs: Inputs[Settings], places: Places, classes: Texts) -> Flows:
    total = inputs.job.demand.gravity_total_per_hour
    if places.trips:
        return _from_table(inputs, places, places.trips, classes)
    if total is None:
        raise inputs.error(
            "key 'demand.gravity_total_per_hour' is missing. Set it, or 'data.trips' to a table"
        )
    return _by_gravity(inputs, places, total, len(classes))


def _by_gravity(inputs: Inputs[Settings], places: Places, total: float, shared: int) -> Flows:
    towns, ids = np.flatnonzero(places.population).astype(np.int32), places.roads.ids
    if len(towns) < 2:
        raise InputError(f"{places.source}: no demand: fewer than two nodes have a population")
    pairs = len(towns) * (len(towns) - 1) // (2 if places.two_way else 1)
    inputs.check_size(pairs, settings.MAX_PAIRS, "pairs of nodes with a population", FEWER_PAIRS)
    first, second = np.nonzero(
        towns[:, None] < towns if places.two_way else towns[:, None] != towns
    )
    origin, destination = towns[first], towns[second]
    km = _distances(inputs, places, origin, destination)
    has_road, exponent = np.isfinite(km), inputs.job.demand.gravity_exponent
    if not has_road.any():
        raise InputError(f"{places.source}: no demand: no road joins two nodes with a population")
    if not has_road.all():
        _log.warning(
            "%s: the network is in pieces. No road leads from %r to %r, so the gravity rule gives "
            "that pair no flow (%d such in all)",
            inputs.source,
            *(ids[end[has_road.argmin()]] for end in (origin, destination)),
            np.sum(~has_road),
        )
    origin, destination, km = origin[has_road], destination[has_road], km[has_road]
    if exponent and km.min() < 1e-9:
        one, other = ids[origin[km.argmin()]], ids[destination[km.argmin()]]
        raise InputError(
            f"{places.source}: {one!r} and {other!r} are 0 km apart, so the gravity rule would "
            "give them all the flow. Give their population to one of them"
        )
    pull = places.population[origin] * places.population[destination] / km**exponent
    vehicle = np.full(len(km), shared, np.int32)
    return Flows(origin, destination, vehicle, total * pull / pull.sum(), km)


def _from_table(inputs: Inputs[Settings], places: Places, trips: Trips, classes: Texts) -> Flows:
    table, origin, destination, flow = trips.table, trips.origin, trips.destination, trips.flow
    vehicle = table.lookup("vehicle", classes, "vehicle class", default=len(classes))

    rows = pd.DataFrame({"origin": origin, "destination": destination, "vehicle": vehicle})
    pair = ["origin", "destination"]
    has_shared_row = rows.groupby(pair)["vehicle"].transform("max") == len(classes)
    if len(again := np.flatnonzero(rows.duplicated() | (rows.duplicated(pair) & has_shared_row))):
        one, other = places.roads.ids[[origin[again[0]], destination[again[0]]]]
        cause = f"duplicate: an earlier row already gives this flow from {one!r} to {other!r}"
        raise table.error(int(again[0]), "destination", cause)
    kept = (flow > 0) & (origin != destination)
    if not kept.any():
        raise InputError(f"{table.source}: no demand: no flow goes from one node to another")
    km = _distances(inputs, places, origin[kept], destination[kept])
    return Flows(origin[kept], destination[kept], vehicle[kept], flow[kept], km)


def _distances(
    inputs: Inputs[Settings], places: Places, origin: Indices, destination: Indices
) -> Floats:
    roads = places.roads
    origins, origin_of = np.unique(origin, return_inverse=True)
    inputs.check_size(
        (len(origins) + places.sites) * len(roads.ids),
        settings.MAX_DISTANCES,
        f"distances from {len(origins):,} origins and {places.sites:,} sites to all nodes",
        FEWER_PAIRS if len(origins) > places.sites else FEWER_SITES,
    )
    graph = len(roads.ids), roads.tail, roads.head, roads.length_km, roads.is_through
    return shortest_distances(*graph, sources=origins)[origin_of, destination]
