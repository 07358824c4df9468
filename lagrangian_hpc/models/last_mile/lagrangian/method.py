"""The default method: an ascent and a first plan, then search, cuts and branching in turns."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from itertools import islice

import numpy as np

from lagrangian_hpc._arrays import Array
from lagrangian_hpc.decomposition.branch_and_bound import BranchAndBound
from lagrangian_hpc.decomposition.dive import Node, cutoff
from lagrangian_hpc.decomposition.turns import Step, take_turns
from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.models.last_mile.feasible_plan import offer_plan
from lagrangian_hpc.models.last_mile.lagrangian.instance import Instance, build_instance
from lagrangian_hpc.models.last_mile.lagrangian.mip.core_solving import CoreSolving
from lagrangian_hpc.models.last_mile.lagrangian.parameters import (
    ASCENT,
    BRANCHING,
    KNAPSACKS,
    REPACKING,
    ROUNDING,
    SEARCH,
    SEPARATION,
)
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.checkpoint import as_proof
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.domain import Domain
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.knapsacks import KnapsackBound
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.root import RootBound
from lagrangian_hpc.models.last_mile.lagrangian.repacking.turn import Repacking
from lagrangian_hpc.models.last_mile.lagrangian.rounding import Rounding, Start
from lagrangian_hpc.models.last_mile.lagrangian.search.plan_search import PlanSearch
from lagrangian_hpc.models.last_mile.lagrangian.shortfall import Shortfalls
from lagrangian_hpc.models.last_mile.lagrangian.tree.branching import fix_sites
from lagrangian_hpc.models.last_mile.lagrangian.tree.node import Branching
from lagrangian_hpc.models.last_mile.prepared import name_rules, prepare
from lagrangian_hpc.models.last_mile.problem import Plan, Problem


def solve(problem: Problem, run: Run[Plan]) -> None:
    if prepared := prepare(problem, run.record):
        _Method(problem, build_instance(prepared), run).solve()


class _Method:
    def __init__(self, problem: Problem, instance: Instance, run: Run[Plan]) -> None:
        self._instance, self._run, self._rules = instance, run, name_rules(problem, instance)
        self._offer_plan = partial(offer_plan, problem, run.record)
        self._root = RootBound(instance, run, self._offer_root_bound)
        self._search = PlanSearch(instance, run, self._offer_plan)
        self._repacking = Repacking(instance, run, self._offer_plan)
        self._solver = CoreSolving(instance, run, self._offer_plan, self._offer_bound)
        self._knapsacks: KnapsackBound | None = None
        self._knapsack_rounds = KNAPSACKS.rounds[0]
        self._shortfalls = Shortfalls(instance, run)
        self._tree: BranchAndBound | None = None
        self._dives, self._random = BRANCHING.dives[0], np.random.default_rng(run.seed)
        run.record.reason = f"nothing was found that keeps to {self._rules}"

    def solve(self) -> None:
        root, search, record = self._root, self._search, self._run.record
        resumed_plan = record.plan
        if is_resumed := bool(record.state):
            root.resume(record.state)
            search.iterations = float(record.state["beats"])
        root.ascend(ASCENT.first._replace(step_size=root.step_size))
        search.round_off(root.latest)
        if not is_resumed and (self._instance.network.is_wide or self._instance.network.may_leave):
            root.settle()
            search.round_off(root.latest)
        if resumed_plan is not None:
            search.start_from(self._instance.network.sites_in(resumed_plan), root.latest)
        steps = [
            Step(self._sweep, longest_rest=2),  # one that gains nothing says little of the next
            Step(self._repack, longest_rest=2),
            Step(self._look_for_shortfall),
            Step(self._cut),
            Step(root.polish, rest=2),
            Step(self._pack_stations),
            Step(self._hand_over, longest_rest=1),
            Step(self._round, longest_rest=1),
            Step(self._branch),
        ]
        take_turns(steps, self._run, lambda: bool(self._tree and self._tree.is_exhausted))
        record.keep_state(self._state, is_last=True)

    def _sweep(self) -> None:
        """A first plan comes before a better bound."""
        for _ in range(SEARCH.sweeps_for_a_first_plan):
            self._search.sweep(self._root.latest)
            if self._run.record.plan is not None:
                return

    @property
    def _is_lumpy(self) -> bool:
        """Whether stations hold so few households that it matters if they are whole."""
        charges, stations = self._instance.network.charges, self._root.latest.mean.openness.sum()
        each = charges.sum() ** 2 / (charges @ charges or 1.0) / max(stations, 1.0)
        return self._instance.is_coupled and each <= KNAPSACKS.most_households_each

    def _repack(self) -> None:
        instance, record = self._instance, self._run.record
        is_small = len(instance.network.charges) <= REPACKING.most_households
        if record.plan is None or self._is_lumpy or (is_small and instance.is_coupled):
            with self._feeding_the_search():
                self._repacking.take_turn(self._root.latest, self._search.sites)

    def _pack_stations(self) -> None:
        run, root = self._run, self._root
        if not (self._is_lumpy and run.record.plan):
            return
        if self._knapsacks is None or self._knapsacks.has_converged:
            self._knapsacks = KnapsackBound(root.dual, root.latest, run.record.cost)
        for bound in islice(
            self._knapsacks.ascend(run.record.cost, run.should_stop), self._knapsack_rounds
        ):
            self._offer_bound(min(bound, run.record.cost), "knapsacks")
        self._knapsack_rounds = min(2 * self._knapsack_rounds, KNAPSACKS.rounds[1])

    def _hand_over(self) -> None:
        with self._feeding_the_search():
            self._solver.take_turn(self._root.dual, self._root.latest, self._is_lumpy)

    @contextmanager
    def _feeding_the_search(self) -> Iterator[None]:
        """Let the site search go on from any better plan that another step finds."""
        record, before = self._run.record, self._run.record.cost
        yield
        if record.plan and record.cost < before and not self._run.should_stop():
            sites = self._instance.network.sites_in(record.plan)
            self._search.start_from(sites, self._root.latest)

    def _round(self) -> None:
        """Only where stations are apt to be full, which the site search does not foresee."""
        instance, run, root, record = self._instance, self._run, self._root, self._run.record
        network, prices = instance.network, root.latest.mean.multipliers.limits
        if network.travel or not (
            network.may_leave or prices @ instance.equipment.limits_on_mixes()
        ):
            return
        counts = record.plan.counts[network.site_of] if record.plan else None
        run.team.broadcast(Start(instance, root.dual.constraints, root.latest, record.cost, counts))
        seeds = self._random.integers(2**63, size=ROUNDING.per_turn * run.team.solvers).tolist()
        roundings = (Rounding(seed, run.deadline) for seed in seeds if not run.should_stop())
        with self._feeding_the_search():
            for plan in filter(None, run.team.map(roundings)):
                self._offer_plan(network, plan, "rounding")

    def _look_for_shortfall(self) -> None:
        record = self._run.record
        if record.plan is None and (broken := self._search.broken_limits):
            if reason := self._shortfalls.prove_any(broken):
                record.prove_infeasible(reason)
            self._root.distribute()

    def _cut(self) -> None:
        """Cuts get as much of the run as the search, whose sweeps lengthen."""
        site_iterations = self._search.iterations * self._instance.network.sites
        if len(self._instance.network.covers):
            self._root.tighten(SEPARATION.work_per_site_iteration * site_iterations)

    def _branch(self) -> None:
        """Explore the tree for a while. It is planted anew if the root's bound has passed it."""
        if self._tree is None or self._tree.bound < self._root.latest.bound:
            if (tree := self._plant_tree()) is None:
                return
            self._tree = tree
        self._tree.explore(self._dives * self._run.team.solvers)
        self._dives = min(2 * self._dives, BRANCHING.dives[1])

    def _plant_tree(self) -> BranchAndBound | None:
        """None while too many sites are in doubt, or if the options are too many to list."""
        if self._instance.network.travel is not None:
            return None
        instance, run, latest = self._instance, self._run, self._root.latest
        record, whole = run.record, Domain.whole(instance)
        target = cutoff(record.cost, run.target_gap) if record.plan else instance.ceiling
        if fix_sites(whole, latest, target)[0].undecided.sum() > BRANCHING.most_undecided_sites:
            return None
        branching = Branching(instance, self._root.dual.constraints, latest.mean)
        root = Node(max(latest.bound, record.bound or 0.0), whole)
        tree = BranchAndBound(
            *(run, branching, root, Branching.expand, branching.parameters),
            worst=instance.ceiling,
            offer_plan=lambda plan, _cost, source: self._offer_plan(instance.network, plan, source),
            offer_bound=self._offer_bound,
            fingerprint=instance.network.fingerprint,
        )
        if self._tree is None:
            tree.resume()
        return tree

    def _state(self) -> dict[str, Array]:
        return self._root.state() | {"beats": np.array(self._search.iterations)}

    def _offer_root_bound(self, source: str) -> None:
        root = self._root
        self._run.record.keep_state(self._state)
        self._offer_bound(root.latest.bound, source, as_proof(root.dual, root.latest))

    def _offer_bound(
        self, bound: float, source: str, multipliers: Mapping[str, Array] | None = None
    ) -> None:
        record = self._run.record
        if bound < self._instance.ceiling:
            record.offer_bound(max(bound, 0.0), source, multipliers)
        elif not record.infeasible:
            reason = self._shortfalls.prove_any(self._instance.limits_at_risk)
            record.prove_infeasible(reason or f"no plan can keep to {self._rules}")
