"""The traffic assignment: routes and flows, which each new design takes over from the last."""

from collections.abc import Callable
from math import inf

import numpy as np

from lagrangian_hpc._arrays import Floats, Indices
from lagrangian_hpc.models.equilibrium.assignment.arcs import Arcs, update_costs
from lagrangian_hpc.models.equilibrium.assignment.labels import Graph, Labels
from lagrangian_hpc.models.equilibrium.assignment.routes import (
    DONE,
    NEEDS_LABELS,
    Demands,
    Routes,
    Stops,
    generate_routes,
    load,
)
from lagrangian_hpc.models.equilibrium.assignment.shifting import Scratch, balance
from lagrangian_hpc.models.equilibrium.curves import Curves
from lagrangian_hpc.models.equilibrium.parameters import PARAMETERS
from lagrangian_hpc.models.equilibrium.problem import NO_STATION, Plan, Problem


class Traffic:
    """Flows on routes. `gap` is the relative gap when routes were last generated."""

    def __init__(self, problem: Problem, curves: Curves) -> None:
        roads, candidates = problem.roads, problem.candidates
        self.problem, self.links, self.gap = problem, len(roads.tail), inf
        self.graph, self.demands = Graph.of(roads), Demands.of(problem.trips)
        self.held_wait = np.nan_to_num(candidates.held_wait_min) / roads.minutes_per_unit
        arcs, demands = self.links + len(candidates.link), len(self.demands.flow)
        self.arcs = Arcs(
            flow=np.zeros(arcs),
            cost=np.zeros(arcs),
            slope=np.zeros(arcs),
            base=np.append(roads.free_time + roads.surcharge, self.held_wait),
            rise=roads.free_time * roads.b,
            capacity=roads.capacity,
            power=roads.power,
            row=np.zeros(len(candidates.link), np.int32),
            waits=curves.wait_min / roads.minutes_per_unit,
            cell=curves.cell,
        )
        self._labels = Labels.with_room(4 * self.links + 1, len(roads.ids))
        self._routes, self._spare = (Routes.with_room(demands, demands, 16) for _ in range(2))
        self._scratch = Scratch.with_room(arcs, demands)
        self.build(np.zeros(len(candidates.link), np.int32))

    def build(self, chargers: Indices) -> None:
        """Change the design. Routes stay until `equilibrate`."""
        self.chargers, opened = chargers, np.flatnonzero(chargers).astype(np.int32)
        self.arcs.row[:] = np.where(self.problem.candidates.is_held, 0, chargers)
        self.arcs.base[self.links :] = self.held_wait
        self._stops = Stops(
            arc=self.links + opened,
            link=self.problem.candidates.link[opened],
            inward=np.empty(len(opened), np.int32),
            onward=np.empty((len(self.demands.ends), len(opened)), np.int32),
            inward_time=np.empty(len(opened)),
            onward_time=np.empty((len(self.demands.ends), len(opened))),
            is_closed=np.append(np.zeros(self.links, bool), chargers == 0),
            vehicle_range=self.problem.vehicle_range,
        )

    def equilibrate(
        self, wanted_gap: float, should_stop: Callable[[], bool], start: Routes | None = None
    ) -> float:
        """Find the equilibrium, and return its relative gap: above the wanted one only if the
        search was stopped or has stalled. It goes on from the routes in hand, or from `start`."""
        best, stalls = inf, 0
        while True:
            self._generate_routes(start or self._routes)
            excess, total, start = float(self.demands.excess.sum()), self.total_time, None
            self.gap = gap = excess / total if total > 0 else excess
            best, stalls = (gap, 0) if gap < 0.99 * best else (best, stalls + 1)
            if excess == inf:
                continue
            if gap <= wanted_gap or stalls > PARAMETERS.most_stalls or should_stop():
                return gap
            self.shift(max(PARAMETERS.excess_left * gap, 0.2 * wanted_gap))

    def shift(self, gap: float) -> None:
        """Balance the routes in hand to about this relative gap, and seek no others."""
        update_costs(self.arcs)
        passes = PARAMETERS.most_passes, PARAMETERS.narrow_passes
        balance(self._routes, self.arcs, self._scratch, gap * self.total_time, *passes)

    def routes(self) -> Routes:
        return self._routes.copy()

    @property
    def total_time(self) -> float:
        return float(self.arcs.flow @ self.arcs.cost)

    @property
    def link_costs(self) -> Floats:
        return self.arcs.cost[: self.links]

    @property
    def station_loads(self) -> Floats:
        return self.arcs.flow[self.links :]

    @property
    def station_waits(self) -> Floats:
        return self.arcs.cost[self.links :]

    @property
    def stranded(self) -> float:
        """The flow that has no route."""
        return float(self.demands.flow[self.demands.least == inf].sum())

    def plan(self) -> Plan:
        routes = self._routes
        demand = np.repeat(np.arange(len(self.demands.flow)), np.diff(routes.first))
        flow, start = routes.flow[: len(demand)], routes.start[: len(demand) + 1]
        # Routes are kept last arc first, so turning all of them round puts each in order.
        used, sizes = flow[::-1] > 0, np.diff(start)[::-1]
        arcs = routes.arcs[: start[-1]][::-1][np.repeat(used, sizes)]
        demand, flow, sizes = demand[::-1][used], flow[::-1][used], sizes[used]
        is_electric, is_link = self.demands.is_electric[demand], arcs < self.links
        stop = np.full(len(demand), NO_STATION, np.int32)
        stop[is_electric] = np.flatnonzero(~is_link) - (np.cumsum(sizes) - sizes)[is_electric] - 1
        return Plan(
            chargers=self.chargers,
            link_flow=self.arcs.flow[: self.links].copy(),
            pair=self.demands.pair[demand],
            flow=flow,
            stop=stop,
            start=np.append(0, np.cumsum(sizes - is_electric)),
            links=arcs[is_link],
        )

    def _generate_routes(self, old: Routes) -> None:
        load(old, self.arcs)
        update_costs(self.arcs)
        while True:
            given = self.graph, self.arcs.cost, self.demands, self._stops, self._labels
            if (outcome := generate_routes(*given, old, self._spare)) == DONE:
                break
            if outcome == NEEDS_LABELS:
                self._labels = self._labels.doubled()
            else:
                self._spare = self._roomier(old)
        self._routes, self._spare = self._spare, self._routes

    def _roomier(self, old: Routes) -> Routes:
        demands = len(self.demands.flow)
        routes = int(old.first[-1]) + demands + 1
        arcs = max(2 * len(self._spare.arcs), len(old.arcs), 16 * demands)
        return Routes.with_room(demands, max(routes, len(self._spare.flow)) * 5 // 4, arcs)


def not_converged(problem: Problem, gap: float) -> str:
    return (
        f"the assignment did not converge: its relative gap is {gap:.3g}, and "
        f"solver.relative_gap asks for {problem.relative_gap:g}"
    )
