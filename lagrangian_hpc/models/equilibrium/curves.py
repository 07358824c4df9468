"""A station's wait against its load, tabulated once for each number of chargers."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from math import exp

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.optimize import brentq
from scipy.special import logit

from lagrangian_hpc._arrays import Floats, Indices
from lagrangian_hpc.models.equilibrium.problem import MAX_UTILISATION, Charging
from lagrangian_hpc.queueing.erlang import chance_of_waiting
from lagrangian_hpc.queueing.periodic import Waits, periodic_waits

CELLS = 1024
UTILISATIONS = np.linspace(0, MAX_UTILISATION, CELLS + 1)

_CELLS_BETWEEN_SOLVES = 32
_NO_WAIT_MIN = 1e-8
_MINUTES_IN_A_DAY = 1440.0


def exact_waits(charging: Charging, chargers: int, load: float) -> Waits:
    """A station's waits at `load` charges an hour, with the mean in minutes."""
    minutes = charging.mean_min
    offered, limit = load * minutes / 60, charging.max_wait_min / minutes
    if charging.is_flat:
        waiting, spare = chance_of_waiting(offered, chargers), chargers - offered
        return Waits(minutes * waiting / spare, waiting * exp(-spare * limit))
    day = _MINUTES_IN_A_DAY / minutes
    mean, chance = periodic_waits(offered, chargers, charging.profile, day, limit)
    return Waits(minutes * mean, chance)


@dataclass(frozen=True, eq=False)
class Curve:
    """At each of `UTILISATIONS`: the wait, and a wait that holds from there upward for certain.

    `capacity` is the most charges an hour at the service level.
    """

    wait_min: Floats
    least_wait_min: Floats
    capacity: float


# For no chargers, and for any number that no station has.
UNUSED = Curve(np.zeros(CELLS + 1), np.zeros(CELLS + 1), 0.0)


@cache
def tabulate(charging: Charging, chargers: int) -> Curve:
    loads = UTILISATIONS * chargers * 60 / charging.mean_min
    step = 1 if charging.is_flat else _CELLS_BETWEEN_SOLVES
    means, chances = np.transpose([exact_waits(charging, chargers, at) for at in loads[::step]])
    capacity = loads[-1]
    if (is_over := chances > charging.max_chance).any():
        cell = step * int(np.argmax(is_over))
        capacity = brentq(
            lambda load: exact_waits(charging, chargers, load).chance - charging.max_chance,
            loads[cell - step],
            loads[cell],
            rtol=1e-9,
        )
    least = means[np.arange(CELLS + 1) // step]
    return Curve(means if charging.is_flat else _filled_in(means), least, float(capacity))


def _filled_in(means: Floats) -> Floats:
    # On these scales the curve is nearly straight at both ends.
    known, logs = UTILISATIONS[::_CELLS_BETWEEN_SOLVES], np.log(means + _NO_WAIT_MIN)
    waits = np.interp(UTILISATIONS, known, means)
    curve = PchipInterpolator(logit(known[1:]), logs[1:])
    waits[_CELLS_BETWEEN_SOLVES:] = np.exp(curve(logit(UTILISATIONS[_CELLS_BETWEEN_SOLVES:])))
    return np.maximum.accumulate(waits)


@dataclass(frozen=True, eq=False)
class Curves:
    """The curves, a row for each number of chargers from 0. Columns are a load of `cell` apart."""

    wait_min: Floats
    least_wait_min: Floats
    capacity: Floats
    cell: Floats

    @classmethod
    def of(cls, charging: Charging, curves: Sequence[Curve]) -> "Curves":
        rows = [UNUSED, *curves]
        cell = np.maximum(np.arange(len(rows)), 1) * UTILISATIONS[1] * 60 / charging.mean_min
        return cls(
            np.array([row.wait_min for row in rows]),
            np.array([row.least_wait_min for row in rows]),
            np.array([row.capacity for row in rows]),
            cell,
        )

    def wait_at(self, chargers: Indices, load: Floats) -> Floats:
        """The wait in minutes: linear between columns, and beyond the last."""
        place = load / self.cell[chargers]
        column = np.minimum(place, CELLS - 1).astype(int)
        low, high = self.wait_min[chargers, column], self.wait_min[chargers, column + 1]
        waits: Floats = low + (place - column) * (high - low)
        return waits
