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
from lagrangian_hpc.models.last_mile.problem import SLACK, Problem

LIMIT_KEYS = ("max_sites", "site_budget_per_day", "charger_budget_per_day", "capital_budget")
MAX_SITES, SITE_BUDGET, CHARGER_BUDGET, CAPITAL = range(4)


class Equipment(NamedTuple):
    """The *mixes* that each site may have: a count for each type of charger, and not all zero.

    A mix has from `fewest` to `most` of each type. If any is not yet `installed`, it also keeps to
    `max_chargers` and `max_kw`. A site that `must_open` has some mix in every plan.

    A station's cost, and its use of each limit in LIMIT_KEYS, has three parts: one for opening, one
    for each charger, and one for each unit of *works*. Works are the capital for `expansion`, if
    anything is new, and for power beyond `spare_kw`. Opening has a credit for installed chargers.
    """

    banks: Banks
    kw: Floats
    grid_per_kw: float
    charger_uses: Floats
    works_cost: float
    works_uses: Floats
    # The rest is by site.
    fewest: Indices
    most: Indices
    installed: Indices
    max_chargers: Indices
    max_kw: Floats
    spare_kw: Floats
    expansion: Floats
    must_open: Flags
    opening_cost: Floats
    opening_uses: Floats

    def at(self, sites: Ints) -> "Equipment":
        """These sites alone, in this order."""
        by_site = self._fields[self._fields.index("fewest") :]
        return self._replace(**{name: getattr(self, name)[sites] for name in by_site})

    def keeping(self, counts: Indices) -> "Equipment":
        """With these counts as if they were installed. What they cost becomes part of opening."""
        works, new = self.works(counts), counts - self.installed
        return self._replace(
            fewest=counts,
            installed=counts,
            spare_kw=np.maximum(self.spare_kw - new @ self.kw, 0.0),
            expansion=self.expansion * ~new.any(axis=1),
            must_open=self.must_open | counts.any(axis=1),
            opening_cost=self.opening_cost + self.works_cost * works,
            opening_uses=self.opening_uses + np.outer(works, self.works_uses),
        )

    def classes(self) -> tuple["Equipment", Ints]:
        """One site of each class with the same mixes at the same cost, and each site's class."""
        power = self.max_kw, self.spare_kw * (self.grid_per_kw > 0), self.expansion
        rules = np.column_stack([self.max_chargers, self.most, self.fewest, self.installed, *power])
        _, first, class_of = np.unique(rules, return_index=True, return_inverse=True, axis=0)
        return self.at(first), class_of.ravel()

    def mixes(self, site: int) -> Iterator[Indices]:
        every = product(*map(range, self.fewest[site], self.most[site] + 1))
        mixes = (np.array(mix, np.int32) for mix in every if any(mix))
        return (mix for mix in mixes if works_for(self, int(site), mix) < np.inf)

    def limits(self, site: int) -> list[tuple[Floats, float]]:
        """The rules across types where nothing is installed: `weights @ counts` is at most each."""
        rules = (np.ones_like(self.kw), self.max_chargers[site]), (self.kw, self.max_kw[site])
        return [(weights, float(limit)) for weights, limit in rules if limit < np.inf]

    def works(self, counts: Indices) -> Floats:
        """Each site's works for its counts; infinite if it has no room for them."""
        found = np.empty(len(counts))
        _each_sites_works(self, counts, found)
        return found

    def mix_uses(self, counts: Indices) -> Floats:
        """What each site's counts use of each limit, beyond opening. It must have room for them."""
        return counts @ self.charger_uses + np.outer(self.works(counts), self.works_uses)

    def use(self, counts: Indices) -> Floats:
        """What a whole plan uses of each limit."""
        return counts.any(axis=1) @ self.opening_uses + self.mix_uses(counts).sum(axis=0)

    def priced_opening(self, limit_prices: Floats) -> Floats:
        return self.opening_cost + self.opening_uses @ limit_prices

    def priced_mixes(self, limit_prices: Floats) -> tuple[Floats, float]:
        """What each charger costs at these prices, and each unit of works."""
        hardware = self.banks.hardware + self.charger_uses @ limit_prices
        return hardware, float(self.works_cost + self.works_uses @ limit_prices)

    def limits_on_mixes(self) -> Flags:
        """Which limits a station uses more or less of, by its mix."""
        return np.asarray(self.charger_uses.any(axis=0) | (self.works_uses > 0))

    def most_use(self) -> tuple[float, Floats]:
        """No less than any plan's stations cost without their queues, and use of each limit."""
        works = (self.expansion + self.grid_per_kw * (self.most @ self.kw)).sum()
        chargers = self.most.sum(axis=0)
        cost = self.opening_cost.sum() + chargers @ self.banks.hardware + works * self.works_cost
        return cost, self.opening_uses.sum(
            axis=0
        ) + chargers @ self.charger_uses + works * self.works_uses

    def largest_bank(self) -> Floats:
        """No less than the most load that one bank can carry at each site."""
        return self.banks.capacity[np.arange(self.most.shape[1]), self.most].max(axis=1)

    def capacity(self) -> Floats:
        """The most load that each site can carry, over all its mixes."""
        classes, class_of = self.classes()
        return np.array([classes._capacity(site) for site in range(len(classes.most))])[class_of]

    def _capacity(self, site: int) -> float:
        """By dynamic programming over the types, keeping the best load for each count and power."""
        capacity, installed = self.banks.capacity, self.installed[site]
        kw = self.kw if self.max_kw[site] < np.inf else 0 * self.kw
        counts_matter = self.max_chargers[site] < self.most[site].sum()
        best = {(0, 0.0): 0.0}
        for kind, counts in enumerate(map(range, self.fewest[site], self.most[site] + 1)):
            before, best = best, {}
            for ((chargers, power), load), count in product(before.items(), counts):
                size = chargers + count * counts_matter, power + count * kw[kind]
                if size[0] <= self.max_chargers[site] and size[1] <= self.max_kw[site]:
                    best[size] = max(best.get(size, 0.0), load + capacity[kind, count])
            best = _unbeaten(best)
        return float(max([capacity[np.arange(len(installed)), installed].sum(), *best.values()]))


