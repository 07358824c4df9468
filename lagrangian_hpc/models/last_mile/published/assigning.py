"""Households to banks, heaviest first: Algorithms 3 and 4, within the limits on chargers."""

from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Flags, Floats, Indices, Ints
from lagrangian_hpc._compiled import compiled, int64
from lagrangian_hpc.models.last_mile.banks import Banks
from lagrangian_hpc.models.last_mile.network import NO_SITE
from lagrangian_hpc.models.last_mile.prepared import Prepared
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


class _Ground(NamedTuple):
    order: Ints
    charges: Floats
    options: Indices
    first_slot: Ints
    is_open: Flags
    max_chargers: Indices
    budget: float


def assign(
    prepared: Prepared, is_open: Flags, relaxed: Relaxed, rng: np.random.Generator
) -> Assignment:
    network, banks = prepared.network, prepared.banks
    homes, width = network.options.shape
    ground = _Ground(
        order=network.heaviest_first,
        charges=network.charges,
        options=network.options,
        first_slot=rng.integers(0, width, (homes,)),  # breaks ties
        is_open=is_open,
        max_chargers=network.max_chargers,
        budget=float(prepared.limits[2]),
    )
    assignment = Assignment(
        slot=np.full(homes, UNSERVED, np.int32),
        kind=np.zeros(homes, np.int32),
        counts=np.zeros_like(relaxed.counts),
        load=np.zeros(relaxed.counts.shape),
        stay=np.tile(1 / banks.throughput, (network.sites, 1)),
    )
    _assign(ground, banks, relaxed, assignment)
    return assignment


@compiled
def _assign(ground: _Ground, banks: Banks, relaxed: Relaxed, made: Assignment) -> None:
    """The first bank to fit, in the paper's order of preference, is the best of those that fit."""
    width, budget = ground.options.shape[1], ground.budget
    for home in ground.order:
        best, chosen = (np.inf, np.inf, np.inf), 0
        for turn in range(width):
            slot = (ground.first_slot[home] + turn) % width
            site = ground.options[home, slot]
            if site == NO_SITE or not ground.is_open[site]:
                continue
            for kind in range(len(banks.most)):
                rank = (
                    -relaxed.serves[home, slot, kind],
                    banks.hardware[kind],
                    made.stay[site, kind],
                )
                if rank < best:
                    count = _chargers_needed(ground, banks, relaxed, made, home, site, kind)
                    if count and (count - made.counts[site, kind]) * banks.hardware[kind] <= budget:
                        best, chosen, made.slot[home], made.kind[home] = rank, count, slot, kind
        if chosen:
            site, kind = ground.options[home, made.slot[home]], made.kind[home]
            budget -= (chosen - made.counts[site, kind]) * banks.hardware[kind]
            made.counts[site, kind] = chosen
            made.load[site, kind] += ground.charges[home]
            offered = made.load[site, kind] / banks.throughput[kind]
            wait = chance_of_waiting(offered, chosen) / (chosen - offered)
            made.stay[site, kind] = (1 + wait) / banks.throughput[kind]


@compiled
def _chargers_needed(
    ground: _Ground,
    banks: Banks,
    relaxed: Relaxed,
    made: Assignment,
    home: int,
    site: int,
    kind: int,
) -> int:
    """For a bank to take a household as well, or 0 if it cannot. It starts as its station chose."""
    room = int64(ground.max_chargers[site])
    for other in range(len(banks.most)):
        room -= made.counts[site, other] * (other != kind)
    most = min(room, int64(banks.most[kind]))
    fewest = max(int64(made.counts[site, kind]), min(int64(relaxed.counts[site, kind]), most), 1)
    for count in range(fewest, most + 1):
        if made.load[site, kind] + ground.charges[home] <= banks.capacity[kind, count]:
            return count
    return 0
