"""Judge a set of stations by a few rounds, or play on until the drivers' response is stable."""

from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Flags, Floats, Ints
from lagrangian_hpc._deadline import Deadline
from lagrangian_hpc.models.path_choice.network import CLOSED, ROUNDING, Network
from lagrangian_hpc.models.path_choice.settling.rounds import mark_restless, play
from lagrangian_hpc.models.path_choice.settling.state import Queues, at_home

_ROUNDS_TO_JUDGE, _ROUNDS_A_TRY, _FIRST_GAIN = 12, 25, 0.7
_CLOSE_ENOUGH = 2e-4  # of all flow
# A try starts with the waits shaken by one of these shares of the longest.
_SHAKES = (0.002, 0.01, 0.03, 0.15)


class Response(NamedTuple):
    """The sites of each demand that travels, who `is_restless`, and each site's share in use."""

    stops: dict[int, list[int]]
    share: float
    is_restless: Flags
    fullness: Floats

    @property
    def is_stable(self) -> bool:
        return not self.is_restless.any() and bool((self.fullness <= 1 + ROUNDING).all())


class Settling:
    """Set each site's `size`, and the wait `posted` there at first. Drivers keep their routes.

    With `most_drivers` they are a sample, which can only judge.
    """

    def __init__(
        self, network: Network, rng: np.random.Generator, most_drivers: float = np.inf
    ) -> None:
        self._rng, self.drivers = rng, at_home(network, most_drivers, rng)
        self.size = np.where(np.arange(network.sites) < network.existing, network.smallest, CLOSED)
        self._queues = Queues(network.sizes, self.size, *np.zeros((6, network.sites)))
        self.posted, self.load = self._queues.posted, self._queues.load
        self._verdict, self._all_flow = np.zeros(2), network.trips.flow.sum()

    def judge(self, needed: float = -np.inf) -> float:
        """About the percentage served, less for any overload. It gives up below what is `needed`."""
        sites, best, scale = self._begin(_FIRST_GAIN), -np.inf, 100 / self._all_flow
        for turn in range(_ROUNDS_TO_JUDGE):
            play(self.drivers, self._queues, sites, self._verdict)
            low, high = (scale * self._verdict).tolist()
            # In the first round, drivers still shun the loads that other stations drew.
            best = max(best, low) if turn else best
            if max(best, high) < needed or high - best < 100 * _CLOSE_ENOUGH:
                break
        return best

    def respond(self, rounds: int, deadline: Deadline, stable_ones: int = 8) -> Response:
        """Of so many stable responses the best, or else the one with the least restless flow."""
        drivers, queues = self.drivers, self._queues
        is_restless, capacity = np.ones(len(drivers.flow), bool), queues.sizes.loads[self.size, -1]
        sites, nearest = self._begin(_FIRST_GAIN), Response({}, 0.0, is_restless, 0 * capacity)
        least, turns_left = (np.inf, 0.0), _ROUNDS_A_TRY
        for _ in range(rounds):
            if deadline.has_passed() or not stable_ones:
                break
            play(drivers, queues, sites, self._verdict)
            mark_restless(drivers, queues, sites, is_restless := is_restless.copy())
            overload = np.maximum(queues.load - capacity * (1 + ROUNDING), 0)[sites].sum()
            unrest = drivers.flow @ is_restless + overload
            served = drivers.flow @ (drivers.stop_count > 0)
            # That nobody has set out yet tells nothing of what is wrong.
            if (served or not unrest) and (unrest, -served) < least:
                least, nearest = (unrest, -served), self._response(is_restless, capacity)
            stable_ones -= unrest == 0
            turns_left -= 1
            if unrest == 0 or not turns_left:
                self._shake(sites)
                turns_left = _ROUNDS_A_TRY
        return nearest

    def _begin(self, gain: float) -> Ints:
        self._queues.gain[:], self._queues.pull[:] = gain, 0
        return np.flatnonzero(self.size != CLOSED)

    def _shake(self, sites: Ints) -> None:
        """A driver who can neither come nor stay away may fit at slightly different waits."""
        longest, rng = self._queues.sizes.waits[-1], self._rng
        noise = longest * rng.choice(_SHAKES) * rng.normal(size=len(sites))
        self.posted[sites] = np.clip(self.posted[sites] + noise, 0, longest)
        self._begin(_FIRST_GAIN / 2)

    def _response(self, is_restless: Flags, capacity: Floats) -> Response:
        drivers, by_demand = self.drivers, np.empty_like(is_restless)
        by_demand[drivers.demand] = is_restless
        out = np.flatnonzero(drivers.stop_count)
        rows = (part[out].tolist() for part in (drivers.demand, drivers.stops, drivers.stop_count))
        stops = {demand: route[:count] for demand, route, count in zip(*rows, strict=True)}
        share = float(100 * drivers.flow[out].sum() / self._all_flow)
        return Response(stops, share, by_demand, self.load / capacity * (self.size != CLOSED))
