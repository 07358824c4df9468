"""The nodes of a tree that are still open, on the global master."""

import heapq
import pickle
from collections.abc import Mapping
from itertools import count
from math import inf
from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Array
from lagrangian_hpc.decomposition.dive import Node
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

    A node that is taken stays open until it is released. Its length counts only those that wait.
    """

    def __init__(self, name: str, branch_type: type, sign: int, memory_bytes: float) -> None:
        self._name, self._branch_type, self._sign = name, branch_type, sign
        self._memory_bytes, self._heap_bytes = memory_bytes, 0
        self._heap: list[_Entry] = []
        self._stack: list[_Entry] = []
        self._taken: dict[int, _Entry] = {}
        self._keys = count(0, -1)

    def __len__(self) -> int:
        return len(self._heap) + len(self._stack)

    @property
    def least_waiting_cost(self) -> float:
        return min((entry.cost for entry in (*self._heap[:1], *self._stack)), default=inf)

    @property
    def least_cost(self) -> float:
        """The best bound of any open node, as a cost."""
        return min([self.least_waiting_cost, *(entry.cost for entry in self._taken.values())])

    def push(self, node: Node) -> None:
        packed = pack(node.branch), pickle.dumps(node.warm_start)
        self._place(_Entry(self._sign * float(node.bound), next(self._keys), *packed))

    def peek(self) -> Node:
        """The node that would be taken next."""
        entry = self._stack[-1] if self._stack else self._heap[0]
        branch = unpack(entry.branch, self._branch_type)
        return Node(self._sign * entry.cost, branch, pickle.loads(entry.warm_start))

    def take(self) -> tuple[int, Node]:
        """The next node, and the key that releases it."""
        node = self.peek()
        if self._stack:
            entry = self._stack.pop()
        else:
            entry = heapq.heappop(self._heap)
            self._heap_bytes -= entry.nbytes
        self._taken[entry.key] = entry
        return entry.key, node

    def release(self, key: int) -> None:
        del self._taken[key]

    def prune(self, limit: float) -> float:
        """Empty the heap if even its best node costs `limit`. Returns the cost dropped."""
        if not self._heap or (cost := self._heap[0].cost) < limit:
            return inf
        self._heap, self._heap_bytes = [], 0
        return cost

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
