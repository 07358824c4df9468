"""Random changes to the sites and sizes of stations, within the budget."""

import numpy as np
from scipy.sparse.csgraph import dijkstra

from lagrangian_hpc._arrays import Ints
from lagrangian_hpc.models.path_choice.network import CLOSED, TIE_MIN, Network
from lagrangian_hpc.models.path_choice.settling.response import Settling

# The chances of adding a station, moving one nearby, moving one far, and enlarging one.
_CHANCES = np.cumsum([0.12, 0.55, 0.12, 0.14])
_USUAL_NEIGHBOUR, _DRAWN, _STATIONS_AN_ADDITION = 6, 6, 8


class Moves:
    """They change the settling's `size` and `posted`, and say whether they did."""

    def __init__(self, network: Network, settling: Settling, rng: np.random.Generator) -> None:
        self._network, self._settling, self._rng = network, settling, rng
        self._size, self._posted = settling.size, settling.posted
        self._cost = np.append(network.sizes.cost, 0.0)  # so that CLOSED costs nothing
        self._largest, self._first = len(self._cost) - network.existing - 2, network.existing
        self._least_step = np.diff(self._cost[: self._largest + 1]).min(initial=np.inf)
        self._flow_up_to = np.cumsum(settling.drivers.flow)

    def has_money(self) -> bool:
        has_site = len(self._built()) < self._network.most_new_stations
        return has_site and self._money() >= self._cost[0]

    def add(self) -> bool:
        """Stations for a driver who stays home, and more chargers wherever drivers wait."""
        sites, rng = self._missing_stops(), self._rng
        affordable = np.sum(self._cost[: self._largest + 1] * len(sites) <= self._money())
        if not (affordable and len(sites)):
            sites = np.array([self._wanted_site()])
            affordable = np.sum(self._cost[: self._largest + 1] <= self._money())
        if (self._size[sites] != CLOSED).any():
            return False
        self._size[sites], self._posted[sites] = rng.integers(affordable), 0.0
        self._enlarge(int(rng.integers(3 * len(sites))))
        return True

    def spend(self) -> bool:
        """Many additions at once, in proportion to the stations that there are."""
        before, additions = self._size.copy(), 1 + len(self._built()) // _STATIONS_AN_ADDITION
        self._enlarge(2 * additions)
        for _ in range(additions):
            if self.has_money():
                self.add()
        return bool((self._size != before).any())

    def change(self, around: int | None = None) -> bool:
        """Anywhere, or at or beside one station."""
        before, built, rng = self._size.copy(), self._built(), self._rng
        kind = int(np.searchsorted(_CHANCES, rng.random()))
        site = other = around or 0
        if around is None and len(built):
            site = other = int(built[rng.integers(len(built))])
        if kind == 0 or site not in built:
            site = self._wanted_site() if around is None else self._neighbour(around)
            self._size[site] = rng.integers(self._largest + 1)
            self._posted[site] = self._posted[other]
        elif kind <= 2:
            site = self._wanted_site() if kind == 2 and around is None else self._neighbour(other)
            self._size[[site, other]] = self._size[[other, site]]
            self._posted[site] = self._posted[other]
        elif kind == 3:
            self._size[site] = min(self._size[site] + 1, self._largest)
        else:
            self._size[site] = rng.choice([self._size[site] - 1, CLOSED])
        self.fit_budget(site)
        self._enlarge(len(built) * self._largest)
        return bool((self._size != before).any())

    def fit_budget(self, spared: int = -1) -> None:
        """Shrink or close stations, the idlest the likeliest."""
        while self._money() < 0:
            built = self._built()
            others = built[built != spared] if len(built) > 1 else built
            drawn = others[self._rng.integers(len(others), size=1 + len(others) // _DRAWN)]
            use = self._settling.load[drawn] / self._network.sizes.loads[self._size[drawn], -1]
            self._size[drawn[use.argmin()]] -= 1

    def _built(self) -> Ints:
        return self._first + (self._size[self._first :] != CLOSED).nonzero()[0]

    def _money(self) -> float:
        return float(self._network.budget - self._cost[self._size].sum())

    def _enlarge(self, times: int) -> None:
        """The stations that are most strained first, with some luck."""
        built, loads = self._built(), self._network.sizes.loads
        for _ in range(times):
            if (money := self._money()) < self._least_step:
                return
            size = self._size[built]
            extra = self._cost[np.minimum(size + 1, self._largest)] - self._cost[size]
            strain = self._settling.load[built] / loads[size, 0]
            strain *= (size < self._largest) & (extra <= money) & (strain > 0.9)
            if not strain.any():
                return
            self._size[built[np.argmax(strain * (1 + self._rng.random(len(built))))]] += 1

    def _neighbour(self, site: int) -> int:
        leg = self._network.trips.leg
        apart = np.minimum(leg[site, self._first :], leg[self._first :, site])
        rank = min(1 + int(self._rng.exponential(_USUAL_NEIGHBOUR)), len(apart) - 1)
        return self._first + int(np.argpartition(apart, rank)[rank])

    def _stay_at_home(self) -> int:
        """The demand of one, drawn by flow. Where they are rare, it may be a traveller's."""
        drivers = self._settling.drivers
        drawn = np.searchsorted(self._flow_up_to, self._flow_up_to[-1] * self._rng.random(16))
        return int(drivers.demand[drawn[np.argmin(drivers.stop_count[drawn] > 0)]])

    def _missing_stops(self) -> Ints:
        """The closed sites on a quick route of one who stays home, which favours open ones."""
        trips, demand = self._network.trips, self._stay_at_home()
        out, home, limit = trips.out[demand], trips.home[demand], trips.limit[demand]
        first, last = np.flatnonzero(out < np.inf), np.flatnonzero(home < np.inf)
        driving = (out[first, None] + trips.leg[first]).min(axis=0, initial=np.inf)
        driving += (trips.leg[:, last] + home[last]).min(axis=1, initial=np.inf)
        stops = np.ceil(driving / trips.reach[demand])
        spare = limit + TIE_MIN - driving - stops * trips.charge_min
        if not len(near := np.flatnonzero(spare >= 0)):
            return near
        is_closed, leg = self._size[near] == CLOSED, trips.leg[np.ix_(near, near)]
        reluctance = spare.max() / max(stops.min(), 1) * self._rng.uniform(0.5, 1, len(near))
        stop = trips.charge_min + np.where(is_closed, reluctance, self._posted[near])
        minutes = np.full((len(near) + 1, len(near) + 1), np.inf)
        minutes[:-1, :-1] = np.where(leg <= trips.reach[demand], leg, np.inf) + stop
        minutes[-1, :-1] = out[near] + stop
        (least,), (behind,) = dijkstra(minutes, indices=[len(near)], return_predecessors=True)
        route, whole = [], least[:-1] + home[near]
        here = whole.argmin() if whole.min() < np.inf else len(near)
        while here < len(near):
            route.append(here)
            here = behind[here]
        return near[route][is_closed[route]]

    def _wanted_site(self) -> int:
        """One that would serve a driver who stays home, or else one on that driver's way."""
        trips, rng, demand = self._network.trips, self._rng, self._stay_at_home()
        before, after = trips.out[demand].copy(), trips.home[demand].copy()
        stations = np.flatnonzero(self._size != CLOSED)
        for least, leg in ((before, trips.leg[stations]), (after, trips.leg[:, stations].T)):
            leg = np.where(leg <= trips.reach[demand], leg + trips.charge_min, np.inf)
            for _ in stations:
                known = least[stations]
                np.minimum(least, (known[:, None] + leg).min(axis=0), out=least)
                if (least[stations] == known).all():
                    break
        is_free = self._size == CLOSED
        serves = before + trips.charge_min + after <= trips.limit[demand] + TIE_MIN
        for fitting in (serves, (before < np.inf) | (after < np.inf), is_free):
            if len(sites := np.flatnonzero(fitting & is_free)):
                return int(sites[rng.integers(len(sites))])
        return int(rng.integers(self._first, len(is_free)))
