"""A node's task: bound it, and split it."""

from dataclasses import replace
from math import inf
from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Flags, Ints
from lagrangian_hpc.decomposition.dive import Dive, Node
from lagrangian_hpc.models.path_choice.cover.context import Context
from lagrangian_hpc.models.path_choice.cover.instance import Instance
from lagrangian_hpc.models.path_choice.cover.leaves import Leaf
from lagrangian_hpc.models.path_choice.cover.master import fewest_stations
from lagrangian_hpc.models.path_choice.cover.relaxation import Bound, Schedule

# The root is bounded ever more closely, so that a large network has a bound early.
_ROOT = {0: Schedule(100, 1.0, 0.08), 2: Schedule(300, 0.3, 0.02), 3: Schedule(900, 0.1, 0.005)}
# The root's pass in which the master counts stations, and the first in which it is split.
_COUNTING, _SPLITTING = 1, 3
# Many quick nodes beat a few thorough ones, if the multipliers catch up now and then.
_CHILDREN = (Schedule(50, 0.07, 0.015),) * 5 + (Schedule(150, 0.1, 0.005),)
# The most of the time left that goes into sizing a set which the root suggests.
_FIT_SHARE = 0.02
_MOST_SETS = 12


class Branch(NamedTuple):
    """The plans with a station at each site `opened`, and none at those `shut`. No plan has under
    `fewest` new stations, but until they are counted, that is the number that the relaxation opens.
    `passes` counts the nodes above. The root makes several before it is split."""

    opened: Ints
    shut: Ints
    fewest: int
    passes: int


def expand(context: Context, node: Node, dive: Dive) -> list[Node]:
    """Bound a node, fix the sites that its bound decides, and split it at a doubtful one."""
    instance, relaxation, branch = context.instance, context.relaxation, node.branch
    is_open, is_shut = instance.flags(branch.opened), instance.flags(branch.shut)
    if branch.passes == _COUNTING:
        return _count_stations(context, node, dive)
    if node.warm_start:
        relaxation.load(node.warm_start)
    usual = _CHILDREN[branch.passes % len(_CHILDREN)] if relaxation.is_warm else _ROOT[2]
    schedule = _ROOT.get(branch.passes, usual)
    best, bound = Bound(-inf, *np.zeros((3, len(is_open)))), node.bound
    for found in relaxation.ascend(is_open, is_shut, branch.fewest, schedule, dive.deadline):
        best = max(best, found, key=lambda one: one.value)
        bound = max(bound, instance.next_cost(best.value, is_open, is_shut))
        if dive.prunes(bound):
            return []
    if dive.deadline.has_passed():
        return [node._replace(bound=bound)]
    if branch.passes <= _SPLITTING:
        context.try_sites(best.share > 0.5, branch.passes, dive, dive.deadline.part(_FIT_SHARE))
    for site in np.flatnonzero(~is_open & ~is_shut).tolist():
        otherwise = instance.next_cost(best.value + abs(best.gains[site]), is_open, is_shut)
        if dive.prunes(otherwise):
            (is_open if best.gains[site] > 0 else is_shut)[site] = True
    opened, shut, is_free = np.flatnonzero(is_open), np.flatnonzero(is_shut), ~is_open & ~is_shut
    if not is_free.any():
        dive.deferred.append(Node(bound, Leaf(opened, 0)))
        return []
    saved, passes, fewest = relaxation.save(), branch.passes + 1, branch.fewest
    if passes == _COUNTING:
        fewest = int(best.share[instance.existing == 0].sum())
    if branch.passes < _SPLITTING:
        return [Node(bound, Branch(opened, shut, fewest, passes), saved)]
    site = _most_doubtful(instance, best, is_free)
    children = [(np.append(opened, site), shut), (opened, np.append(shut, site))]
    return [Node(bound, Branch(*child, fewest, passes), saved) for child in children]


def _count_stations(context: Context, root: Node, dive: Dive) -> list[Node]:
    """The root with the fewest stations that its plans have.

    Where stations are most of the cost, the few smallest sets become nodes of their own, so that
    the rest need more.
    """
    instance, branch, is_new = context.instance, root.branch, context.instance.existing == 0
    search = replace(context.search, deadline=dive.deadline.within(context.master_seconds))
    fewest, each = 0, instance.station_cost + instance.charger_cost
    sets: list[Flags] = []
    # Otherwise only a number above the relaxation's is of use.
    enough = -1 if (branch.fewest + 1) * each > dive.objective / 2 else branch.fewest
    for sites, least in fewest_stations(instance, context.solver, search, enough):
        fewest = max(fewest, least)
        if sites is None or fewest * each >= dive.cutoff:
            break
        context.try_sites(sites, 0, dive, dive.deadline.part(_FIT_SHARE))
        sets.append(sites)
        if len(sets) == _MOST_SETS or not dive.objective / 2 < fewest * each < dive.cutoff:
            break
    apart = [at for at in sets if np.sum(at & is_new) < fewest]
    branches = [Branch(np.flatnonzero(at), np.flatnonzero(~at), 0, _SPLITTING + 1) for at in apart]
    rest = Node(
        fewest * each, branch._replace(fewest=fewest, passes=_COUNTING + 1), root.warm_start
    )
    return [*(Node(root.bound, one, root.warm_start) for one in branches), rest]


def _most_doubtful(instance: Instance, bound: Bound, is_free: Flags) -> int:
    """A site that the relaxation spends much on, and yet often leaves shut."""
    cost = instance.station_cost * bound.share + instance.charger_cost * bound.mean_size
    doubt = cost * np.sqrt(np.abs(1 - bound.share)) + 1e-6 / (1 + np.abs(bound.gains))
    return int(np.argmax(np.where(is_free, doubt, -inf)))
