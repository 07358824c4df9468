"""More stations beside those that draw more drivers than they may serve at their largest.

Under a tight service level a full station's queue is too short to turn anyone away.
"""

from collections.abc import Callable
from math import inf

import numpy as np

from lagrangian_hpc._arrays import Indices
from lagrangian_hpc.models.equilibrium.assignment.legs import Legs
from lagrangian_hpc.models.equilibrium.design import sizing
from lagrangian_hpc.models.equilibrium.design.lower_level import LowerLevel, Outcome

_ENTRIES = 2_000_000


def relieved(
    lower_level: LowerLevel, legs: Legs, design: Outcome, should_stop: Callable[[], bool]
) -> Outcome:
    """The least overloaded design on the way, fitted. `legs` tell whom a new station would draw."""
    best = start = design
    while 0 < design.overload < inf and not should_stop():
        if np.array_equal(chargers := _widened(lower_level, legs, design), design.chargers):
            break
        if (design := lower_level.solve(chargers, should_stop)).beats(best):
            best = design
    return best if best is start else sizing.fit(lower_level, best.chargers, should_stop)


def _widened(lower_level: LowerLevel, legs: Legs, design: Outcome) -> Indices:
    """Each overloaded station grows, or else gets a neighbour for half of its nearest trips."""
    most, opened = lower_level.problem.candidates.most, np.flatnonzero(design.chargers)
    chargers, rng = design.chargers.copy(), np.random.default_rng(0)
    now = legs.of_sites(opened).least_times(np.zeros(len(opened)))
    for site in np.flatnonzero(design.loads > lower_level.capacity_at(chargers)):
        if chargers[site] < most[site]:
            chargers[site] += 1
            continue
        here = legs.of_sites(np.array([site])).least_times(np.zeros(1))
        own = np.flatnonzero((here <= now) & (now < inf))
        own = rng.permutation(own)[: _ENTRIES // len(most) + 1]
        drawn = (legs.times(own) < now[own]) @ legs.flow[own]
        shared = np.minimum(drawn, legs.flow[own].sum() - drawn) * (chargers == 0)
        if shared.any():
            chargers[shared.argmax()] = most[shared.argmax()]
    return chargers
