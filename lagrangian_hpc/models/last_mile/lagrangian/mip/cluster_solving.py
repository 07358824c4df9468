"""The global master's side of the clusters: it hands them out, and keeps the plans that pay."""

from collections.abc import Iterator
from itertools import count
from math import inf

import numpy as np

from lagrangian_hpc._arrays import Floats
from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.models.last_mile.feasible_plan import OfferPlan
from lagrangian_hpc.models.last_mile.lagrangian.mip.clusters import (
    Cluster,
    choose_sites,
    cut_out,
    put_back,
)
from lagrangian_hpc.models.last_mile.lagrangian.mip.program import Program, effort_for
from lagrangian_hpc.models.last_mile.lagrangian.parameters import BRANCHING, SOLVER
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.domain import Domain
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.reduction import domain_within
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.root import RootBound
from lagrangian_hpc.models.last_mile.lagrangian.repacking.moves import Packing
from lagrangian_hpc.models.last_mile.lagrangian.repacking.workbench import (
    Stakes,
    packing_of,
    shortlist,
    stakes_in,
)
from lagrangian_hpc.models.last_mile.prepared import Prepared
from lagrangian_hpc.models.last_mile.problem import Plan


class ClusterSolving:
    """Clusters grow while the solver finishes them, and shrink while it does not."""

    def __init__(self, root: RootBound, run: Run[Plan], offer: OfferPlan) -> None:
        self._root, self._instance, self._run, self._offer = root, root.dual.instance, run, offer
        self._random, self._stations = np.random.default_rng(run.seed), SOLVER.first_stations
        self._visits = np.zeros(self._instance.network.sites)

    def take_turn(self) -> None:
        instance, run, record, root = self._instance, self._run, self._run.record, self._root.latest
        # Of a tiny job, the core has all that a cluster would.
        if not (
            record.plan and BRANCHING.tiny < len(instance.network.charges) <= SOLVER.most_households
        ):
            return
        network = shortlist(instance, root, instance.network.sites_in(record.plan), self._random)
        whole = Prepared(network, instance.equipment, instance.limits)
        plan, clusters = packing_of(network, record.plan), dict[int, Cluster]()
        stakes = stakes_in(instance, root, network, plan.slot)
        room = min(record.cost - root.bound, 2 * stakes.station)
        domain = domain_within(self._root.dual, root, room)
        promise = np.where(domain.may_open, -root.values / (SOLVER.promise * stakes.station), -inf)
        last = patience = self._patience(stakes)

        def programs() -> Iterator[Program]:
            for key in count():
                if key >= last or run.should_stop() or not plan.counts.any():
                    return
                if cluster := self._draw_cluster(whole, plan, promise, stakes):
                    clusters[key] = cluster
                    yield self._program(key, cluster, domain, stakes)

        run.team.broadcast(instance)
        for key, found, _, is_solved in run.team.map(programs()):
            self._stations *= SOLVER.cluster_growth ** (1 if is_solved else -2)
            self._stations = min(max(self._stations, 2), plan.counts.any(axis=1).sum() + 2)
            if found and (better := put_back(whole, plan, clusters[key], found)):
                if record.cost - better.cost > SOLVER.least_gain * (record.cost - root.bound):
                    last = min(max(last, key + 1 + patience), SOLVER.clusters * run.team.solvers)
                self._offer(network, better, "solver")
                plan = packing_of(network, record.plan)

    def _patience(self, stakes: Stakes) -> int:
        has_budget = stakes.limit_prices @ self._instance.equipment.limits_on_mixes() > 0
        is_apt = has_budget or self._root.is_lumpy or not self._instance.is_coupled
        is_apt |= (self._run.record.gap or 0.0) > SOLVER.wide_gap
        return SOLVER.patience[bool(is_apt)] * self._run.team.solvers

    def _draw_cluster(
        self, whole: Prepared, plan: Packing, promise: Floats, stakes: Stakes
    ) -> Cluster | None:
        """Around the stations that have been in fewest."""
        random, stations = self._random, np.flatnonzero(plan.counts.any(axis=1))
        # Money can move between two places only if both are in one cluster.
        places = 2 if stakes.limit_prices.any() and random.random() < 0.5 else 1
        seeds = stations[np.argsort(self._visits[stations] + random.random(len(stations)))[:places]]
        inside = choose_sites(whole.network, plan, int(self._stations), promise, seeds, random)
        self._visits[inside] += 1
        return cut_out(whole, plan, inside)

    def _program(self, key: int, cluster: Cluster, domain: Domain, stakes: Stakes) -> Program:
        is_lumpy, seed = self._root.is_lumpy, int(self._random.integers(2**31))
        effort = effort_for(self._run, self._root, SOLVER.least_gap, SOLVER.cluster_work, seed)
        return Program(
            part=cluster.part,
            domain=domain.around(cluster.start.counts, self._instance.equipment).only(
                cluster.inside
            ),
            start=cluster.start,
            is_whole=is_lumpy,
            stakes=stakes,
            effort=effort._replace(branch_early=is_lumpy),
            merges=self._instance.is_coupled and not is_lumpy,
            key=key,
        )
