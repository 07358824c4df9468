"""The plan search: anneal the set of stations, and fit the loads of good sets to whole chargers."""

from collections.abc import Sequence
from math import inf

import numpy as np

from lagrangian_hpc._arrays import Flags, Floats, Ints
from lagrangian_hpc._deadline import Deadline
from lagrangian_hpc.models.path_choice.cover.instance import Instance
from lagrangian_hpc.models.path_choice.cover.routing import Routing, Scratch, Tolls, reroute
from lagrangian_hpc.models.path_choice.cover.visits import Labels, Visits, cheapest_route
from lagrangian_hpc.models.path_choice.network import ROUNDING, TIE_MIN

_NOWHERE = np.empty(0, np.int64)
# The highest first temperature, in the instance's unit: the cost of a station with one charger.
_HEAT = 0.7
# The stations in a search's region, and the sets that it gives.
_REGION, _KEPT = 25, 4
# A site's neighbours are taken by rank, with a chance that falls over about so many.
_NEAR_SITES, _NEAR_STATIONS = 6, 2
# The widest ramp as a share of a charger's load, and the share of that in each round of shedding.
_RAMP, _RAMPS = 0.4, np.append(np.geomspace(1, 0.02, 14), np.zeros(4))
# The growth in each round of a crowded station's toll.
_GROWTH = 1.4


