"""The least that an open station can cost, less what its households bid.

Take any price m for a charge. The station cannot do better than its chargers' cost, less the most
that each bank could earn at m, less what the bids exceed m by. That holds for households in
fractions, and so for whole ones. Mixes of chargers are searched lowest bound first.
"""

from copy import copy
from heapq import heappop, heappush
from math import inf
from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Floats, Ints
from lagrangian_hpc.models.last_mile.audit.queues import build_queues
from lagrangian_hpc.models.last_mile.audit.station_dual import best_dual, tabulate_earnings
from lagrangian_hpc.models.last_mile.problem import SLACK, Problem

# Prices to try, above the cost of the time spent charging, in a full station's cost per charge.
_STEPS = np.append(0.0, np.geomspace(1e-5, 1e12, 1500))


class Bidders(NamedTuple):
    """`bids` ascend. `load[i]` is the load that bids `bids[i]` or more, or that must be carried,
    and `offer[i]` is the sum of its bids. Both have one more entry, for no bidder."""

    bids: Floats
    load: Floats
    offer: Floats

    @classmethod
    def of(cls, bids: Floats, charges: Floats, tied_load: float) -> "Bidders":
        # No price is below zero, so such a bid never counts.
        bids, charges = bids[bids > 0], charges[bids > 0]
        order = np.argsort(-bids)
        load, offer = (np.append(0.0, np.cumsum(part[order])) for part in (charges, charges * bids))
        return cls(bids[order[::-1]], tied_load + load[::-1], offer[::-1].copy())


