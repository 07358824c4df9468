"""Prices that steer the site search onto the job's limits."""

from math import inf

import numpy as np

from lagrangian_hpc._arrays import Floats, Ints
from lagrangian_hpc.models.last_mile.equipment import CHARGER_BUDGET
from lagrangian_hpc.models.last_mile.lagrangian.instance import Instance
from lagrangian_hpc.models.last_mile.lagrangian.parameters import SEARCH
from lagrangian_hpc.models.last_mile.lagrangian.search.site_costs import (
    OVERLOAD,
    SiteCosts,
    build_curves,
)

_HIGHEST = 1e4


class LimitPrices:
    """A price on all use of each limit, and a further *breach price* on any use beyond it.

    A price rises while its limit is broken, and sinks while some of it goes unused. The budgets for
    chargers and capital have no breach price: smaller banks meet them too. Limits come in the
    order of `Instance.limits`.
    """

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._beyond = 1 + instance.network.may_leave
        self._uses = np.pad(instance.equipment.opening_uses, ((0, self._beyond), (0, 0)))
        self._grain = instance.grain
        self._unit = instance.site_scale / self._grain
        self._price, self._sweeps_over = np.zeros(OVERLOAD), np.zeros(OVERLOAD)
        self._overload = 100 * instance.price_scale
        self._in_force = np.zeros(OVERLOAD)
        self._largest_load = 1.001 * instance.network.totals.reach.max()
        self._curves, curve_of = build_curves(instance, self._in_force, self._largest_load)
        self._curve_of = np.pad(
            curve_of, (0, self._beyond), constant_values=len(self._curves.top) - 1
        )
        self.costs = self._costs()

    @property
    def site_scale(self) -> float:
        """What a small station costs at these prices."""
        return self._instance.site_scale + float(self._price @ self._grain)

    def start_from(self, prices: Floats) -> None:
        self._price = prices.copy()
        self.costs = self._costs()

    def fit_curves_to(self, largest_load: float) -> None:
        """Curves have few points, which should not be spent on loads that cannot come."""
        if largest_load and not self._largest_load / 3 < largest_load < self._largest_load:
            self._largest_load = 1.5 * largest_load
            self._curves, _ = build_curves(self._instance, self._in_force, self._largest_load)
            self.costs = self._costs()

    def answer(self, use: Floats, share: float) -> None:
        """Move the prices in answer to a layout's use, after a `share` of a sweep."""
        spare = self._instance.limits - use[:OVERLOAD]
        pull = np.clip(
            -spare / np.maximum(self._grain, SEARCH.near_the_limit * use[:OVERLOAD]), -1, 1
        )
        self._sweeps_over = (self._sweeps_over + share) * (spare < 0)
        step = SEARCH.limit_price_step * share * np.clip(self._sweeps_over / 2, 1, 6)
        self._price += step * (self._price + 0.1 * self._unit) * pull
        self._price = np.clip(self._price, 0, _HIGHEST * self._unit)
        if use[OVERLOAD] > 0:
            highest = _HIGHEST**3 * self._instance.price_scale
            self._overload = min(self._overload * 2, highest)
        self.costs = self._costs()

    def unpriced(self, merit: float, use: Floats) -> float:
        """A layout's own cost, or infinity if it breaks a limit."""
        if use[OVERLOAD] > 0 or (use[:OVERLOAD] > self._instance.limits).any():
            return inf
        return merit - float(self._in_force @ use[:OVERLOAD])

    def marginal(self, sites: Ints, loads: Floats) -> Floats:
        """What one more charge costs at these sites, were no charger added."""
        curves, curve = self._curves, self._curve_of[sites]
        density = curves.points_a_charge[curve]
        point = np.clip(loads * density, 1, curves.cost.shape[1] - 2).astype(int)
        below, here, above = (curves.cost[curve, point + side] for side in (-1, 0, 1))
        return np.asarray(np.minimum(here - below, above - here) * density)

    def _costs(self) -> SiteCosts:
        equipment = self._instance.equipment
        wanted, held = (
            np.append(*equipment.priced_mixes(p)) for p in (self._price, self._in_force)
        )
        if (abs(wanted - held) > SEARCH.curve_step * wanted).any():
            self._in_force = self._price.copy()
            self._curves, _ = build_curves(self._instance, self._in_force, self._largest_load)
        self._in_force = np.where(equipment.limits_on_mixes(), self._in_force, self._price)
        return SiteCosts(
            curves=self._curves,
            curve_of=self._curve_of,
            fixed=np.pad(equipment.priced_opening(self._in_force), (0, self._beyond)),
            uses=self._uses,
            room=self._instance.limits[:CHARGER_BUDGET],
            breach_price=SEARCH.breach_price * self.site_scale / self._grain[:CHARGER_BUDGET],
            overload=float(self._overload),
        )
