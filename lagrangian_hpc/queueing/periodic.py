"""The M(t)/M/s queue whose arrivals repeat every day, once each day is like the last.

Time is in mean service times. `offered` is the day's mean arrival rate, and below `servers`. A
`profile` gives the relative rate in each of any number of equal parts of the day.
"""

from collections.abc import Sequence
from math import ceil, exp, log, sqrt
from typing import NamedTuple

import numpy as np
from scipy.sparse.linalg import LinearOperator, gmres
from scipy.special import gammaln, pdtr

from lagrangian_hpc._arrays import Floats
from lagrangian_hpc._compiled import compiled
from lagrangian_hpc.errors import RunError

_NEGLIGIBLE = 1e-12
# These two keep every product clear of subnormal numbers, which are a hundred times slower.
_MOST_JUMPS, _FLOOR = 300.0, 1e-150


class Waits(NamedTuple):
    """Over all arrivals: the mean wait, and the chance of waiting longer than a limit."""

    mean: float
    chance: float


def periodic_waits(
    offered: float, servers: int, profile: Sequence[float], day: float, limit: float
) -> Waits:
    if offered <= 0:
        return Waits(0.0, 0.0)
    rates = offered * np.asarray(profile, float) / np.mean(profile)
    span = day / len(rates)
    backlog = np.maximum(rates - servers, 0).sum() * span
    tail = log(_NEGLIGIBLE) / log(offered / servers)
    states = ceil(servers + backlog + 6 * sqrt(backlog) + tail) + 16
    while (found := _found_on_arrival(rates, servers, span, states))[-1] > _NEGLIGIBLE:
        states += states // 2
    ahead, found = np.arange(states - servers), np.maximum(found[servers:], 0)
    return Waits(float(found @ (ahead + 1)) / servers, float(found @ pdtr(ahead, servers * limit)))


def _found_on_arrival(rates: Floats, servers: int, span: float, states: int) -> Floats:
    """The chance that an arrival finds each number in the system."""
    busy = np.minimum(np.arange(states), servers).astype(float)
    found, scratch = np.zeros(states), np.zeros((4, states))
    logs = np.arange(states) * log(rates.mean()) - gammaln(busy + 1)
    logs -= (np.arange(states) - busy) * log(servers)
    steady = np.exp(logs - logs.max())
    steady /= steady.sum()

    def change_in_a_day(morning: Floats) -> Floats:
        evening = morning.astype(float)
        _integrate_day(evening, rates, busy, span, found, scratch)
        # The last term pins the total to one. Without it the equations are singular.
        return morning - evening + steady * float(morning.sum())

    equations = LinearOperator((states, states), change_in_a_day, dtype=float)
    morning, failed = gmres(equations, steady, steady, rtol=_NEGLIGIBLE, restart=200, maxiter=5)
    if failed:
        raise RunError(f"the daily queue at {servers} chargers did not converge")
    change_in_a_day(morning)
    return found / float(found.sum())


@compiled
def _integrate_day(
    chances: Floats, rates: Floats, busy: Floats, span: float, found: Floats, scratch: Floats
) -> None:
    """Advance `chances` a day by uniformisation (Jensen, 1953), exact at a constant rate."""
    now, then, stays, falls = scratch[0], scratch[1], scratch[2], scratch[3]
    last = len(chances) - 1
    found[:] = 0.0
    for rate in rates:
        pace = rate + busy[last]
        rises, parts = rate / pace, ceil(pace * span / _MOST_JUMPS)
        jumps = pace * span / parts
        for n in range(last + 1):
            falls[n] = busy[n] / pace
            stays[n] = 1.0 - falls[n] - (rises if n < last else 0.0)
        for _ in range(parts):
            weight, later = exp(-jumps), 1.0
            for n in range(last + 1):
                now[n], chances[n] = chances[n], 0.0
            for jump in range(1, int(jumps + 8 * sqrt(jumps)) + 20):
                later = max(later - weight, 0.0)
                for n in range(last + 1):
                    chances[n] += weight * now[n]
                    found[n] += later * rises * now[n]
                then[0] = stays[0] * now[0] + falls[1] * now[1]
                for n in range(last - 1):
                    moved = rises * now[n] + falls[n + 2] * now[n + 2]
                    then[n + 1] = stays[n + 1] * now[n + 1] + moved + _FLOOR
                then[last] = stays[last] * now[last] + rises * now[last - 1]
                now, then, weight = then, now, weight * jumps / jump
