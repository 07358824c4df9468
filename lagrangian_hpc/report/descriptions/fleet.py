"""Fleet: how often passengers find a vehicle, and where the vehicles are."""

import numpy as np
import pandas as pd

from lagrangian_hpc._arrays import weighted_mean
from lagrangian_hpc._phrases import counted
from lagrangian_hpc.io.projections import DEGREES
from lagrangian_hpc.io.results.summary import EVALUATED
from lagrangian_hpc.report.content import Bars, Content, Objective, Source, wait_histogram
from lagrangian_hpc.report.descriptions.stations import station_table, where
from lagrangian_hpc.report.maps import styles
from lagrangian_hpc.report.maps.coordinates import Coordinates, of_network
from lagrangian_hpc.report.maps.layers import Details, Layer, from_to, stations_layer
from lagrangian_hpc.report.scenery import backdrop_of
from lagrangian_hpc.report.words import minutes, number, share

# With a trip between every two stations, all the lines together would be a blot.
_TRIPS_PER_STATION, _ALL_WIDTHS = 4, 250
_DOING = {
    "driving": "Carrying passengers",
    "idle": "Waiting for one",
    "charging": "Charging",
    "queued": "Queueing to charge",
}
_COSTS = {"penalty": "Lost passengers"}
_STATION: Details = {
    "Chargers": ("chargers", number),
    "Trips an hour": ("trips_per_hour", number),
    "Find a vehicle": ("availability", share),
    "Lost an hour": ("lost_per_hour", number),
    "Wait to charge": ("wait_min", minutes),
    "In use": ("utilisation", share),
}


def objective(source: Source) -> Objective | None:
    is_given = source.run.settings.get("optimize") == "none"
    return None if is_given else _profit(source)


def _profit(source: Source) -> Objective:
    return Objective("Profit per hour", source.money, maximise=True)


def describe(source: Source) -> Content:
    summary, run = source.summary, source.run
    table, fleet = run.plan["stations"], run.plan["fleet"].iloc[0]
    profit, trips = summary.objective or 0, summary.measures["trips_per_hour"]
    served = share(trips / (trips + table["lost_per_hour"].sum()))
    worst, money = int(table["availability"].argmin()), source.money
    coordinates = _coordinates(table, run.map["trips"], source.crs)
    wait = minutes(weighted_mean(table["wait_min"], table["charges_per_hour"]))
    at, lost = np.arange(len(table)), 100 * (1 - table["availability"])
    colours = styles.graded(lost, "Passengers lost (%)", 25)
    stations = stations_layer(table, at, table["id"], _STATION, colours, count="chargers")
    stations = stations.named(table.get("name")).located(coordinates)
    costs = {_COSTS.get(part, part.capitalize()): -cost for part, cost in summary.costs.items()}
    amounts = {"Revenue": summary.measures["revenue"], **costs}
    vehicles = {name: fleet[key] for key, name in _DOING.items()}
    running = sum(cost for part, cost in summary.costs.items() if part != "penalty")
    verb = "The given plan runs" if summary.method == EVALUATED else "Run"
    placed = " ".join(where(stations, table["chargers"], "at station", "chargers"))
    return Content(
        f"{verb} {counted(summary.counts['vehicles'], 'vehicle')} and "
        f"{counted(summary.counts['chargers'], 'charger')} to serve {served} of passengers, at a "
        f"{'loss' if profit < 0 else 'profit'} of {money(abs(profit))} an hour.",
        [
            f"{placed} Vehicles and chargers cost {money(running)} an hour, and fares bring in "
            f"{money(summary.measures['revenue'])}.",
            f"The fleet makes {number(trips)} trips an hour. At the worst station, "
            f"{stations.labels[worst]}, {share(table['availability'].iloc[worst])} of passengers "
            f"find a vehicle. A vehicle that must charge queues for {wait} on average.",
        ],
        {
            "Vehicles": number(summary.counts["vehicles"]),
            "Chargers": number(summary.counts["chargers"]),
            "Running cost an hour": money(running),
            "Profit an hour": money(profit),
            "Passengers served": served,
        },
        coordinates,
        [_trips(stations, run.map["trips"], trips), stations],
        "Lines are the largest flows of trips out of each station. Pick one to see its own.",
        [
            Bars("costs", "Revenue and costs per hour", amounts, money),
            wait_histogram("vehicles", table["wait_min"], table["charges_per_hour"]),
            Bars("vehicles", "Vehicles, on average", vehicles, number),
        ],
        backdrop=backdrop_of(source, coordinates),
        stations=[station_table(stations, "Station", "trips_per_hour")],
        measure=_profit(source),
    )


def _coordinates(stations: pd.DataFrame, trips: pd.DataFrame, crs: str | None) -> Coordinates:
    if stations.reindex(columns=["lon", "lat"]).notna().all(axis=1).mean() >= 0.5:
        stations, crs = stations.assign(x=stations["lon"], y=stations["lat"]), DEGREES
    ends = trips[["origin", "destination"]].to_numpy()
    return of_network(stations, ends, trips["travel_min"].to_numpy(), crs)


def _trips(stations: Layer, trips: pd.DataFrame, trips_per_hour: float) -> Layer:
    ids = stations.table["id"]
    between = trips[trips["origin"] != trips["destination"]]
    largest = (
        between.sort_values("share", ascending=False).groupby("origin").head(_TRIPS_PER_STATION)
    )
    ends = largest[["origin", "destination"]].to_numpy()
    origin, destination = ids.to_numpy()[ends].T
    flow = largest["share"].to_numpy() * trips_per_hour
    widest = np.clip(_ALL_WIDTHS * flow.max(initial=0) / (flow.sum() or 1), 1, 8)
    table = {
        "origin": origin,
        "destination": destination,
        "trips_per_hour": flow,
        "travel_min": largest["travel_min"].to_numpy(),
    }
    return Layer(
        "trips",
        "Trips",
        "arrow",
        pd.DataFrame(table),
        ends,
        styles.plain("#7fa9d0"),
        styles.by_width(flow, "Trips an hour", widest),
        from_to(stations, ends),
        {"Trips an hour": ("trips_per_hour", number), "Time": ("travel_min", minutes)},
        [np.flatnonzero((ends == station).any(axis=1)) for station in range(len(ids))],
    )
