"""The nodes of a tree that are still open, on the global master."""

import heapq
import pickle
from collections.abc import Mapping
from itertools import count
from math import inf
from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Array
from lagrangian_hpc.decomposition.dive import Dive, Node
from lagrangian_hpc.decomposition.plain_data import join_lines, pack, split_lines, unpack

_PYTHON_BYTES_PER_NODE = 250


class _Entry(NamedTuple):
    """A packed node. Entries sort by their bound as a cost, and then the newest first."""

    cost: float
    key: int
    branch: bytes
    warm_start: bytes = pickle.dumps(None)

    @property
    def nbytes(self) -> int:
        return len(self.branch) + len(self.warm_start) + _PYTHON_BYTES_PER_NODE


class OpenNodes:
    """A queue that gives the best bound first or, when memory runs short, the newest node.

    A node that is lent stays open until its dive is back. Its length counts only those that wait.
    `closed_cost` is the best bound, as a cost, of all that has been pruned or given up.
    """

    def __init__(self, name: str, branch_type: type, sign: int, memory_bytes: float) -> None:
        self._name, self._branch_type, self._sign = name, branch_type, sign
        self._memory_bytes, self._heap_bytes = memory_bytes, 0
        self._heap: list[_Entry] = []
        self._stack: list[_Entry] = []
        self._taken: dict[int, _Entry] = {}
        self._keys, self.closed_cost = count(0, -1), inf

    def __len__(self) -> int:
        return len(self._heap) + len(self._stack)

    @property
    def least_waiting_cost(self) -> float:
        return min((entry.cost for entry in (*self._heap[:1], *self._stack)), default=inf)

    @property
    def least_cost(self) -> float:
        """The best bound of any open node, as a cost."""
        return min([self.least_waiting_cost, *(entry.cost for entry in self._taken.values())])

    @property
    def bound_cost(self) -> float:
        """The best bound of any node, open or closed, as a cost."""
        return min(self.least_cost, self.closed_cost)

    def push(self, node: Node) -> None:
        packed = pack(node.branch), pickle.dumps(node.warm_start)
        self._place(_Entry(self._sign * float(node.bound), next(self._keys), *packed))

    def peek(self) -> Node:
        """The node that would be taken next."""
        entry = self._stack[-1] if self._stack else self._heap[0]
        branch = unpack(entry.branch, self._branch_type)
        return Node(self._sign * entry.cost, branch, pickle.loads(entry.warm_start))

    def lend(self, dive: Dive) -> Dive:
        """Start the dive from the next node."""
        dive.open = [self.peek()]
        if self._stack:
            entry = self._stack.pop()
        else:
            entry = heapq.heappop(self._heap)
            self._heap_bytes -= entry.nbytes
        self._taken[entry.key], dive.taken_from = entry, (self._name, entry.key)
        return dive

    def take_back(self, dive: Dive) -> None:
        """Put what a dive left in place of its node, if that came from here."""
        if dive.taken_from and dive.taken_from[0] == self._name:
            self.closed_cost = min(self.closed_cost, self._sign * dive.closed_bound)
            for node in dive.open:
                self.push(node)
            del self._taken[dive.taken_from[1]]

    def prune(self, limit: float) -> None:
        """Empty the heap if even its best node costs `limit`."""
        if self._heap and (cost := self._heap[0].cost) >= limit:
            self._heap, self._heap_bytes, self.closed_cost = [], 0, min(self.closed_cost, cost)

    def state(self) -> dict[str, Array]:
        entries = [*self._heap, *self._stack, *self._taken.values()]
        return {
            f"{self._name}_bounds": self._sign * np.array([entry.cost for entry in entries]),
            f"{self._name}_branches": join_lines(entry.branch for entry in entries),
        }

    def restore(self, state: Mapping[str, Array]) -> None:
        """Replace the nodes that wait by those of a checkpoint."""
        self._heap, self._stack, self._heap_bytes = [], [], 0
        bounds, branches = state[f"{self._name}_bounds"], state[f"{self._name}_branches"]
        for bound, branch in zip(bounds.tolist(), split_lines(branches), strict=True):
            self._place(_Entry(self._sign * bound, next(self._keys), branch))

    def _place(self, entry: _Entry) -> None:
        if self._heap_bytes < self._memory_bytes:
            heapq.heappush(self._heap, entry)
            self._heap_bytes += entry.nbytes
        else:
            self._stack.append(entry)
