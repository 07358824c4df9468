"""A plan as its `stations` and `routes` tables, and back from their CSV files."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lagrangian_hpc._arrays import Flags, Indices, Ints
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io.projections import projection_table
from lagrangian_hpc.io.spelling import did_you_mean, quoted
from lagrangian_hpc.io.table_reader import Table, read_table
from lagrangian_hpc.models.decisions import GivenStations
from lagrangian_hpc.models.path_choice.evaluate import Evaluation
from lagrangian_hpc.models.path_choice.evaluate.queues import Queues
from lagrangian_hpc.models.path_choice.problem import Demands, Plan, Problem, Roads
from lagrangian_hpc.models.path_choice.reasons import why_unserved
from lagrangian_hpc.models.users_columns import at_rows, names_in, with_columns

TABLE_NAMES = ("stations", "routes")


def plan_tables(problem: Problem, plan: Plan, evaluation: Evaluation) -> dict[str, pd.DataFrame]:
    """The tables of a feasible plan, in the order of the job's nodes and demands."""
    roads, demands = problem.roads, problem.demands
    queues, routes = evaluation.queues, evaluation.routes
    stations = {
        "load_per_hour": queues.load_per_hour,
        "capacity_per_hour": queues.capacity_per_hour,
        "utilisation": queues.utilisation,
        "wait_min": queues.wait_min,
        "true_wait_min": queues.true_wait_min,
        "cost": evaluation.cost,
        "status": np.where(problem.stations.existing[queues.node], "existing", "new"),
    }
    figures = ("distance_km", "drive_min", "charge_min", "wait_min", "true_wait_min", "total_min")
    trips = {
        **route_columns(roads, demands, plan),
        **{name: np.where(routes.is_served, getattr(routes, name), np.nan) for name in figures},
        "best_min": np.where(np.isfinite(routes.best_min), routes.best_min, np.nan),
        "limit_min": np.where(demands.limit_min > 0, demands.limit_min, np.nan),
        "reason": why_unserved(problem, plan),
    }
    return {"stations": stations_table(roads, queues, stations), "routes": pd.DataFrame(trips)}


def stations_table(roads: Roads, queues: Queues, figures: Mapping[str, Any]) -> pd.DataFrame:
    """A model's own figures, among the columns that path choice and a cover both have."""
    stations = {
        "node": roads.ids[queues.node],
        "count": queues.count,
        **figures,
        "x": roads.x[queues.node],
        "y": roads.y[queues.node],
        "existing": queues.existing,
        "new": queues.count - queues.existing,
    }
    return with_columns(stations, at_rows(roads.columns, queues.node), "node", ["charger"])


def route_columns(roads: Roads, demands: Demands, plan: Plan) -> dict[str, Any]:
    """The columns that name each route, which a cover has too."""
    return {
        "origin": roads.ids[demands.origin],
        "destination": roads.ids[demands.destination],
        "flow_per_hour": demands.flow_per_hour,
        "stops": [">".join(roads.ids[stop] for stop in stops) for stops in plan.stops],
        "vehicle": demands.vehicle,
    }


def read_plan(problem: Problem, folder: Path) -> Plan:
    """The plan in `folder`, with its rows in any order. A demand with no row stays home."""
    ids = problem.roads.ids
    stations = read_table(folder / "stations.csv", ("node", "count"))
    stations.ids("node")  # Refuses a node that is listed twice.
    counts = np.zeros(len(ids), np.int32)
    sizes = stations.numbers("count", high=1_000_000, whole=True)
    counts[stations.lookup("node", ids, "node")] = sizes

    vehicle = ("vehicle",) if problem.demands.has_classes else ()
    required = ("origin", "destination", "stops", *vehicle)
    routes = read_table(folder / "routes.csv", required, ("flow_per_hour",))
    listed, is_reversed = _demands_named(problem, routes)
    _check_flows(problem, routes, listed)
    node_of = {name: node for node, name in enumerate(ids)}
    stops: list[tuple[int, ...]] = [()] * len(problem.demands.origin)
    for row, cell in enumerate(routes.texts("stops")):
        names = [name.strip() for name in cell.split(">")] if cell else []
        for name in names:
            if name not in node_of:
                cause = f"unknown node {quoted(name)}"
                raise routes.error(row, "stops", cause, did_you_mean(name, ids))
        nodes = tuple(node_of[name] for name in names)
        stops[listed[row]] = nodes[::-1] if is_reversed[row] else nodes
    return Plan(counts, tuple(stops))


def plan_beside(problem: Problem, given: GivenStations, counts: Indices) -> Plan | None:
    """A start for `evaluate`: the routes of the result that the stations are from, if any."""
    if not isinstance(given.source, Path) or given.source.name != "stations.csv":
        return None
    try:
        return Plan(counts, read_plan(problem, given.source.parent).stops)
    except InputError:  # There are none, or they are another job's.
        return None


def _demands_named(problem: Problem, routes: Table) -> tuple[Ints, Flags]:
    """Each row's demand, and whether the row gives it from the far end, as two-way roads allow."""
    demands, ids = problem.demands, problem.roads.ids
    kind, classes = pd.factorize(demands.vehicle)
    known = pd.MultiIndex.from_arrays([demands.origin, demands.destination, kind])
    ends = [routes.lookup(end, ids, "node") for end in ("origin", "destination")]
    vehicle = routes.lookup("vehicle", classes, "vehicle class", default=-(len(classes) > 1))
    listed, back = (
        known.get_indexer(pd.MultiIndex.from_arrays([*pair, vehicle]))
        for pair in (ends, ends[::-1])
    )
    is_reversed = listed < 0
    if is_reversed.any() and problem.roads.is_as_long_back():
        listed = np.where(is_reversed, back, listed)
    for faulty, cause in (
        (listed < 0, "is no demand of this job: it has no flow, or is too short or too long"),
        (pd.Index(listed).duplicated(), "has a row already, and all of a demand takes one route"),
    ):
        if faulty.any():
            row = int(faulty.argmax())
            trip = f"the trip from {ids[ends[0][row]]!r} to {ids[ends[1][row]]!r}"
            raise routes.error(row, "destination", f"{trip} {cause}")
    return listed.astype(np.int64), is_reversed


def _check_flows(problem: Problem, routes: Table, listed: Ints) -> None:
    """Flows come from the job, so an edited one would otherwise be passed over unnoticed."""
    flow = problem.demands.flow_per_hour[listed]
    written = routes.numbers("flow_per_hour", default=flow)
    # A spreadsheet may have rounded them.
    if len(wrong := np.flatnonzero(~np.isclose(written, flow, rtol=1e-3, atol=0.005))):
        row = int(wrong[0])
        cause = f"the job gives this demand {flow[row]:.6g} an hour, not {written[row]:.6g}"
        hint = ". To check the plan against other flows, remove this column"
        raise routes.error(row, "flow_per_hour", cause, hint)


def map_tables(roads: Roads) -> dict[str, pd.DataFrame]:
    """The roads, for a report to draw."""
    nodes = {"id": roads.ids, "x": roads.x, "y": roads.y, "through": roads.is_through}
    links = {
        "from": roads.ids[roads.tail],
        "to": roads.ids[roads.head],
        "length_km": roads.length_km,
    }
    tables = {"nodes": pd.DataFrame(nodes | names_in(roads.columns)), "links": pd.DataFrame(links)}
    return tables | projection_table(roads.is_on_earth)
