"""What a rank does for the tree: bound and split a node, size a leaf, or search for a plan."""

from dataclasses import dataclass, fields, replace
from functools import cached_property, partial
from math import inf
from typing import Any, NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Flags, Ints
from lagrangian_hpc._deadline import Deadline
from lagrangian_hpc.decomposition.dive import Dive, Node
from lagrangian_hpc.models.path_choice.cover.instance import Instance, Routes
from lagrangian_hpc.models.path_choice.cover.master import fewest_stations
from lagrangian_hpc.models.path_choice.cover.relaxation import Bound, Relaxation, Schedule
from lagrangian_hpc.models.path_choice.cover.search import PlanSearch
from lagrangian_hpc.models.path_choice.cover.sizing import size_stations
from lagrangian_hpc.models.path_choice.cover.visits import Visits, list_visits
from lagrangian_hpc.solvers import Search

# The root is bounded ever more closely, so that a large network has a bound early.
_ROOT = {0: Schedule(100, 0.3, 0.05), 2: Schedule(300, 0.2, 0.02), 3: Schedule(900, 0.1, 0.005)}
# The root's pass in which the master counts stations, and the first in which it is split.
_COUNTING, _SPLITTING = 1, 3
# Many quick nodes beat a few thorough ones, if the multipliers catch up now and then.
_CHILDREN = (Schedule(50, 0.07, 0.015),) * 5 + (Schedule(150, 0.1, 0.005),)
# A leaf's seconds at first, and their growth each time that it runs out.
_FIRST_SECONDS, _GROWTH = 2.0, 4.0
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


class Leaf(NamedTuple):
    """The plans on just these `sites`, whose subproblem has run out of time in so many `tries`."""

    sites: Ints
    tries: int


class Start(NamedTuple):
    """A search of so many `moves` or `seconds`, from these `sites` and any that trips need."""

    sites: Ints
    moves: int
    seconds: float
    number: int


@dataclass(eq=False)
class Context:
    """What every rank is sent. It makes the rest when it first needs it."""

    instance: Instance
    solver: str
    search: Search
    master_seconds: float
    first_cost: float = inf

    def __reduce__(self) -> tuple[Any, ...]:
        return Context, tuple(getattr(self, field.name) for field in fields(self))

    @cached_property
    def visits(self) -> Visits:
        return list_visits(self.instance.trips)

    @cached_property
    def merged(self) -> tuple[Instance, Visits]:
        merged = self.instance.merged()
        if len(merged.trips.flow) == len(self.instance.trips.flow):
            return self.instance, self.visits
        return merged, list_visits(merged.trips)

    @cached_property
    def relaxation(self) -> Relaxation:
        return Relaxation(*self.merged, self.first_cost)

    def offer(self, routes: Routes, dive: Dive) -> None:
        plan = self.instance.to_plan(routes)
        dive.offer_plan(plan, self.instance.cost_of(plan.counts[self.instance.node_of]))

    def try_sites(self, is_open: Flags, number: int, dive: Dive, deadline: Deadline) -> None:
        """Offer a plan on these sites and any more that the trips need."""
        search = PlanSearch(self.instance, self.visits, (self.search.seed, number))
        fitted = search.fit(search.build(is_open), deadline)
        if search.cost(fitted) < dive.objective:
            self.offer(fitted.routes(), dive)


def search_plans(context: Context, node: Node, dive: Dive) -> list[Node]:
    start = node.branch
    search = PlanSearch(*context.merged, (context.search.seed, start.number))
    routing = search.build(_flags(context.instance, start.sites))
    turn, latest = dive.deadline.within(start.seconds), dive.deadline.within(3 * start.seconds)
    for found in search.anneal(routing, start.moves, turn.part(0.7)):
        if search.smooth_cost(found) < dive.objective:
            context.try_sites(found.is_open, start.number, dive, latest)
        if turn.has_passed():
            break
    return []


def size_leaf(context: Context, node: Node, dive: Dive) -> list[Node]:
    instance, leaf, bounds = context.instance, node.branch, [-inf]
    is_used, is_shut = instance.existing > 0, ~_flags(instance, leaf.sites)
    in_money = partial(instance.next_cost, is_open=is_used, is_shut=is_shut)
    search = replace(
        context.search,
        deadline=dive.deadline.within(_FIRST_SECONDS * _GROWTH ** min(leaf.tries, 100)),
        on_bound=bounds.append,
        should_stop=lambda: in_money(bounds[-1]) >= dive.cutoff,
    )
    sized = size_stations(instance, context.solver, search, leaf.sites)
    if sized.routes:
        context.offer(sized.routes, dive)
    bound = max(in_money(sized.bound), node.bound)
    if sized.is_final or dive.prunes(bound):
        dive.close(bound)
    else:
        dive.deferred.append(Node(bound, leaf._replace(tries=leaf.tries + 1)))
    return []


def expand(context: Context, node: Node, dive: Dive) -> list[Node]:
    """Bound a node, fix the sites that its bound decides, and split it at a doubtful one."""
    instance, relaxation, branch = context.instance, context.relaxation, node.branch
    is_open, is_shut = _flags(instance, branch.opened), _flags(instance, branch.shut)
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


def _flags(instance: Instance, sites: Ints) -> Flags:
    flags = np.zeros(len(instance.existing), bool)
    flags[sites] = True
    return flags
