"""The global master's side of repacking: anneals from the best plan, one on each rank."""

import numpy as np

from lagrangian_hpc._arrays import Indices
from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.models.last_mile.feasible_plan import OfferPlan
from lagrangian_hpc.models.last_mile.lagrangian.instance import Instance
from lagrangian_hpc.models.last_mile.lagrangian.parameters import REPACKING
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.dual import Lagrangian
from lagrangian_hpc.models.last_mile.lagrangian.repacking.anneal import Anneal
from lagrangian_hpc.models.last_mile.lagrangian.repacking.moves import Packing
from lagrangian_hpc.models.last_mile.lagrangian.search.narrowing import draw_candidates, narrow
from lagrangian_hpc.models.last_mile.prepared import Prepared
from lagrangian_hpc.models.last_mile.problem import Plan


class Repacking:
    """Each turn's anneals are twice as long as the last's, up to a limit."""

    def __init__(self, instance: Instance, run: Run[Plan], offer: OfferPlan) -> None:
        self._instance, self._run, self._offer = instance, run, offer
        self._random = np.random.default_rng(run.seed)
        households = len(instance.network.charges)
        self._moves = max(REPACKING.first_moves_each * households, REPACKING.fewest_moves)

    def take_turn(self, lagrangian: Lagrangian, sites: Indices) -> None:
        """With no plan yet, start from these `sites` of the households, in the problem's order."""
        instance, run, plan = self._instance, self._run, self._run.record.plan
        network, equipment = instance.network, instance.equipment
        sites = network.sites_in(plan) if plan else sites
        is_open = np.bincount(sites + 1, minlength=network.sites + 1)[1:] > 0
        if network.is_wide:
            is_candidate = draw_candidates(instance, lagrangian, is_open, self._random)
            offset = lagrangian.marginal_price
            network = narrow(network, is_open, is_candidate, offset, sites, REPACKING.open_options)
        slot = network.slots_of(sites)
        if plan:
            kind = np.maximum(plan.charger[network.household_of], 0)
            start = Packing(slot, kind.astype(np.int32), plan.counts[network.site_of])
        else:
            largest = instance.banks.capacity[np.arange(equipment.most.shape[1]), equipment.most]
            kind = largest.argmax(axis=1)[sites[network.household_of]]
            start = Packing(slot, kind.astype(np.int32), equipment.installed)

        prices = lagrangian.mean.multipliers.limits
        station = instance.site_scale + float(prices @ instance.grain)
        further = network.detour[np.arange(len(slot)), slot] - network.detour.min(axis=1)
        spread = np.median(network.detour, axis=1) - network.detour.min(axis=1)
        row_cost = float(
            station * max(is_open.sum(), 1) + network.charges @ (further + 0.25 * spread)
        ) / len(slot)
        run.team.broadcast(Prepared(network, equipment, instance.limits))
        anneals = (
            Anneal(
                start, row_cost, self._hottest(), station, prices, self._moves, seed, run.deadline
            )
            for seed in self._random.integers(2**63, size=max(run.team.solvers, 2)).tolist()
            if not run.should_stop()
        )
        for found in filter(None, run.team.map(anneals)):
            self._offer(network, found, "repacking")
        self._moves = min(2 * self._moves, max(REPACKING.most_moves, self._moves))

    def _hottest(self) -> float:
        return float(np.exp(self._random.uniform(*np.log(REPACKING.hottest))))
