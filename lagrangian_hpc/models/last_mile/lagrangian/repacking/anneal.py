"""One anneal of whole households from hot to cold, as a task for any rank."""

from dataclasses import dataclass

import numpy as np

from lagrangian_hpc._arrays import sum_by
from lagrangian_hpc._deadline import Deadline
from lagrangian_hpc.models.last_mile.feasible_plan import FeasiblePlan, checked_plan
from lagrangian_hpc.models.last_mile.lagrangian.parameters import REPACKING
from lagrangian_hpc.models.last_mile.lagrangian.repacking.accounts import (
    BANK,
    COST,
    TOTALS,
    Accounts,
)
from lagrangian_hpc.models.last_mile.lagrangian.repacking.moves import (
    Climate,
    Packing,
    Walk,
    run_sweeps,
)
from lagrangian_hpc.models.last_mile.lagrangian.repacking.workbench import Stakes
from lagrangian_hpc.models.last_mile.lagrangian.search.household_moves import Choices
from lagrangian_hpc.models.last_mile.prepared import Prepared

_MOVES_BETWEEN_LOOKS = 100_000


@dataclass(frozen=True)
class Anneal:
    """So many `moves` from the `start`, on a network with a few options for each household.

    A household's `stakes` set temperatures and fines. The first temperature is `hottest` of them.
    """

    start: Packing
    stakes: Stakes
    hottest: float
    moves: int
    seed: int
    deadline: Deadline

    def __call__(self, instance: Prepared) -> FeasiblePlan | None:
        network, now = instance.network, self.start.copy()
        accounts = self._accounts(instance, now)
        demand = Choices(network.charges, network.options, network.detour, network.may_leave)
        least, (starts, cells) = np.array([np.inf]), network.catchments
        walk = Walk(
            *(demand, starts, cells, now, now.copy(), least),
            random=np.array([self.seed], np.uint64),
            changed=np.zeros((3, 3), np.int64),
            saved=np.zeros(3, BANK),
            saved_totals=np.zeros(TOTALS),
        )
        sweep = REPACKING.moves_per_sweep * max(len(now.slot), network.sites, 50)
        sweeps = max(self.moves // sweep, REPACKING.plateaus)
        at_once = max(min(_MOVES_BETWEEN_LOOKS // sweep, sweeps // REPACKING.plateaus), 1)
        coldest = min(REPACKING.coldest, self.hottest / 3)
        temperatures = self.stakes.household * np.geomspace(
            self.hottest, coldest, sweeps // at_once
        )
        fines = np.geomspace(*REPACKING.least_fines, len(temperatures))
        fines *= self.stakes.household / accounts.usual_load
        rise = max(REPACKING.fine_rise, 1000 ** (2 / sweeps))
        for temperature, fine in zip(temperatures.tolist(), fines.tolist(), strict=True):
            if self.deadline.has_passed():
                break
            climate = Climate(
                at_once, sweep, temperature, rise, REPACKING.fine_fall, fine, REPACKING.limit_pull
            )
            run_sweeps(instance.equipment, accounts, walk, climate)
        return checked_plan(instance, *walk.best) if least[0] < np.inf else None

    def _accounts(self, instance: Prepared, now: Packing) -> Accounts:
        """The banks' time and overload are left for the first sweep to add."""
        network, equipment, counts = instance.network, instance.equipment, now.counts
        chosen = np.arange(len(now.slot)), now.slot
        site, banks = network.options[chosen], np.zeros(counts.shape, BANK)
        bank, charges = (site * counts.shape[1] + now.kind)[site >= 0], network.charges[site >= 0]
        banks["load"] = sum_by(bank, charges, counts.size).reshape(counts.shape)
        banks["members"] = np.bincount(bank, minlength=counts.size).reshape(counts.shape)
        totals, stiffness, at_risk = np.zeros(TOTALS), np.zeros(COST), instance.limits_at_risk
        totals[at_risk] = equipment.use(counts)[at_risk]
        totals[COST] = (
            network.charges @ network.detour[chosen] + counts.any(axis=1) @ equipment.opening_cost
        )
        totals[COST] += (
            counts @ instance.banks.hardware + equipment.works_cost * equipment.works(counts)
        ).sum()
        stiffness[at_risk] = (
            REPACKING.stiffness * self.stakes.station / instance.grain[at_risk] ** 2
        )
        usual_load = float(network.charges.mean()) or 1.0
        limits = instance.limits, self.stakes.limit_prices.copy(), stiffness
        return Accounts(banks, counts, np.zeros(network.sites), usual_load, totals, *limits)
