"""The default method: an ascent and a first plan, then search, cuts and branching in turns."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property, partial
from itertools import islice
from time import monotonic
from typing import Any

import numpy as np

from lagrangian_hpc._arrays import Array
from lagrangian_hpc._compile_time import compiling
from lagrangian_hpc._compiled import compile_once, is_compiled
from lagrangian_hpc.decomposition.turns import Step, turns
from lagrangian_hpc.engine.record import Record
from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.engine.stopping import Clock
from lagrangian_hpc.engine.team import Team
from lagrangian_hpc.models.last_mile.feasible_plan import offer_plan
from lagrangian_hpc.models.last_mile.lagrangian.instance import Instance
from lagrangian_hpc.models.last_mile.lagrangian.mip.cluster_solving import ClusterSolving
from lagrangian_hpc.models.last_mile.lagrangian.mip.cores import CoreSolving
from lagrangian_hpc.models.last_mile.lagrangian.parameters import ASCENT, SEARCH, SEPARATION
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.domain import Domain
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.knapsacks import KnapsackBounding
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.root import RootBound
from lagrangian_hpc.models.last_mile.lagrangian.repacking.turn import Repacking
from lagrangian_hpc.models.last_mile.lagrangian.rounding import Roundings
from lagrangian_hpc.models.last_mile.lagrangian.search.plan_search import PlanSearch
from lagrangian_hpc.models.last_mile.lagrangian.setting_up import set_up
from lagrangian_hpc.models.last_mile.lagrangian.shortfall import Shortfalls
from lagrangian_hpc.models.last_mile.lagrangian.toys import toy_problems
from lagrangian_hpc.models.last_mile.lagrangian.tree.growing import Tree
from lagrangian_hpc.models.last_mile.lagrangian.tree.leaves import solve_leaf
from lagrangian_hpc.models.last_mile.patches import Patches
from lagrangian_hpc.models.last_mile.prepared import name_rules
from lagrangian_hpc.models.last_mile.problem import Plan, Problem
from lagrangian_hpc.models.last_mile.spread.problem import SpreadProblem

_SECONDS_TO_REHEARSE = 1.5


def solve(problem: Problem | SpreadProblem, run: Run[Plan], steps: int | None = None) -> None:
    """To the end of the run, or for so many `steps`."""
    if have_kernels(run) and (patches := set_up(problem, run)):
        Method(patches, run).solve(steps)


def have_kernels(run: Run[Any], rehearsal: Callable[[], None] | None = None) -> bool:
    """Compile them on every machine, unless that is done. False if a signal came meanwhile."""
    if is_compiled(rehearsal := rehearsal or rehearse):
        return True
    with compiling.running():
        list(run.team.map([partial(compile_once, rehearsal)] * run.team.solvers))
        compile_once(rehearsal)
    return run.stop_reason != "signal"


def rehearsal_run() -> Run[Any]:
    """Its clock stands still, and so only keeps each task short."""
    clock = Clock(0.0, _SECONDS_TO_REHEARSE, excused=monotonic)
    return Run(Team.alone(), Record(clock), clock, target_gap=0.0, seed=0)


def rehearse() -> None:
    """Take every step once on each toy problem, so that no later run has a kernel to compile."""
    for problem in toy_problems():
        run = rehearsal_run()
        if run.should_stop() or not (patches := set_up(problem, run)):
            return
        method, instance = Method(patches, run), patches.own
        method.start()
        for step in reversed(method.steps()):
            if not run.should_stop():
                step.take()
        if instance.network.sites == 1:
            whole, slots = Domain.whole(instance), np.zeros(len(instance.network.charges), np.int32)
            solve_leaf(instance, whole, slots, np.zeros(1), run.deadline.has_passed)
            method.root.dual.stations.load_kernels()


class Method:
    """Unless it `proves`, it leaves out the steps that serve only the bound."""

    def __init__(self, patches: Patches[Instance], run: Run[Plan], proves: bool = True) -> None:
        self._instance, self._run, self._is_whole = patches.own, run, len(patches.shards) == 1
        self._rules = name_rules(patches.problem, patches.own)
        self._offer_plan = offer = partial(offer_plan, patches.problem, run.record)
        self.root = RootBound(patches, run, self._offer_root_bound)
        self._search = PlanSearch(patches, run)
        self._shortfalls = Shortfalls(patches, run)
        self._tree = Tree(self.root, run, offer, self._offer_bound)
        run.record.reason = f"nothing was found that keeps to {self._rules}"
        self.has_started, self._proves = False, proves

    def solve(self, steps: int | None = None) -> None:
        self.start()
        self.go_on(steps)
        self._run.record.keep_state(self._state, is_last=True)

    def go_on(self, steps: int | None) -> bool:
        """After `start`, for so many steps or to the end. Says if there was any left to take."""
        return bool(len(list(islice(self._turns, steps))))

    @cached_property
    def _turns(self) -> Iterator[None]:
        return turns(self.steps(), self._run, lambda: self._tree.is_exhausted)

    def start(self) -> None:
        root, search, record = self.root, self._search, self._run.record
        resumed_plan, self.has_started = record.plan, True
        if is_resumed := bool(record.state) and not record.has_kept(""):
            root.resume(record.state)
            search.iterations = float(record.state["beats"])
        root.ascend(ASCENT.first._replace(step_size=root.step_size))
        search.round_off(root.latest)
        network = self._instance.network
        if not is_resumed and (network.is_wide or network.may_leave or root.is_lumpy):
            root.settle()
            search.round_off(root.latest)
        if resumed_plan is not None:
            search.start_from(network.sites_in(resumed_plan), root.latest)

    def steps(self) -> list[Step]:
        root, run, offer = self.root, self._run, self._offer_plan
        sweep = Step(self._sweep, longest_rest=2)  # one that gains nothing says little of the next
        pricing = Step(self._look_for_shortfall), Step(self._cut), Step(root.polish, rest=2)
        if not self._is_whole:
            return [sweep, *pricing]
        bounding, feeding = self._offer_bound, self._feeding_the_search
        core = Step(feeding(CoreSolving(root, run, offer, bounding).take_turn), longest_rest=3)
        tree, rounding = Step(self._tree.take_turn), feeding(Roundings(root, run, offer).take_turn)
        repacking = Step(
            feeding(Repacking(root, self._search, run, offer).take_turn), longest_rest=3
        )
        near_the_plan = (
            Step(rounding, longest_rest=1 if self._instance.network.may_leave else 7),
            Step(feeding(ClusterSolving(root, run, offer).take_turn), longest_rest=3),
        )
        if not self._proves:
            return [sweep, repacking, *near_the_plan, core]
        return [
            sweep,
            repacking,
            *pricing,
            Step(KnapsackBounding(root, run, bounding).take_turn),
            *((tree, core) if self._instance.is_coupled else (core, tree)),
            *near_the_plan,
        ]

    def _sweep(self) -> None:
        """A first plan comes before a better bound."""
        for _ in range(1 if self.root.is_lumpy else SEARCH.sweeps_for_a_first_plan):
            self._search.sweep(self.root.latest)
            if self._run.record.plan is not None:
                return

    def _feeding_the_search(self, take: Callable[[], None]) -> Callable[[], None]:
        """Let the site search go on from any better plan that another step finds."""

        def take_and_feed() -> None:
            record, before = self._run.record, self._run.record.cost
            take()
            if record.plan and record.cost < before and not self._run.should_stop():
                sites = self._instance.network.sites_in(record.plan)
                self._search.start_from(sites, self.root.latest)

        return take_and_feed

    def _look_for_shortfall(self) -> None:
        record = self._run.record
        broken = self._search.broken_limits if record.plan is None else []
        if reason := self._shortfalls.prove_any(broken):
            record.prove_infeasible(reason)

    def _cut(self) -> None:
        """Cuts get as much of the run as the search, whose sweeps lengthen."""
        site_iterations = self._search.iterations * self._instance.network.sites
        if self.root.has_covers:
            self.root.tighten(SEPARATION.work_per_site_iteration * site_iterations)

    def _state(self) -> dict[str, Array]:
        return self.root.state() | {"beats": np.array(self._search.iterations)}

    def _offer_root_bound(self, source: str) -> None:
        root, record = self.root, self._run.record
        record.keep_state(self._state)
        if record.bound is None or root.latest.bound > record.bound:
            self._offer_bound(root.latest.bound, source, root.proof())

    def _offer_bound(
        self, bound: float, source: str, multipliers: Mapping[str, Array] | None = None
    ) -> None:
        record = self._run.record
        if bound < self._instance.ceiling:
            record.offer_bound(max(bound, 0.0), source, multipliers)
        elif not record.infeasible:
            reason = self._shortfalls.prove_any(self._instance.limits_at_risk)
            record.prove_infeasible(reason or f"no plan can keep to {self._rules}")
