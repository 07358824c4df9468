"""What all of a job's models share: their form, their unit of money and their waiting curve."""

from dataclasses import dataclass
from enum import Enum

import numpy as np

from lagrangian_hpc.models.last_mile.banks import Banks
from lagrangian_hpc.models.last_mile.prepared import Prepared
from lagrangian_hpc.queueing.erlang import queue_length

# Beyond this utilisation tangents are too steep for a solver. The last one stands in for them.
_BUSIEST = 0.999
# In the models' money a plan costs at least the first, if it can then cost at most the second.
_CHEAPEST_PLAN, _DEAREST_PLAN = 1e3, 1e10


class Form(Enum):
    """How a load is multiplied by its wait: as it stands, or through the envelope (23)."""

    MIQP = "miqp"
    MCCORMICK = "mccormick"


@dataclass(frozen=True)
class Formulation:
    """The models count money in `unit`s. None of their solutions costs `ceiling`."""

    form: Form
    solver: str
    banks: Banks
    unit: float
    ceiling: float

    def proven(self, bound: float) -> float:
        """A bound less what a solver's rounding may have added to it."""
        return max(bound - 1e-9 * abs(bound) - 1e-6 * self.unit, 0.0)


def formulate(prepared: Prepared, form: Form, solver: str) -> Formulation:
    network, banks = prepared.network, prepared.banks
    kinds, load = np.flatnonzero(banks.most), network.totals.charges
    stays = np.array(
        [longest_stay(banks, kind, network.totals.reach.max()) for kind in kinds.tolist()]
    )
    charging = banks.time_cost / banks.throughput[kinds]
    floor = (
        prepared.equipment.opening_cost.min() + banks.hardware[kinds].min() + load * charging.min()
    )
    floor += network.charges @ network.detour.min(axis=1)
    most = prepared.dearest_stations + load * (charging * stays).max()
    most += network.charges @ network.detour.max(axis=1)
    unit = float(max(floor / _CHEAPEST_PLAN, most / _DEAREST_PLAN)) or 1.0
    return Formulation(form, solver, banks, unit, float(1.01 * most + unit))


def stay_tangent(offered: float, count: int) -> tuple[float, float]:
    """Intercept and slope of a line under W, the time to queue and charge, in charging times."""
    offered = min(offered, _BUSIEST * count)
    if offered < 1e-9:
        return 1.0, 0.0
    waiting, growth = queue_length(float(offered), int(count))
    slope = (growth - waiting / offered) / offered
    return 1.0 + waiting / offered - slope * offered, slope


def longest_stay(banks: Banks, kind: int, reach: float) -> float:
    """The most that any tangent asks of a bank of this type, with at most `reach` to serve."""
    longest = 1.0
    for count in range(1, banks.most[kind] + 1):
        offered = min(banks.capacity[kind, count], reach) / banks.throughput[kind]
        intercept, slope = stay_tangent(offered, count)
        longest = max(longest, intercept + slope * offered)
    return longest
