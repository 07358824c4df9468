"""Households to banks, heaviest first: Algorithms 3 and 4, within the limits on chargers."""

from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Flags, Floats, Indices, Ints
from lagrangian_hpc._compiled import compiled, int64
from lagrangian_hpc.models.last_mile.equipment import CHARGER_BUDGET, Equipment, most_beside
from lagrangian_hpc.models.last_mile.prepared import Prepared
from lagrangian_hpc.models.last_mile.problem import NO_SITE
from lagrangian_hpc.queueing.erlang import chance_of_waiting

UNSERVED = -1


class Relaxed(NamedTuple):
    """The stations' solutions: `serves[household, option, type]` and `counts[site, type]`."""

    serves: Floats
    counts: Indices


class Assignment(NamedTuple):
    """Each household's option, or UNSERVED, and type; each bank's chargers, load and stay."""

    slot: Indices
    kind: Indices
    counts: Indices
    load: Floats
    stay: Floats


class _Choices(NamedTuple):
    """The households, in the order that they choose, and the sites and the money open to them."""

    order: Ints
    charges: Floats
    options: Indices
    first_slot: Ints
    is_open: Flags
    budget: float


def assign(
    prepared: Prepared, is_open: Flags, relaxed: Relaxed, rng: np.random.Generator
) -> Assignment:
    network, banks = prepared.network, prepared.banks
    homes, width = network.options.shape
    choices = _Choices(
        order=network.heaviest_first,
        charges=network.charges,
        options=network.options,
        first_slot=rng.integers(0, width, (homes,)),  # breaks ties
        is_open=is_open,
        budget=float(prepared.limits[CHARGER_BUDGET]),
    )
    assignment = Assignment(
        slot=np.full(homes, UNSERVED, np.int32),
        kind=np.zeros(homes, np.int32),
        counts=np.zeros_like(relaxed.counts),
        load=np.zeros(relaxed.counts.shape),
        stay=np.tile(1 / banks.throughput, (network.sites, 1)),
    )
    _assign(choices, prepared.equipment, relaxed, assignment)
    return assignment


@compiled
def _assign(choices: _Choices, equipment: Equipment, relaxed: Relaxed, made: Assignment) -> None:
    """The first bank to fit, in the paper's order of preference, is the best of those that fit."""
    banks, width, budget = equipment.banks, choices.options.shape[1], choices.budget
    for home in choices.order:
        best, chosen, load = (np.inf, np.inf, np.inf), 0, choices.charges[home]
        for turn in range(width):
            slot = (choices.first_slot[home] + turn) % width
            site = int64(choices.options[home, slot])
            if site == NO_SITE or not choices.is_open[site]:
                continue
            for kind in range(len(banks.most)):
                rank = (
                    -relaxed.serves[home, slot, kind],
                    banks.hardware[kind],
                    made.stay[site, kind],
                )
                if rank < best:
                    count = _chargers_needed(equipment, relaxed, made, load, site, kind)
                    if count and (count - made.counts[site, kind]) * banks.hardware[kind] <= budget:
                        best, chosen, made.slot[home], made.kind[home] = rank, count, slot, kind
        if chosen:
            site, kind = choices.options[home, made.slot[home]], made.kind[home]
            budget -= (chosen - made.counts[site, kind]) * banks.hardware[kind]
            made.counts[site, kind] = chosen
            made.load[site, kind] += choices.charges[home]
            offered = made.load[site, kind] / banks.throughput[kind]
            wait = chance_of_waiting(offered, chosen) / (chosen - offered)
            made.stay[site, kind] = (1 + wait) / banks.throughput[kind]


@compiled
def _chargers_needed(
    equipment: Equipment, relaxed: Relaxed, made: Assignment, load: float, site: int, kind: int
) -> int:
    """For a bank to take this load as well, or 0 if it cannot. It starts as its station chose."""
    most = most_beside(equipment, site, made.counts[site], kind)
    fewest = max(int64(made.counts[site, kind]), min(int64(relaxed.counts[site, kind]), most), 1)
    for count in range(fewest, most + 1):
        if made.load[site, kind] + load <= equipment.banks.capacity[kind, count]:
            return count
    return 0
