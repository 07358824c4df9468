"""A dive: one rank's depth-first visit to a part of the branch-and-bound tree."""

from collections.abc import Callable, Iterable
from copy import deepcopy
from dataclasses import dataclass, field
from math import inf
from time import process_time
from typing import Any, NamedTuple, Self

from lagrangian_hpc._compile_time import compiling
from lagrangian_hpc._deadline import Deadline

# Nodes are pruned a little within the allowed gap, so that rounding cannot leave it open.
_SHARE_OF_THE_GAP = 0.99


def cutoff(cost: float, gap: float) -> float:
    """The cost that a plan must be below to matter, if one costs `cost` and the gap is allowed."""
    kept = 1 - _SHARE_OF_THE_GAP * gap
    return min(cost * kept, cost / kept)


def _working_time() -> float:
    """Without compiling, which would use up a tree's share of a first run."""
    return process_time() - compiling.seconds


class Node(NamedTuple):
    """A set of plans, none of which is better than `bound`.

    `branch` says which plans, as plain data. `warm_start` is anything that makes the node quicker
    to expand. Checkpoints leave it out, so it may come back as None.
    """

    bound: float
    branch: Any
    warm_start: Any = None


# Takes the problem, a node and the dive. Gives the node's children, the likeliest first.
Expand = Callable[[Any, Node, "Dive"], Iterable[Node]]


@dataclass(frozen=True)
class TreeParameters:
    # A dive ends at either limit. Long dives save messages, and short ones spread plans sooner.
    seconds_per_dive: float = 0.25
    work_per_dive: float = inf
    # For the open nodes. Beyond it the search goes depth first, which needs hardly any more.
    memory_bytes: float = 128e6
    # Whether warm starts outlive their dive. Large ones cost more to send than to make again.
    keeps_warm_starts: bool = True


ONE_NODE = TreeParameters(seconds_per_dive=inf, work_per_dive=1)


@dataclass
class Dive:
    """A task that expands nodes depth first, and comes back with what it found and left.

    `objective` is that of the best plan known, and infinitely bad while there is none. `sign` is 1
    to minimise and -1 to maximise. No plan is as bad as `worst`, and none in a node that was closed
    unsolved is better than `closed_bound`. Each node counts as one unit of `work`,
    and `seconds` are the processor's.
    """

    expand: Expand
    parameters: TreeParameters
    deadline: Deadline
    sign: int
    gap: float
    worst: float
    objective: float
    closed_bound: float
    open: list[Node] = field(default_factory=list)
    deferred: list[Node] = field(default_factory=list)
    plan: Any = None
    work: int = 0
    seconds: float = 0.0
    # The name of its queue, and its node's key there.
    taken_from: tuple[str, int] | None = None

    def __call__(self, problem: Any) -> Self:
        began, end = _working_time(), self.deadline.within(self.parameters.seconds_per_dive)
        while self.open and self.work < self.parameters.work_per_dive and not end.has_passed():
            node = self.open.pop()
            if self.prunes(node.bound):
                continue
            self.work += 1
            for child in reversed(list(self.expand(problem, node, self))):
                is_tighter = self.sign * child.bound >= self.sign * node.bound
                self.open.append(child if is_tighter else child._replace(bound=node.bound))
        if not self.parameters.keeps_warm_starts:
            self.open = [Node(node.bound, node.branch) for node in self.open]
        self.seconds += max(_working_time() - began, 0.0)
        return self

    @property
    def cutoff(self) -> float:
        """The bound at which a node no longer matters."""
        cost = self.sign * self.objective
        return self.worst if cost == inf else self.sign * cutoff(cost, self.gap)

    def offer_plan(self, plan: Any, objective: float) -> None:
        """Keep a copy of a feasible plan if it is the best known."""
        if self.sign * objective < self.sign * self.objective:
            self.plan, self.objective = deepcopy(plan), objective

    def prunes(self, bound: float) -> bool:
        """Whether plans with this bound may be dropped. If so, the tree's bound allows for them."""
        if is_pruned := self.sign * bound >= self.sign * self.cutoff:
            self.close(bound)
        return is_pruned

    def give_up(self, node: Node) -> None:
        """Leave a node that cannot be solved or split. If only time ran out, it stays open."""
        if self.deadline.has_passed():
            self.open.append(node)
        else:
            self.close(node.bound)

    def close(self, bound: float) -> None:
        """Note that plans with this bound will not be looked at."""
        self.closed_bound = self.sign * min(self.sign * self.closed_bound, self.sign * bound)
