"""Anneal the set of stations. A move is tried on a sample of the trips, and only then on all."""

from functools import cache
from math import inf

import numpy as np

from lagrangian_hpc._arrays import Flags, Ints
from lagrangian_hpc._deadline import Deadline
from lagrangian_hpc.models.path_choice.cover.fitting import refit
from lagrangian_hpc.models.path_choice.cover.routing import Routing
from lagrangian_hpc.models.path_choice.cover.search import NOWHERE, PlanSearch

# The highest first temperature, in the instance's unit: the cost of a station with one charger.
_HEAT = 0.7
# The stations in a region, which keeps a short search thorough, and the moves for each of them.
_REGION, _MOVES = 25, 50
# A site's neighbours are taken by rank, with a chance that falls over about so many.
_NEAR_SITES, _NEAR_STATIONS = 6, 2
# For each station, the sample has so many trips drawn by flow, and at most so many critical ones.
_DRAWN, _CRITICAL = 6, 12


class Annealer:
    """Trips that a move strands join the list of `critical` ones, and so all later samples."""

    def __init__(self, search: PlanSearch, critical: list[int]) -> None:
        self._search, self._trips, self._critical = search, search.instance.trips, critical
        self._is_useful = search.instance.flags(search.visits.site)
        self._nearest = cache(lambda site: np.argsort(search.instance.trips.leg[site]))

    def anneal(self, routing: Routing, moves: int, deadline: Deadline) -> Routing:
        """The least smooth cost that is met. One region after another is heated and cooled."""
        search = self._search
        while moves > 0 and not deadline.has_passed():
            some = min(moves, _MOVES * int(np.clip(routing.is_open.sum(), 1, _REGION)))
            heat = _HEAT * search.instance.unit * search.random.random()
            routing, moves = self._walk(routing, some, heat, deadline), moves - some
            search.pool(routing, routing.is_open)
        return routing

    def polish(self, routing: Routing, moves: int, deadline: Deadline) -> Routing:
        """Among sets of about the same smooth cost, find one whose loads suit whole chargers."""
        return self._walk(routing, moves, self._search.instance.charger_cost, deadline, whole=True)

    def _walk(
        self, routing: Routing, moves: int, heat: float, deadline: Deadline, *, whole: bool = False
    ) -> Routing:
        """The best routing that is met, as the moves or the time run out and the heat with them."""
        search, region, seconds = self._search, self._region(routing), deadline.seconds_left
        cost_of = search.cost if whole else search.smooth_cost
        # Rounding may make up for about a charger, and the sample cannot tell.
        doubt = search.instance.charger_cost if whole else 0.0
        best, sample = routing, search.build(routing.is_open, self._sample(routing))
        for move in range(moves):
            if deadline.has_passed():
                break
            left = min(1 - move / moves, deadline.seconds_left / seconds if seconds < inf else 1)
            moved, allowed = self._move(sample, region), heat * left * search.random.exponential()
            if np.array_equal(moved.is_open, sample.is_open):
                continue
            if search.smooth_cost(moved) >= search.smooth_cost(sample) + allowed + doubt:
                continue
            search.stranded.clear()
            trial = self._with_sites(routing, moved.is_open, whole=whole)
            if stranded := search.stranded[::-1]:
                self._critical[:0] = stranded
                sample = sample.led_by(np.array(stranded), self._trips.flow[stranded])
            if whole:
                trial = refit(search, trial, routing, cost_of(routing) + allowed, deadline)
            if cost_of(trial) <= cost_of(routing) + allowed:
                routing, best = trial, min(trial, best, key=cost_of)
            elif not stranded:
                continue
            before, sample = sample, self._with_sites(sample, routing.is_open)
            search.pool(sample, before.users != sample.users)
        return best

    def _region(self, routing: Routing) -> Flags:
        km = self._trips.leg[self._search.random.choice(np.flatnonzero(self._is_useful))]
        is_small = np.count_nonzero(routing.is_open) <= _REGION
        return (km <= np.sort(km[routing.is_open])[:_REGION].max(initial=0)) | is_small

    def _sample(self, routing: Routing) -> Routing:
        """The critical trips, which soonest refute a move, and others that stand for the rest."""
        flow, stations = self._trips.flow, int(routing.is_open.sum())
        del self._critical[_CRITICAL * stations :]
        critical, rest = np.array(self._critical, np.int64), flow.copy()
        rest[critical] = 0
        # Priority sampling (Duffield, Lund and Thorup, 2007)
        priority = rest / (1 - self._search.random.random(len(flow)))
        least = np.append(np.sort(priority)[::-1], 0)[min(_DRAWN * stations, len(flow))]
        drawn = np.flatnonzero(priority > least)
        empty = Routing.of(drawn, np.maximum(flow[drawn], least), self._search.visits)
        return empty.led_by(critical, flow[critical])

    def _with_sites(self, routing: Routing, is_open: Flags, *, whole: bool = False) -> Routing:
        """With `whole` chargers, ties go first to those that have room to spare."""
        search, trial = self._search, routing.copy()
        closed, opened = routing.is_open & ~is_open, is_open & ~routing.is_open
        tolls = search.tolls(routing)
        if whole:
            tolls = tolls._replace(room=search.instance.capacity_of(search.counts(routing)))
        search.change(trial, np.flatnonzero(closed), np.flatnonzero(opened), tolls)
        return trial

    def _move(self, routing: Routing, region: Flags) -> Routing:
        """Close, move or add a station, open what trips then need, and try to close one nearby."""
        search, is_bought = self._search, routing.is_open & self._search.is_new
        trial, kind, tolls = routing.copy(), search.random.random(), search.tolls(routing)
        closed, is_free = self._any(is_bought & region), ~routing.is_open & self._is_useful
        if kind < 0.15 or not len(closed):
            closed, opened = NOWHERE, self._any(is_free & region)
        else:
            opened = self._near(closed[0], is_free, _NEAR_SITES) if kind < 0.75 else NOWHERE
            is_bought[closed] = False
            if search.random.random() < 0.25:
                closed = np.append(closed, self._near(closed[0], is_bought, _NEAR_STATIONS))
        search.change(trial, closed, opened, tolls)
        added = np.flatnonzero(trial.is_open & ~routing.is_open)
        if len(added) >= len(closed):
            for site in added.repeat(2).tolist():
                spare = self._near(site, trial.is_open & is_bought, _NEAR_STATIONS)
                is_bought[spare] = False
                if search.change(fewer := trial.copy(), spare, NOWHERE, tolls, may_open=False):
                    trial = min(trial, fewer, key=search.smooth_cost)
        return trial

    def _any(self, among: Flags) -> Ints:
        """One of these sites, if there is any."""
        sites = among.nonzero()[0]
        return sites[int(self._search.random.random() * len(sites)) :][:1]

    def _near(self, site: int, among: Flags, spread: float) -> Ints:
        """The same, but likelier the nearer to `site`."""
        sites = self._nearest(site)[among[self._nearest(site)]]
        return sites[int(self._search.random.exponential(spread)) % max(len(sites), 1) :][:1]
