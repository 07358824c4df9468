"""A plan in the making: open sites, and a shortest route for each trip. Tolls break the ties."""

from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Flags, Floats, Indices, Ints
from lagrangian_hpc._compiled import compiled
from lagrangian_hpc.models.path_choice.cover.instance import Routes
from lagrangian_hpc.models.path_choice.cover.visits import Visits, take_least
from lagrangian_hpc.models.path_choice.network import TIE_MIN, Trips

# Small enough for a route's legs to add up to no more than a tie.
_TIE_KM = TIE_MIN / 100
# What a stop costs when there is room for it, so that no trip stops for nothing.
_TOKEN = 1e-6


class Routing(NamedTuple):
    """By site: whether it `is_open`, its `load`, and how many `users` stop there.

    By row: a `demand`, the `flow` that it stands for, its `stops`, last first and then -1, and its
    `km`, which is infinite while it has no route.
    """

    is_open: Flags
    load: Floats
    users: Ints
    demand: Ints
    flow: Floats
    stops: Indices
    km: Floats

    @classmethod
    def of(cls, demand: Ints, flow: Floats, visits: Visits) -> "Routing":
        """With no sites and no routes."""
        sites, stops = (
            len(visits.by_site),
            np.full((len(flow), visits.most_stops + 1), -1, np.int32),
        )
        by_site = np.zeros(sites, bool), np.zeros(sites), np.zeros(sites, np.int64)
        return cls(*by_site, demand, flow.copy(), stops, np.full(len(flow), np.inf))

    def copy(self) -> "Routing":
        by_site = self.is_open.copy(), self.load.copy(), self.users.copy()
        return Routing(*by_site, self.demand, self.flow, self.stops.copy(), self.km.copy())

    def led_by(self, demand: Ints, flow: Floats) -> "Routing":
        """With rows for these demands first, which have no routes yet."""
        return self._replace(
            demand=np.append(demand, self.demand),
            flow=np.append(flow, self.flow),
            stops=np.pad(self.stops, ((len(flow), 0), (0, 0)), constant_values=-1),
            km=np.append(np.full(len(flow), np.inf), self.km),
        )

    def routes(self) -> Routes:
        rows = zip(self.demand.tolist(), self.stops.tolist(), strict=True)
        return {demand: tuple(row[: row.index(-1)][::-1]) for demand, row in rows}


class Tolls(NamedTuple):
    """By site: each unit of load beyond its `room` costs its `rate`. The toll sets in gradually,
    over the last `ramp` of the room."""

    room: Floats
    rate: Floats
    ramp: float = 0.0


class Scratch(NamedTuple):
    """Room to work in, by position among the open sites that a trip could use."""

    site: Ints
    behind: Ints
    waiting: Ints
    toll: Floats
    km: Floats
    cost: Floats

    @classmethod
    def empty(cls, sites: int) -> "Scratch":
        return cls(*np.empty((3, sites), np.int64), *np.empty((3, sites)))


@compiled
def reroute(
    trips: Trips,
    visits: Visits,
    routing: Routing,
    tolls: Tolls,
    is_left: Flags,
    opened: Ints,
    start: int,
    at: Scratch,
) -> int:
    """Route anew, from row `start` on, those that have no route, stop at a site that `is_left`,
    or might take one just `opened`. Stops at the first that finds no route, and gives it, or -1."""
    for row in range(start, len(routing.demand)):
        demand, stops = routing.demand[row], routing.stops[row]
        flow, km = routing.flow[row], routing.km[row]
        is_due, longest, count = km == np.inf, km + TIE_MIN, 0
        while stops[count] >= 0:
            is_due |= is_left[stops[count]]
            if not routing.is_open[stops[count]]:
                longest = np.inf
            count += 1
        for site in opened:
            is_due |= visits.by_site[site, demand] <= longest
        if not is_due:
            continue
        for stop in range(count):
            routing.load[stops[stop]] -= flow
            routing.users[stops[stop]] -= 1
        stops[0] = -1
        longest, usable = min(longest, trips.limit[demand] + TIE_MIN), 0
        for visit in range(visits.first[demand], visits.first[demand + 1]):
            site = visits.site[visit]
            if routing.is_open[site] and visits.through[visit] <= longest:
                over = 1 + (routing.load[site] - tolls.room[site]) / (flow + tolls.ramp)
                toll = tolls.rate[site] * min(max(over, 0.0), 1.0) + _TOKEN
                at.toll[usable] = at.cost[usable] = toll
                at.site[usable], at.km[usable] = site, trips.out[demand, site]
                at.behind[usable], at.waiting[usable] = -1, usable
                usable += 1
        last, routing.km[row] = _shortest(trips, demand, usable, longest, at)
        if last < 0:
            return row
        count = 0
        while last >= 0 and count < len(stops) - 1:
            stops[count] = site = at.site[last]
            routing.load[site] += flow
            routing.users[site] += 1
            last, count = at.behind[last], count + 1
        stops[count] = -1
    return -1


@compiled
def _shortest(
    trips: Trips, demand: int, waiting: int, longest: float, at: Scratch
) -> tuple[int, float]:
    """Dijkstra's method, by distance and then by toll: the last stop's position, and the km."""
    last, best_km, best_cost, reach = -1, np.inf, np.inf, trips.reach[demand]
    while waiting:
        here, waiting = take_least(at.waiting, waiting, at.km), waiting - 1
        site, km, cost = at.site[here], at.km[here], at.cost[here]
        if km > longest:
            break
        whole = km + trips.home[demand, site]
        if whole <= longest and (
            whole < best_km - _TIE_KM or (whole <= best_km + _TIE_KM and cost < best_cost)
        ):
            last, best_km, best_cost = here, whole, cost
        for place in range(waiting):
            there = at.waiting[place]
            leg, total = trips.leg[site, at.site[there]], cost + at.toll[there]
            if leg <= reach and (
                km + leg < at.km[there] - _TIE_KM
                or (km + leg <= at.km[there] + _TIE_KM and total < at.cost[there])
            ):
                at.km[there], at.cost[there], at.behind[there] = km + leg, total, here
    return last, best_km
