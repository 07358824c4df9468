"""The tasks that look for plans, and what the master keeps of them to start the next."""

from math import inf
from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Flags
from lagrangian_hpc.decomposition.dive import Dive, Node
from lagrangian_hpc.models.path_choice.cover.annealing import Annealer
from lagrangian_hpc.models.path_choice.cover.context import Context
from lagrangian_hpc.models.path_choice.cover.fitting import fit
from lagrangian_hpc.models.path_choice.cover.search import PlanSearch
from lagrangian_hpc.models.path_choice.problem import Plan

# The share of a search's time that is for annealing. The rest is for fitting what it finds.
_ANNEALING = 0.75


class Start(NamedTuple):
    """A search of so many `moves` or `seconds`. It anneals the cheapest of these `sets` of sites,
    or with none it polishes the `plan`."""

    sets: list[Flags]
    plan: Plan
    moves: int
    seconds: float
    number: int


class Found(NamedTuple):
    """The best `sites` of a search, their smooth `cost`, and those that it has `changed`."""

    sites: Flags
    cost: float
    changed: Flags


class Leads:
    """The set with the least smooth cost. Ranks change it in different regions at the same time,
    so the changes of each are also tried on top of the others'."""

    def __init__(self) -> None:
        self._best: list[Flags] = []
        self._joined: list[Flags] = []
        self._cost = inf

    def take(self) -> list[Flags]:
        sets, self._joined = self._best + self._joined, []
        return sets

    def add(self, found: Found) -> bool:
        """Whether it is the best so far."""
        self._joined += [np.where(found.changed, found.sites, best) for best in self._best]
        if is_best := found.cost < self._cost:
            self._best, self._cost = [found.sites], found.cost
        return is_best


def search_plans(context: Context, node: Node, dive: Dive) -> list[Node]:
    """What an annealing has `Found` goes back as the branch of an open node."""
    if node.branch.sets:
        return [Node(-inf, _anneal(context, node.branch, dive))]
    _polish(context, node.branch, dive)
    return []


def _anneal(context: Context, start: Start, dive: Dive) -> Found:
    search = PlanSearch(*context.merged, (context.search.seed, start.number))
    sets = {sites.tobytes(): sites for sites in start.sets}.values()
    first = min(map(search.build, sets), key=search.smooth_cost)
    turn = dive.deadline.within(start.seconds)
    found = Annealer(search, context.critical[0]).anneal(first, start.moves, turn.part(_ANNEALING))
    cost, is_new = search.smooth_cost(found), not np.array_equal(found.is_open, start.sets[0])
    if cost < dive.objective and (is_new or not start.number):
        fitting = dive.deadline.within((1 - _ANNEALING) * start.seconds)
        context.try_sites(found.is_open, start.number, dive, fitting)
    return Found(found.is_open, cost, found.is_open != first.is_open)


def _polish(context: Context, start: Start, dive: Dive) -> None:
    turn = dive.deadline.within(start.seconds)
    search = PlanSearch(context.instance, context.visits, (context.search.seed, start.number))
    routing = fit(search, search.take_over(start.plan), turn.part(1 - _ANNEALING))
    routing = Annealer(search, context.critical[1]).polish(routing, start.moves, turn)
    if search.cost(routing) < dive.objective:
        context.offer(routing.routes(), dive)