class PlanSearch:
    """Moves are judged by a smooth cost, in which a station may have a fraction of a charger."""

    def __init__(self, instance: Instance, visits: Visits, seed: Sequence[int]) -> None:
        self._instance, self._trips, self._visits = instance, instance.trips, visits
        self._random, sites = np.random.default_rng(seed), len(instance.existing)
        self._scratch, self._labels = Scratch.empty(sites), Labels.empty(sites)
        self._is_new, self._sizes = instance.existing == 0, np.arange(len(instance.capacity))
        self._free = instance.capacity[np.minimum(instance.existing, self._sizes[-1])]
        self._slope = 1 / np.diff(instance.capacity)
        self._is_useful = np.bincount(visits.site, minlength=sites) > 0
        self._nowhere = np.zeros(sites, bool)

    def build(self, is_open: Flags) -> Routing:
        """With these sites, the existing ones, and as few more as each trip in turn needs."""
        routing = Routing.empty(self._trips, self._visits)
        routing.is_open[:] = is_open | ~self._is_new
        self._change(routing, _NOWHERE, _NOWHERE, may_open=True)
        self._pool(routing, routing.is_open)
        return routing

    def anneal(self, routing: Routing, moves: int, deadline: Deadline) -> list[Routing]:
        """The few best sets met in so many moves, which cool as they or the time run out.

        They keep to one region, so that a short search is a thorough one on any network.
        """
        seconds, cost = deadline.seconds_left, self.smooth_cost(routing)
        best = {routing.is_open.tobytes(): (cost, routing)}
        heat = _HEAT * self._instance.unit * self._random.random()
        km = self._trips.leg[self._random.choice(np.flatnonzero(self._is_useful))]
        region = km <= np.sort(km[routing.is_open])[:_REGION].max(initial=0)
        region |= np.count_nonzero(routing.is_open) <= _REGION
        for move in range(moves):
            if deadline.has_passed():
                break
            left = min(1 - move / moves, deadline.seconds_left / seconds if seconds < inf else 1)
            trial = self._move(routing, region)
            is_same = np.array_equal(trial.is_open, routing.is_open)
            if (
                is_same
                or self.smooth_cost(trial) >= cost + heat * left * self._random.exponential()
            ):
                continue
            self._pool(trial, routing.users != trial.users)
            routing, cost, key = trial, self.smooth_cost(trial), trial.is_open.tobytes()
            if key not in best or cost < best[key][0]:
                best[key] = cost, routing
                best = dict(sorted(best.items(), key=lambda item: item[1][0])[:_KEPT])
        return [found for _, found in best.values()]

    def fit(self, routing: Routing, deadline: Deadline) -> Routing:
        """Take away one charger after another, where ties let other stations take its load."""
        instance, has_gained = self._instance, True
        while has_gained:
            has_gained, tried = False, ~routing.is_open
            while not deadline.has_passed():
                counts = np.minimum(self._counts(routing), self._sizes[-1])
                excess = routing.load - instance.capacity[counts - 1]
                excess[tried | (counts <= np.maximum(instance.existing, 1))] = inf
                if excess[site := excess.argmin()] == inf:
                    break
                tried[site] = True
                counts[site] -= 1
                if self.shed(fitted := routing.copy(), instance.capacity[counts], deadline):
                    routing, has_gained = fitted, True
        routing.is_open[self._is_new & (routing.users == 0)] = False
        return routing

    def shed(self, routing: Routing, room: Floats, deadline: Deadline) -> bool:
        """Change the routes, and say whether they then keep within this room.

        Tolls rise where it is short, which pushes load ever further. A ramp, which narrows to
        nothing, lets load flow through stations that are just full.
        """
        room, rate = room * (1 - 2 * ROUNDING), np.ones(len(room))
        widest = _RAMP * self._random.random() * self._instance.capacity[-1] / self._sizes[-1]
        for ramp in (widest * _RAMPS).tolist():
            is_crowded = (routing.load > room) & (routing.users > 0)
            if not is_crowded.any() or deadline.has_passed():
                break
            rate[is_crowded] *= _GROWTH
            is_left = routing.is_open & (routing.load > room - ramp)
            self._reroute(routing, Tolls(room, rate, ramp), is_left, _NOWHERE)
        return not ((routing.load > room) & (routing.users > 0)).any()

    def cost(self, routing: Routing) -> float:
        return self._instance.cost_of(self._counts(routing))

    def smooth_cost(self, routing: Routing) -> float:
        counts = np.interp(routing.load, self._instance.capacity, self._sizes)
        return self._instance.cost_of(np.maximum(counts, 1) * (routing.users > 0))

    def _counts(self, routing: Routing) -> Ints:
        needed = self._instance.chargers_for(routing.load * (1 + ROUNDING))
        return np.maximum(np.maximum(needed, 1) * (routing.users > 0), self._instance.existing)

    def _move(self, routing: Routing, region: Flags) -> Routing:
        """Close, move or add a station, open what trips then need, and try to close one nearby."""
        trial, kind = routing.copy(), self._random.random()
        closed = self._near(None, trial.is_open & self._is_new & region, 0)
        is_free = ~trial.is_open & self._is_useful
        if kind < 0.15 or not len(closed):
            closed, opened = _NOWHERE, self._near(None, is_free & region, 0)
        else:
            opened = self._near(closed[0], is_free, _NEAR_SITES) if kind < 0.75 else _NOWHERE
            if self._random.random() < 0.25:
                others = trial.is_open & self._is_new
                others[closed] = False
                closed = np.append(closed, self._near(closed[0], others, _NEAR_STATIONS))
        self._change(trial, closed, opened, may_open=True)
        added = np.flatnonzero(trial.is_open & ~routing.is_open)
        if len(added) >= len(closed):
            for site in added.repeat(2).tolist():
                fewer, others = trial.copy(), trial.is_open & routing.is_open & self._is_new
                spare = self._near(site, others, _NEAR_STATIONS)
                if self._change(fewer, spare, _NOWHERE, may_open=False):
                    trial = min(trial, fewer, key=self.smooth_cost)
        return trial

    def _near(self, site: int | None, among: Flags, spread: float) -> Ints:
        """One of these sites, if there is any: at random, or likelier the nearer to `site`."""
        sites = np.flatnonzero(among)
        if not len(sites):
            return sites
        if site is None:
            return sites[[self._random.integers(len(sites))]]
        rank = int(self._random.exponential(spread)) % len(sites)
        return sites[np.argsort(self._trips.leg[site, sites])[[rank]]]

    def _change(self, routing: Routing, closed: Ints, opened: Ints, *, may_open: bool) -> bool:
        """Whether every trip still has a route. If not, the routing is of no more use."""
        tolls, is_left = self._tolls(routing), self._nowhere.copy()
        routing.is_open[closed], routing.is_open[opened], is_left[closed] = False, True, True
        stranded = 0
        while (stranded := self._reroute(routing, tolls, is_left, _NOWHERE, stranded)) >= 0:
            if not may_open:
                return False
            opened = np.append(opened, self._open_for(routing, stranded, is_left))
        if len(opened):
            self._reroute(routing, tolls, self._nowhere, opened)
        routing.is_open[self._is_new & (routing.users == 0)] = False
        return True

    def _open_for(self, routing: Routing, demand: int, is_shunned: Flags) -> Ints:
        """Open the sites of a route that needs few more."""
        trips, visits, labels = self._trips, self._visits, self._labels
        sites = visits.site[visits.first[demand] : visits.first[demand + 1]]
        is_closed = ~routing.is_open[sites]
        price = np.full(len(sites), 1e-3)
        price += is_closed * (1 + self._random.random(len(sites)) + 4 * is_shunned[sites])
        limit = trips.limit[demand] + TIE_MIN
        cheapest_route(trips, visits, demand, price, np.zeros(len(sites)), limit, inf, labels)
        route = visits.site[labels.route[: np.argmax(labels.route < 0)]]
        if routing.is_open[route].all():  # the labels ran out
            route = sites[is_closed]
            assert len(route), "a trip that no stations can serve"
        opened = route[~routing.is_open[route]].astype(np.int64)
        routing.is_open[opened] = True
        return opened

    def _tolls(self, routing: Routing) -> Tolls:
        """The chargers for one more unit of load. An unused site counts as a mean one."""
        is_used = routing.users > 0
        load = np.where(is_used, routing.load, routing.load.sum() / max(is_used.sum(), 1))
        size = np.searchsorted(self._instance.capacity[1:-1], np.maximum(load, self._free))
        return Tolls(self._free, self._slope[size])

    def _pool(self, routing: Routing, sites: Flags) -> None:
        """Break the ties at these sites anew, which draws load to the larger stations."""
        self._reroute(routing, self._tolls(routing), sites, _NOWHERE)
        routing.is_open[self._is_new & (routing.users == 0)] = False

    def _reroute(
        self, routing: Routing, tolls: Tolls, is_left: Flags, opened: Ints, start: int = 0
    ) -> int:
        trips, visits = self._trips, self._visits
        return reroute(trips, visits, routing, tolls, is_left, opened, start, self._scratch)
