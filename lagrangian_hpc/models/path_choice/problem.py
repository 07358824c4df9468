"""The path-choice problem and its plans, as frozen data."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from lagrangian_hpc._arrays import Flags, Floats, Indices, Texts
from lagrangian_hpc.models.users_columns import UsersColumns, label


@dataclass(frozen=True, eq=False)
class Roads:
    """One-way links from `tail` to `head`, which are positions in `ids`.

    A trip may start or end at any node, but pass only those that are `is_through`. `x` and `y` are
    for drawing, and NaN where unknown. They are degrees if it `is_on_earth`. `columns` are the
    user's own, by node.
    """

    ids: Texts
    x: Floats
    y: Floats
    is_through: Flags
    tail: Indices
    head: Indices
    length_km: Floats
    is_on_earth: bool = False
    columns: UsersColumns = field(default_factory=dict)

    def is_as_long_back(self) -> bool:
        """Whether each link has one back of its length. Then a trip can stand for its reverse."""
        links = set(zip(self.tail, self.head, self.length_km, strict=True))
        return all((head, tail, km) in links for tail, head, km in links)

    def label(self, node: int) -> str:
        return label(self.ids[node], self.columns, node)


@dataclass(frozen=True, eq=False)
class Demands:
    """The paper's O_k, D_k, f_k, R_k and lambda_k, and the name of each one's vehicle class.

    Flows are positive. `limit_min` is zero for a trip that no stations could make possible. It
    already allows for the `deviation`.
    """

    origin: Indices
    destination: Indices
    vehicle: Texts
    flow_per_hour: Floats
    range_km: Floats
    limit_min: Floats
    deviation: Floats | float = 0.0

    @cached_property
    def has_classes(self) -> bool:
        return len(set(self.vehicle)) > 1

    def name(self, demand: int, roads: Roads) -> str:
        trip = f"{roads.label(self.origin[demand])} to {roads.label(self.destination[demand])}"
        return f"{trip} by {self.vehicle[demand]}" if self.has_classes else trip


@dataclass(frozen=True, eq=False)
class Stations:
    """What may be built. `charger_counts` and `queue_breakpoints_min` ascend.

    By node: whether it `is_candidate`, and its `existing` chargers, which stay as they are and
    cost nothing. No node is both, and both are through nodes.

    A station's wait is zero up to the load at which the true M/M/s wait is the first breakpoint,
    and then linear from one breakpoint to the next. The last is its capacity. With `queues` set to
    "capacity" the wait is always zero, and with "ignored" there is no capacity either.
    """

    is_candidate: Flags
    existing: Indices
    charger_counts: tuple[int, ...]
    station_cost: float
    charger_cost: float
    charge_min: float
    queue_breakpoints_min: tuple[float, ...]
    queues: Literal["counted", "capacity", "ignored"] = "counted"


@dataclass(frozen=True, eq=False)
class Problem:
    """The bilevel model (9) to (34) of Wang et al. (2026).

    Choose stations and their sizes within the `budget`, to serve the most flow. A route stops at
    least once, with at most half the range before its first stop and after its last, and takes
    shortest roads between stops. All of a demand takes one route or stays home. A route's time is
    driving, charging and waiting; it is within the demand's limit, and within `tolerance_min`
    (epsilon) of the best. Nobody stays home who has a route strictly under the limit.
    """

    roads: Roads
    demands: Demands
    stations: Stations
    speed_kmh: float
    tolerance_min: float
    budget: float


@dataclass(frozen=True, eq=False)
class Plan:
    """The chargers at each node, existing ones included, and each demand's stops, if it travels."""

    counts: Indices
    stops: tuple[tuple[int, ...], ...]
