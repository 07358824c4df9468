"""Dealing subproblems to takers: ranks or partitions, each with some number of solving ranks."""

from collections.abc import Sequence

import numpy as np

from lagrangian_hpc._arrays import Array, Ints
from lagrangian_hpc.engine.work import Subproblems


def deal(sizes: Array, solvers: Sequence[int]) -> list[Ints]:
    """Deal round-robin, largest first. Each taker's share comes back in the original order.

    Every other lap runs backwards, or the first solver would get the largest of each lap.
    """
    taker_of_solver = np.repeat(np.arange(len(solvers)), solvers)
    there_and_back = np.concatenate([taker_of_solver, taker_of_solver[::-1]])
    taker = np.empty(len(sizes), np.int64)
    taker[np.argsort(-sizes, kind="stable")] = np.resize(there_and_back, len(sizes))
    return [np.flatnonzero(taker == index) for index in range(len(solvers))]


def shares_of(subproblems: Subproblems, chosen: Ints, solvers: Sequence[int]) -> list[Ints]:
    """Deal the `chosen`."""
    return [chosen[share] for share in deal(subproblems.sizes[chosen], solvers)]
