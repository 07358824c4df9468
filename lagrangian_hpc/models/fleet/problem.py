"""The fleet problem and its plans, as frozen data."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from lagrangian_hpc._arrays import Floats, Indices, Ints, Texts, sum_by
from lagrangian_hpc.queueing.closed import Network


@dataclass(frozen=True, eq=False)
class Stations:
    """`passenger_scv` is that of the time between passengers. `positions` has the columns given.

    `columns` are the user's own.
    """

    ids: Texts
    passengers_per_hour: Floats
    passenger_scv: Floats
    min_availability: Floats
    penalty: Floats
    chargers: Ints
    max_chargers: Ints
    charger_cost: Floats
    positions: Mapping[str, Floats]
    columns: Mapping[str, Texts] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Trips:
    """In the order of their origins. Charging is at the destination."""

    origin: Indices
    destination: Indices
    probability: Floats
    travel_min: Floats
    revenue: Floats
    charge_probability: Floats
    charge_min: Floats


@dataclass(frozen=True, eq=False)
class Plan:
    vehicles: int
    chargers: Ints


@dataclass(frozen=True, eq=False)
class Problem:
    """Most profit an hour, with each station's availability at its target or above.

    A passenger takes a waiting vehicle to a random station, or is lost if there is none. The
    vehicle may queue for a charger there, and then waits for the next passenger.
    """

    stations: Stations
    trips: Trips
    sizes_fleet: bool
    sizes_chargers: bool
    vehicles: int | None
    max_vehicles: int
    vehicle_cost: float

    @cached_property
    def station_share(self) -> Floats:
        """The share of all trips that start at each station: the balance equations (3)."""
        size, trips = len(self.stations.ids), self.trips
        balance = -np.eye(size)
        balance[trips.destination, trips.origin] += trips.probability
        balance[-1] = 1
        return np.linalg.solve(balance, (np.arange(size) == size - 1).astype(float))

    @cached_property
    def trip_share(self) -> Floats:
        return self.station_share[self.trips.origin] * self.trips.probability

    @cached_property
    def charges_per_trip(self) -> Floats:
        """At each station, for one trip anywhere."""
        return self._by_destination(self.trips.charge_probability)

    @cached_property
    def charger_hours(self) -> Floats:
        """At each station, for one trip anywhere."""
        return self._by_destination(self.trips.charge_probability * self.trips.charge_min / 60)

    @cached_property
    def pick_up_hours(self) -> Floats:
        """Times the trips an hour, this is each station's availability."""
        return self.station_share / self.stations.passengers_per_hour

    @cached_property
    def road_hours(self) -> float:
        return float(self.trip_share @ self.trips.travel_min / 60)

    @cached_property
    def revenue_per_trip(self) -> float:
        return float(self.trip_share @ self.trips.revenue)

    def may_choose(self, plan: Plan) -> bool:
        """Whether the plan keeps the fleet or chargers that are not being sized."""
        return (self.sizes_fleet or plan.vehicles == self.vehicles) and (
            self.sizes_chargers or np.array_equal(plan.chargers, self.stations.chargers)
        )

    def network(self, chargers: Ints) -> Network:
        """One cycle is one trip, and all the roads are one delay."""
        scv = self.stations.passenger_scv
        return Network(self.road_hours, self.pick_up_hours, scv, self.charger_hours, chargers)

    def _by_destination(self, values: Floats) -> Floats:
        return sum_by(self.trips.destination, self.trip_share * values, len(self.stations.ids))
