"""What path choice and path cover share: stations on roads, and the routes that stop at them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from lagrangian_hpc._arrays import Array, weighted_mean
from lagrangian_hpc.report.content import Content, Source, cost_bars, wait_histogram
from lagrangian_hpc.report.descriptions.stations import (
    already_there,
    build,
    by_works,
    chargers_figure,
    station_table,
    where,
)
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
from lagrangian_hpc.report.scenery import backdrop_of, towns
from lagrangian_hpc.report.sections import Table, Text
from lagrangian_hpc.report.words import capitalised, listed, minutes, number, share

_STOPS = "\0stops"
_TRIP: Details = {"Vehicle": ("vehicle", str), "Trips an hour": ("flow_per_hour", number)}
_MISSED: Details = {**_TRIP, "Why not": ("reason", capitalised)}
_ROUTE: Details = {
    **_TRIP,
    "Stops": (_STOPS, str),
    "Length (km)": ("distance_km", number),
    "Waiting": ("true_wait_min", minutes),
}


def _chargers(source: Source) -> tuple[pd.Series, pd.Series]:
    """The new and the existing ones at each station. An older cover has them in its costs."""
    stations, prices = source.run.plan["stations"], source.run.settings["stations"]
    count = stations["count"]
    if "new" in stations:
        new = stations["new"]
    elif "status" in stations:
        new = count * (stations["status"] == "new")
    else:
        each = prices.get("charger_cost", 0)
        paid_for = (stations["cost"] / each).round().clip(upper=count) if each else count
        new = paid_for.astype(int)
    return new, count - new


def _mean_wait(stations: pd.DataFrame) -> str:
    return minutes(weighted_mean(stations["true_wait_min"], stations["load_per_hour"]))


def _waits(layer: Layer) -> list[str]:
    stations = layer.table
    if not stations["load_per_hour"].any():
        return []
    wait = stations["true_wait_min"]
    if overloaded := int(np.isinf(wait).sum()):
        return [
            f"Beware: {overloaded:,} of the stations cannot keep up, and queues there never end."
        ]
    return [
        f"A driver queues for {_mean_wait(stations)} at a stop on average. The slowest "
        f"station, {layer.labels[int(wait.argmax())]}, averages {minutes(wait.max())}."
    ]


def on_roads(
    source: Source,
    outcome: str,
    cost: Sequence[str],
    service: Sequence[str],
    figures: Mapping[str, str],
    of_station: Details,
) -> Content:
    """The report of a plan on a road network.

    `outcome` ends the headline. `cost` and `service` are sentences, and `of_station` adds details.
    """
    run, capital = source.run, sum(source.summary.costs.values())
    nodes, links = run.map["nodes"], run.map["links"]
    stations, trips = run.plan["stations"], run.plan["routes"]
    ids, km = nodes["id"], links["length_km"].to_numpy()
    ends, is_served = ends_of(ids, links), trips["stops"] != ""
    coordinates, places = of_network(nodes, ends, km, source.crs, is_km=True), nodes_layer(nodes)

    routes, missed = trips[is_served], trips[~is_served]
    node_of = {name: node for node, name in enumerate(ids)}
    calls = [
        np.array([node_of[name] for name in (origin, *stops.split(">"), destination)])
        for origin, stops, destination in routes[["origin", "stops", "destination"]].to_numpy()
    ]
    paths = along_roads(calls, ends, km, nodes["through"].to_numpy())
    at, (new, existing) = rows_of(ids, stations["node"]), _chargers(source)
    station_layer = _stations_layer(source, at, of_station).located(coordinates)
    stops = np.array(
        [", ".join(places.labels[stop] for stop in one[1:-1]) for one in calls], object
    )
    routes = routes.drop(columns="reason", errors="ignore")
    route_layer = _trips_layer("routes", "Routes", routes, paths, _ROUTE, places)
    route_layer = replace(route_layer, for_page={_STOPS: stops})
    direct = ends_of(ids, missed, ("origin", "destination"))
    why_not = _MISSED if "reason" in missed else _TRIP
    missed = missed.dropna(axis=1)
    missed_layer = _trips_layer("unserved", "Trips not served", missed, direct, why_not, places)
    roads = _roads_layer(links, ends, routes["flow_per_hour"].to_numpy(), paths, calls, at, places)
    paragraphs = [
        [*where(station_layer, new, "at node"), *already_there(existing), *cost],
        [*service, *_waits(station_layer)],
    ]
    of_trips = {"by": "flow_per_hour", "file": "routes.csv"}
    return Content(
        f"{build(source, 'station', new, existing)}, for {source.money(capital)}, {outcome}.",
        [" ".join(sentences) for sentences in paragraphs if sentences],
        {
            "Stations": number(len(stations)),
            **chargers_figure(new, existing),
            "Capital": source.money(capital),
            **figures,
            "Mean wait": _mean_wait(stations),
        },
        coordinates,
        [roads, route_layer, missed_layer, places, station_layer],
        "Pick a station to see the roads that its drivers take.",
        [
            cost_bars("Capital, by part", source),
            wait_histogram("drivers", stations["true_wait_min"], stations["load_per_hour"]),
        ],
        [Table.of_layer("The trips that are served", route_layer, "Trip", **of_trips)],
        backdrop_of(source, coordinates, towns(nodes, coordinates, _traffic(ids, trips))),
        stations=[station_table(station_layer, "Station", "load_per_hour")],
        service=[
            *_worst_served(missed, trips, places),
            Table.of_layer("The trips that are not served", missed_layer, "Trip", **of_trips),
        ],
    )


def _traffic(ids: pd.Series, trips: pd.DataFrame) -> Array:
    """The trips an hour that start or end at each node."""
    ends = ends_of(ids, trips, ("origin", "destination"))
    return np.bincount(ends.ravel(), trips["flow_per_hour"].to_numpy().repeat(2), len(ids))


def _worst_served(missed: pd.DataFrame, trips: pd.DataFrame, places: Layer) -> Iterator[Text]:
    if missed.empty or not (total := missed["flow_per_hour"].sum()):
        return
    lost, wanted = (_traffic(places.table["id"], table) for table in (missed, trips))
    worst = [node for node in np.argsort(-lost, kind="stable")[:3] if lost[node]]
    names = listed(
        f"{places.labels[node]} ({number(lost[node])}, or {share(lost[node] / wanted[node])} of "
        "its trips)"
        for node in worst
    )
    said = f"{number(total)} trips an hour cannot be made. The most start or end at {names}."
    said += " Why a trip is not made:" * ("reason" in missed)
    flows = missed.groupby("reason")["flow_per_hour"].sum() if "reason" in missed else pd.Series()
    reasons = [
        f"{capitalised(str(reason))}: {share(flow / total)} of these trips."
        for reason, flow in flows.sort_values(ascending=False).items()
    ]
    yield Text("Who is served worst", [said], reasons)


def _stations_layer(source: Source, at: Array, further: Details) -> Layer:
    stations = source.run.plan["stations"]
    new, existing = _chargers(source)
    apart = {"Existing": ("existing", number), "New": ("new", number)} if existing.any() else {}
    details: Details = {
        "Chargers": ("count", number),
        **apart,
        "Capital": ("cost", source.money),
        "Charges an hour": ("load_per_hour", number),
        "Mean wait": ("true_wait_min", minutes),
        "In use": ("utilisation", share),
        **further,
    }
    table = stations.assign(new=new, existing=existing)
    colours = by_works(new, existing) or styles.graded(stations["true_wait_min"])
    return stations_layer(table, at, stations["node"], details, colours).named(stations.get("name"))


def _trips_layer(
    name: str,
    title: str,
    table: pd.DataFrame,
    at: Array | list[Array],
    details: Details,
    places: Layer,
) -> Layer:
    labels = from_to(places, ends_of(places.table["id"], table, ("origin", "destination")))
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
    places: Layer,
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
        from_to(places, ends[order[first]]),
        {"Length (km)": ("length_km", number), "Served trips an hour": ("flow_per_hour", number)},
        [np.array(sorted(used_by[station]), int) for station in stations],
    )
