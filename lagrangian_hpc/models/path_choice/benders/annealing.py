"""A plan search that counts queues: simulated annealing on the sites and sizes of stations.

Sets of stations are judged on a sample of the drivers. The best are then settled exactly.
"""

from itertools import count
from math import inf
from time import monotonic
from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Floats, Ints
from lagrangian_hpc._deadline import Deadline
from lagrangian_hpc.decomposition.dive import Dive, Node
from lagrangian_hpc.models.path_choice.benders.design import Served
from lagrangian_hpc.models.path_choice.benders.location import Location
from lagrangian_hpc.models.path_choice.benders.moves import Moves
from lagrangian_hpc.models.path_choice.benders.parameters import PARAMETERS
from lagrangian_hpc.models.path_choice.network import CLOSED, Network
from lagrangian_hpc.models.path_choice.settling.response import Settling

_ALL, _LEAST_SHARE = 100 - 1e-9, 1.0


class Annealing(NamedTuple):
    """A search of so many `seconds` from the best plan, or if it `is_fresh` from the bound's sites.

    Its first `heat` is a share of what the usual station serves.
    """

    best_size: Ints | None
    is_fresh: bool
    seconds: float
    heat: float
    seed: tuple[int, ...]


class _Judged(NamedTuple):
    share: float
    size: Ints
    posted: Floats


def start(location: Location, node: Node, dive: Dive) -> list[Node]:
    """A modest plan at once, since a large network takes long to anneal. The branch is a seed."""
    search = _strict_search(location.network, np.random.default_rng(node.branch), dive, None)
    search.grow(PARAMETERS.shortest_turn)
    return []


def anneal(location: Location, node: Node, dive: Dive) -> list[Node]:
    """The node's branch is an `Annealing`. It leaves no nodes."""
    network, task = location.network, node.branch
    rng, size = np.random.default_rng(task.seed), task.best_size
    if task.is_fresh:
        leanings = location.leanings()
        size = None if leanings is None else _rounded(network, leanings, rng)
    stations = max(network.existing + network.most_new_stations, PARAMETERS.least_stations)
    search = _Search(network, rng, dive.deadline, PARAMETERS.drivers_a_station * stations)
    search.start_from(size)
    search.grow()
    seconds = search.anneal(task.seconds, task.heat)
    exact = _Search(network, rng, dive.deadline, inf)
    ending = dive.deadline.within(PARAMETERS.settling_share * seconds)
    tried = search.near_best()[: PARAMETERS.settled_sets]
    for found in tried:
        exact.start_from(found.size, found.posted)
        exact.settle(dive, seconds * PARAMETERS.settling_patience)
        if ending.has_passed():
            break
    if not exact.has_settled and dive.objective < (1 - PARAMETERS.far_from_best) * tried[0].share:
        # With little tolerance hardly any set is stable, so this search keeps to those that are.
        strict = _strict_search(network, rng, dive, task.best_size)
        strict.grow(seconds)
        strict.anneal(task.seconds, task.heat)
    return []


def _strict_search(
    network: Network, rng: np.random.Generator, dive: Dive, size: Ints | None
) -> "_Search":
    """From the dive's own plan if it has one, or else from these sizes."""
    if dive.plan:
        size = np.array([dive.plan.size.get(site, CLOSED) for site in range(network.sites)])
    search = _Search(network, rng, dive.deadline, inf, offering_to=dive)
    search.start_from(size)
    return search


def _rounded(network: Network, leanings: Floats, rng: np.random.Generator) -> Ints:
    """About as many stations as they open in all, at the sites that they favour."""
    openness = leanings.sum(axis=1)
    luck = np.exp(PARAMETERS.rounding_luck * rng.normal(size=len(openness)))
    stations = min(
        int(openness[network.existing :].sum() + rng.random()), network.most_new_stations
    )
    size = np.minimum(
        (leanings.cumsum(axis=1) < (rng.random(len(luck)) * openness)[:, None]).sum(axis=1),
        network.largest - network.smallest,
    )
    size += network.smallest
    size[network.existing + np.argsort(-(openness * luck)[network.existing :])[stations:]] = CLOSED
    return size


