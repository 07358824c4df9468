"""Path choice and path cover: what is built, and the time that each trip takes."""

from operator import itemgetter

import numpy as np
import pandas as pd

from lagrangian_hpc._arrays import Floats
from lagrangian_hpc.report.content import Source
from lagrangian_hpc.report.maps.layers import ends_of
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
from lagrangian_hpc.roads.graph import shortest_distances

_KEYS = ["origin", "destination", "vehicle"]
_SOURCES_AT_ONCE = 256


def outline(source: Source) -> Outline:
    summary, stations, trips = (
        source.summary,
        source.run.plan["stations"],
        source.run.plan["routes"],
    )
    is_served, is_cover = trips["stops"] != "", summary.model == "path-cover"
    flow, routes = trips.loc[is_served, "flow_per_hour"], trips[is_served]
    if is_cover:
        measures = {"objective": Measure("Capital", summary.objective or 0, source.money)}
        burden, taken = Burden("the queues at all its stops", "min", 0.5), trips["true_wait_min"]
    else:
        measures = {
            "objective": Measure("Share of trips served", summary.objective or 0, percent, points),
            "capital": Measure("Capital", sum(summary.costs.values()), source.money),
        }
        burden = Burden("driving, queueing and charging together", "min", 0.5)
        taken = trips["drive_min"] + trips["charge_min"] + trips["true_wait_min"]
    wait, extra_km = stations["true_wait_min"], routes["distance_km"] - _shortest_km(source, routes)
    measures |= {
        "wait_min": Measure("Mean wait", mean_of(wait, stations["load_per_hour"]), minutes),
        "longest_wait_min": Measure("Slowest queue", wait.max(), minutes),
        "detour_km": Measure("Mean detour (km)", mean_of(extra_km.round(6), flow), number),
    }
    table = trips[_KEYS].assign(minutes=taken.where(is_served))
    users = Users(
        "trip", table, _KEYS, {"minutes": burden}, names=names_in(source.run.map["nodes"])
    )
    return Outline(
        banks_of(stations["node"], stations["count"]), itemgetter("node"), measures, users
    )


def _shortest_km(source: Source, routes: pd.DataFrame) -> Floats:
    """From each route's origin to its destination, for one who need not charge."""
    nodes, links = source.run.map["nodes"], source.run.map["links"]
    tail, head = ends_of(nodes["id"], links).astype(np.int32).T
    roads = len(nodes), tail, head, links["length_km"].to_numpy(), nodes["through"].to_numpy()
    origin, destination = ends_of(nodes["id"], routes, ("origin", "destination")).T
    km, origins = np.empty(len(routes)), np.unique(origin)
    for start in range(0, len(origins), _SOURCES_AT_ONCE):
        some = origins[start : start + _SOURCES_AT_ONCE]
        own = np.isin(origin, some)
        km[own] = shortest_distances(*roads, some)[some.searchsorted(origin[own]), destination[own]]
    return km
