"""The global master's side of repacking: anneals from the best plan, one on each rank."""

from collections.abc import Callable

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
from lagrangian_hpc.models.last_mile.prepared import Prepared
from lagrangian_hpc.models.last_mile.problem import Plan


class Repacking:
    """Each turn's anneals are twice as long as the last's, up to a limit."""

    def __init__(
        self, root: RootBound, run: Run[Plan], offer: OfferPlan, sites: Callable[[], Indices]
    ) -> None:
        """With no plan yet, anneals start from the households' `sites`, in the problem's order."""
        self._root, self._run, self._offer, self._sites = root, run, offer, sites
        self._random = np.random.default_rng(run.seed)
        households = len(root.dual.instance.network.charges)
        self._moves = max(REPACKING.first_moves_each * households, REPACKING.fewest_moves)

    def take_turn(self) -> None:
        instance, lagrangian = self._root.dual.instance, self._root.latest
        run, plan, equipment = self._run, self._run.record.plan, instance.equipment
        is_small = len(instance.network.charges) <= REPACKING.most_households
        if plan and not (self._root.is_lumpy or (is_small and instance.is_coupled)):
            return
        sites = instance.network.sites_in(plan) if plan else self._sites()
        network = shortlist(instance, lagrangian, sites, self._random)
        if plan:
            start = packing_of(network, plan)
        else:
            largest = instance.banks.capacity[np.arange(equipment.most.shape[1]), equipment.most]
            kind = largest.argmax(axis=1)[sites[network.household_of]].astype(np.int32)
            start = Packing(network.slots_of(sites), kind, equipment.installed)
        stakes = stakes_in(instance, lagrangian, network, start.slot)
        run.team.broadcast(Prepared(network, equipment, instance.limits))
        anneals = (
            Anneal(start, stakes, self._hottest(), self._moves, seed, run.deadline)
            for seed in self._random.integers(2**63, size=max(run.team.solvers, 2)).tolist()
            if not run.should_stop()
        )
        for found in filter(None, run.team.map(anneals)):
            self._offer(network, found, "repacking")
        self._moves = min(2 * self._moves, max(REPACKING.most_moves, self._moves))

    def _hottest(self) -> float:
        return float(np.exp(self._random.uniform(*np.log(REPACKING.hottest))))
