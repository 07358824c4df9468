"""A quick stand-in for the lower level, in which only the choice of a station finds equilibrium.

Link times are held. One more vehicle on a link costs all drivers its time, plus the rate at which
that time grows when all demand does, since both are second derivatives of Beckmann's sum. So each
leg has a time that its driver goes by, and a price that counts how all others then change routes.
"""

from collections.abc import Callable
from dataclasses import replace
from math import exp, inf
from typing import Any

import numpy as np

from lagrangian_hpc._arrays import Array, Floats, Indices
from lagrangian_hpc._compiled import compiled
from lagrangian_hpc.models.equilibrium.assignment.direct import direct_traffic
from lagrangian_hpc.models.equilibrium.assignment.legs import Legs
from lagrangian_hpc.models.equilibrium.design.lower_level import LowerLevel, Outcome
from lagrangian_hpc.models.equilibrium.parameters import PARAMETERS

_MOST_STEPS, _LEAST_STEP, _TOLERANCE = 60, 1e-3, 1e-4
# A station that is slower by so many spreads draws next to nobody.
_FAR = 7.0
_NEW_UTILISATION = 0.7


def priced_legs(
    lower_level: LowerLevel, link_costs: Floats, should_stop: Callable[[], bool]
) -> tuple[Legs, Legs] | None:
    """Times and prices, about the `link_costs` of direct traffic. None if stopped."""
    problem, growth = lower_level.problem, PARAMETERS.growth
    if not (grown := direct_traffic(problem, PARAMETERS.tangent_gap, should_stop, 1 + growth)):
        return None
    times, prices = Legs.at(problem, link_costs), Legs.at(problem, grown.link_costs)
    for time, price in ((times.inward, prices.inward), (times.onward, prices.onward)):
        in_range = time < inf
        price[in_range] = time[in_range] + (price[in_range] - time[in_range]) / growth
    return times, prices


class Screen(LowerLevel):
    """Its costs leave out a constant. It loads stations with the trips of `sample`, and keeps a
    share of their capacity `spare`."""

    def __init__(
        self, exact: LowerLevel, times: Legs, prices: Legs, sample: Legs, spare: float = 0.0
    ) -> None:
        super().__init__(exact.problem, exact.curves)
        self.exact, self.times, self.prices, self.sample = exact, times, prices, sample
        self.capacity = (1 - spare) * exact.capacity
        self._spread = PARAMETERS.spread_min / self.problem.roads.minutes_per_unit
        self._per_charger = np.full(len(times.inward), np.nan)

    def __reduce__(self) -> tuple[Any, ...]:
        return Screen, (self.exact, self.times, self.prices, self.sample)

    def drawn(self, trips: int, rng: np.random.Generator, spare: float) -> "Screen":
        return Screen(self.exact, self.times, self.prices, self.times.sample(trips, rng), spare)

    @property
    def priced_sample(self) -> Legs:
        return replace(self.sample, inward=self.prices.inward, onward=self.prices.onward)

    def solve(
        self, chargers: Indices, should_stop: Callable[[], bool], rival: Outcome | None = None
    ) -> Outcome:
        """Newton's method on the stations' loads, from those that they last had."""
        opened = np.flatnonzero(chargers)
        counts, choice = chargers[opened], _Choice(self, opened, self._spread)
        usual = _NEW_UTILISATION * 60 / self.problem.charging.mean_min
        load = counts * np.nan_to_num(self._per_charger[opened], nan=usual)
        wait, slope = self._waits(opened, counts, load)
        miss = choice.at(wait) - load
        allowed = _TOLERANCE * self.sample.flow.sum() / max(len(load), 1) ** 0.5
        for _ in range(_MOST_STEPS):
            if (norm := np.linalg.norm(miss)) <= allowed:
                break
            move, step = np.linalg.solve(np.eye(len(load)) + choice.response * slope, miss), 1.0
            while True:
                tried = np.maximum(load + step * move, 0)
                wait, slope = self._waits(opened, counts, tried)
                miss = choice.at(wait) - tried
                if np.linalg.norm(miss) < norm or step < _LEAST_STEP:
                    break
                step /= 3
            load = tried
        self._per_charger[opened] = load / counts
        loads, waits = np.zeros((2, len(chargers)))
        loads[opened], waits[opened] = load + miss, wait
        time = choice.price + wait @ (load + miss)
        # Of all trips, since a sample would miss the rare long ones.
        stranded = self.times.flow[self.times.of_sites(opened).out_of_reach()].sum()
        has_converged = bool(np.linalg.norm(miss) <= allowed)
        outcome = self.outcome(chargers, loads, waits, time, stranded, has_converged)
        return replace(outcome, noise=PARAMETERS.design_noise * self.building_cost(chargers))

    def recentred(self, design: Outcome) -> Floats:
        """By open station and candidate: what its present drivers would cost there."""
        legs, opened = self.priced_sample, np.flatnonzero(design.chargers)
        times = self.sample.of_sites(opened).times(np.arange(len(legs.flow)))
        station = (times + design.waits[opened, None]).argmin(axis=0)
        costs = np.zeros((len(opened), len(legs.inward)))
        for ends, prices in ((legs.origin, legs.inward), (legs.destination, legs.onward)):
            flows = np.zeros((len(opened), prices.shape[1]))
            np.add.at(flows, (station, ends), legs.flow)
            costs += flows @ np.minimum(prices, 3 * prices.max(initial=0, where=prices < inf)).T
        return self.problem.time_cost * costs + self.problem.candidates.station_cost

    def _waits(self, opened: Array, counts: Indices, load: Floats) -> tuple[Floats, Floats]:
        """With their slopes, in the network's unit."""
        curves, unit = self.curves, self.problem.roads.minutes_per_unit
        held, nudge = self.problem.candidates.held_wait_min[opened], 1e-3 * curves.cell[counts]
        wait, above = curves.wait_at(counts, np.array([load, load + nudge]))
        is_queue = np.isnan(held)
        return np.where(is_queue, wait, held) / unit, is_queue * (above - wait) / nudge / unit


