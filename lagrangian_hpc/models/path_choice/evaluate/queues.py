"""The load on each station of a plan, and its wait, true and piecewise."""

from dataclasses import dataclass
from functools import cache
from itertools import chain
from math import exp, inf, lgamma, log

import numpy as np
from scipy.optimize import brentq
from scipy.special import gammaincc

from lagrangian_hpc._arrays import Floats, Indices, Ints, sum_by
from lagrangian_hpc.models.path_choice.problem import Plan, Problem


@dataclass(frozen=True, eq=False)
class Queues:
    """A row for each station. Of its `count` of chargers, so many are `existing`.

    `wait_min` is what the model's drivers reckon with, and stays at its last breakpoint beyond the
    capacity. `true_wait_min` is the M/M/s wait, which is infinite if the station cannot keep up.
    """

    node: Ints
    count: Indices
    existing: Indices
    load_per_hour: Floats
    capacity_per_hour: Floats
    utilisation: Floats
    wait_min: Floats
    true_wait_min: Floats


def station_queues(problem: Problem, plan: Plan) -> Queues:
    stations, node = problem.stations, np.flatnonzero(plan.counts > 0)
    stops = np.fromiter(chain.from_iterable(plan.stops), np.int64)
    flows = np.repeat(problem.demands.flow_per_hour, list(map(len, plan.stops)))
    count, load = plan.counts[node], sum_by(stops, flows, len(plan.counts))[node]
    charge_min, breakpoints = stations.charge_min, stations.queue_breakpoints_min
    busy = load * charge_min / 60
    capacity, wait, true_wait = np.full(len(node), inf), np.zeros(len(node)), np.zeros(len(node))
    for row, chargers in enumerate(count.tolist()):
        knots = [_busy_at_wait(minutes / charge_min, chargers) for minutes in breakpoints]
        true_wait[row] = charge_min * _wait_in_charges(busy[row], chargers)
        if stations.queues != "ignored":
            capacity[row] = knots[-1] * 60 / charge_min
        if stations.queues == "counted":
            wait[row] = np.interp(busy[row], knots, [0.0, *breakpoints[1:]])
    existing = np.minimum(stations.existing[node], count)
    return Queues(node, count, existing, load, capacity, busy / count, wait, true_wait)


def _wait_in_charges(busy: float, chargers: int) -> float:
    """Equation (2), in charging times, with a mean of `busy` chargers in use."""
    if not 0 < busy < chargers:
        return inf if busy > 0 else 0.0
    # Erlang B is a Poisson mass over its cumulative, which holds for stations of any size.
    mass = exp(chargers * log(busy) - busy - lgamma(chargers + 1))
    all_busy = mass / float(gammaincc(chargers + 1, busy))
    return chargers * all_busy / (chargers - busy + busy * all_busy) / (chargers - busy)


@cache
def _busy_at_wait(wait: float, chargers: int) -> float:
    def excess(busy: float) -> float:
        return _wait_in_charges(busy, chargers) - wait

    if excess(nearly_full := chargers * (1 - 1e-15)) <= 0:
        return nearly_full
    return float(brentq(excess, 0.0, nearly_full, xtol=1e-18, maxiter=500))
