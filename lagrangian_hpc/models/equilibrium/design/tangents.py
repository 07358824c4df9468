"""Linear lower bounds on the time spent on the roads, which hold at every design's equilibrium.

With x on the links, of which e is electric, the time is x·t(x). Petrol drivers take their quickest
routes, so t(x)·(x - e - q) ≤ 0 for any other routing q of their trips (Smith, 1979). That is added
with a `weight`, and each link's term is bounded by a plane in its petrol and electric flows. With
no weight, these are the tangents at the system's optimum.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from lagrangian_hpc._arrays import Floats, Indices
from lagrangian_hpc.models.equilibrium.assignment.direct import direct_traffic
from lagrangian_hpc.models.equilibrium.assignment.traffic import Traffic
from lagrangian_hpc.models.equilibrium.curves import Curves
from lagrangian_hpc.models.equilibrium.parameters import PARAMETERS
from lagrangian_hpc.models.equilibrium.problem import Problem, Roads

_BISECTIONS, _LOWERINGS = 60, 8
# Covers the rounding in terms that cancel.
_MARGIN = 1e-10


@dataclass(frozen=True, eq=False)
class Tangents:
    """The time on the roads is at least `constant`, and `electric_prices` for each link driven."""

    weight: float
    constant: float
    electric_prices: Floats


def tangents(
    problem: Problem, curves: Curves, chargers: Indices, should_stop: Callable[[], bool]
) -> Iterator[Tangents]:
    """For ever greater weights. Any prices are valid, and those at `chargers` are likely good."""
    roads, trips, traffic = problem.roads, problem.trips, Traffic(problem, curves)
    arcs, demands, links = traffic.arcs, traffic.demands, np.s_[: traffic.links]
    free, rise = roads.free_time + roads.surcharge, roads.free_time * roads.b
    traffic.build(chargers)

    def priced(weight: float, rival: Floats) -> Tangents:
        # Link costs with the value and slope of the term's derivative, at the rival's flow.
        delay = rise * (rival / roads.capacity) ** roads.power
        bend = weight / (1 + weight) * (roads.power > 0)
        arcs.base[links] = np.maximum(free - bend * delay, 0)
        arcs.rise[:] = rise * (1 + roads.power / (1 + weight) + bend)
        traffic.equilibrate(PARAMETERS.tangent_gap / (1 + weight), should_stop)
        petrol = demands.flow[~demands.is_electric] @ demands.least[~demands.is_electric]
        # A trip may pass a link both before and after its charge.
        most = 2 * float(trips.electric.sum())
        heights, prices = planes(roads, weight, rival, (1 + weight) * traffic.link_costs, most)
        constant = heights.sum() + (1 + weight) * petrol * (1 - _MARGIN)
        return Tangents(weight, float(constant - _MARGIN * np.abs(heights).sum()), prices)

    yield priced(0.0, np.zeros(traffic.links))
    if not trips.petrol.any():
        return
    alone = replace(problem, trips=replace(trips, electric=0 * trips.electric))
    if rival := direct_traffic(alone, PARAMETERS.tangent_gap, should_stop):
        for weight in PARAMETERS.weights:
            if not should_stop():
                yield priced(weight, rival.arcs.flow[links])


def planes(
    roads: Roads, weight: float, rival: Floats, petrol_prices: Floats, most: float
) -> tuple[Floats, Floats]:
    """Heights and electric prices. With petrol flow p, electric flow e ≤ `most` and x = p + e:

    t(x) (x + weight (p - rival)) ≥ height + petrol_price p + electric_price e.

    At any x both sides are linear in e, so it is enough that this holds where e is 0, x or `most`.
    Electric prices fall until it does, as in Dinkelbach (1967), but not below 0.
    """
    heights, _ = _least(roads, 1 + weight, weight * rival, petrol_prices, 0.0, np.inf)
    if not (weight and most):
        return heights, petrol_prices.copy()
    full, _ = _least(roads, 1 + weight, weight * (rival + most), petrol_prices, most, np.inf)
    prices = np.clip(petrol_prices + (full - heights) / most, 0, petrol_prices)
    for _ in range(_LOWERINGS):
        value, flow = _least(roads, 1.0, weight * rival, prices, 0.0, most)
        fall = np.divide(heights - value, flow, np.zeros(len(flow)), where=flow > 0)
        prices = np.maximum(prices - np.maximum(fall, 0), 0)
    value, _ = _least(roads, 1.0, weight * rival, prices, 0.0, most)
    return np.min([heights, value, full + (petrol_prices - prices) * most], axis=0), prices


def _least(
    roads: Roads, factor: float, offset: Floats, price: Floats, low: float, high: float
) -> tuple[Floats, Floats]:
    """The least of t(x) (factor x - offset) - price x from `low` to `high`, and where it lies.

    The function is concave up to a bend and convex beyond, so it is at `low` or beyond the bend.
    """
    free, rise = roads.free_time + roads.surcharge, roads.free_time * roads.b
    capacity, power = roads.capacity, roads.power

    def value(flow: Floats) -> Floats:
        time = free + rise * (flow / capacity) ** power
        found: Floats = time * (factor * flow - offset) - price * flow
        return found

    def slope(flow: Floats) -> Floats:
        delay = rise * (flow / capacity) ** power
        found: Floats = (
            factor * (free + (1 + power) * delay) - power * delay * offset / flow - price
        )
        return found

    # A link whose time is fixed has that for its price, but for rounding.
    is_fixed = rise * power == 0
    left = np.clip(offset * (power - 1) / (factor * (power + 1)), low, high)
    right = np.minimum(left + capacity, high)
    while (is_short := (slope(right) < 0) & (right < high) & ~is_fixed).any():
        right[is_short] = np.minimum(2 * right[is_short], high)
    if high < np.inf:
        right[is_fixed] = high
    for _ in range(_BISECTIONS):
        is_falling = slope(middle := (left + right) / 2) < 0
        left, right = np.where(is_falling, middle, left), np.where(is_falling, right, middle)
    first = np.full(len(left), low)
    return np.minimum(value(first), value(right)), np.where(value(first) < value(right), low, right)
