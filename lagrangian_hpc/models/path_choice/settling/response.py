"""Judge a set of stations by a few rounds, or play on until the drivers' response is stable."""

from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Array, Flags, Floats, Ints
from lagrangian_hpc._deadline import Deadline
from lagrangian_hpc.models.path_choice.network import CLOSED, ROUNDING, Network
from lagrangian_hpc.models.path_choice.settling.rounds import mark_restless, play
from lagrangian_hpc.models.path_choice.settling.state import Queues, at_home

_ROUNDS_TO_JUDGE, _ROUNDS_A_SHAKE, _FIRST_GAIN, _MEMORY = 9, 7, 0.6, 0.85
# A low and a high guess of the flow served, from a round's tally. Loads that miss their waits are
# the mark of a heavy demand that can neither come nor stay away.
_GUESSES = np.array([[1, -1.3, -0.7, -2, 0], [1, -0.25, 1, 0, -2]])
_CLOSE_ENOUGH = 2e-4  # of all flow
# Waits are shaken by one of these shares of the longest.
_SHAKES = (0.003, 0.01, 0.01, 0.04)


class Response(NamedTuple):
    """Who `is_restless`, and each site's share in use. The `routes` are the demands that travel,
    their sites, and how many of those count."""

    routes: tuple[Array, ...]
    share: float
    is_restless: Flags
    fullness: Floats

    @property
    def stops(self) -> dict[int, list[int]]:
        rows = zip(*(part.tolist() for part in self.routes), strict=True)
        return {demand: route[:count] for demand, route, count in rows}

    @property
    def is_stable(self) -> bool:
        return not self.is_restless.any() and bool((self.fullness <= 1 + ROUNDING).all())


class Settling:
    """Set each site's `size`, and the wait `posted` there at first. Drivers keep their routes.

    With `most_drivers` they are a sample, which can only judge. A site's `trouble` is how far its
    load lately missed its wait, while drivers there were restless.
    """

    def __init__(
        self, network: Network, rng: np.random.Generator, most_drivers: float = np.inf
    ) -> None:
        self._rng, self.drivers = rng, at_home(network, most_drivers, rng)
        self.size = np.where(np.arange(network.sites) < network.existing, network.smallest, CLOSED)
        self._queues = Queues(network.sizes, self.size, *np.zeros((7, network.sites)))
        self.posted, self.load = self._queues.posted, self._queues.load
        self.trouble, self._last_size = np.zeros(network.sites), np.full(network.sites, CLOSED)
        self._tally, self._all_flow = np.zeros(5), network.trips.flow.sum()

    def judge(self, deadline: Deadline, needed: float = -np.inf) -> float:
        """About the percentage served, less for overloads. It gives up below what is `needed`."""
        sites, best, scale = self._begin(), -np.inf, 100 / self._all_flow
        for turn in range(_ROUNDS_TO_JUDGE):
            play(self.drivers, self._queues, sites, self._tally)
            low, high = (scale * (_GUESSES @ self._tally)).tolist()
            # In the first round, drivers still shun the loads that other stations drew.
            best = max(best, low) if turn else best
            if (
                max(best, high) < needed
                or high - best < 100 * _CLOSE_ENOUGH
                or deadline.has_passed()
            ):
                break
        return best

    def respond(self, rounds: int, deadline: Deadline, stable_ones: int = 8) -> Response:
        """Of so many stable responses the best, or else the one with the least restless flow."""
        drivers, queues = self.drivers, self._queues
        is_restless, capacity = np.ones(len(drivers.flow), bool), queues.sizes.loads[self.size, -1]
        sites, nearest = self._begin(), Response((), 0.0, is_restless, 0 * capacity)
        least, self.trouble[:] = (np.inf, 0.0), 0.0
        for turn in range(1, rounds + 1):
            if deadline.has_passed() or not stable_ones:
                break
            play(drivers, queues, sites, self._tally)
            mark_restless(drivers, queues, sites, is_restless := is_restless.copy())
            overload = np.maximum(self.load - capacity * (1 + ROUNDING), 0)[sites]
            is_blamed = queues.blame[sites] > 0
            self.trouble[sites] *= _MEMORY
            self.trouble[sites] += is_blamed * np.abs(self.load - queues.wanted)[sites]
            unrest = drivers.flow @ is_restless + overload.sum()
            served = float(drivers.flow @ (drivers.stop_count > 0))
            # That nobody has set out yet tells nothing of what is wrong.
            if (served or not unrest) and (unrest, -served) < least:
                least, nearest = (unrest, -served), self._response(is_restless, capacity)
            stable_ones -= unrest == 0
            if unrest == 0 or turn % _ROUNDS_A_SHAKE == 0:
                self._shake(sites[is_blamed] if unrest else sites)
        return nearest

    def _begin(self) -> Ints:
        """Waits move boldly again only within a range of what has changed."""
        changed, gain = np.flatnonzero(self.size != self._last_size), self._queues.gain
        is_near = (self.drivers.leg[changed] <= self.drivers.origins.reach[-1]).any(axis=0)
        gain[is_near], self._queues.pull[is_near], self._last_size = (
            _FIRST_GAIN,
            0,
            self.size.copy(),
        )
        sites = np.flatnonzero(self.size != CLOSED)
        assert len(sites) <= len(self.drivers.between), "more stations than the budget buys"
        return sites

    def _shake(self, sites: Ints) -> None:
        """A driver who can neither come nor stay away may fit at slightly different waits."""
        longest, gain = self._queues.sizes.waits[-1], self._queues.gain
        noise = longest * self._rng.choice(_SHAKES) * self._rng.normal(size=len(sites))
        self.posted[sites] = np.clip(self.posted[sites] + noise, 0, longest)
        gain[sites] = np.maximum(gain[sites], _FIRST_GAIN / 7)

    def _response(self, is_restless: Flags, capacity: Floats) -> Response:
        drivers, by_demand = self.drivers, np.empty_like(is_restless)
        by_demand[drivers.demand] = is_restless
        out = np.flatnonzero(drivers.stop_count)
        routes = drivers.demand[out], drivers.stops[out], drivers.stop_count[out]
        share = float(100 * drivers.flow[out].sum() / self._all_flow)
        return Response(routes, share, by_demand, self.load / capacity * (self.size != CLOSED))
