"""A bound on locating stations at fixed prices on the links, by Lagrangian relaxation of "each trip
charges once" (Geoffrion, 1974)."""

from collections.abc import Callable, Iterator
from math import inf

import numpy as np

from lagrangian_hpc._arrays import Flags, Floats, Indices, Ints
from lagrangian_hpc._compiled import compiled
from lagrangian_hpc.models.equilibrium.assignment.legs import Legs
from lagrangian_hpc.models.equilibrium.curves import CELLS, Curves
from lagrangian_hpc.models.equilibrium.parameters import PARAMETERS
from lagrangian_hpc.models.equilibrium.problem import Problem

# Covers the rounding in sums that cancel, and the tolerance of the queues' capacities.
MARGIN = 1e-8


class Location:
    """The Lagrangian of locating stations. Candidates of one `kind` share a grid of loads, and the
    least cost of chargers and waiting at each."""

    def __init__(self, problem: Problem, curves: Curves, legs: Legs) -> None:
        sites, self._legs, self._time_cost = problem.candidates, legs, problem.time_cost
        held = np.nan_to_num(sites.held_wait_min, nan=-1)
        traits = np.column_stack([sites.charger_cost, np.maximum(sites.least, 1), sites.most, held])
        kinds, kind = np.unique(traits, axis=0, return_inverse=True)
        self._loads, self._costs = np.empty((2, len(kinds), PARAMETERS.load_steps + 1))
        for row, (charger_cost, least, most, held_min) in enumerate(kinds):
            counts = np.arange(int(least), int(most) + 1)[:, None]
            capacity = (1 + MARGIN) * curves.capacity[counts] + (inf if held_min >= 0 else 0)
            load = np.linspace(0, min(capacity.max(), legs.flow.sum()), PARAMETERS.load_steps + 1)
            column = np.minimum(load / curves.cell[counts], CELLS).astype(int)
            wait = held_min if held_min >= 0 else curves.least_wait_min[counts, column]
            cost = charger_cost * counts + problem.vehicle_hour_cost / 60 * load * wait
            self._loads[row] = load
            self._costs[row] = np.where(load > capacity, inf, cost).min(axis=0)
        self._sites = kind.ravel(), sites.station_cost, sites.least > 0
        self._inward, self._onward = (
            np.multiply(self._time_cost, times, np.full_like(times, inf), where=times < inf)
            for times in (legs.inward, legs.onward)
        )

    def ascend(self, aim: float, enough: float, should_stop: Callable[[], bool]) -> Iterator[float]:
        """Deflected subgradient ascent (Camerini, Fratta and Maffioli, 1975), with the step of
        Polyak (1969). It starts from the prices at which no trip gains anywhere, and ends when
        its steps aim less than `enough` higher."""
        legs, flow = self._legs, self._legs.flow
        prices = self._time_cost * legs.least_times(np.zeros(len(legs.inward)))
        direction = np.zeros(len(flow))
        best, step, stalls = -inf, 1.0, 0
        for _ in range(PARAMETERS.most_rounds):
            value, served = self._relax(prices)
            best, stalls = (value, 0) if value > best else (best, stalls + 1)
            if stalls == PARAMETERS.stalls_to_halve:
                step, stalls = step / 2, 0
                yield best
            unserved, newest = 1 - served / flow, PARAMETERS.deflection
            direction += newest * (unserved - direction)
            norm = max(flow @ direction**2, newest * flow @ unserved**2)
            if step < PARAMETERS.least_step or norm <= MARGIN * flow.sum() or should_stop():
                break
            if enough and step * (aim - best) < enough:
                break
            prices = prices + step * max(aim - best, 1e-3 * abs(best)) / norm * direction
        yield best

    def _relax(self, prices: Floats) -> tuple[float, Floats]:
        legs, served = self._legs, np.zeros(len(prices))
        trips = self._inward, self._onward, legs.origin, legs.destination, legs.flow, prices
        scratch = np.empty(len(prices)), np.empty(len(prices), np.int32)
        value = _best_stations(*trips, *self._sites, self._loads, self._costs, *scratch, served)
        # The two terms cancel, so the error grows with them and not with their sum.
        rounding = MARGIN * (np.abs(prices) @ legs.flow + abs(value))
        return float(prices @ legs.flow + value - rounding), served


@compiled
def _best_stations(
    inward: Floats,
    onward: Floats,
    origin: Indices,
    destination: Indices,
    flow: Floats,
    prices: Floats,
    kind: Ints,
    station_cost: Floats,
    must_open: Flags,
    loads: Floats,
    costs: Floats,
    gains: Floats,
    trips: Indices,
    served: Floats,
) -> float:
    """The sum of each candidate's least cost less what its trips pay.

    Between two loads of the grid, a station costs at least as much as at the lower, and gains
    no more than at the upper.
    """
    total = 0.0
    for site in range(len(kind)):
        count, all_gains = 0, 0.0
        for trip in range(len(flow)):
            gain = prices[trip] - inward[site, origin[trip]] - onward[site, destination[trip]]
            if gain > 0:
                gains[count], trips[count], count = gain, trip, count + 1
                all_gains += gain * flow[trip]
        grid, cost = loads[kind[site]], costs[kind[site]]
        if all_gains <= station_cost[site] + cost[0] and not must_open[site]:
            continue
        _sort_descending(gains, trips, count)
        least, best_load, place, passed, earned = inf if must_open[site] else 0.0, 0.0, 0, 0.0, 0.0
        for point in range(1, len(grid)):
            while place < count and passed + flow[trips[place]] <= grid[point]:
                earned += gains[place] * flow[trips[place]]
                passed += flow[trips[place]]
                place += 1
            part = gains[place] * (grid[point] - passed) if place < count else 0.0
            value = station_cost[site] + cost[point - 1] - earned - part
            if value < least:
                least, best_load = value, grid[point]
            if place == count:
                break
        total += least
        for trip in trips[:count]:
            share = min(flow[trip], best_load)
            served[trip], best_load = served[trip] + share, best_load - share
    return total


@compiled
def _sort_descending(keys: Floats, items: Indices, count: int) -> None:
    """The sort of Shell (1959), since a kernel cannot allocate what NumPy's needs."""
    stride = count
    while stride > 1:
        stride = stride * 5 // 11 if stride > 4 else 1
        for end in range(stride, count):
            key, item, place = keys[end], items[end], end
            while place >= stride and keys[place - stride] < key:
                keys[place], items[place] = keys[place - stride], items[place - stride]
                place -= stride
            keys[place], items[place] = key, item
