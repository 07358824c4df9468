"""A tree on the sites and sizes of stations, whose nodes are bounded by load."""

from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Flags
from lagrangian_hpc.decomposition.dive import Dive, Node
from lagrangian_hpc.models.path_choice.benders.load.ascent import Ascent, Bound
from lagrangian_hpc.models.path_choice.benders.location import Location
from lagrangian_hpc.models.path_choice.benders.parameters import PARAMETERS
from lagrangian_hpc.models.path_choice.legs import OutOfTime
from lagrangian_hpc.models.path_choice.network import Network


class Choices(NamedTuple):
    """By [site, choice], what is `allowed`: to stay closed, and then each size."""

    allowed: Flags


def all_choices(network: Network) -> Choices:
    more = network.largest - network.smallest
    allowed = np.arange(-1, more.max(initial=0) + 1) <= more[:, None]
    allowed[: network.existing, 0] = False
    return Choices(allowed)


def expand(location: Location, node: Node, dive: Dive) -> list[Node]:
    """A node whose bound is still falling comes back unsplit."""
    network, allowed = location.network, node.branch.allowed
    least = network.smallest + allowed.argmax(axis=1) - 1
    if network.sizes.cost[least[~allowed[:, 0]]].sum() > network.budget:
        return []
    try:
        ascent = location.ascent(dive.deadline)
    except OutOfTime:
        return [node]
    turn = dive.deadline.within(dive.parameters.seconds_per_dive)
    best = ascent.improve(allowed, PARAMETERS.steps_between_cuts, dive.deadline)
    while not dive.prunes(best.value):
        if turn.has_passed():
            return [node._replace(bound=best.value)]
        last = ascent.improve(allowed, PARAMETERS.steps_between_cuts, dive.deadline)
        has_stalled = best.value - last.value < PARAMETERS.stall * (
            best.value - max(dive.cutoff, 0)
        )
        best = min(best, last, key=lambda one: one.value)
        if has_stalled and ascent.steps >= PARAMETERS.steps_at_the_root:
            return _split(ascent, best, allowed, dive)
    return []


def _split(ascent: Ascent, bound: Bound, allowed: Flags, dive: Dive) -> list[Node]:
    """Between the smaller and the larger choices of the site that is most in doubt."""
    if dive.prunes(bound.value):
        return []
    is_hopeless = allowed & (bound.value - bound.lose <= dive.cutoff)
    dive.close(np.max(bound.value - bound.lose, where=is_hopeless, initial=-np.inf))
    allowed = allowed & ~is_hopeless
    at_least = ascent.extent.sum(axis=2)[:, ::-1].cumsum(axis=1)[:, ::-1]
    has_smaller = allowed.cumsum(axis=1)[:, :-1]
    may_split = (has_smaller > 0) & (has_smaller < allowed.sum(axis=1, keepdims=True))
    if not may_split.any():
        dive.close(bound.value)
        return []
    doubt = np.where(may_split, np.minimum(at_least, 1 - at_least), -np.inf)
    doubt[:, 0] *= PARAMETERS.site_over_size
    site, last_smaller = np.unravel_index(doubt.argmax(), doubt.shape)
    children = []
    for is_larger in (True, False):
        own = allowed.copy()
        own[site] &= (np.arange(own.shape[1]) > last_smaller) == is_larger
        children.append(Node(bound.value - bound.lose[site, own[site]].min(), Choices(own)))
    return children
