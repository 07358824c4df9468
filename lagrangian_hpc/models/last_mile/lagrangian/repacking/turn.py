"""The global master's side of repacking: an anneal on each rank, from the plan or a layout."""

import numpy as np

from lagrangian_hpc._arrays import Indices
from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.models.last_mile.feasible_plan import OfferPlan
from lagrangian_hpc.models.last_mile.lagrangian.parameters import REPACKING
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.root import RootBound
from lagrangian_hpc.models.last_mile.lagrangian.repacking.anneal import Anneal
from lagrangian_hpc.models.last_mile.lagrangian.repacking.moves import Packing
from lagrangian_hpc.models.last_mile.lagrangian.repacking.workbench import (
    packing_of,
    shortlist,
    stakes_in,
)
from lagrangian_hpc.models.last_mile.lagrangian.search.plan_search import PlanSearch
from lagrangian_hpc.models.last_mile.lagrangian.sizing import size_sites
from lagrangian_hpc.models.last_mile.network import Network
from lagrangian_hpc.models.last_mile.prepared import Prepared
from lagrangian_hpc.models.last_mile.problem import Plan


class Repacking:
    """Anneals double in length while they gain, or where stations hold few households."""

    def __init__(
        self, root: RootBound, search: PlanSearch, run: Run[Plan], offer: OfferPlan
    ) -> None:
        self._root, self._search, self._run, self._offer = root, search, run, offer
        self._instance, self._random = root.dual.instance, np.random.default_rng(run.seed)
        households = len(self._instance.network.charges)
        self._most_moves = min(REPACKING.most_moves, REPACKING.moves_a_pair * households**2)
        moves = np.clip(REPACKING.first_moves_each * households, *REPACKING.first_moves)
        self._moves = min(int(moves), self._most_moves)
        self._is_from_layout = False

    def take_turn(self) -> None:
        instance, root, run, record = self._instance, self._root, self._run, self._run.record
        is_small = len(instance.network.charges) <= REPACKING.most_households
        if record.plan and not (root.is_lumpy or (is_small and instance.is_coupled)):
            return
        # A layout that breaks a limit may be near a better plan than the best so far.
        self._is_from_layout = bool(self._search.broken_limits) and not self._is_from_layout
        plan, before = None if self._is_from_layout else record.plan, record.cost
        sites = instance.network.sites_in(plan) if plan else self._search.sites
        network = shortlist(instance, root.latest, sites, self._random)
        start = packing_of(network, plan) if plan else self._first_packing(network, sites)
        stakes = stakes_in(instance, root.latest, network, start.slot)
        run.team.broadcast(Prepared(network, instance.equipment, instance.limits))
        anneals = (
            Anneal(start, stakes, self._hottest(), self._moves, seed, run.deadline)
            for seed in self._random.integers(
                2**63, size=max(run.team.solvers, 1 + root.is_lumpy)
            ).tolist()
            if not run.should_stop()
        )
        for found in filter(None, run.team.map(anneals)):
            self._offer(network, found, "repacking")
        if self._moves < self._most_moves and (root.is_lumpy or not record.cost == before < np.inf):
            self._moves *= 2

    def _first_packing(self, network: Network, sites: Indices) -> Packing:
        """Each site's households share what would be its largest bank. Nothing is built yet."""
        instance, equipment = self._instance, self._instance.equipment
        own, prices = sites[network.household_of], self._root.latest.mean.multipliers.limits
        loads = network.sum_by_site(own, network.charges)
        sizes = size_sites(instance.supply, equipment, prices, loads)
        counts = np.where(np.isfinite(sizes.cost)[:, np.newaxis], sizes.counts, equipment.most)
        kind = instance.banks.capacity[np.arange(counts.shape[1]), counts].argmax(axis=1)
        return Packing(network.slots_of(sites), kind[own].astype(np.int32), equipment.installed)

    def _hottest(self) -> float:
        return float(np.exp(self._random.uniform(*np.log(REPACKING.hottest))))
