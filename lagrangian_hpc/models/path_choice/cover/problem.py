"""The cover problem, as frozen data. Its plans are those of path choice."""

from dataclasses import dataclass

from lagrangian_hpc._arrays import Flags, Floats, Indices
from lagrangian_hpc.models.path_choice import problem as path_choice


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
    demands: path_choice.Demands
    is_candidate: Flags
    existing: Indices
    station_cost: float
    charger_cost: float
    charge_min: float
    max_wait_min: float
    service_level: float

    @property
    def limit_km(self) -> Floats:
        """The longest route that each trip accepts. Its `demands` drive a kilometre a minute."""
        return self.demands.limit_min

    def by_distance(self, charge_min: float) -> path_choice.Problem:
        """The same trips as path choice, where nobody waits and a kilometre takes a minute."""
        stations = path_choice.Stations(
            self.is_candidate, self.existing, (1,), 0.0, 0.0, charge_min, (1.0,), "ignored"
        )
        return path_choice.Problem(
            self.roads, self.demands, stations, speed_kmh=60.0, tolerance_min=0.0, budget=0.0
        )
