"""Equilibrium: traffic on each link, and the stations beside some of them."""

from math import inf

import numpy as np
import pandas as pd

from lagrangian_hpc._arrays import Array, weighted_mean
from lagrangian_hpc._phrases import counted
from lagrangian_hpc.report.content import (
    Content,
    Histogram,
    Objective,
    Source,
    cost_bars,
    wait_histogram,
)
from lagrangian_hpc.report.descriptions.stations import build, station_table, where
from lagrangian_hpc.report.maps import styles
from lagrangian_hpc.report.maps.coordinates import of_network
from lagrangian_hpc.report.maps.layers import (
    Details,
    Layer,
    ends_of,
    from_to,
    nodes_layer,
    stations_layer,
)
from lagrangian_hpc.report.scenery import backdrop_of, towns
from lagrangian_hpc.report.sections import Table
from lagrangian_hpc.report.words import minutes, number, round_number, share

_LOAD = "Flow as % of capacity"
_LOAD_EDGES = [0, 50, 75, 100, 150, inf]
_LOAD_COLOURS = ("#a9bccd", "#e8c15a", *styles.HEAT[2:])
_STATION: Details = {
    "Chargers": ("count", number),
    "Charges an hour": ("load_per_hour", number),
    "Mean wait": ("wait_min", minutes),
    "In use": ("utilisation", share),
}


def objective(source: Source) -> Objective | None:
    return Objective("Cost per hour", source.money) if "charging" in source.run.settings else None


def describe(source: Source) -> Content:
    summary, plan = source.summary, source.run.plan
    nodes, times = plan["nodes"], plan["times"]
    ends = ends_of(nodes["id"], plan["links"])
    coordinates = of_network(nodes, ends, plan["links"]["free_flow_time"].to_numpy(), source.crs)
    places = nodes_layer(nodes)
    roads = _roads_layer(source, ends, from_to(places, ends))
    links = roads.table
    through = np.bincount(ends[:, 0], links["flow"], len(nodes))
    backdrop = backdrop_of(source, coordinates, towns(nodes, coordinates, through))

    trips = times["petrol_flow"].sum() + times["electric_flow"].sum()
    hours = summary.measures["vehicle_hours"]
    trip, full = minutes(60 * hours / (trips or 1)), int((links["load"] > 1).sum())
    among = counted(len(links), "one-way link")
    traffic = f"Traffic is over capacity on {number(full) if full else 'none'} of the {among}."
    load, each = 100 * links["load"], np.ones(len(links))
    congestion = Histogram("congestion", "How full the roads are", load, each, _LOAD, "Links")
    busiest = Table.of_layer("The roads, fullest first", roads, "Link", by="load")
    if objective(source) is None:
        slower = links["flow"] @ links["time"] / (links["flow"] @ links["free_flow_time"] or 1) - 1
        return Content(
            f"With every driver on their best route, {number(trips)} trips an hour take {trip} "
            "on average.",
            [traffic, f"Congestion adds {share(max(slower, 0))} to the time spent driving."],
            {
                "Trips an hour": number(trips),
                "Mean trip": trip,
                "Links over capacity": number(full),
            },
            coordinates,
            [roads, places],
            "Each direction of a road is drawn on its right-hand side.",
            [congestion],
            [busiest],
            backdrop,
        )

    table, service = plan["stations"], source.run.settings["service"]
    limit = f"{round_number(service['max_wait_min'])} min"
    details = {**_STATION, f"Wait over {limit}": ("chance_of_long_wait", share)}
    at, colours = len(nodes) + np.arange(len(table)), styles.graded(table["wait_min"])
    on_links = table["link"].to_numpy(int) - 1
    coordinates = coordinates.with_middles(*ends[on_links].T)
    stations = stations_layer(
        table, at, table["from"].astype(str) + " to " + table["to"].astype(str), details, colours
    )
    stations = stations.named(table.get("name")).located(coordinates)
    money, electric = source.money, number(times["electric_flow"].sum())
    cost, hardware = (
        money(summary.objective or 0),
        summary.costs["stations"] + summary.costs["chargers"],
    )
    wait = minutes(weighted_mean(table["wait_min"], table["load_per_hour"]))
    spent = (
        f"The whole cost is {cost} an hour, with the time that all drivers spend driving and "
        "queueing."
    )
    return Content(
        f"{build(source, 'station', table['count'])}, for {money(hardware)} an hour, to serve "
        f"{electric} electric trips an hour.",
        [
            " ".join([*where(stations, table["count"], "on the link from"), spent]),
            f"A driver queues for {wait} on average. At the worst station, "
            f"{share(table['chance_of_long_wait'].to_numpy().max(initial=0))} wait over "
            f"{limit}. {traffic}",
        ],
        {
            "Stations": number(len(table)),
            "Chargers": number(summary.counts["chargers"]),
            "Their cost an hour": money(hardware),
            "Whole cost an hour": cost,
            "Mean wait": wait,
        },
        coordinates,
        [roads, places, stations],
        "Each direction of a road is drawn on its right-hand side. Pick a station to see the "
        "roads that its drivers take.",
        [
            cost_bars("Cost per hour, by part", source, waiting="Queueing"),
            wait_histogram("drivers", table["wait_min"], table["load_per_hour"]),
            congestion,
        ],
        [busiest],
        backdrop,
        stations=[station_table(stations, "Station", "load_per_hour")],
    )


def _roads_layer(source: Source, ends: Array, labels: list[str]) -> Layer:
    plan = source.run.plan
    links = plan["links"]
    links = links.assign(
        load=(links["flow"] / links["capacity"].where(links["capacity"] > 0)).fillna(0)
    )
    unit = source.run.settings.get("roads", {}).get("time_unit", "min")
    electric = {"Electric": ("electric_flow", number)} if links["electric_flow"].any() else {}
    return Layer(
        "links",
        "Roads",
        "arrow",
        links,
        ends,
        styles.classed(100 * links["load"], _LOAD, _LOAD_EDGES, _LOAD_COLOURS),
        styles.by_width(links["flow"], "Vehicles an hour"),
        labels,
        {
            "Vehicles an hour": ("flow", number),
            **electric,
            "Of capacity": ("load", share),
            f"Time ({unit})": ("time", number),
            f"When empty ({unit})": ("free_flow_time", number),
        },
        _used_by(plan["stations"], plan["routes"]),
    )


def _used_by(stations: pd.DataFrame, routes: pd.DataFrame) -> list[Array]:
    """The links of the routes that charge at each station. The tables count links from 1."""
    used: dict[str, set[str]] = {str(link): set() for link in stations["link"]}
    for cell, place in routes.loc[routes["charges_at"] > 0, ["links", "charges_at"]].to_numpy():
        taken = cell.split(">")
        used[taken[place - 1]].update(taken)
    return [np.sort(np.array([*links], int)) - 1 for links in used.values()]
