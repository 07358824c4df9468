"""A plan as its tables, and back from their CSV files."""

import re
from itertools import chain, pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from lagrangian_hpc._arrays import Floats, Indices, Ints
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io.spelling import quoted
from lagrangian_hpc.io.table_reader import Table, read_table
from lagrangian_hpc.models.equilibrium.evaluate import Evaluation
from lagrangian_hpc.models.equilibrium.problem import NO_STATION, Plan, Problem
from lagrangian_hpc.models.equilibrium.reading.candidates import candidates_named
from lagrangian_hpc.models.equilibrium.settings import MAX_LINKS
from lagrangian_hpc.models.equilibrium.stopped_short import admitted_gap
from lagrangian_hpc.models.users_columns import NAME, at_rows, with_columns

TABLE_NAMES = ("stations", "links", "times", "routes", "nodes")

_LINK_NUMBERS = re.compile(r"[0-9]{1,9}( *> *[0-9]{1,9})*")


def plan_tables(problem: Problem, plan: Plan, evaluation: Evaluation) -> dict[str, pd.DataFrame]:
    roads, trips, usage = problem.roads, problem.trips, evaluation.usage
    links = {
        "from": roads.ids[roads.tail],
        "to": roads.ids[roads.head],
        "flow": usage.link_flow,
        "time": evaluation.link_time,
        "cost": evaluation.link_time + roads.surcharge,
        "electric_flow": usage.electric_flow,
        "capacity": roads.capacity,
        "free_flow_time": roads.free_time,
    }
    petrol_time, electric_time = np.where(np.isfinite(evaluation.times), evaluation.times, np.nan)
    times = {
        "origin": roads.ids[trips.origin],
        "destination": roads.ids[trips.destination],
        "petrol_flow": trips.petrol,
        "electric_flow": trips.electric,
        "petrol_time": petrol_time,
        "electric_time": electric_time,
    }
    names = {} if roads.node_names is None else {NAME: roads.node_names}
    return {
        "stations": _stations(problem, plan, evaluation),
        "links": pd.DataFrame(links),
        "times": pd.DataFrame(times),
        "routes": _routes(problem, plan),
        "nodes": pd.DataFrame({"id": roads.ids, "x": roads.x, "y": roads.y, **names}),
    }


def _stations(problem: Problem, plan: Plan, evaluation: Evaluation) -> pd.DataFrame:
    roads, opened = problem.roads, np.flatnonzero(plan.chargers)
    link, count = problem.candidates.link[opened], plan.chargers[opened]
    tail, head, load = roads.tail[link], roads.head[link], evaluation.usage.station_load[opened]
    stations = {
        "from": roads.ids[tail],
        "to": roads.ids[head],
        "link": link + 1,
        "count": count,
        "load_per_hour": load,
        "utilisation": load * problem.charging.mean_min / 60 / count,
        "wait_min": evaluation.wait_min[opened],
        "chance_of_long_wait": evaluation.chance[opened],
        "x": (roads.x[tail] + roads.x[head]) / 2,
        "y": (roads.y[tail] + roads.y[head]) / 2,
    }
    return with_columns(stations, at_rows(problem.candidates.columns, opened), "site", ["charger"])


def _routes(problem: Problem, plan: Plan) -> pd.DataFrame:
    ids, trips = problem.roads.ids, problem.trips
    numbers = np.arange(1, len(plan.link_flow) + 1).astype(str).astype(object)[plan.links].tolist()
    routes = {
        "origin": ids[trips.origin[plan.pair]],
        "destination": ids[trips.destination[plan.pair]],
        "flow": plan.flow,
        "links": [">".join(numbers[start:end]) for start, end in pairwise(plan.start.tolist())],
        "charges_at": plan.stop + 1,
    }
    return pd.DataFrame(routes).iloc[np.argsort(plan.pair, kind="stable")].reset_index(drop=True)


def read_plan(problem: Problem, folder: Path) -> Plan:
    routes = read_table(
        folder / "routes.csv", ("origin", "destination", "flow", "links"), ("charges_at",)
    )
    start, links = _steps(problem, routes)
    stop = routes.numbers("charges_at", high=MAX_LINKS, whole=True, default=0) + NO_STATION
    if (is_past := stop >= np.diff(start)).any():
        raise routes.error(int(is_past.argmax()), "charges_at", "the route has fewer links")
    pair, flow = _pairs(problem, routes), routes.numbers("flow", high=1e18)
    chargers, link_flow = _chargers(problem, folder), _link_flows(problem, folder)
    stopped_at = admitted_gap(problem, folder)
    return Plan(chargers, link_flow, pair, flow, stop.astype(np.int32), start, links, stopped_at)


def _chargers(problem: Problem, folder: Path) -> Indices:
    stations = read_table(folder / "stations.csv", ("from", "to", "count"), ("link",))
    site = candidates_named(stations, problem)
    chargers = np.zeros(len(problem.candidates.link), np.int32)
    chargers[site] = stations.numbers("count", high=10_000, whole=True)
    return chargers


def _link_flows(problem: Problem, folder: Path) -> Floats:
    """Rows may be in any order, but parallel links keep theirs."""
    roads, links = problem.roads, read_table(folder / "links.csv", ("from", "to", "flow"))
    ends = np.array([links.lookup(end, roads.ids, "node") for end in ("from", "to")])
    given, known = np.lexsort(ends), np.lexsort((roads.tail, roads.head))
    if not np.array_equal(ends[:, given], [roads.tail[known], roads.head[known]]):
        raise InputError(f"{links.source}: must have one row for each link of the job's network")
    return links.numbers("flow")[given][np.argsort(known)]


def _pairs(problem: Problem, routes: Table) -> Indices:
    trips, ids = problem.trips, problem.roads.ids
    ends = [routes.lookup(end, ids, "node") for end in ("origin", "destination")]
    known = pd.MultiIndex.from_arrays([trips.origin, trips.destination])
    if ((pair := known.get_indexer(pd.MultiIndex.from_arrays(ends))) < 0).any():
        raise routes.error(int(pair.argmin()), "destination", "the job has no such trip")
    return pair.astype(np.int32)


def _steps(problem: Problem, routes: Table) -> tuple[Ints, Indices]:
    cells, count = routes.texts("links"), len(problem.roads.tail)
    for row, cell in enumerate(cells):
        if not _LINK_NUMBERS.fullmatch(cell):
            raise routes.error(row, "links", f"{quoted(cell)} is not link numbers joined by '>'")
    lists = [cell.split(">") for cell in cells]
    start = np.cumsum([0, *map(len, lists)])
    links = np.fromiter(map(int, chain.from_iterable(lists)), np.int32) - 1
    if (is_unknown := (links < 0) | (links >= count)).any():
        row = int(np.searchsorted(start, is_unknown.argmax(), side="right")) - 1
        raise routes.error(row, "links", f"links are numbered from 1 to {count:,}")
    return start, links
