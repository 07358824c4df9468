"""Equilibrium: costs by the hour, and the time of each pair's petrol and electric trips."""

from functools import partial

import pandas as pd

from lagrangian_hpc.io.units import MINUTES_IN
from lagrangian_hpc.report.content import Source
from lagrangian_hpc.report.outlines.outline import (
    Burden,
    Measure,
    Outline,
    Users,
    banks_of,
    mean_of,
    names_in,
)
from lagrangian_hpc.report.words import minutes, number


def outline(source: Source) -> Outline:
    summary, plan, money = source.summary, source.run.plan, source.money
    stations, times, costs = plan["stations"], plan["times"], summary.costs
    unit = MINUTES_IN[source.run.settings.get("roads", {}).get("time_unit", "min")]
    wait, longer = stations["wait_min"], unit * (times["electric_time"] - times["petrol_time"])
    measures = {
        "objective": Measure("Cost per hour", summary.objective or 0, money),
        "running_cost_per_hour": Measure(
            "Stations and chargers, per hour", costs["stations"] + costs["chargers"], money
        ),
        "vehicle_hours": Measure(
            "Hours on the roads, per hour", summary.measures["vehicle_hours"], number
        ),
        "wait_min": Measure("Mean wait", mean_of(wait, stations["load_per_hour"]), minutes),
        "longest_wait_min": Measure("Slowest queue", wait.max(), minutes),
        "detour_min": Measure(
            "Mean detour and wait of an electric trip",
            mean_of(longer, times["electric_flow"]),
            minutes,
        ),
    }
    trips = pd.concat(
        times.assign(vehicle=kind, minutes=unit * times[f"{kind}_time"])[times[f"{kind}_flow"] > 0]
        for kind in ("electric", "petrol")
    )
    keys, burden = ["origin", "destination", "vehicle"], Burden("driving and queueing", "min", 0.5)
    users = Users(
        "trip", trips[[*keys, "minutes"]], keys, {"minutes": burden}, names=names_in(plan["nodes"])
    )
    site_of = partial(_site_of, plan["links"])
    return Outline(banks_of(site_of(stations), stations["count"]), site_of, measures, users)


def _site_of(links: pd.DataFrame, stations: pd.DataFrame) -> pd.Series:
    """A link's number changes with the file, so only parallel links go by it."""
    is_parallel = links.duplicated(["from", "to"], keep=False).to_numpy()
    names = [
        f"{start} to {end}" + f" (link {link})" * bool(is_parallel[link - 1])
        for start, end, link in zip(stations["from"], stations["to"], stations["link"], strict=True)
    ]
    return pd.Series(names, stations.index, dtype=str)
