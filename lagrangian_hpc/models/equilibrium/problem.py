"""The equilibrium model's problem and plan, after Chen, Qian, Miao and Ukkusuri (2020).

Flows are vehicles an hour, and costs are per hour. Times and lengths keep the network's units.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from lagrangian_hpc._arrays import Flags, Floats, Indices, Ints, Texts

# Nearer to saturation a queue takes days to become steady, whatever the service level allows.
MAX_UTILISATION = 0.98
NO_STATION = -1
# Flows with a larger relative gap are no result, even with a warning.
NEAR_EQUILIBRIUM = 0.01


@dataclass(frozen=True, eq=False)
class Roads:
    """One-way links. A driver counts `free_time (1 + b (flow / capacity)^power) + surcharge`."""

    ids: Texts
    x: Floats
    y: Floats
    is_through: Flags
    tail: Indices
    head: Indices
    free_time: Floats
    capacity: Floats
    b: Floats
    power: Floats
    length: Floats
    surcharge: Floats
    minutes_per_unit: float
    is_on_earth: bool = False
    node_names: Texts | None = None

    def link_name(self, link: int) -> str:
        return f"{self.ids[self.tail[link]]}-{self.ids[self.head[link]]}"


@dataclass(frozen=True, eq=False)
class Trips:
    """Pairs of distinct nodes, in order of origin. Every electric trip charges once."""

    origin: Indices
    destination: Indices
    petrol: Floats
    electric: Floats

    @property
    def electric_ends(self) -> int:
        """The origins and the destinations of electric trips: each has a leg at every candidate."""
        return sum(
            len(np.unique(end[self.electric > 0])) for end in (self.origin, self.destination)
        )


@dataclass(frozen=True, eq=False)
class Candidates:
    """Places for stations, each mid-link. `held_wait_min` is NaN where the queue sets the wait.

    `columns` are the user's own.
    """

    link: Indices
    station_cost: Floats
    charger_cost: Floats
    least: Indices
    most: Indices
    held_wait_min: Floats
    columns: Mapping[str, Texts] = field(default_factory=dict)

    @property
    def is_held(self) -> Flags:
        return ~np.isnan(self.held_wait_min)


@dataclass(frozen=True)
class Charging:
    """The service level (11): at most `max_chance` of arrivals wait over `max_wait_min`."""

    mean_min: float
    profile: tuple[float, ...]
    max_wait_min: float
    max_chance: float

    @property
    def is_flat(self) -> bool:
        return len(set(self.profile)) == 1

    def daily_charges(self, chargers: int) -> int:
        """The work of following a queue through its day, which a flat day does not need."""
        return 0 if self.is_flat else round(chargers * 24 * 60 / self.mean_min)


@dataclass(frozen=True, eq=False)
class Problem:
    """The bilevel model (8) to (17). A plain assignment has no candidates, and minimises (12)."""

    roads: Roads
    trips: Trips
    candidates: Candidates
    charging: Charging
    vehicle_range: float
    vehicle_hour_cost: float
    relative_gap: float
    is_plain: bool

    @property
    def time_cost(self) -> float:
        """Turns flow by time into a cost per hour."""
        return self.vehicle_hour_cost * self.roads.minutes_per_unit / 60

    def only_at(self, chargers: Indices) -> "Problem":
        """For finding legs: its candidates are the links that have chargers."""
        built = replace(self.candidates, link=self.candidates.link[chargers > 0])
        return replace(self, candidates=built)

    def pair_name(self, pair: int) -> str:
        ids, trips = self.roads.ids, self.trips
        return f"from {ids[trips.origin[pair]]} to {ids[trips.destination[pair]]}"


@dataclass(frozen=True, eq=False)
class Plan:
    """Chargers by candidate, and the routes that drivers take.

    A route's links are `links[start[route] : start[route + 1]]`. An electric one charges on the
    link at place `stop` among them, and a petrol one has `NO_STATION` there. `stopped_at` holds
    the relative gap of an assignment that was stopped above the job's, and is otherwise empty.
    """

    chargers: Indices
    link_flow: Floats
    pair: Indices
    flow: Floats
    stop: Indices
    start: Ints
    links: Indices
    stopped_at: Floats = field(default_factory=lambda: np.empty(0))