def _by_end(legs: Legs, opened: Array) -> tuple[Floats, Floats]:
    return np.ascontiguousarray(legs.inward[opened].T), np.ascontiguousarray(legs.onward[opened].T)


class _Choice:
    """Drivers' choice among open stations by a sharp logit, which makes loads smooth in waits.

    `at` also sets the `price` of all legs, and the `response`: how loads fall as waits rise.
    """

    def __init__(self, screen: Screen, opened: Array, spread: float) -> None:
        trips, count = screen.sample, len(opened)
        legs = *_by_end(screen.times, opened), *_by_end(screen.prices, opened)
        self._given = *legs, trips.origin, trips.destination, trips.flow, spread
        self._scratch = np.empty(count), np.empty(count, np.int32)
        self.response, self.price = np.empty((count, count)), 0.0

    def at(self, waits: Floats) -> Floats:
        loads, self.response[:] = np.zeros(len(waits)), 0.0
        self.price = _choose(*self._given, waits, *self._scratch, loads, self.response)
        return loads


@compiled
def _choose(
    inward: Floats,
    onward: Floats,
    inward_price: Floats,
    onward_price: Floats,
    origins: Indices,
    destinations: Indices,
    flows: Floats,
    spread: float,
    waits: Floats,
    weights: Floats,
    near: Indices,
    loads: Floats,
    response: Floats,
) -> float:
    price, floor = 0.0, exp(-_FAR)
    for trip in range(len(flows)):
        origin, end, least, count = origins[trip], destinations[trip], inf, 0
        there, back = inward[origin], onward[end]
        for station in range(len(waits)):
            time = there[station] + back[station] + waits[station]
            weights[count], near[count] = time, station
            count += time < least + _FAR * spread
            least = min(least, time)
        kept, total = 0, 0.0
        for place in range(count):
            behind = (weights[place] - least) / spread
            if behind < _FAR:
                weights[kept], near[kept] = (exp(-behind) if behind else 1.0) - floor, near[place]
                total, kept = total + weights[kept], kept + 1
        for place in range(kept):
            station, flow = near[place], flows[trip] * weights[place] / total
            loads[station] += flow
            price += flow * (inward_price[origin, station] + onward_price[end, station])
            for other in range(place):
                shared = flow * weights[other] / (total * spread)
                response[station, station] += shared
                response[near[other], near[other]] += shared
                response[station, near[other]] -= shared
                response[near[other], station] -= shared
    return price
