"""Pick sites that cover every trip, size them, and cut that one choice off."""

from functools import partial
from math import inf

import numpy as np

from lagrangian_hpc._deadline import Deadline
from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.engine.stopping import PROOF_TOLERANCE
from lagrangian_hpc.models.path_choice.cover.evaluate import evaluate
from lagrangian_hpc.models.path_choice.cover.instance import Instance, Routes, build_instance
from lagrangian_hpc.models.path_choice.cover.master import Master
from lagrangian_hpc.models.path_choice.cover.obstacles import name_impossible_trips
from lagrangian_hpc.models.path_choice.cover.problem import Problem
from lagrangian_hpc.models.path_choice.cover.routes import shortest_routes
from lagrangian_hpc.models.path_choice.cover.sizing import Shared, Sizing
from lagrangian_hpc.models.path_choice.network import Sites
from lagrangian_hpc.models.path_choice.problem import Plan
from lagrangian_hpc.solvers import Search

# The share of the asked gap that a search may use up, and of the time limit that it has at first.
_GAP_SHARE, _TIME_SHARE = 0.5, 0.1


def solve(problem: Problem, run: Run[Plan]) -> None:
    instance = build_instance(problem)
    if reason := name_impossible_trips(problem, instance):
        run.record.prove_infeasible(reason)
    else:
        _Decomposition(problem, instance, run).solve()


class _Decomposition:
    def __init__(self, problem: Problem, instance: Instance, run: Run[Plan]) -> None:
        self._problem, self._instance, self._run = problem, instance, run
        self._gap = _GAP_SHARE * run.target_gap
        # Bounds, in the instance's unit: on the vectors left to the master, and on each picked one.
        self._rest = 0.0
        self._bounds: dict[Sites, float] = {}
        self._timed_out: set[Sites] = set()

    def solve(self) -> None:
        instance, run = self._instance, self._run
        self._offer(shortest_routes(instance.trips, np.arange(len(instance.node_of))), "all sites")
        self._offer_bound()
        if run.should_stop():
            return
        master = Master(instance, run.solver, run.should_stop)
        run.team.broadcast(Shared(instance, run.solver, self._gap, run.seed))
        while vectors := self._pick(master):
            self._work_through(vectors, _TIME_SHARE * run.clock.limit)
        while vectors := sorted(s for s in self._timed_out if self._may_pay(self._bounds[s])):
            if run.should_stop():
                return
            self._work_through(vectors[: run.team.solvers], inf)

    def _pick(self, master: Master) -> list[Sites]:
        """The master's best vectors, one for each rank."""
        run, seconds = self._run, _TIME_SHARE * self._run.clock.limit
        vectors: list[Sites] = []
        while len(vectors) < run.team.solvers and self._may_pay(self._rest):
            if run.should_stop():
                return []
            seconds = min(seconds, run.deadline.seconds_left)
            search = Search(
                deadline=Deadline.after(seconds),
                gap=self._gap,
                seed=run.seed,
                should_stop=run.should_stop,
            )
            sites, bound = master.solve(search)
            self._rest = max(self._rest, bound)
            self._offer_bound()
            if sites is None:
                seconds *= 2
            elif self._may_pay(self._rest):
                master.exclude(sites)
                self._bounds[sites] = self._rest
                vectors.append(sites)
        return vectors

    def _work_through(self, vectors: list[Sites], seconds: float) -> None:
        seconds = min(seconds, self._run.deadline.seconds_left)
        tasks = (Sizing(sites, seconds) for sites in vectors)
        for outcome in self._run.team.work_through(partial(next, tasks, None)):
            for routes in outcome.routings:
                self._offer(routes, "subproblem")
            sites = outcome.sites
            self._bounds[sites] = max(self._bounds[sites], outcome.bound)
            self._timed_out.discard(sites)
            if outcome.timed_out:
                self._timed_out.add(sites)
        self._offer_bound()

    def _offer(self, routes: Routes, source: str) -> None:
        plan = self._instance.to_plan(routes)
        evaluation = evaluate(self._problem, plan)
        if not evaluation.violations:
            self._run.record.offer_plan(plan, evaluation.objective, source)

    def _offer_bound(self) -> None:
        bound = min(self._rest, min(self._bounds.values(), default=inf))
        self._run.record.offer_bound(bound * self._instance.unit, "master")

    def _may_pay(self, bound: float) -> bool:
        """Whether plans with this bound keep the gap open."""
        best = self._run.record.objective
        allowed = 1 - max(self._run.target_gap, PROOF_TOLERANCE)
        return bound * self._instance.unit < (inf if best is None else allowed * best)
