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


def deal_in_runs(sizes: Array, solvers: Sequence[int]) -> list[Ints]:
    """Cut a run of neighbours for each taker, within one subproblem of its fair share."""
    weights = sizes if sizes.any() else np.ones(len(sizes))
    middles = np.cumsum(weights) - weights / 2
    ends = np.cumsum(solvers) / sum(solvers) * weights.sum()
    cuts = np.where(np.cumsum(solvers) < sum(solvers), np.searchsorted(middles, ends), len(sizes))
    return np.split(np.arange(len(sizes)), cuts[:-1])


def shares_of(subproblems: Subproblems, chosen: Ints, solvers: Sequence[int]) -> list[Ints]:
    """Deal the `chosen`. Neighbours that share constraints stay together, so less travels."""
    dealer = deal_in_runs if getattr(subproblems, "is_local", False) else deal
    return [chosen[share] for share in dealer(subproblems.sizes[chosen], solvers)]
