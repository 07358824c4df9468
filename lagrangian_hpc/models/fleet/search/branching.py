"""The fleet's branching: fix one station's chargers after another, and make its queue exact."""

from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Floats, Ints
from lagrangian_hpc.decomposition.dive import Dive, Node
from lagrangian_hpc.models.fleet.search.instance import Instance
from lagrangian_hpc.models.fleet.search.relaxation import Goal, Relaxed, relax
from lagrangian_hpc.queueing.closed import with_queues
from lagrangian_hpc.queueing.convolution import add_queue

_ALIKE = 1e-12


class Branch(NamedTuple):
    """A node's plans: the first stations have the `fixed` counts, and the next `low` to `high`."""

    fixed: tuple[int, ...]
    low: int
    high: int


class Branching:
    """The branching rule: busiest station first. Of like stations, no later one has more."""

    def __init__(self, instance: Instance) -> None:
        self.instance, is_open = instance, instance.low < instance.high
        size = np.round(np.log(instance.demand[is_open]) / _ALIKE)
        keys = np.array([instance.high[is_open], instance.cost[is_open], -size])
        order = np.lexsort(keys)
        self.order = np.flatnonzero(is_open)[order]
        self._kind = np.cumsum(np.diff(keys[:, order], prepend=np.nan).any(axis=0))
        demand, chargers = instance.demand[~is_open], instance.low[~is_open]
        self._paid = float(instance.cost[~is_open] @ chargers)
        self._start = with_queues(instance.core, demand, chargers, add_queue)
        self._last: tuple[tuple[int, ...], Floats] = (), self._start

    def expand(self, node: Node, dive: Dive) -> list[Node]:
        """Evaluate a leaf, or split on the next count: the relaxation's, more, or fewer."""
        branch: Branch = node.branch
        if len(branch.fixed) == len(self.order):
            leaf = self.instance.evaluate(self.chargers(branch.fixed), self.curve(branch.fixed))
            dive.offer_plan(leaf.plan, leaf.profit)
            return []
        goal = Goal(dive.cutoff, (dive.cutoff - dive.objective) / 2, dive.deadline)
        bound, chargers = self.relax(branch, goal)
        if dive.prunes(bound):
            return []
        count = int(chargers[0])
        sides = branch._replace(low=count + 1), branch._replace(high=count - 1)
        children = self.branch((*branch.fixed, count)), *(s for s in sides if s.low <= s.high)
        return [Node(bound, child) for child in children]

    def branch(self, fixed: tuple[int, ...] = ()) -> Branch:
        depth = len(fixed)
        if depth == len(self.order):
            return Branch(fixed, 0, 0)
        station = self.order[depth]
        is_twin = depth and self._kind[depth] == self._kind[depth - 1]
        high = fixed[-1] if is_twin else self.instance.high[station]
        return Branch(fixed, int(self.instance.low[station]), int(high))

    def relax(self, branch: Branch, goal: Goal) -> Relaxed:
        instance, depth = self.instance, len(branch.fixed)
        stations = self.order[depth:]
        low, high = instance.low[stations], instance.high[stations]
        low[0], high[self._kind[depth:] == self._kind[depth]] = branch.low, branch.high
        paid = self._paid + float(instance.cost[self.order[:depth]] @ np.array(branch.fixed))
        exact = self.curve(branch.fixed)
        return relax(instance, exact, paid, stations, (low, high), goal)

    def chargers(self, counts: tuple[int, ...] | Ints) -> Ints:
        chargers = self.instance.low.copy()
        chargers[self.order] = counts
        return chargers

    def curve(self, fixed: tuple[int, ...]) -> Floats:
        """A dive mostly asks for one station more than last time."""
        known, curve = self._last
        if fixed[: len(known)] != known:
            known, curve = (), self._start
        demand = self.instance.demand[self.order[len(known) : len(fixed)]]
        curve = with_queues(curve, demand, np.array(fixed[len(known) :]), add_queue)
        self._last = fixed, curve
        return curve
