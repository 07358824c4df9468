"""Branch and check (Thorsteinsson, 2001): logic-based Benders within a single tree.

The tree is the master. It defers each solution that might beat the best plan, as a *leaf*, and the
leaf's subproblem is a task of its own. No cut is needed, since the tree never meets a leaf twice.
"""

from dataclasses import dataclass
from math import inf
from typing import Any

from lagrangian_hpc.decomposition.branch_and_bound import BranchAndBound
from lagrangian_hpc.decomposition.dive import ONE_NODE, Dive, Expand, Node
from lagrangian_hpc.decomposition.open_nodes import OpenNodes


@dataclass(frozen=True)
class Checking:
    """What a model gives for its leaves. A `leaf_type` is a named tuple that counts its `tries`.

    `check` solves a leaf's subproblem, and gives what is left of it as leaves. `improve` is given
    each new best plan as a node's branch, and looks for better ones near it.
    """

    leaf_type: type
    check: Expand
    improve: Expand
    # A subproblem that runs out of time comes back later, with so many times as much.
    first_seconds: float = 2.0
    growth: float = 4.0
    # Dives are cheap, and often find a plan that makes a waiting subproblem needless.
    dives_per_check: int = 2
    most_waiting: int = 200_000


class BranchAndCheck(BranchAndBound):
    """A tree whose dives put leaves in `deferred`, and which shares its ranks with their checks."""

    def __init__(self, checking: Checking, *tree: Any, **options: Any) -> None:
        super().__init__(*tree, **options)
        self._checking, self._dives_since_check, self._to_improve = checking, 0, None
        self.leaves = OpenNodes("tree_leaf", checking.leaf_type, self._sign, inf)
        self._queues.append(self.leaves)

    def _choose_dive(self) -> Dive:
        checking, deadline = self._checking, self._run.deadline
        if self._to_improve is not None:
            dive = self._new_dive(checking.improve, ONE_NODE, deadline)
            dive.open, self._to_improve = [Node(-self._sign * inf, self._to_improve)], None
            return dive
        if self.leaves and self._is_due(leaf := self.leaves.peek()):
            self._dives_since_check = 0
            seconds = checking.first_seconds * self._patience(leaf)
            dive = self._new_dive(checking.check, ONE_NODE, deadline.within(seconds))
            return self.leaves.lend(dive)
        self._dives_since_check += 1
        return super()._choose_dive()

    def _patience(self, leaf: Node) -> float:
        return self._checking.growth ** min(leaf.branch.tries, 20)

    def _is_due(self, leaf: Node) -> bool:
        checking = self._checking
        if not self.nodes or len(self.leaves) > checking.most_waiting:
            return True
        holds_the_bound = self._sign * leaf.bound <= self.nodes.least_waiting_cost
        has_waited = self._dives_since_check >= checking.dives_per_check * self._patience(leaf)
        return has_waited or (holds_the_bound and not leaf.branch.tries)

    def _take_back(self, dive: Dive) -> None:
        if dive.plan is not None and self._sign * dive.objective < self._run.record.cost:
            self._to_improve = dive.plan
        for leaf in dive.deferred:
            self.leaves.push(leaf)
        super()._take_back(dive)
