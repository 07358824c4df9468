"""Fleet: profit, and how often each station's passengers find no vehicle."""

from operator import itemgetter

from lagrangian_hpc.report.content import Source
from lagrangian_hpc.report.outlines.outline import (
    Burden,
    Measure,
    Outline,
    Users,
    banks_of,
    mean_of,
    names_in,
    points,
)
from lagrangian_hpc.report.words import minutes, number, percent

_LOST = Burden("the share of its passengers who find no vehicle", "%", 0.5)


def outline(source: Source) -> Outline:
    summary, stations, money = source.summary, source.run.plan["stations"], source.money
    costs, wait = summary.costs, stations["wait_min"]
    passengers = stations["trips_per_hour"] + stations["lost_per_hour"]
    served = 100 * stations["availability"]
    measures = {
        "objective": Measure("Profit per hour", summary.objective or 0, money),
        "running_cost_per_hour": Measure(
            "Vehicles and chargers, per hour", costs["vehicles"] + costs["chargers"], money
        ),
        "vehicles": Measure("Vehicles", summary.counts["vehicles"], number),
        "served_pct": Measure("Passengers served", mean_of(served, passengers), percent, points),
        "least_served_pct": Measure("Served at the worst station", served.min(), percent, points),
        "wait_min": Measure("Mean wait", mean_of(wait, stations["charges_per_hour"]), minutes),
        "longest_wait_min": Measure("Slowest queue", wait.max(), minutes),
    }
    table = stations[["id"]].rename(columns={"id": "station"}).assign(lost=100 - served)
    users = Users("station", table, ["station"], {"lost": _LOST}, names=names_in(stations))
    return Outline(
        banks_of(stations["id"], stations["chargers"]), itemgetter("id"), measures, users
    )
