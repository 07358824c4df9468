"""The global master's side of the solver's work: the core on one rank, and clusters on all."""

from collections.abc import Callable, Iterator
from math import inf

import numpy as np

from lagrangian_hpc.decomposition.dive import cutoff
from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.models.last_mile.feasible_plan import OfferPlan
from lagrangian_hpc.models.last_mile.lagrangian.mip.clusters import (
    Cluster,
    choose_sites,
    cut_out,
    put_back,
)
from lagrangian_hpc.models.last_mile.lagrangian.mip.cores import Core, find_core
from lagrangian_hpc.models.last_mile.lagrangian.mip.program import Effort, Program
from lagrangian_hpc.models.last_mile.lagrangian.parameters import SOLVER
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.dual import Lagrangian
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.reduction import domain_within
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.root import RootBound
from lagrangian_hpc.models.last_mile.lagrangian.repacking.workbench import (
    packing_of,
    shortlist,
    stakes_in,
)
from lagrangian_hpc.models.last_mile.prepared import Prepared
from lagrangian_hpc.models.last_mile.problem import Plan


class _SolverStep:
    def __init__(self, root: RootBound, run: Run[Plan], offer: OfferPlan) -> None:
        self._root, self._instance, self._run, self._offer = root, root.dual.instance, run, offer
        self._random = np.random.default_rng(run.seed)

    def _effort(self, root: Lagrangian, gap: float, work: float, is_for_proof: bool) -> Effort:
        missed = SOLVER.curve_share * max(self._run.allowed_gap, SOLVER.least_gap)
        each = max(root.bound, self._instance.site_scale) / max(root.mean.openness.sum(), 1.0)
        return Effort(
            gap,
            missed * each,
            work,
            is_for_proof,
            int(self._random.integers(2**31)),
            self._run.deadline.within(SOLVER.longest_share * self._run.clock.limit),
        )


class CoreSolving(_SolverStep):
    """Each turn has a larger core than the last that was solved, or more work for one that was not."""

    def __init__(
        self,
        root: RootBound,
        run: Run[Plan],
        offer: OfferPlan,
        offer_bound: Callable[[float, str], None],
    ) -> None:
        super().__init__(root, run, offer)
        self._offer_bound, self._is_whole = offer_bound, False
        self._options, self._work = SOLVER.options[0], SOLVER.first_work

    def take_turn(self) -> None:
        instance, run, record = self._instance, self._run, self._run.record
        dual, root, is_lumpy = self._root.dual, self._root.latest, self._root.is_lumpy
        kinds = np.count_nonzero(instance.banks.most)
        most = self._options // (SOLVER.coupling * kinds if instance.is_coupled else kinds)
        wanted = (cutoff(record.cost, run.allowed_gap) if record.plan else inf) - root.bound
        self._is_whole |= is_lumpy
        bound, is_solved, room = -inf, True, 0.0
        if len(instance.network.charges) <= most and wanted > 0:
            core = find_core(dual, root, wanted, most, record.plan)
            # Where loads interact, part of the room is no help: clusters find plans sooner.
            if (room := core.room) == wanted or not instance.is_coupled:
                bound, is_solved = self._solve(core, root)
        if not is_solved:
            self._work *= SOLVER.more_work
        elif room < wanted:
            self._options = min(2 * self._options, SOLVER.options[1])
        else:
            self._is_whole = True
        self._offer_bound(min(bound, root.bound + room, record.cost), "solver")

    def _solve(self, core: Core, root: Lagrangian) -> tuple[float, bool]:
        instance, network, plan = self._instance, core.network, self._run.record.plan
        if network is None:
            return inf, True
        start = packing_of(network, plan) if plan else None
        stakes = stakes_in(
            instance, root, network, start.slot if start else network.detour.argmin(axis=1)
        )
        effort = self._effort(
            root,
            (1 - 2 * SOLVER.curve_share) * self._run.allowed_gap,
            self._work,
            instance.is_coupled and bool(plan),
        )
        part = Prepared(network, instance.equipment, instance.limits)
        outcome = Program(0, part, core.domain, start, self._is_whole, False, stakes, effort)(
            instance
        )
        if outcome.plan:
            self._offer(network, outcome.plan, "solver")
        return outcome.bound, outcome.is_solved


class ClusterSolving(_SolverStep):
    """Clusters grow while the solver finishes them, and shrink while it does not."""

    _stations = SOLVER.first_stations

    def take_turn(self) -> None:
        dual, root, is_lumpy = self._root.dual, self._root.latest, self._root.is_lumpy
        instance, run, record, random = self._instance, self._run, self._run.record, self._random
        if record.plan is None or len(instance.network.charges) > SOLVER.most_households:
            return
        network = shortlist(instance, root, instance.network.sites_in(record.plan), random)
        whole, plan = (
            Prepared(network, instance.equipment, instance.limits),
            packing_of(network, record.plan),
        )
        stakes = stakes_in(instance, root, network, plan.slot)
        domain = domain_within(dual, root, min(record.cost - root.bound, 2 * stakes.station))
        promise = np.where(domain.may_open, -root.values / (SOLVER.promise * stakes.station), -inf)
        clusters: dict[int, Cluster] = {}
        visits, last_gain = np.zeros(network.sites), 0
        has_budget = stakes.limit_prices @ instance.equipment.limits_on_mixes() > 0
        patience = (
            SOLVER.patience[bool(is_lumpy or has_budget or not instance.is_coupled)]
            * run.team.solvers
        )

        def programs() -> Iterator[Program]:
            for key in range(1, SOLVER.clusters * run.team.solvers + 1):
                if (
                    key > last_gain + patience
                    or run.should_stop()
                    or not (is_open := plan.counts.any(axis=1)).any()
                ):
                    return
                # Money can move between two places only if both are in one cluster.
                places = 1 + (stakes.limit_prices.any() and random.random() < 0.5)
                ranks = np.where(is_open, visits + random.random(len(visits)), inf)
                seeds = np.argsort(ranks)[: min(places, is_open.sum())]
                inside = choose_sites(network, plan, int(self._stations), promise, seeds, random)
                visits[inside] += 1
                cluster = clusters[key] = cut_out(whole, plan, inside)
                if len(cluster.households):
                    near = domain.around(plan.counts, instance.equipment).only(inside)
                    effort = self._effort(
                        root, SOLVER.least_gap, SOLVER.cluster_work, is_for_proof=False
                    )
                    yield Program(
                        key,
                        cluster.part,
                        near,
                        cluster.start,
                        is_lumpy,
                        instance.is_coupled and not is_lumpy,
                        stakes,
                        effort,
                    )

        run.team.broadcast(instance)
        for key, found, _, is_solved in run.team.map(programs()):
            step = SOLVER.cluster_growth if is_solved else SOLVER.cluster_growth**-2
            self._stations = float(
                np.clip(self._stations * step, 2, plan.counts.any(axis=1).sum() + 2)
            )
            if found and (better := put_back(whole, plan, clusters[key], found)):
                if record.cost - better.cost > SOLVER.least_gain * (record.cost - root.bound):
                    last_gain = max(last_gain, key)
                self._offer(network, better, "solver")
                plan = packing_of(network, record.plan)
