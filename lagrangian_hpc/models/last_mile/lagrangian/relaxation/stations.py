"""The station subproblems of one patch. Their constraints are its households."""

from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Array, Floats, Ints, Shorts, Singles
from lagrangian_hpc._lanes import WIDTH
from lagrangian_hpc.models.last_mile.equipment import Equipment
from lagrangian_hpc.models.last_mile.lagrangian.mix import Menu, build_menu, empty_demand
from lagrangian_hpc.models.last_mile.lagrangian.relaxation import tracking
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.catchments import Catchments
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.holding import Holding
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.scan import (
    FINDING,
    Bidders,
    list_bidders,
    scan,
)
from lagrangian_hpc.models.last_mile.lagrangian.supply import Supply


class Terms(NamedTuple):
    """Those of a tracked round, which has a scan if it `renews`.

    A household that is served once counts as `whole`.
    """

    limit_prices: Floats
    smoothing: float
    whole: int
    renews: bool


class Stations:
    """The stations of a `holding`, in its numbering. Its peers make the same calls together."""

    def __init__(
        self, supply: Supply, equipment: Equipment, catchments: Catchments, holding: Holding
    ) -> None:
        if not holding.is_everything:
            equipment, catchments = equipment.at(holding.sites), catchments.at(holding.sites)
        self.supply, self.equipment, self.catchments = supply, equipment, catchments
        self._holding, self._sizes = holding, WIDTH * np.diff(catchments.starts)
        self._menu: Menu | None = None
        self._demand = empty_demand(supply, int(self._sizes.max(initial=0)))
        shared, count = holding.halo.shared, len(holding.sites)
        self._place = np.full(count, -1)
        self._place[shared] = np.arange(len(shared))
        self._nobody = Bidders(np.zeros(count + 1, np.int64), np.empty(0), np.empty(0))

    def solve(self, prices: Singles, limit_prices: Floats) -> Array:
        """What an exact scan finds for each."""
        return self._scan(self._menu_at(limit_prices, will_scan=True), prices, is_exact=True)

    def track(self, prices: Singles, lines: Floats, terms: Terms) -> tuple[Shorts, Floats]:
        """How much each household is served, and each station's mixes, after one step.

        `lines` come with this patch's share of each fixed cost, and are left with the whole.
        """
        catchments, halo = self.catchments, self._holding.halo
        menu = self._menu_at(terms.limit_prices, will_scan=terms.renews)
        mixes = lines[:, tracking.MIXES :].copy()
        mixes = mixes.reshape(len(lines), 2, mixes.shape[1] // 2)
        if terms.renews:
            found = self._scan(menu, prices, is_exact=False)
            tracking.renew_mixes(found, catchments.counts, terms.smoothing, mixes)
        sums = np.zeros((len(halo.shared), tracking.SUMS))
        if len(sums):
            own = tracking.Bids(prices, terms.smoothing, self._place, sums)
            tracking.sum_shared(catchments, own, lines, mixes)
            sums = halo.sum_shared(sums)
        bids = tracking.Bids(prices, terms.smoothing, self._place, sums)
        served = np.zeros(len(catchments.charges), np.int16)
        tracking.track(menu, catchments, bids, lines, mixes, terms.whole, served)
        return served, mixes

    def load_kernels(self) -> None:
        """Call those that only shared stations need, on none."""
        prices, nowhere = np.empty(0, np.float32), np.empty(0, np.int64)
        self._bidders_at(nowhere, prices, is_exact=True)
        bids = tracking.Bids(prices, 1.0, nowhere, none := np.empty((0, 0)))
        tracking.sum_shared(self.catchments, bids, none, np.empty((0, 0, 0)))

    def _menu_at(self, limit_prices: Floats, will_scan: bool) -> Menu:
        """Only a scan needs its tables to be up to date."""
        hardware, works = self.equipment.priced_mixes(limit_prices)
        if self._menu is None or (will_scan and (self._menu.hardware != hardware).any()):
            self._menu = build_menu(self.supply, self.equipment, limit_prices)
        return self._menu._replace(hardware=hardware, works=works)

    def _scan(self, menu: Menu, prices: Singles, is_exact: bool) -> Array:
        catchments, holding = self.catchments, self._holding
        visitors = self._visitors(prices, is_exact) if holding.halo.places else self._nobody
        found, market = np.zeros(len(self._sizes), FINDING), (catchments, visitors, holding.is_own)
        scan(menu, self.equipment, *market, prices, is_exact, self._demand, found)
        if len(shared := holding.halo.shared):
            columns = found.view(float).reshape(len(found), -1)
            counts = catchments.counts[shared] * holding.is_own[shared, np.newaxis]
            told = holding.halo.sum_shared(np.hstack([columns[shared], counts]))
            columns[shared], catchments.counts[shared] = np.hsplit(told, [columns.shape[1]])
        return found

    def _visitors(self, prices: Singles, is_exact: bool) -> Bidders:
        """Send each neighbour the bids at its stations, and get those at this patch's own."""
        holding, halo = self._holding, self._holding.halo
        common = {peer: halo.shared[places] for peer, places in halo.places.items()}
        letters = {
            peer: self._bidders_at(stations[holding.owner[stations] == peer], prices, is_exact)
            for peer, stations in common.items()
        }
        lists = holding.peers.exchange(letters)
        station = np.concatenate(
            [
                np.repeat(common[peer][holding.is_own[common[peer]]], np.diff(bidders.starts))
                for peer, bidders in lists.items()
            ]
        )
        counts = np.bincount(station, minlength=len(self._sizes))
        if (most := int((self._sizes + counts).max())) >= len(self._demand.bid):
            self._demand = empty_demand(self.supply, most)
        order, (_, bid, charges) = (
            np.argsort(station, kind="stable"),
            zip(*lists.values(), strict=True),
        )
        starts = np.append(0, np.cumsum(counts))
        return Bidders(starts, np.concatenate(bid)[order], np.concatenate(charges)[order])

    def _bidders_at(self, stations: Ints, prices: Singles, is_exact: bool) -> Bidders:
        starts, room = np.zeros(len(stations) + 1, np.int64), self._sizes[stations].sum()
        listed = Bidders(starts, np.empty(room), np.empty(room))
        list_bidders(self.supply, self.catchments, stations, prices, is_exact, self._demand, listed)
        return Bidders(starts, listed.bid[: starts[-1]], listed.charges[: starts[-1]])
