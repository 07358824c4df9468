"""What path choice and path cover share: stations on roads, and the routes that stop at them."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from lagrangian_hpc._arrays import Array, weighted_mean
from lagrangian_hpc.report.content import Content, Source, cost_bars, wait_histogram
from lagrangian_hpc.report.maps import styles
from lagrangian_hpc.report.maps.coordinates import of_network
from lagrangian_hpc.report.maps.layers import (
    Details,
    Layer,
    ends_of,
    from_to,
    nodes_layer,
    rows_of,
    stations_layer,
)
from lagrangian_hpc.report.maps.routes import along_roads
from lagrangian_hpc.report.maps.styles import Colours, Sizes, plain
from lagrangian_hpc.report.sections import Table
from lagrangian_hpc.report.words import minutes, money, number, share

_STATION: Details = {
    "Chargers": ("count", number),
    "Charges an hour": ("load_per_hour", number),
    "Mean wait": ("true_wait_min", minutes),
    "In use": ("utilisation", share),
    "Cost": ("cost", money),
}
_TRIP: Details = {"Vehicle": ("vehicle", str), "Trips an hour": ("flow_per_hour", number)}
_ROUTE: Details = {
    **_TRIP,
    "Stops": ("stops", lambda stops: stops.replace(">", ", ")),
    "Length (km)": ("distance_km", number),
    "Waiting": ("true_wait_min", minutes),
}


def _mean_wait(stations: pd.DataFrame) -> str:
    return minutes(weighted_mean(stations["true_wait_min"], stations["load_per_hour"]))


def _waits(stations: pd.DataFrame) -> list[str]:
    if not stations["load_per_hour"].any():
        return []
    wait = stations["true_wait_min"]
    if overloaded := int(np.isinf(wait).sum()):
        return [
            f"Beware: {overloaded:,} of the stations cannot keep up, and queues there never end."
        ]
    return [
        f"A driver queues for {_mean_wait(stations)} at a stop on average. The slowest "
        f"station, {stations['node'].iloc[wait.argmax()]}, averages {minutes(wait.max())}."
    ]


def on_roads(
    source: Source,
    headline: str,
    answer: Sequence[str],
    figures: Mapping[str, str],
    of_station: Details,
) -> Content:
    """The report of a plan on a road network. `of_station` adds to a station's details."""
    run = source.run
    nodes, links = run.map["nodes"], run.map["links"]
    stations, trips = run.plan["stations"], run.plan["routes"]
    ids, km = nodes["id"], links["length_km"].to_numpy()
    ends, is_served = ends_of(ids, links), trips["stops"] != ""

    routes, missed = trips[is_served], trips[~is_served]
    node_of = {name: node for node, name in enumerate(ids)}
    calls = [
        np.array([node_of[name] for name in (origin, *stops.split(">"), destination)])
        for origin, stops, destination in routes[["origin", "stops", "destination"]].to_numpy()
    ]
    paths = along_roads(calls, ends, km, nodes["through"].to_numpy())
    at = rows_of(ids, stations["node"])
    details, colours = {**_STATION, **of_station}, styles.graded(stations["true_wait_min"])
    station_layer = stations_layer(stations, at, stations["node"], details, colours)
    route_layer = _trips_layer("routes", "Routes", routes, paths, _ROUTE)
    direct = ends_of(ids, missed, ("origin", "destination"))
    missed_layer = _trips_layer(
        "unserved", "Trips not served", missed.dropna(axis=1), direct, _TRIP
    )
    roads = _roads_layer(links, ends, routes["flow_per_hour"].to_numpy(), paths, calls, at)
    return Content(
        headline,
        [*answer, *_waits(stations)],
        {**figures, "Mean wait": _mean_wait(stations)},
        of_network(nodes, ends, km, source.crs, is_km=True),
        [roads, route_layer, missed_layer, nodes_layer(ids), station_layer],
        "Pick a station to see the roads that its drivers take.",
        [
            cost_bars("Cost, by part", source.summary.costs),
            wait_histogram("drivers", stations["true_wait_min"], stations["load_per_hour"]),
        ],
        [
            Table.of_layer("The busiest stations", station_layer, "Node", by="load_per_hour"),
            Table.of_layer("The largest flows served", route_layer, "Trip", by="flow_per_hour"),
            Table.of_layer(
                "The largest flows not served", missed_layer, "Trip", by="flow_per_hour"
            ),
        ],
    )


def _trips_layer(
    name: str, title: str, table: pd.DataFrame, at: Array | list[Array], details: Details
) -> Layer:
    labels = from_to(table, "origin", "destination")
    if table["vehicle"].nunique() < 2:
        details = {heading: detail for heading, detail in details.items() if heading != "Vehicle"}
    return Layer(name, title, "route", table, at, plain(styles.ORANGE), Sizes(3), labels, details)


def _roads_layer(
    links: pd.DataFrame,
    ends: Array,
    flows: Array,
    paths: list[Array],
    calls: list[Array],
    stations: Array,
) -> Layer:
    """One line for both directions of a road, and the shortest of parallel ones."""
    order = np.argsort(links["length_km"].to_numpy(), kind="stable")
    pairs, first = np.unique(np.sort(ends[order], axis=1), axis=0, return_index=True)
    road_of = {}
    for road, (one, other) in enumerate(pairs.tolist()):
        road_of[one, other] = road_of[other, one] = road
    flow, used_by = np.zeros(len(pairs)), defaultdict[int, set[int]](set)
    for path, route, trips in zip(paths, calls, flows, strict=True):
        taken = [road_of[step] for step in pairwise(path.tolist())]
        np.add.at(flow, taken, trips)
        for stop in route[1:-1]:
            used_by[stop].update(taken)
    table = links.iloc[order[first]].assign(flow_per_hour=flow)
    key = ("No served trips", "Served trips")
    return Layer(
        "links",
        "Roads",
        "line",
        table,
        ends[order[first]],
        Colours((styles.GREY, styles.BLUE), (flow > 0).astype(int), key=key),
        styles.by_width(flow, "Served trips an hour"),
        from_to(table),
        {"Length (km)": ("length_km", number), "Served trips an hour": ("flow_per_hour", number)},
        [np.array(sorted(used_by[station]), int) for station in stations],
    )
