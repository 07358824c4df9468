"""A plan as its `stations`, `fleet` and `queues` tables, and back from their CSV files."""

from pathlib import Path

import numpy as np
import pandas as pd

from lagrangian_hpc._arrays import Floats
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io.table_reader import read_table
from lagrangian_hpc.models.fleet.evaluate import Evaluation
from lagrangian_hpc.models.fleet.problem import Plan, Problem
from lagrangian_hpc.models.fleet.settings import MAX_CHARGERS, MAX_VEHICLES
from lagrangian_hpc.models.users_columns import with_columns
from lagrangian_hpc.queueing.convolution import core_curve
from lagrangian_hpc.queueing.occupancy import Occupancy, occupancy

TABLE_NAMES = ("stations", "fleet", "queues")

_LEAST_CHANCE = 1e-9
_STATES_PER_ROW = 40


def table_rows(problem: Problem) -> int:
    """As many rows as take the time of the queues, which is stations times vehicles."""
    passengers = problem.stations.passengers_per_hour.sum()
    likely = passengers * (1 + problem.road_hours + problem.charger_hours.sum())
    vehicles = min(likely, problem.max_vehicles) if problem.sizes_fleet else problem.vehicles or 1
    return int(len(problem.stations.ids) * vehicles / _STATES_PER_ROW)


def plan_occupancy(problem: Problem, plan: Plan) -> Occupancy:
    network = problem.network(plan.chargers)
    return occupancy(network, core_curve(network, plan.vehicles))


def station_figures(problem: Problem, plan: Plan, spread: Occupancy) -> dict[str, Floats]:
    trips = spread.throughput
    charges = trips * problem.charges_per_trip
    return {
        "availability": np.minimum(trips * problem.pick_up_hours, 1),
        "trips_per_hour": trips * problem.station_share,
        "idle_vehicles": spread.single_means,
        "charges_per_hour": charges,
        "utilisation": trips * problem.charger_hours / np.maximum(plan.chargers, 1),
        "queued_vehicles": spread.multiple_waiting,
        "wait_min": 60 * spread.multiple_waiting / np.where(charges > 0, charges, 1),
    }


def plan_tables(problem: Problem, plan: Plan, evaluation: Evaluation) -> dict[str, pd.DataFrame]:
    stations, spread = problem.stations, plan_occupancy(problem, plan)
    by_station = {
        "id": stations.ids,
        "chargers": plan.chargers,
        **station_figures(problem, plan, spread),
        "lost_per_hour": stations.passengers_per_hour * (1 - evaluation.availability),
        "min_availability": stations.min_availability,
        "cost": stations.charger_cost * plan.chargers,
        **stations.positions,
    }
    fleet = {
        "vehicles": plan.vehicles,
        "driving": spread.throughput * problem.road_hours,
        "idle": spread.single_means.sum(),
        "charging": spread.throughput * problem.charger_hours.sum(),
        "queued": spread.multiple_waiting.sum(),
    }
    return {
        "stations": with_columns(by_station, stations.columns, "station", ["charger"]),
        "fleet": pd.DataFrame([fleet]),
        "queues": _distributions(problem, spread),
    }


def _distributions(problem: Problem, spread: Occupancy) -> pd.DataFrame:
    parts = []
    for place, nodes in (("pick-up", spread.single_chances), ("chargers", spread.multiple_chances)):
        if nodes:
            part = {
                "id": np.repeat(problem.stations.ids, [len(chances) for chances in nodes]),
                "place": place,
                "vehicles": np.concatenate([np.arange(len(chances)) for chances in nodes]),
                "probability": np.concatenate(nodes),
            }
            parts.append(pd.DataFrame(part))
    table = pd.concat(parts)
    return table[table["probability"] >= _LEAST_CHANCE].reset_index(drop=True)


def read_plan(problem: Problem, folder: Path) -> Plan:
    """A station with no row has no chargers. With no `fleet.csv`, the fleet is the job's."""
    ids, table = problem.stations.ids, read_table(folder / "stations.csv", ("id", "chargers"))
    table.ids("id")  # Refuses a station that is listed twice.
    chargers = np.zeros(len(ids), np.int64)
    counts = table.numbers("chargers", high=MAX_CHARGERS, whole=True)
    chargers[table.lookup("id", ids, "station")] = counts
    if problem.vehicles and not (folder / "fleet.csv").exists():
        return Plan(problem.vehicles, chargers)
    fleet = read_table(folder / "fleet.csv", ("vehicles",))
    if len(fleet) != 1:
        raise InputError(f"{fleet.source}: has {len(fleet)} rows, and needs one")
    return Plan(int(fleet.numbers("vehicles", low=1, high=MAX_VEHICLES, whole=True)[0]), chargers)


def map_tables(problem: Problem) -> dict[str, pd.DataFrame]:
    """The trips, for a report to draw. They may be a million, so ends are rows of `stations`."""
    trips = problem.trips
    table = {
        "origin": trips.origin,
        "destination": trips.destination,
        "share": problem.trip_share,
        "travel_min": trips.travel_min,
    }
    return {"trips": pd.DataFrame(table)}