def _unbeaten(loads: dict[tuple[int, float], float]) -> dict[tuple[int, float], float]:
    """Without the sizes that carry no more than one of the same count and less power."""
    kept, most = {}, dict[int, float]()
    for (count, power), load in sorted(loads.items()):
        if load > most.get(count, -1.0):
            kept[count, power] = most[count] = load
    return kept


def build_equipment(problem: Problem, network: Network, other_load: float = 0.0) -> Equipment:
    """Banks are large enough for this network, and for an `other_load` that a site may see."""
    sites, chargers, at = problem.sites, problem.chargers, network.site_of
    banks = build_banks(problem, max(network.totals.reach.max(), other_load))
    installed = problem.installed[at]
    kw, is_built = (
        np.array([charger.kw for charger in chargers], float),
        np.asarray(installed.any(axis=1)),
    )
    limit = np.minimum(sites.max_chargers[at], banks.most.sum()).astype(np.int32)
    max_kw = sites.max_kw[at] + SLACK
    with np.errstate(divide="ignore"):
        by_power = np.floor(max_kw[:, np.newaxis] / kw)
    most = np.minimum(banks.most, [charger.max_per_site for charger in chargers])
    most = np.minimum(np.minimum(most, limit[:, np.newaxis]), by_power) * ~sites.is_frozen[at, None]
    charger_uses = np.array([[0, 0, c.cost_per_day, c.capital] for c in chargers], float)
    own = ~sites.is_existing[at], sites.cost_per_day[at], np.zeros(len(at)), sites.capital[at]
    opening_uses = np.column_stack(own) * ~is_built[:, np.newaxis] - installed @ charger_uses
    expansion = sites.capital[at] * is_built
    has_works = bool(expansion.any() or (problem.grid_per_kw and kw.any()))
    return Equipment(
        banks=banks,
        kw=kw,
        grid_per_kw=float(problem.grid_per_kw),
        charger_uses=charger_uses,
        works_cost=float(problem.works_annuity),
        works_uses=np.array([0.0, problem.works_annuity, 0.0, 1.0]) * has_works,
        fewest=installed,
        most=np.maximum(most, installed).astype(np.int32),
        installed=installed,
        max_chargers=limit,
        max_kw=max_kw,
        spare_kw=sites.spare_kw[at],
        expansion=expansion,
        must_open=problem.must_open[at],
        opening_cost=opening_uses[:, SITE_BUDGET] + opening_uses[:, CHARGER_BUDGET],
        opening_uses=opening_uses,
    )


@compiled
def works_for(equipment: Equipment, site: int, counts: Indices) -> float:
    """The works for these counts, or for what is installed if that is more of a type.

    It is infinite if they break an upper limit, and never falls as counts rise.
    """
    chargers, new, kw, new_kw = 0, 0, 0.0, 0.0
    for kind in range(len(counts)):
        if counts[kind] > equipment.most[site, kind]:
            return np.inf
        added = max(counts[kind] - equipment.installed[site, kind], 0)
        count = added + equipment.installed[site, kind]
        chargers, new = chargers + count, new + added
        kw, new_kw = kw + count * equipment.kw[kind], new_kw + added * equipment.kw[kind]
    if not new:
        return 0.0
    if chargers > equipment.max_chargers[site] or kw > equipment.max_kw[site]:
        return np.inf
    return equipment.expansion[site] + equipment.grid_per_kw * max(
        new_kw - equipment.spare_kw[site], 0.0
    )


@compiled
def _each_sites_works(equipment: Equipment, counts: Indices, works: Floats) -> None:
    for site in range(len(counts)):
        works[site] = works_for(equipment, site, counts[site])


@compiled
def most_beside(equipment: Equipment, site: int, counts: Indices, kind: int) -> int:
    """The most chargers of one type that the site may have, beside these counts of the others."""
    room, power = int64(equipment.max_chargers[site]), equipment.max_kw[site]
    for other in range(len(counts)):
        room -= counts[other] * (other != kind)
        power -= counts[other] * equipment.kw[other] * (other != kind)
    room = min(room, int64(equipment.most[site, kind])) if power >= 0.0 else 0
    if room * equipment.kw[kind] > power >= 0.0:
        room = int64(power / equipment.kw[kind])
    return max(room, int64(equipment.installed[site, kind]))


@compiled
def cost_at(equipment: Equipment, site: int, counts: Indices, loads: Floats) -> float:
    """The daily cost of an open station, and of the time spent at it with this load on each bank.

    It is infinite if the site may not have the mix, or a bank cannot carry its load.
    """
    banks, works = equipment.banks, works_for(equipment, site, counts)
    if works == np.inf:
        return np.inf
    cost = equipment.opening_cost[site] + equipment.works_cost * works
    for kind in range(len(counts)):
        count = int64(counts[kind])
        if count < equipment.installed[site, kind] or loads[kind] > banks.capacity[kind, count]:
            return np.inf
        if count:
            cost += count * banks.hardware[kind] + time_cost(banks, kind, count, loads[kind])[0]
    return cost
