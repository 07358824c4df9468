"""The station subproblems, as the engine deals them. Their constraints are the households."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lagrangian_hpc._arrays import Array, Floats, Ints, Singles
from lagrangian_hpc._lanes import WIDTH
from lagrangian_hpc.engine.work import Answers, Prices
from lagrangian_hpc.models.last_mile.equipment import Equipment
from lagrangian_hpc.models.last_mile.lagrangian.mix import Demand, Menu, build_menu, empty_demand
from lagrangian_hpc.models.last_mile.lagrangian.relaxation import tracking
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.catchments import Catchments, part_of
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.scan import FINDING, scan
from lagrangian_hpc.models.last_mile.lagrangian.supply import Supply


@dataclass(frozen=True)
class Exact:
    """Asks for what an exact scan finds. It needs no inputs for each station."""

    limit_prices: Floats


@dataclass(frozen=True)
class Tracked:
    """Asks for the stations' mixes, moved by one step, after a scan if `renews`.

    A household that is served once comes back as `whole`.
    """

    limit_prices: Floats
    smoothing: float
    whole: int
    renews: bool


class Stations:
    """Some or all of the stations. `solve` answers an `Exact` round or a `Tracked` one."""

    is_local = True

    def __init__(self, supply: Supply, equipment: Equipment, catchments: Catchments) -> None:
        self.supply, self.equipment, self.catchments = supply, equipment, catchments
        self._menu: Menu | None = None

    @property
    def sizes(self) -> Ints:
        return WIDTH * np.diff(self.catchments.starts)

    def select(self, chosen: Ints) -> tuple["Stations", Ints]:
        part, households = part_of(self.catchments, chosen)
        return Stations(self.supply, self.equipment.at(chosen), part), households

    def solve(self, prices: Prices) -> Answers:
        terms: Exact | Tracked = prices.common
        catchments, lines = self.catchments, prices.inputs
        menu = self._menu_at(terms.limit_prices, will_scan=isinstance(terms, Exact) or terms.renews)
        served = np.zeros(len(catchments.charges), np.int16)
        if isinstance(terms, Exact):
            return Answers(served, self._scan(menu, prices.multipliers, is_exact=True))
        mixes = lines[:, tracking.MIXES :].copy().reshape(len(lines), 2, -1)
        if terms.renews:
            found = self._scan(menu, prices.multipliers, is_exact=False)
            tracking.renew_mixes(found, catchments.counts, terms.smoothing, mixes)
        bids = tracking.Bids(prices.multipliers, terms.smoothing)
        tracking.track(menu, catchments, bids, lines, mixes, terms.whole, served)
        return Answers(served, mixes)

    def _menu_at(self, limit_prices: Floats, will_scan: bool) -> Menu:
        """Only a scan needs its tables to be up to date."""
        hardware, works = self.equipment.priced_mixes(limit_prices)
        if self._menu is None or (will_scan and (self._menu.hardware != hardware).any()):
            self._menu = build_menu(self.supply, self.equipment, limit_prices)
        return self._menu._replace(hardware=hardware, works=works)

    def _scan(self, menu: Menu, prices: Singles, is_exact: bool) -> Array:
        found = np.empty(len(self.catchments.forced), FINDING)
        scan(menu, self.equipment, self.catchments, prices, is_exact, self._demand, found)
        return found

    @cached_property
    def _demand(self) -> Demand:
        return empty_demand(self.supply, int(self.sizes.max(initial=0)))
