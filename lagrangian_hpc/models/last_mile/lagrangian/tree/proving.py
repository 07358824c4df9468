"""The global master's side of branch and bound: the open nodes, and the bound that they leave."""

import heapq
from collections.abc import Callable
from itertools import count
from math import inf
from typing import Any

from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.engine.stopping import PROOF_TOLERANCE
from lagrangian_hpc.models.last_mile.lagrangian.tree.dive import Dive, Ground, Node
from lagrangian_hpc.models.last_mile.pricing import Seated

# A dive prices about this many household options, so that dives take about equally long.
_OPTIONS_A_DIVE = 200_000
_MOST_NODES_A_DIVE = 12
_MEMORY_BYTES = 256e6


class Proving:
    """Takes the node with the lowest bound next or, when memory runs short, the newest."""

    def __init__(
        self, ground: Ground, root: Node, run: Run[Any], offer: Callable[[Seated, str], None]
    ) -> None:
        self._ground, self._run, self._offer = ground, run, offer
        self._keys = count()
        self._lowest_first = [(root.bound, next(self._keys), root)]
        self._newest_first: list[Node] = []
        self._running: dict[int, float] = {}
        self._floor = inf
        options = ground.instance.network.options
        self._nodes_a_dive = max(min(_OPTIONS_A_DIVE // options.size, _MOST_NODES_A_DIVE), 1)
        node_bytes = 4 * len(options) + 8 * len(ground.rows.need) + 3 * root.domain.most.nbytes
        self._room = _MEMORY_BYTES / (node_bytes + 2000)

    @property
    def is_finished(self) -> bool:
        return not (self._lowest_first or self._newest_first or self._running)

    @property
    def bound(self) -> float:
        """No plan costs less, other than those already offered."""
        waiting = [node.bound for node in self._newest_first]
        waiting += [entry[0] for entry in self._lowest_first[:1]]
        return min([self._floor, *waiting, *self._running.values()])

    def explore(self, dives: int) -> None:
        run, keys = self._run, count()
        run.team.broadcast(self._ground)

        def next_dive() -> Dive | None:
            if not (self._lowest_first or self._newest_first) or run.should_stop():
                return None
            if (key := next(keys)) >= dives:
                return None
            is_deep = bool(self._newest_first)
            node = self._newest_first.pop() if is_deep else heapq.heappop(self._lowest_first)[2]
            self._running[key] = node.bound
            cost = inf if run.record.objective is None else run.record.objective
            gap = max(run.target_gap, PROOF_TOLERANCE)
            return Dive(key, node, cost, gap, self._nodes_a_dive, run.deadline.seconds_left)

        for findings in run.team.work_through(next_dive):
            del self._running[findings.key]
            self._floor = min(self._floor, findings.floor)
            if findings.plan:
                self._offer(findings.plan, "branching")
            for node in findings.open:
                if len(self._lowest_first) < self._room:
                    heapq.heappush(self._lowest_first, (node.bound, next(self._keys), node))
                else:
                    self._newest_first.append(node)
