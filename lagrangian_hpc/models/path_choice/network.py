"""The problem as the methods see it: sites, the driving times that matter, and station sizes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Floats, Indices, Ints
from lagrangian_hpc.models.path_choice.problem import Plan, Problem, Stations
from lagrangian_hpc.queueing.erlang import most_offered
from lagrangian_hpc.roads.graph import shortest_distances

# Times this close are equal, and so are loads and distances this close in proportion.
TIE_MIN = 1e-6
ROUNDING = 1e-9

CLOSED = -1  # in place of a size

Sites = tuple[int, ...]


class Trips(NamedTuple):
    """Driving minutes: `out[demand, site]` from the origin, `home[demand, site]` on to the
    destination, both infinite beyond half the range, and `leg[site, site]`, which may be at most
    the demand's `reach`. `share` is the demand's percentage of all flow."""

    flow: Floats
    share: Floats
    limit: Floats
    reach: Floats
    out: Floats
    home: Floats
    leg: Floats
    charge_min: float
    tolerance_min: float


class Sizes(NamedTuple):
    """A station of a size waits `waits[knot]` minutes at `loads[size, knot]`.

    The first wait is zero, and the last load is the capacity. The sizes that can be built come
    first, in ascending order; those of existing stations follow.
    """

    counts: Ints
    cost: Floats
    loads: Floats
    waits: Floats


@dataclass(frozen=True, eq=False)
class Network:
    """The first `existing` sites are built already. A site's size is `smallest` to `largest`."""

    node_of: Indices
    existing: int
    smallest: Ints
    largest: Ints
    trips: Trips
    sizes: Sizes
    budget: float

    @property
    def sites(self) -> int:
        return len(self.node_of)

    @property
    def most_new_stations(self) -> int:
        cheapest, candidates = self.sizes.cost[0], self.sites - self.existing
        return int(min(self.budget // cheapest, candidates)) if cheapest else candidates

    def sizes_in(self, plan: Plan) -> Ints:
        """Each site's size, or CLOSED."""
        choices = self.sizes.counts[: len(self.sizes.counts) - self.existing]
        size = np.searchsorted(choices, plan.counts[self.node_of], side="right") - 1
        return np.where(np.arange(self.sites) < self.existing, self.smallest, size)

    def to_plan(
        self, problem: Problem, size: Mapping[int, int], stops: Mapping[int, Sequence[int]]
    ) -> Plan:
        """The plan with this size at each open site, and these sites on each route."""
        counts = np.zeros(len(problem.roads.ids), np.int32)
        counts[self.node_of[list(size)]] = self.sizes.counts[list(size.values())]
        routes = (stops.get(demand, ()) for demand in range(len(self.trips.flow)))
        return Plan(counts, tuple(tuple(self.node_of[list(route)].tolist()) for route in routes))


def build_network(problem: Problem) -> Network:
    stations, demands, roads = problem.stations, problem.demands, problem.roads
    built = np.flatnonzero(stations.existing)
    node_of = np.append(built, np.flatnonzero(stations.is_candidate)).astype(np.int32)
    graph = len(roads.ids), roads.tail, roads.head, roads.length_km, roads.is_through
    minutes_a_km = 60 / problem.speed_kmh
    onward = minutes_a_km * shortest_distances(*graph, sources=node_of)
    origins, origin_of = np.unique(demands.origin, return_inverse=True)
    out = minutes_a_km * shortest_distances(*graph, sources=origins)[:, node_of][origin_of]
    home = np.ascontiguousarray(onward[:, demands.destination].T)
    reach = minutes_a_km * demands.range_km * (1 + ROUNDING)
    trips = Trips(
        flow=demands.flow_per_hour,
        share=100 * demands.flow_per_hour / demands.flow_per_hour.sum(),
        limit=demands.limit_min,
        reach=reach,
        out=np.ascontiguousarray(np.where(out <= reach[:, None] / 2, out, np.inf)),
        home=np.where(home <= reach[:, None] / 2, home, np.inf),
        leg=np.ascontiguousarray(onward[:, node_of]),
        charge_min=float(stations.charge_min),
        tolerance_min=float(problem.tolerance_min),
    )
    choices, candidates = len(stations.charger_counts), len(node_of) - len(built)
    own_size = choices + np.arange(len(built))
    return Network(
        node_of=node_of,
        existing=len(built),
        smallest=np.append(own_size, np.zeros(candidates, np.int64)),
        largest=np.append(own_size, np.full(candidates, choices - 1)),
        trips=trips,
        sizes=_sizes(stations, stations.existing[built], demands.flow_per_hour.sum()),
        budget=problem.budget * (1 + ROUNDING),
    )


def _sizes(stations: Stations, existing: Indices, all_flow: float) -> Sizes:
    counts = np.append(stations.charger_counts, existing).astype(np.int64)
    cost = float(stations.station_cost) + float(stations.charger_cost) * counts
    cost[len(stations.charger_counts) :] = 0
    knots = stations.queue_breakpoints_min[0 if stations.queues == "counted" else -1 :]
    offered = [[most_offered(int(n), knot / stations.charge_min) for knot in knots] for n in counts]
    loads = np.array(offered) * 60 / stations.charge_min
    if stations.queues == "ignored":
        loads[:] = 2 * all_flow
    return Sizes(counts, cost, loads, np.array([0.0, *knots[1:]]))