class _Search:
    """A strict one is `offering_to` a dive, and moves only to sets at which drivers settle."""

    def __init__(
        self,
        network: Network,
        rng: np.random.Generator,
        deadline: Deadline,
        most_drivers: float,
        offering_to: Dive | None = None,
    ) -> None:
        self._offering_to, self.has_settled = offering_to, False
        self._network, self._rng, self._deadline = network, rng, deadline
        self._settling = Settling(network, rng, most_drivers)
        self._moves = Moves(network, self._settling, rng)
        self._current = self._best = self._judged(-inf)
        self._found: dict[bytes, _Judged] = {}

    def start_from(self, size: Ints | None, posted: Floats | float = 0.0) -> None:
        if size is not None:
            self._settling.size[:], self._settling.posted[:] = size, posted
        self._settling.judge(self._deadline)
        self._moves.fit_budget()
        self._keep(self._judged(self._settling.judge(self._deadline)))

    def grow(self, seconds: float = inf) -> None:
        """Spend the budget: all of it, or in a strict search only on stations that gain."""
        growing, misses = self._deadline.part(PARAMETERS.growing_share).within(seconds), 0
        move, slack = (self._moves.add, 0.0) if self._offering_to else (self._moves.spend, inf)
        while misses < PARAMETERS.misses_in_growing and self._moves.has_money():
            misses = 0 if self._takes(move(), slack) else misses + 1
            if growing.has_passed():
                break

    def anneal(self, seconds: float, heat: float) -> float:
        """For so many seconds, or until each station has had a few tries. Gives the seconds."""
        began, ending = monotonic(), self._deadline.part(PARAMETERS.searching_share)
        ending = ending.within(PARAMETERS.longest_overrun * seconds)
        stations, seconds_left = max(np.sum(self._current.size != CLOSED), 1), ending.seconds_left
        for tries in count():
            spent, is_best = monotonic() - began, self._best.share >= _ALL
            done = min(spent / seconds, tries / (PARAMETERS.least_tries_a_station * stations))
            if done >= 1 or is_best or ending.has_passed() or not self._network.most_new_stations:
                break
            cooled = PARAMETERS.cooling ** max(done, spent / seconds_left)
            usual_station = max(abs(self._best.share), _LEAST_SHARE) / stations
            self._takes(
                self._moves.change(), heat * cooled * usual_station * self._rng.exponential()
            )
        return max(spent, seconds)

    def near_best(self) -> list[_Judged]:
        """The sets that were among the best when they were met, the best first."""
        return sorted(self._found.values(), key=lambda one: -one.share)

    def settle(self, dive: Dive, seconds: float) -> None:
        """Offer a stable plan, after changing the stations at which drivers will not settle."""
        network, settling, ending = self._network, self._settling, self._deadline.within(seconds)
        for _ in range(PARAMETERS.least_repairs + np.sum(settling.size != CLOSED)):
            if self._current.share < (1 - PARAMETERS.near_best) * dive.objective > 0:
                return
            is_stable = self._settles(dive, PARAMETERS.settling_rounds)
            if is_stable or ending.has_passed() or not network.most_new_stations:
                return
            trouble = np.where(settling.size != CLOSED, settling.trouble, -1.0)
            worst = np.argsort(-trouble * self._rng.uniform(0.5, 1, len(trouble)))
            for site in worst[: 1 + np.sum(trouble > trouble.max() / 2) // 2].tolist():
                self._repair(site)

    def _settles(self, dive: Dive, rounds: int) -> bool:
        response = self._settling.respond(rounds, self._deadline)
        if response.is_stable and response.share > dive.objective:
            size = dict(enumerate(self._settling.size.tolist()))
            dive.offer_plan(Served.used(self._network, size, response.stops), response.share)
        self.has_settled |= response.is_stable
        return response.is_stable

    def _repair(self, site: int) -> None:
        """The best of a few changes there, though it be for the worse."""
        settling, before = self._settling, self._judged(-inf)
        best = before
        for _ in range(PARAMETERS.tries_a_repair):
            settling.size[:], settling.posted[:] = before.size, before.posted
            if not self._deadline.has_passed() and self._moves.change(site):
                tried = self._judged(settling.judge(self._deadline, best.share))
                best = max(best, tried, key=lambda one: one.share)
        _, settling.size[:], settling.posted[:] = best
        self._current = self._current if best is before else best

    def _takes(self, has_moved: bool, slack: float) -> bool:
        """Keep a move that loses less than the slack, or take it back."""
        settling, needed = self._settling, self._current.share - slack
        share = settling.judge(self._deadline, needed) if has_moved else -inf
        dive = self._offering_to
        if share > needed and (dive is None or self._settles(dive, PARAMETERS.strict_rounds)):
            self._keep(self._judged(share))
            return True
        _, settling.size[:], settling.posted[:] = self._current
        return False

    def _keep(self, judged: _Judged) -> None:
        self._current, self._best = judged, max(self._best, judged, key=lambda one: one.share)
        if judged.share >= self._best.share - PARAMETERS.near_best * abs(self._best.share):
            self._found[judged.size.tobytes()] = judged

    def _judged(self, share: float) -> _Judged:
        return _Judged(share, self._settling.size.copy(), self._settling.posted.copy())
