"""A plan search that counts queues: simulated annealing on the sites and sizes of stations.

Sets of stations are judged on a sample of the drivers. The best are then settled exactly.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Floats, Ints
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


def anneal(location: Location, node: Node, dive: Dive) -> list[Node]:
    """The node's branch is an `Annealing`. It leaves no nodes."""
    network, task = location.network, node.branch
    rng, size = np.random.default_rng(task.seed), task.best_size
    if task.is_fresh:
        leanings = location.leanings()
        size = None if leanings is None else _rounded(network, leanings, rng)
    search = _Search(network, rng, dive, size, is_strict=False)
    search.run(task.seconds, task.heat)
    if not _offer_best(network, search.near_best(), task.seconds, rng, dive):
        # With little tolerance, or a few heavy demands, most sets have no stable response.
        size = task.best_size if dive.plan is None else _sizes(network, dive.plan)
        _Search(network, rng, dive, size, is_strict=True).run(task.seconds, task.heat)
    return []


def _sizes(network: Network, plan: Served) -> Ints:
    return np.array([plan.size.get(site, CLOSED) for site in range(network.sites)])


def _rounded(network: Network, leanings: Floats, rng: np.random.Generator) -> Ints:
    """About as many stations as they open in all, at the sites that they favour."""
    openness = leanings.sum(axis=1)
    luck = np.exp(PARAMETERS.rounding_luck * rng.normal(size=len(openness)))
    stations = int(openness[network.existing :].sum() + rng.random())
    size = np.minimum(
        (leanings.cumsum(axis=1) < (rng.random(len(luck)) * openness)[:, None]).sum(axis=1),
        network.largest - network.smallest,
    )
    size += network.smallest
    size[network.existing + np.argsort(-(openness * luck)[network.existing :])[stations:]] = CLOSED
    return size


class _Search:
    """One that `is_strict` settles every set that it would move to, and offers its plan."""

    def __init__(
        self,
        network: Network,
        rng: np.random.Generator,
        dive: Dive,
        size: Ints | None,
        is_strict: bool,
    ) -> None:
        self._network, self._rng, self._dive, self._is_strict = network, rng, dive, is_strict
        self._settling = Settling(network, rng, inf if is_strict else PARAMETERS.sampled_drivers)
        self._moves = Moves(network, self._settling, rng)
        if size is not None:
            self._settling.size[:] = size
            self._moves.fit_budget()
        self._settling.judge()
        self._current = self._best = self._judged(self._settling.judge())
        self._found = {self._best.size.tobytes(): self._best}

    def run(self, seconds: float, heat: float) -> None:
        """Spend the budget on stations that gain, and then anneal."""
        growing, misses = self._dive.deadline.part(PARAMETERS.growing_share), 0
        while misses < PARAMETERS.misses_in_growing and self._moves.has_money():
            misses = 0 if self._takes(self._moves.add(), 0.0) else misses + 1
            if growing.has_passed():
                break
        ending = self._dive.deadline.part(PARAMETERS.searching_share).within(seconds)
        seconds, stations = ending.seconds_left, max(np.sum(self._current.size != CLOSED), 1)
        while (
            self._network.most_new_stations and self._best.share < _ALL and not ending.has_passed()
        ):
            cooled = PARAMETERS.cooling ** (1 - ending.seconds_left / seconds)
            usual_station = max(abs(self._best.share), _LEAST_SHARE) / stations
            self._takes(
                self._moves.change(), heat * cooled * usual_station * self._rng.exponential()
            )

    def near_best(self) -> list[_Judged]:
        """The sets that were among the best when they were met, the best first."""
        return sorted(self._found.values(), key=lambda one: -one.share)

    def _takes(self, has_moved: bool, slack: float) -> bool:
        """Keep a move that loses less than the slack, or take it back."""
        settling, needed = self._settling, self._current.share - slack
        share = settling.judge(needed) if has_moved else -inf
        if self._is_strict and share > needed:
            share = _settled(self._network, settling, PARAMETERS.strict_rounds, self._dive)
        if share <= needed:
            _, settling.size[:], settling.posted[:] = self._current
            return False
        self._current = self._judged(share)
        self._best = max(self._best, self._current, key=lambda one: one.share)
        if share >= self._best.share - PARAMETERS.near_best * abs(self._best.share):
            self._found[self._current.size.tobytes()] = self._current
        return True

    def _judged(self, share: float) -> _Judged:
        return _Judged(share, self._settling.size.copy(), self._settling.posted.copy())


def _offer_best(
    network: Network, found: list[_Judged], seconds: float, rng: np.random.Generator, dive: Dive
) -> bool:
    """False if the best of them are well above any plan, and would not settle."""
    settling, most = Settling(network, rng), -inf
    ending = dive.deadline.within(PARAMETERS.settling_share * seconds)
    # The best few, and then ever sparser ones, as the early and small ones settle more readily.
    for place in np.unique(np.geomspace(1, len(found), PARAMETERS.settled_sets).astype(int)):
        _, settling.size[:], settling.posted[:] = found[place - 1]
        if (share := settling.judge()) >= (1 - PARAMETERS.near_best) * dive.objective:
            most = max(most, share)
            _settled(network, settling, PARAMETERS.settling_rounds, dive)
        is_content = dive.objective >= (1 - PARAMETERS.far_from_best) * most
        if dive.deadline.has_passed() or (is_content and ending.has_passed()):
            break
    return is_content


def _settled(network: Network, settling: Settling, rounds: int, dive: Dive) -> float:
    """The percentage served in a stable response, which is offered, or -inf if none is found."""
    response = settling.respond(rounds, dive.deadline)
    if response.is_stable and response.share > dive.objective:
        size = dict(enumerate(settling.size.tolist()))
        dive.offer_plan(Served.used(network, size, response.stops), response.share)
    return response.share if response.is_stable else -inf
