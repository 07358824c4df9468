"""An upper bound on the profit: the best, over all throughputs, of their worth less least cost."""

from math import inf
from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Floats, Ints
from lagrangian_hpc._compiled import compiled
from lagrangian_hpc._deadline import Deadline
from lagrangian_hpc.models.fleet.search.instance import Instance
from lagrangian_hpc.models.fleet.search.least_cost import Open, least_cost
from lagrangian_hpc.models.fleet.search.parameters import PARAMETERS

_MOST_SPANS, _ROUGH_SHARE = PARAMETERS.most_spans, PARAMETERS.rough_share


class Goal(NamedTuple):
    """When to stop refining a bound: below `cutoff`, or within `tolerance` of its limit."""

    cutoff: float
    tolerance: float
    deadline: Deadline = Deadline()


class Relaxed(NamedTuple):
    """The bound, and the chargers that the relaxation would give the open stations."""

    bound: float
    chargers: Ints


class _Spans(NamedTuple):
    """Ranges of throughput. Profit is at most `value` at the `left` end, and gains at most `rise`
    for each further trip an hour."""

    left: Floats
    right: Floats
    value: Floats
    rise: Floats


def relax(
    instance: Instance,
    exact: Floats,
    paid: float,
    stations: Ints,
    limits: tuple[Ints, Ints],
    goal: Goal,
) -> Relaxed:
    """Bound the plans in which `stations` keep within `limits`.

    All others are in the curve `exact`, and their chargers cost `paid`.
    """
    (low, high), demand = limits, instance.demand[stations]
    choices = Open(
        demand,
        instance.cost[stations],
        low,
        high,
        instance.vehicle_cost,
        instance.least_vehicles,
        len(exact) - 1,
        price_scale=float(instance.cost.max()) or instance.vehicle_cost or 1.0,
        first=np.empty_like(low),
        start=np.zeros(len(low) + 1, np.int64),
        queue=np.empty(int((high - low + 1).sum())),
        chosen=high.copy(),
    )
    rising = np.maximum.accumulate(exact)
    corners = np.empty(len(exact), np.int64)
    corners = corners[: _concave_hull(rising, corners)]
    spans = _Spans(*np.empty((4, _MOST_SPANS)))
    spans.left[0] = instance.least_throughput
    spans.right[0] = (high / demand).min(initial=rising[-1])
    if spans.left[0] > spans.right[0]:
        return Relaxed(-inf, high)
    hull, worth, fixed = (corners, rising[corners]), instance.worth, instance.all_lost + paid
    spans.value[0], spans.rise[0] = _at(choices, hull, worth, spans.left[0])
    steps = 1 + PARAMETERS.stations_between_deadline_checks // len(stations)
    cutoff, size = goal.cutoff + fixed, 1
    while True:
        most = min(size + steps, _MOST_SPANS)
        size, bound = _refine(choices, hull, worth, spans, size, most, cutoff, goal.tolerance)
        if size < most or size == _MOST_SPANS or goal.deadline.has_passed():
            break
    if bound > cutoff:
        _at(choices, hull, worth, spans.left[spans.value[:size].argmax()])
    return Relaxed(bound - fixed, choices.chosen)


@compiled
def _concave_hull(curve: Floats, corners: Ints) -> int:
    corners[0], size = 0, 1
    for fleet in range(1, len(curve)):
        if curve[fleet] <= curve[corners[size - 1]]:
            continue
        while size > 1:
            first, second = corners[size - 2], corners[size - 1]
            before = (curve[second] - curve[first]) * (fleet - second)
            if before > (curve[fleet] - curve[second]) * (second - first):
                break
            size -= 1
        corners[size] = fleet
        size += 1
    return size


@compiled
def _at(
    choices: Open, hull: tuple[Ints, Floats], worth: float, throughput: float
) -> tuple[float, float]:
    """The `value` and `rise` of a span that starts at this throughput."""
    fleets, rates = hull
    below, above = 0, len(rates) - 1
    while above - below > 1:
        middle = (below + above) // 2
        if rates[middle] <= throughput:
            below = middle
        else:
            above = middle
    slope = (fleets[above] - fleets[below]) / (rates[above] - rates[below])
    charging = 0.0
    for station in range(len(choices.demand)):
        charging += choices.demand[station]
    unqueued = fleets[below] + slope * (throughput - rates[below]) + charging * throughput
    cost, price = least_cost(choices, throughput, unqueued)
    return worth * throughput - cost, max(worth - price * (slope + charging), 0.0)


@compiled
def _refine(
    choices: Open,
    hull: tuple[Ints, Floats],
    worth: float,
    spans: _Spans,
    size: int,
    most: int,
    cutoff: float,
    tolerance: float,
) -> tuple[int, float]:
    """Halve the span with the highest bound, up to `most`. Returns their number, and the bound."""
    left, right, value, rise = spans
    while True:
        highest, top, best = 0, -inf, -inf
        for span in range(size):
            best = max(best, value[span])
            bound = value[span] + rise[span] * (right[span] - left[span])
            if bound > top:
                highest, top = span, bound
        slack = _ROUGH_SHARE * (best - cutoff) if cutoff > -inf else 0.0
        if top <= cutoff or top - best <= max(tolerance, slack) or size == most:
            return size, top
        left[size], right[size] = (left[highest] + right[highest]) / 2, right[highest]
        right[highest] = left[size]
        value[size], rise[size] = _at(choices, hull, worth, left[size])
        size += 1
