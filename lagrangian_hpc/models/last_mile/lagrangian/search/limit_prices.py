"""Prices that steer the site search onto the job's limits."""

from math import inf

import numpy as np

from lagrangian_hpc._arrays import Floats, Ints
from lagrangian_hpc.models.last_mile.lagrangian.instance import Instance
from lagrangian_hpc.models.last_mile.lagrangian.parameters import SEARCH
from lagrangian_hpc.models.last_mile.lagrangian.search.site_costs import SiteCosts, build_curves
from lagrangian_hpc.models.last_mile.prepared import CHARGER_BUDGET, LIMIT_KEYS

_OVERLOAD = len(LIMIT_KEYS)
_HIGHEST = 1e4


class LimitPrices:
    """A price on all use of each limit, and a further *breach price* on any use beyond it.

    A price rises while its limit is broken, and sinks while some of it goes unused. The charger
    budget has no breach price: smaller banks meet it better than fewer sites do. Limits come in the
    order of `Instance.limits`.
    """

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._uses = np.vstack([instance.network.site_uses, np.zeros(2)])
        self._grain = instance.grain
        self._unit = instance.site_scale / self._grain
        self._price, self._sweeps_over = np.zeros(3), np.zeros(3)
        self._overload = 100 * instance.price_scale
        self.charger_price = 0.0
        self._curves, self._curve_of = build_curves(instance, 0.0)
        self.costs = self._costs()

    @property
    def site_scale(self) -> float:
        """What a small station costs at these prices."""
        return self._instance.site_scale + float(self._price @ self._grain)

    def start_from(self, prices: Floats) -> None:
        self._price = prices.copy()
        self.costs = self._costs()

    def answer(self, use: Floats, share: float) -> None:
        """Move the prices in answer to a layout's use, after a `share` of a sweep."""
        spare = self._instance.limits - use[:_OVERLOAD]
        pull = np.clip(
            -spare / np.maximum(self._grain, SEARCH.near_the_limit * use[:_OVERLOAD]), -1, 1
        )
        self._sweeps_over = (self._sweeps_over + share) * (spare < 0)
        step = SEARCH.limit_price_step * share * np.clip(self._sweeps_over / 2, 1, 6)
        self._price += step * (self._price + 0.1 * self._unit) * pull
        self._price = np.clip(self._price, 0, _HIGHEST * self._unit)
        if use[_OVERLOAD] > 0:
            highest = _HIGHEST**3 * self._instance.price_scale
            self._overload = min(self._overload * 2, highest)
        self.costs = self._costs()

    def unpriced(self, merit: float, use: Floats) -> float:
        """A layout's own cost, or infinity if it breaks a limit."""
        if use[_OVERLOAD] > 0 or (use[:_OVERLOAD] > self._instance.limits).any():
            return inf
        prices = np.append(self._price[:CHARGER_BUDGET], self.charger_price)
        return merit - float(prices @ use[:_OVERLOAD])

    def marginal(self, sites: Ints, loads: Floats) -> Floats:
        """What one more charge costs at these sites, were no charger added."""
        curves, curve = self._curves, self._curve_of[np.minimum(sites, len(self._curve_of) - 1)]
        density = curves.points_a_charge[curve]
        point = np.clip(loads * density, 1, curves.cost.shape[1] - 2).astype(int)
        below, here, above = (curves.cost[curve, point + side] for side in (-1, 0, 1))
        return np.asarray(np.minimum(here - below, above - here) * density)

    def _costs(self) -> SiteCosts:
        wanted = float(self._price[CHARGER_BUDGET])
        if abs(wanted - self.charger_price) > SEARCH.curve_step * (1 + wanted):
            self.charger_price = wanted
            self._curves, _ = build_curves(self._instance, wanted)
        return SiteCosts(
            curves=self._curves,
            curve_of=np.append(self._curve_of, np.int32(0)),
            fixed=self._uses[:, 1] + self._uses @ self._price[:CHARGER_BUDGET],
            uses=self._uses,
            room=self._instance.limits[:CHARGER_BUDGET],
            breach_price=SEARCH.breach_price * self.site_scale / self._grain[:CHARGER_BUDGET],
            overload=float(self._overload),
        )
