"""What every method starts from."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lagrangian_hpc._arrays import Floats
from lagrangian_hpc.engine.record import Record
from lagrangian_hpc.models.last_mile import obstacles
from lagrangian_hpc.models.last_mile.banks import Banks
from lagrangian_hpc.models.last_mile.equipment import Equipment, build_equipment
from lagrangian_hpc.models.last_mile.network import Network, build_network
from lagrangian_hpc.models.last_mile.problem import Plan, Problem

LIMIT_KEYS = ("max_sites", "site_budget_per_day", "charger_budget_per_day")
MAX_SITES, SITE_BUDGET, CHARGER_BUDGET = range(3)


@dataclass(frozen=True, eq=False)
class Prepared:
    """A problem in the methods' terms. `limits` follow LIMIT_KEYS, and are infinite if unset."""

    network: Network
    equipment: Equipment
    limits: Floats

    @property
    def banks(self) -> Banks:
        return self.equipment.banks

    @cached_property
    def limits_at_risk(self) -> list[int]:
        """The places in `limits` of those that a plan could break."""
        all_chargers = self.network.sites * (self.banks.most @ self.banks.hardware)
        everything = np.append(self.network.site_uses.sum(axis=0), all_chargers)
        return [int(limit) for limit in np.flatnonzero(everything > self.limits)]

    def name_limit(self, limit: int) -> str:
        return f"{LIMIT_KEYS[limit]} = {self.limits[limit]:,.10g}"


def prepare(problem: Problem, record: Record[Plan]) -> Prepared | None:
    """None, with the proof in `record`, if it is plain that no plan exists."""
    if not (reason := obstacles.nothing_to_build(problem)):
        network = build_network(problem)
        equipment, reason = build_equipment(problem, network), obstacles.cut_off(problem, network)
        if not (reason := reason or obstacles.overload(problem, network, equipment)):
            limits = np.array([getattr(problem.limits, key) for key in LIMIT_KEYS])
            # A plan that spends a budget exactly must not be refused for the order of a sum.
            limits[1:] += np.clip(1e-7, 4e-15 * limits[1:], 1e-12 * limits[1:])
            return Prepared(network, equipment, limits)
    record.prove_infeasible(reason)
    return None


def name_rules(problem: Problem, prepared: Prepared) -> str:
    """The rules that may stand in a plan's way, to follow the words "keep to"."""
    limits = " and ".join(map(prepared.name_limit, prepared.limits_at_risk))
    queues = obstacles.name_queue_rules(problem)
    return f"{limits}, together with {queues}" if limits else queues
