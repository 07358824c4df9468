"""Branch and bound (Land and Doig, 1960): best bound first, with a dive on every free rank."""

from collections.abc import Callable
from itertools import count
from math import inf
from typing import Any

import numpy as np

from lagrangian_hpc._arrays import Array
from lagrangian_hpc._deadline import Deadline
from lagrangian_hpc.decomposition.dive import Dive, Expand, Node, TreeParameters, cutoff
from lagrangian_hpc.decomposition.open_nodes import OpenNodes
from lagrangian_hpc.engine.run import Run

_SOURCE = "branching"


def branch_and_bound(run: Run[Any], problem: Any, root: Node, expand: Expand) -> None:
    """Search the tree below `root` on all ranks, until the run should stop or no node is left.

    `expand(problem, node, dive)` bounds a node, offers `dive` any plans that it meets, and gives
    children that hold all of the node's other plans. A resumed run goes on with its open nodes.
    """
    run.record.begin_once("branch_and_bound")
    tree = BranchAndBound(run, problem, root, expand, TreeParameters())
    tree.resume()
    tree.explore()


class BranchAndBound:
    """The global master's side of the tree: its open nodes, and the bound that they leave.

    No plan is as bad as `worst`. `offer_plan` and `offer_bound` stand in for the record's.
    A stored tree is resumed only if it has this `fingerprint`.
    """

    def __init__(
        self,
        run: Run[Any],
        problem: Any,
        root: Node,
        expand: Expand,
        parameters: TreeParameters,
        *,
        worst: float | None = None,
        offer_plan: Callable[[Any, float, str], object] | None = None,
        offer_bound: Callable[[float, str], object] | None = None,
        fingerprint: int = 0,
    ) -> None:
        self._run, self._problem, self._expand, self._parameters = run, problem, expand, parameters
        self._sign, self._fingerprint = run.record.sign, fingerprint
        self._worst = self._sign * inf if worst is None else worst
        self._offer_plan = offer_plan or run.record.offer_plan
        self._offer_bound = offer_bound or run.record.offer_proof
        self.nodes = OpenNodes("tree_node", type(root.branch), self._sign, parameters.memory_bytes)
        self.nodes.push(root)
        self._queues = [self.nodes]

    @property
    def bound(self) -> float:
        """No plan is better than this."""
        costs = (queue.bound_cost for queue in self._queues)
        return self._sign * min(self._run.record.cost, *costs)

    @property
    def is_exhausted(self) -> bool:
        return not any(self._queues)

    def explore(self, dives: float = inf) -> None:
        """Make up to so many dives. A tree that runs out with its gap open says why."""
        run, begun = self._run, count()

        def next_dive() -> Dive | None:
            self._prune(*self._queues)
            if self.is_exhausted or run.should_stop() or next(begun) >= dives:
                return None
            return self._choose_dive()

        run.team.broadcast(self._problem)
        self._offer_bound(self.bound, _SOURCE)
        for dive in run.team.work_through(next_dive):
            self._take_back(dive)
            self._offer_bound(self.bound, _SOURCE)
            run.record.keep_state(self._state, part="tree")
        run.record.keep_state(self._state, is_last=True, part="tree")
        if self.is_exhausted and not run.gap_is_met:
            run.record.ending = "size_limit"

    def resume(self) -> None:
        """Go on from the checkpoint's tree, unless that was pruned for a wider gap."""
        state = self._run.record.state
        is_same = state.get("tree_fingerprint", 0) == self._fingerprint
        if is_same and state.get("tree_gap", inf) <= self._run.allowed_gap:
            self.nodes.closed_cost = self._sign * float(state["tree_closed_bound"])
            for queue in self._queues:
                queue.restore(state)

    def _prune(self, *queues: OpenNodes) -> None:
        limit = cutoff(self._run.record.cost, self._run.allowed_gap)
        for queue in queues:
            queue.prune(min(limit, self._sign * self._worst))

    def _choose_dive(self) -> Dive:
        return self.nodes.lend(self._new_dive(self._expand, self._parameters, self._run.deadline))

    def _new_dive(self, expand: Expand, parameters: TreeParameters, deadline: Deadline) -> Dive:
        sign, run = self._sign, self._run
        known = self._worst, sign * run.record.cost, sign * inf
        return Dive(expand, parameters, deadline, sign, run.allowed_gap, *known)

    def _take_back(self, dive: Dive) -> None:
        if dive.plan is not None:
            self._offer_plan(dive.plan, dive.objective, _SOURCE)
        for queue in self._queues:
            queue.take_back(dive)

    def _state(self) -> dict[str, Array]:
        state = {name: part for queue in self._queues for name, part in queue.state().items()}
        state["tree_gap"] = np.array(self._run.allowed_gap)
        state["tree_fingerprint"] = np.array(self._fingerprint)
        closed_cost = min(queue.closed_cost for queue in self._queues)
        return state | {"tree_closed_bound": np.array(self._sign * closed_cost)}
