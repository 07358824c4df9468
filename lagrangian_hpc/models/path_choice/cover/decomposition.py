"""Logic-based Benders after Appendix G of Wang et al. (2026): cover every trip, and then size."""

from collections.abc import Sequence
from functools import partial
from math import inf

import numpy as np

from lagrangian_hpc._deadline import Deadline
from lagrangian_hpc.decomposition.benders import benders
from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.models.path_choice.cover.evaluate import evaluate
from lagrangian_hpc.models.path_choice.cover.instance import Instance, Routes, build_instance
from lagrangian_hpc.models.path_choice.cover.master import Master
from lagrangian_hpc.models.path_choice.cover.obstacles import name_impossible_trips
from lagrangian_hpc.models.path_choice.cover.problem import Problem
from lagrangian_hpc.models.path_choice.cover.routes import shortest_routes
from lagrangian_hpc.models.path_choice.cover.sizing import size_stations
from lagrangian_hpc.models.path_choice.network import Sites
from lagrangian_hpc.models.path_choice.problem import Plan
from lagrangian_hpc.models.path_choice.separation import LogicCut
from lagrangian_hpc.solvers import Search

# The share of the asked gap that a search may use up, and of the time limit that it has at first.
_GAP_SHARE, _TIME_SHARE = 0.5, 0.1


def solve(problem: Problem, run: Run[Plan]) -> None:
    instance = build_instance(problem)
    if reason := name_impossible_trips(problem, instance):
        run.record.prove_infeasible(reason)
        return
    make_plan = partial(_cheapest_plan, problem, instance)
    if plan := make_plan([[shortest_routes(instance.trips, np.arange(len(instance.node_of)))]]):
        run.record.offer_plan(*plan, "all sites")
    run.record.offer_bound(0.0, "master")
    if not run.should_stop():
        search = Search(gap=_GAP_SHARE * run.target_gap, seed=run.seed)
        subproblem = partial(size_stations, instance, run.solver, search)
        master = _Proposer(instance, run, search.gap).propose
        benders(
            run, master, subproblem, make_plan, first_try=_TIME_SHARE, growth=inf, cut_type=LogicCut
        )


def _cheapest_plan(
    problem: Problem, instance: Instance, routings: list[list[Routes]]
) -> tuple[Plan, float] | None:
    plans = [instance.to_plan(routes) for found in routings for routes in found]
    checked = ((plan, evaluate(problem, plan)) for plan in plans)
    feasible = [(plan, its.objective) for plan, its in checked if not its.violations]
    return min(feasible, key=lambda pair: pair[1], default=None)


class _Proposer:
    """The master, with a bound of its own for each location vector that it has cut off.

    Bounds are in the instance's unit. Vectors that ran out of time come back when no new one pays.
    """

    def __init__(self, instance: Instance, run: Run[Plan], gap: float) -> None:
        self._unit, self._run, self._gap = instance.unit, run, gap
        self._master = Master(instance, run.solver, run.should_stop)
        self._rest = (run.record.bound or 0.0) / self._unit
        self._bounds: dict[Sites, float] = {}
        self._solved: set[Sites] = set()
        self._cuts_taken = 0

    def propose(self, cuts: Sequence[LogicCut], deadline: Deadline) -> tuple[float, list[Sites]]:
        """The bound on all plans, and the best vectors: one for each rank."""
        for sites, bound, gap in cuts[self._cuts_taken :]:
            self._cut_off(sites)
            self._bounds[sites] = max(self._bounds[sites], bound)
            if gap <= self._gap:
                self._solved.add(sites)
                if bound == -inf:
                    self._run.record.ending = "size_limit"
        self._cuts_taken, run = len(cuts), self._run
        vectors: list[Sites] = []
        seconds = _TIME_SHARE * run.clock.limit
        while len(vectors) < run.team.solvers and self._may_pay(self._rest) and self._has_time():
            search = Search(deadline=deadline.within(seconds), gap=self._gap, seed=run.seed)
            found, bound = self._master.solve(search)
            self._rest = max(self._rest, bound)
            if found is None:
                seconds *= 2
            elif self._may_pay(self._rest):
                self._cut_off(found)
                vectors.append(found)
        unsolved = sorted(self._bounds.keys() - self._solved)
        vectors = vectors or [sites for sites in unsolved if self._may_pay(self._bounds[sites])]
        return self._bound(), vectors[: run.team.solvers]

    def _bound(self) -> float:
        return min([self._rest, *self._bounds.values()]) * self._unit

    def _has_time(self) -> bool:
        """Offers the bound first, as that may end the run."""
        self._run.record.offer_bound(self._bound(), "master")
        return not self._run.should_stop()

    def _cut_off(self, sites: Sites) -> None:
        if sites not in self._bounds:
            self._master.exclude(sites)
            self._bounds[sites] = self._rest

    def _may_pay(self, bound: float) -> bool:
        """Whether plans with this bound keep the gap open."""
        return bound * self._unit < (1 - self._run.allowed_gap) * self._run.record.cost
