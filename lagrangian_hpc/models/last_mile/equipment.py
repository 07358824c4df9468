"""What each site may build, and what that costs at a load.

Every method asks here, so a new rule for a site's chargers is written once. `evaluate` and the
audit, which check the methods, have the rules in code of their own.
"""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Flags, Floats, Indices, Ints
from lagrangian_hpc._compiled import compiled, int64
from lagrangian_hpc.models.last_mile.banks import Banks, build_banks, time_cost
from lagrangian_hpc.models.last_mile.network import Network
from lagrangian_hpc.models.last_mile.problem import Problem


class Equipment(NamedTuple):
    """The *mixes* that each site may have: a count for each type of charger, and not all zero.

    A mix has from `fewest[site, type]` to `most[site, type]`, and at most `max_chargers[site]` in
    all. `banks` say what the chargers of one type cost and carry.
    """

    banks: Banks
    fewest: Indices
    most: Indices
    max_chargers: Indices

    def at(self, sites: Ints) -> "Equipment":
        """These sites alone, in this order."""
        return Equipment(self.banks, self.fewest[sites], self.most[sites], self.max_chargers[sites])

    def classes(self) -> tuple["Equipment", Ints]:
        """One site of each class that may build the same, and every site's class."""
        rules = np.column_stack([self.max_chargers, self.most, self.fewest])
        _, first, class_of = np.unique(rules, return_index=True, return_inverse=True, axis=0)
        return self.at(first), class_of.ravel()

    def mixes(self, site: int) -> Iterator[Indices]:
        every = product(*map(range, self.fewest[site], self.most[site] + 1))
        return (np.array(mix, np.int32) for mix in every if sum(mix) <= self.max_chargers[site])

    def limits(self, site: int) -> list[tuple[Ints, float]]:
        """The site's rules across types, for a solver: `weights @ counts` is at most the limit."""
        return [(np.ones(self.most.shape[1], np.int64), float(self.max_chargers[site]))]

    def is_contradictory(self) -> Flags:
        """Whether each site has to build more than it may."""
        return np.asarray(self.fewest.sum(axis=1) > self.max_chargers)

    def largest_bank(self) -> Floats:
        """The most load that one bank can carry at each site."""
        return self.banks.capacity[np.arange(self.most.shape[1]), self.most].max(axis=1)

    def capacity(self) -> Floats:
        """The most load that each site can carry, over all its mixes."""
        classes, class_of = self.classes()
        return np.array([classes._capacity(site) for site in range(len(classes.most))])[class_of]

    def _capacity(self, site: int) -> float:
        best = np.zeros(self.max_chargers[site] + 1)  # by the number of chargers
        for kind, most in enumerate(self.most[site]):
            before = best.copy()
            for count in range(1, most + 1):
                with_bank = before[:-count] + self.banks.capacity[kind, count]
                best[count:] = np.maximum(best[count:], with_bank)
        return float(best[-1])


def build_equipment(problem: Problem, network: Network) -> Equipment:
    banks = build_banks(problem, network.reach.max())
    limit = np.minimum(problem.sites.max_chargers[network.site_of], banks.most.sum()).astype(
        np.int32
    )
    most = np.minimum(banks.most, limit[:, np.newaxis])
    return Equipment(banks, np.zeros_like(most), most, limit)


@compiled
def has_room(equipment: Equipment, site: int, counts: Indices) -> bool:
    """Whether these counts break no upper limit of the site."""
    chargers, is_within = 0, True
    for kind in range(len(counts)):
        chargers += counts[kind]
        is_within &= counts[kind] <= equipment.most[site, kind]
    return is_within and chargers <= equipment.max_chargers[site]


@compiled
def most_beside(equipment: Equipment, site: int, counts: Indices, kind: int) -> int:
    """The most chargers of one type that the site may have, beside these counts of the others."""
    room = int64(equipment.max_chargers[site])
    for other in range(len(counts)):
        room -= counts[other] * (other != kind)
    return min(room, int64(equipment.most[site, kind]))


@compiled
def cost_at(equipment: Equipment, site: int, counts: Indices, loads: Floats) -> float:
    """The daily cost of a mix and of the time spent at it, with this load on each bank.

    It is infinite if the site may not build the mix, or a bank cannot carry its load.
    """
    if not has_room(equipment, site, counts):
        return np.inf
    banks, cost = equipment.banks, 0.0
    for kind in range(len(counts)):
        count = int64(counts[kind])
        if loads[kind] > banks.capacity[kind, count]:
            return np.inf
        if count:
            cost += count * banks.hardware[kind] + time_cost(banks, kind, count, loads[kind])[0]
    return cost
