"""The cover problem, as frozen data. Its plans are those of path choice."""

from dataclasses import dataclass
from functools import cached_property

from lagrangian_hpc._arrays import Flags, Floats, Indices, Texts
from lagrangian_hpc.models.path_choice import problem as path_choice


@dataclass(frozen=True, eq=False)
class Demands:
    """Flows are positive. `limit_km` is the longest route that a trip accepts."""

    origin: Indices
    destination: Indices
    vehicle: Texts
    flow_per_hour: Floats
    range_km: Floats
    limit_km: Floats


@dataclass(frozen=True, eq=False)
class Problem:
    """Appendix G of Wang et al. (2026), after Kinay, Gzara and Alumur (2023).

    Serve every trip at the least cost of stations and chargers. A route stops at least once, with
    at most half the range before its first stop and after its last. All of a demand takes one of
    the shortest routes that the stations allow, and the planner says which. At each station, a
    share `service_level` (beta) of drivers waits at most `max_wait_min` (alpha).

    By node: whether it `is_candidate`, and its `existing` chargers, which stay, cost nothing, and
    may be added to.
    """

    roads: path_choice.Roads
    demands: Demands
    is_candidate: Flags
    existing: Indices
    station_cost: float
    charger_cost: float
    charge_min: float
    max_wait_min: float
    service_level: float

    def by_distance(self, charge_min: float) -> path_choice.Problem:
        """The same trips as path choice, where nobody waits and a kilometre takes a minute."""
        own = self.demands
        demands = path_choice.Demands(
            own.origin, own.destination, own.vehicle, own.flow_per_hour, own.range_km, own.limit_km
        )
        stations = path_choice.Stations(
            self.is_candidate, self.existing, (1,), 0.0, 0.0, charge_min, (1.0,), "ignored"
        )
        return path_choice.Problem(
            self.roads, demands, stations, speed_kmh=60.0, tolerance_min=0.0, budget=0.0
        )

    def name_trip(self, demand: int) -> str:
        demands, ids = self.demands, self.roads.ids
        trip = f"{ids[demands.origin[demand]]} to {ids[demands.destination[demand]]}"
        return f"{trip} by {demands.vehicle[demand]}" if self._has_classes else trip

    @cached_property
    def _has_classes(self) -> bool:
        return len(set(self.demands.vehicle)) > 1