class StationValues:
    """`limit_prices` are those of the limits on sites, site cost, charger cost and capital."""

    def __init__(
        self, problem: Problem, limit_prices: Floats, largest_load: float, usual_detour: float
    ) -> None:
        chargers = problem.chargers
        self._cost = cost = np.array([charger.cost_per_day for charger in chargers])
        self._problem, self._kw = problem, np.array([charger.kw for charger in chargers])
        self._queues = queues = build_queues(problem, largest_load)
        per_charge = (problem.sites.cost_per_day.mean() + cost + queues.time_cost) / queues.rate
        scale = max(per_charge.min(), usual_detour) or 1.0
        self._prices = (queues.time_cost / queues.rate).min() + scale * _STEPS
        self._earnings = [np.zeros((most + 1, len(_STEPS))) for most in queues.most]
        for kind, earnings in enumerate(self._earnings):
            tabulate_earnings(queues, kind, self._prices, earnings)
        self._take_prices(limit_prices)

    def at_prices(self, limit_prices: Floats) -> "StationValues":
        """`least` holds only if none is below zero."""
        (other := copy(self))._take_prices(limit_prices)
        return other

    def _take_prices(self, limit_prices: Floats) -> None:
        problem, (_, on_sites, on_chargers, on_capital) = self._problem, limit_prices
        capital = np.array([charger.capital for charger in problem.chargers])
        self._new = self._cost * (1 + on_chargers) + on_capital * capital
        self._hardware = self._new + [charger.running_per_day for charger in problem.chargers]
        self._grid = problem.grid_per_kw * (problem.works_annuity * (1 + on_sites) + on_capital)
        self._building = (
            problem.sites.cost_per_day * (1 + on_sites) + problem.sites.capital * on_capital
        )
        # By type, the cost of each count less its earnings at each price.
        self._net = [
            hardware * np.arange(len(earnings))[:, np.newaxis] - earnings
            for hardware, earnings in zip(self._hardware, self._earnings, strict=True)
        ]
        least = [net.min(axis=0) for net in self._net]
        self._least_from = [sum(least[kind:], 0 * _STEPS) for kind in range(len(least) + 1)]

    def least(
        self, site: int, bidders: Bidders, ceiling: float, fewest: Ints | None = None
    ) -> float:
        """The least value of any mix with the `fewest` chargers or more, up to `ceiling`."""
        installed = (self._problem.installed[site] if fewest is None else fewest).tolist()
        with_no_charger = self._with_no_charger(bidders)
        mixes: list[tuple[float, tuple[int, ...]]] = [(-inf, ())]
        while mixes:
            bound, counts = heappop(mixes)
            if bound >= ceiling:
                break
            kind = len(counts)
            values = sum((self._net[k][count] for k, count in enumerate(counts)), with_no_charger)
            if kind == len(self._net):
                ceiling = min(
                    ceiling,
                    self._premium(site, counts) + self._value(bidders, np.array(counts), values),
                )
                continue
            bounds = (self._net[kind] + (values + self._least_from[kind + 1])).max(axis=1)
            least = self._premium(site, (*counts, *installed[kind:]))
            for count in np.flatnonzero(bounds + least < ceiling).tolist():
                if count >= installed[kind]:
                    premium = self._premium(site, (*counts, count, *installed[kind + 1 :]))
                    if premium == inf:
                        break
                    heappush(mixes, (bounds[count] + premium, (*counts, count)))
        return ceiling

    def from_below(self, site: int, bidders: Bidders, mixes: Ints) -> Floats:
        """No more than the value of each of these mixes, by bisection among the prices."""
        with_no_charger = self._with_no_charger(bidders)

        def at(steps: Ints) -> Floats:
            nets = (net[counts, steps] for net, counts in zip(self._net, mixes.T, strict=True))
            return np.asarray(sum(nets, with_no_charger[steps]))

        low, high = np.zeros(len(mixes), np.int64), np.full(len(mixes), len(self._prices) - 1)
        while (low < high).any():
            middle = np.minimum((low + high) // 2, len(self._prices) - 2)
            rises = at(middle + 1) > at(middle)
            low, high = np.where(rises, middle + 1, low), np.where(rises, high, middle)
        premiums = [self._premium(site, tuple(mix)) for mix in mixes.tolist()]
        return np.where(mixes.any(axis=1), at(low) + premiums, inf)

    def exactly(self, site: int, bidders: Bidders, mix: Ints) -> float:
        nets = (net[count] for net, count in zip(self._net, mix, strict=True))
        values = sum(nets, self._with_no_charger(bidders))
        return self._premium(site, tuple(mix.tolist())) + self._value(bidders, mix, values)

    @property
    def most(self) -> Ints:
        """Of each type, beyond which no plan gains by more."""
        return self._queues.most

    def _with_no_charger(self, bidders: Bidders) -> Floats:
        above = np.searchsorted(bidders.bids, self._prices)
        return np.asarray(self._prices * bidders.load[above] - bidders.offer[above])

    def _premium(self, site: int, counts: tuple[int, ...]) -> float:
        """What a mix costs beyond the price of its chargers when new; infinite if it is barred."""
        sites, installed = self._problem.sites, self._problem.installed[site]
        new, credit = counts - installed, float(self._new @ installed)
        if not new.any():
            return -credit
        if (
            sites.is_frozen[site]
            or sum(counts) > sites.max_chargers[site]
            or self._kw @ counts > sites.max_kw[site] + SLACK
            or any(
                n and all_told > c.max_per_site
                for n, all_told, c in zip(new, counts, self._problem.chargers, strict=True)
            )
        ):
            return inf
        return float(
            self._building[site]
            + self._grid * max(self._kw @ new - sites.spare_kw[site], 0)
            - credit
        )

    def _value(self, bidders: Bidders, counts: Ints, values: Floats) -> float:
        """`values` are concave in the price, so the best price lies beside the best of theirs."""
        capacity = self._queues.capacity[np.arange(len(counts)), counts].sum()
        if not counts.any() or capacity < bidders.load[-1]:
            return inf
        best = int(values.argmax())
        low, high = self._prices[np.clip([best - 1, best + 1], 0, len(values) - 1)]
        between = self._hardware @ counts + best_dual(self._queues, counts, *bidders, low, high)
        return float(max(values[best], between))
