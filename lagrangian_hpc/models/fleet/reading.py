"""From a job's settings and tables to a checked problem."""

from math import inf, nan

import numpy as np

from lagrangian_hpc._arrays import Floats
from lagrangian_hpc.io.angles import LATITUDES, LONGITUDES
from lagrangian_hpc.io.headings import Columns
from lagrangian_hpc.io.inputs import Inputs
from lagrangian_hpc.io.spelling import quoted
from lagrangian_hpc.io.strays import warn_of_strays
from lagrangian_hpc.io.table_reader import Table
from lagrangian_hpc.models.fleet import routing
from lagrangian_hpc.models.fleet.problem import Problem, Stations, Trips
from lagrangian_hpc.models.fleet.settings import (
    MAX_CHARGERS,
    MAX_MINUTES,
    MAX_MONEY,
    MAX_SCV,
    MAX_STATIONS,
    MAX_VEHICLES,
    Settings,
)
from lagrangian_hpc.models.reading import reader
from lagrangian_hpc.models.users_columns import kept_columns

_LEAST_PASSENGERS, _MOST_PASSENGERS = 1e-6, 1e9
_AXES = {"lat": 90.0, "lon": 180.0, "x": inf, "y": inf}
_CHARGING = ("charge_probability", "charge_min")
_BY_STATION = ("max_chargers", "min_availability", "lost_passenger_penalty", "passenger_scv")
_SYNONYMS = {
    "x": ("easting",),
    "y": ("northing",),
    "lat": LATITUDES,
    "lon": LONGITUDES,
    "charge_probability": ("charging_probability",),
    "charge_min": ("charging_min", "charging_mean_min", "mean_min"),
    "lost_passenger_penalty": ("penalty",),
    "revenue": ("per_trip", "revenue_per_trip"),
}
_TRIPS = Columns(
    ("origin", "destination", "probability", "travel_min"),
    ("revenue", *_CHARGING),
    _SYNONYMS,
    telling=dict.fromkeys(("fare", "price", "revenue", "charge", "charging"), ()),
)


def _read(inputs: Inputs[Settings]) -> Problem:
    job = inputs.job
    sizes_fleet, sizes_chargers = (job.optimize in (part, "both") for part in ("fleet", "chargers"))
    _check_fleet(inputs, sizes_fleet)
    required = ["id", "passengers_per_hour", "charger_cost_per_hour"]
    optional = [*_BY_STATION, *_CHARGING, *_AXES]
    (optional if sizes_chargers else required).append("chargers")
    telling = dict.fromkeys(("charger", "port", "plug", "cost", "penalty", "passenger"), ())
    wanted = Columns(required, optional, _SYNONYMS, others=True, telling=telling)
    table = inputs.table("stations", wanted)
    inputs.check_size(len(table), MAX_STATIONS, "stations", "Merge those that lie close together")
    stations = _stations(job, table, sizes_chargers)
    if {"lat", "lon"} <= (where := stations.positions).keys():
        warn_of_strays(table, stations.ids, where["lat"], where["lon"], "station")
    problem = Problem(
        stations=stations,
        trips=_trips(job, inputs.table("trips", _TRIPS), table),
        sizes_fleet=sizes_fleet,
        sizes_chargers=sizes_chargers,
        vehicles=job.fleet.vehicles,
        max_vehicles=job.fleet.max_vehicles or MAX_VEHICLES,
        vehicle_cost=job.fleet.vehicle_cost_per_hour,
    )
    routing.check_shares(problem, table)
    return problem


def _check_fleet(inputs: Inputs[Settings], is_sized: bool) -> None:
    fleet = inputs.job.fleet
    if is_sized:
        if not fleet.vehicle_cost_per_hour and not fleet.max_vehicles:
            raise inputs.error(
                "fleet.vehicle_cost_per_hour = 0: every further vehicle would pay, so no fleet is "
                "best. Give a cost, or fleet.max_vehicles"
            )
    elif fleet.vehicles is None:
        optimize = inputs.job.optimize
        raise inputs.error(f"key 'fleet.vehicles' is missing: optimize = {optimize!r} needs it")
    elif fleet.vehicles > (fleet.max_vehicles or inf):
        raise inputs.error(
            f"fleet.vehicles = {fleet.vehicles}: is above fleet.max_vehicles, {fleet.max_vehicles}"
        )


def _stations(job: Settings, table: Table, sizes_chargers: bool) -> Stations:
    ids, numbers = table.ids("id"), table.numbers
    passengers = numbers("passengers_per_hour", high=_MOST_PASSENGERS)
    if len(idle := np.flatnonzero(passengers < _LEAST_PASSENGERS)):
        cause = f"vehicles never leave {quoted(ids[idle[0]])}, because no passenger comes there"
        raise table.error(int(idle[0]), "passengers_per_hour", cause, routing.ENDS_UP_THERE)
    unset = 0 if sizes_chargers else None
    chargers = numbers("chargers", high=MAX_CHARGERS, whole=True, default=unset)
    most = np.minimum(numbers("max_chargers", whole=True, default=inf), MAX_CHARGERS)
    if not sizes_chargers and len(over := np.flatnonzero(chargers > most)):
        cause = f"{chargers[over[0]]:g} is above this station's max_chargers, {most[over[0]]:g}"
        raise table.error(int(over[0]), "chargers", cause)
    penalty = job.revenue.lost_passenger_penalty
    return Stations(
        ids=ids,
        passengers_per_hour=passengers,
        passenger_scv=numbers("passenger_scv", high=MAX_SCV, default=job.passengers.scv),
        min_availability=numbers("min_availability", high=1, default=job.fleet.min_availability),
        penalty=numbers("lost_passenger_penalty", high=MAX_MONEY, default=penalty),
        chargers=chargers.astype(np.int64),
        max_chargers=most.astype(np.int64),
        charger_cost=numbers("charger_cost_per_hour", high=MAX_MONEY),
        positions={
            axis: numbers(axis, low=-reach, high=reach, default=nan)
            for axis, reach in _AXES.items()
            if table.has(axis)
        },
        columns=kept_columns(table),
    )


def _trips(job: Settings, table: Table, stations: Table) -> Trips:
    ids = stations.ids("id")
    origin, destination = (table.lookup(end, ids, "station") for end in ("origin", "destination"))
    probability = routing.probabilities(table, stations, origin, destination)

    def charging(column: str, high: float, default: float) -> Floats:
        by_station = stations.numbers(column, high=high, default=default)
        return table.numbers(column, high=high, default=by_station[destination])

    columns = (
        table.numbers("travel_min", high=MAX_MINUTES),
        table.numbers("revenue", high=MAX_MONEY, default=job.revenue.per_trip),
        charging("charge_probability", 1, job.charging.probability),
        charging("charge_min", MAX_MINUTES, job.charging.mean_min),
    )
    order = np.lexsort((destination, origin))
    kept = order[probability[order] > 0]
    return Trips(
        origin[kept], destination[kept], probability[kept], *(column[kept] for column in columns)
    )


read_problem = reader(Settings, _read)
