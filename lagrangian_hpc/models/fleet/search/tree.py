"""Branch and bound: settle one station after another, and move it into the exact curve."""

import heapq
from dataclasses import dataclass
from itertools import count
from math import inf
from time import monotonic
from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Floats, Ints
from lagrangian_hpc._deadline import Deadline, interrupted
from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.engine.stopping import PROOF_TOLERANCE
from lagrangian_hpc.models.fleet.problem import Plan
from lagrangian_hpc.models.fleet.search.instance import Instance, Priced
from lagrangian_hpc.models.fleet.search.relaxation import Goal, Relaxed, relax
from lagrangian_hpc.queueing.closed import with_queues
from lagrangian_hpc.queueing.convolution import add_queue

_DIVE_SECONDS = 0.25
_MOST_NODES = 200_000
_SHARE_OF_THE_GAP = 0.9
_ALIKE = 1e-12


class Node(NamedTuple):
    """The first stations have the `settled` counts, and the next has from `low` to `high`."""

    bound: float
    settled: tuple[int, ...]
    low: int
    high: int


class Tree:
    """The open stations, busiest first. Of stations that are alike, no later one has more."""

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

    def node(self, bound: float, settled: tuple[int, ...] = ()) -> Node:
        depth = len(settled)
        if depth == len(self.order):
            return Node(bound, settled, 0, 0)
        station = self.order[depth]
        is_twin = depth and self._kind[depth] == self._kind[depth - 1]
        high = settled[-1] if is_twin else self.instance.high[station]
        return Node(bound, settled, int(self.instance.low[station]), int(high))

    def relax(self, node: Node, goal: Goal) -> Relaxed:
        instance, depth = self.instance, len(node.settled)
        stations = self.order[depth:]
        low, high = instance.low[stations], instance.high[stations]
        low[0], high[self._kind[depth:] == self._kind[depth]] = node.low, node.high
        paid = self._paid + float(instance.cost[self.order[:depth]] @ np.array(node.settled))
        exact = self.curve(node.settled)
        return relax(instance, exact, paid, stations, (low, high), goal)

    def chargers(self, counts: tuple[int, ...] | Ints) -> Ints:
        chargers = self.instance.low.copy()
        chargers[self.order] = counts
        return chargers

    def curve(self, settled: tuple[int, ...]) -> Floats:
        """A dive mostly asks for one station more than last time."""
        known, curve = self._last
        if settled[: len(known)] != known:
            known, curve = (), self._start
        demand = self.instance.demand[self.order[len(known) : len(settled)]]
        curve = with_queues(curve, demand, np.array(settled[len(known) :]), add_queue)
        self._last = settled, curve
        return curve


@dataclass
class _Findings:
    """`closed` is the highest bound of the nodes that were given up."""

    task: int
    nodes: list[Node]
    closed: float = -inf
    best: Priced | None = None


@dataclass(frozen=True)
class _Dive:
    task: int
    node: Node
    profit: float
    gap: float
    seconds: float

    def __call__(self, tree: Tree) -> _Findings:
        latest, profit = monotonic() + self.seconds, self.profit
        deadline = min(monotonic() + _DIVE_SECONDS, latest)
        found = _Findings(self.task, [self.node])
        while found.nodes and monotonic() < deadline and not interrupted():
            node, allowed = found.nodes.pop(), self.gap * abs(profit)
            if node.bound <= profit + allowed:
                found.closed = max(found.closed, node.bound)
            elif len(node.settled) == len(tree.order):
                leaf = tree.instance.price(tree.chargers(node.settled), tree.curve(node.settled))
                if leaf.profit > profit:
                    found.best, profit = leaf, leaf.profit
            else:
                bound, chargers = tree.relax(
                    node, Goal(profit + allowed, allowed / 2, Deadline(latest))
                )
                node = node._replace(bound=min(bound, node.bound))
                is_closed = node.bound <= profit + allowed
                found.nodes += [node] if is_closed else _children(tree, node, int(chargers[0]))
        return found


def _children(tree: Tree, node: Node, likeliest: int) -> list[Node]:
    sides = (node._replace(high=likeliest - 1), node._replace(low=likeliest + 1))
    chosen = tree.node(node.bound, (*node.settled, likeliest))
    return [*(side for side in sides if side.low <= side.high), chosen]


def prove(tree: Tree, run: Run[Plan], root_bound: float) -> None:
    """Dive from the highest node on each rank, until the gap is met or no node is left."""
    record, numbers = run.record, count()
    gap = _SHARE_OF_THE_GAP * max(run.target_gap, PROOF_TOLERANCE)
    waiting = [(-root_bound, tree.node(root_bound))]
    running: dict[int, float] = {}
    closed = -inf

    def next_dive() -> _Dive | None:
        if not waiting or len(waiting) > _MOST_NODES or run.should_stop():
            return None
        node, task = heapq.heappop(waiting)[1], next(numbers)
        running[task] = node.bound
        assert record.objective is not None
        return _Dive(task, node, record.objective, gap, run.deadline.seconds_left)

    run.team.broadcast(tree)
    for found in run.team.work_through(next_dive):
        del running[found.task]
        closed = max(closed, found.closed)
        for node in found.nodes:
            heapq.heappush(waiting, (-node.bound, node))
        if found.best:
            record.offer_plan(found.best.plan, found.best.profit, "tree")
        assert record.objective is not None
        highest = -waiting[0][0] if waiting else -inf
        record.offer_bound(max(record.objective, closed, highest, *running.values()), "tree")
