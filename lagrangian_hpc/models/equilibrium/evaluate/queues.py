"""A station's waits: in closed form for a flat day, and else by Runge-Kutta, day after day."""

from math import ceil, exp, inf, log, nan

import numpy as np
from scipy.special import gammaincc, gammaln, pdtr, xlogy

from lagrangian_hpc._arrays import Floats
from lagrangian_hpc._compiled import compiled
from lagrangian_hpc.models.equilibrium.problem import MAX_UTILISATION, Charging

_TOLERANCE = 1e-11


def waits_at(charging: Charging, chargers: int, load: float) -> tuple[float, float]:
    """The mean wait in minutes and the chance of a long one, or (inf, NaN) if overloaded."""
    count, service = int(chargers), 1 / charging.mean_min
    busy = load / 60 / service
    if busy > count * MAX_UTILISATION * (1 + 1e-9):
        return inf, nan
    if busy == 0:
        return 0.0, 0.0
    if charging.is_flat:
        last = exp(xlogy(count, busy) - busy - gammaln(count + 1)) * count / (count - busy)
        waiting, drain = last / float(last + pdtr(count - 1, busy)), (count - busy) * service
        return waiting / drain, waiting * exp(-drain * charging.max_wait_min)

    arrivals = np.array(charging.profile) * load / 60 / np.mean(charging.profile)
    surplus = np.maximum(arrivals - count * service, 0).mean() * 24 * 60
    states = count + ceil(2 * surplus + log(_TOLERANCE) / log(busy / count)) + 40
    while (met := _met_on_arrival(arrivals, count, service, states))[-1] > _TOLERANCE:
        states *= 2
    turns = np.arange(1, states - count + 1)
    late = gammaincc(turns, count * service * charging.max_wait_min)
    return float(met[count:] @ turns) / (count * service), float(met[count:] @ late)


def _met_on_arrival(arrivals: Floats, count: int, service: float, states: int) -> Floats:
    leaving = np.minimum(np.arange(states), count) * service
    logs = np.cumsum(np.append(0, np.log(arrivals.mean() / leaving[1:])))
    state = np.exp(logs - logs.max())
    state /= state.sum()
    minutes = 24 * 60 / len(arrivals)
    steps = ceil(minutes * 3 * (arrivals.max() + leaving[-1])) + 8
    stages, met = np.zeros((3, states)), np.zeros(states)
    while True:
        morning, met[:] = state.copy(), 0.0
        for rate in arrivals:
            _integrate(state, rate, leaving, minutes / steps, steps, met, stages)
        if np.abs(state - morning).sum() < _TOLERANCE:
            return met / float(met.sum())


@compiled
def _integrate(
    state: Floats, rate: float, leaving: Floats, dt: float, steps: int, met: Floats, stages: Floats
) -> None:
    """Equations (2) are linear, so a classical step is the first five terms of their series."""
    term, following, last = stages[0], stages[1], len(state) - 1
    for _ in range(steps):
        for n in range(last + 1):
            term[n] = state[n] if abs(state[n]) > 1e-200 else 0.0
        for order in range(1, 5):
            share = dt / order
            following[0] = share * (leaving[1] * term[1] - rate * term[0])
            for n in range(1, last):
                gained = rate * term[n - 1] + leaving[n + 1] * term[n + 1]
                following[n] = share * (gained - (rate + leaving[n]) * term[n])
            following[last] = share * (rate * term[last - 1] - leaving[last] * term[last])
            for n in range(last + 1):
                met[n] += rate * share * term[n]
                state[n] += following[n]
            term, following = following, term
