"""A plan search that counts queues: simulated annealing on the sites and sizes of stations.

Sets of stations are judged on a sample of the drivers. The best are then settled exactly.
"""

from dataclasses import replace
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
    """A search of so many `seconds`, from each site's `size`, or else from the bound's.

    Its first `heat` is a share of what the usual station serves.
    """

    size: Ints | None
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
    rng = np.random.default_rng(task.seed)
    if task.size is None and (leanings := location.leanings()) is not None:
        task = task._replace(size=_rounded(network, leanings, rng))
    if not _offer_best(network, _search(network, task, rng, dive.deadline), task, rng, dive):
        # With little tolerance, long queues seldom settle. Stations with no queue always do.
        sizes = network.sizes._replace(loads=network.sizes.loads[:, :1].copy(), waits=np.zeros(1))
        roomy = replace(network, sizes=sizes)
        _offer_best(roomy, _search(roomy, task, rng, dive.deadline), task, rng, dive)
    return []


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


def _search(
    network: Network, task: Annealing, rng: np.random.Generator, deadline: Deadline
) -> list[_Judged]:
    """The sets that were among the best when they were met, in ascending order."""
    settling = Settling(network, rng, PARAMETERS.sampled_drivers)
    moves, found = Moves(network, settling, rng), dict[bytes, _Judged]()
    if task.size is not None:
        settling.size[:] = task.size
        moves.fit_budget()
    settling.judge()
    current = best = _Judged(settling.judge(), settling.size.copy(), settling.posted.copy())
    found[best.size.tobytes()] = best

    def has_moved(move_is_made: bool, slack: float) -> bool:
        nonlocal current, best
        if (
            move_is_made
            and (share := settling.judge(current.share - slack)) > current.share - slack
        ):
            current = _Judged(share, settling.size.copy(), settling.posted.copy())
            best = max(best, current, key=lambda one: one.share)
            if share >= best.share - PARAMETERS.near_best * abs(best.share):
                found[current.size.tobytes()] = current
            return True
        settling.size[:], settling.posted[:] = current.size, current.posted
        return False

    growing, misses = deadline.part(PARAMETERS.growing_share), 0
    while misses < PARAMETERS.misses_in_growing and moves.has_money() and not growing.has_passed():
        misses = 0 if has_moved(moves.add(), 0.0) else misses + 1
    began, ending = monotonic(), deadline.part(0.8).within(task.seconds)
    seconds, stations = ending.seconds_left, max(np.sum(current.size != CLOSED), 1)
    while network.most_new_stations and best.share < _ALL and not ending.has_passed():
        cooled = PARAMETERS.cooling ** ((monotonic() - began) / seconds)
        heat = task.heat * cooled * max(abs(best.share), _LEAST_SHARE) / stations
        has_moved(moves.change(), heat * rng.exponential())
    return sorted(found.values(), key=lambda one: one.share)


def _offer_best(
    network: Network, found: list[_Judged], task: Annealing, rng: np.random.Generator, dive: Dive
) -> bool:
    """False if some might have beaten the best plan, and none would settle."""
    settling, deadline = Settling(network, rng), dive.deadline
    ending = deadline.within(PARAMETERS.settling_share * task.seconds)
    # The best few, and then ever sparser ones, as the early and small ones settle more readily.
    places = np.unique(np.geomspace(1, len(found), PARAMETERS.settled_sets).astype(int))
    has_failed = has_settled = False
    for place in places.tolist():
        _, settling.size[:], settling.posted[:] = found[-place]
        if deadline.has_passed() or (
            ending.has_passed() and (has_settled or not has_failed) and place > 1
        ):
            break
        if settling.judge() + PARAMETERS.near_best * abs(dive.objective) < dive.objective > -np.inf:
            continue
        response = settling.respond(PARAMETERS.settling_rounds, deadline)
        has_failed, has_settled = (
            has_failed or not response.is_stable,
            has_settled or response.is_stable,
        )
        if response.is_stable and response.share > dive.objective:
            size = dict(enumerate(settling.size.tolist()))
            dive.offer_plan(Served.used(network, size, response.stops), response.share)
    return has_settled or not has_failed
