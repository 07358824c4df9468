"""What every method starts from."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lagrangian_hpc._arrays import Array, Floats
from lagrangian_hpc.engine.peers import ALONE, Peers
from lagrangian_hpc.engine.record import Record
from lagrangian_hpc.models.last_mile import obstacles
from lagrangian_hpc.models.last_mile.banks import Banks
from lagrangian_hpc.models.last_mile.equipment import (
    CAPITAL,
    CHARGER_BUDGET,
    LIMIT_KEYS,
    SITE_BUDGET,
    Equipment,
    build_equipment,
)
from lagrangian_hpc.models.last_mile.listing import build_network
from lagrangian_hpc.models.last_mile.network import Network
from lagrangian_hpc.models.last_mile.problem import NO_SITE, TIES, Plan, Problem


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
        return np.flatnonzero(self.equipment.most_use()[1] > self.limits).tolist()

    @cached_property
    def dearest_stations(self) -> float:
        """No less than any plan's stations cost, queues aside."""
        cost, use = self.equipment.most_use()
        return float(cost - np.maximum(use - self.limits, 0)[[SITE_BUDGET, CHARGER_BUDGET]].sum())

    @cached_property
    def grain(self) -> Floats:
        """What one more small station uses of each limit, on average."""
        equipment, is_offered = self.equipment, self.banks.most > 0
        works = equipment.grid_per_kw * _mean_use(equipment.kw[is_offered])
        grain = _mean_use(equipment.opening_uses) + _mean_use(equipment.charger_uses[is_offered])
        works = np.where(grain > 0, works, works + _mean_use(equipment.expansion))
        grain += equipment.works_uses * works
        return np.where(grain > 0, grain, 1.0)

    def name_limit(self, limit: int) -> str:
        return f"{LIMIT_KEYS[limit]} = {self.limits[limit]:,.10g}"


def _mean_use(uses: Floats) -> Floats:
    """Of those above zero, by column."""
    return np.asarray(np.maximum(uses, 0).sum(axis=0) / np.maximum(np.sum(uses > 0, axis=0), 1))


def prepare(problem: Problem, record: Record[Plan]) -> Prepared | None:
    """None if the job is decided at a glance, with the proof in `record`."""
    if has_nothing_to_build(problem, record):
        return None
    if isinstance(found := prepare_patch(problem, ALONE), obstacles.Obstacle):
        record.prove_infeasible(found.reason(problem.names, found.households))
        return None
    forget_a_bound_without_ties(problem, found.network, record)
    return found


def has_nothing_to_build(problem: Problem, record: Record[Plan]) -> bool:
    """If so, `record` gets the one plan that there is, or the proof that there is none."""
    if not (reason := obstacles.nothing_to_build(problem)):
        return False
    if problem.unserved_cost < np.inf:
        nobody = np.full(len(problem.households.ids), NO_SITE, np.int32)
        cost = float(problem.unserved_cost * problem.households.charges_per_day.sum())
        record.offer_plan(Plan(nobody, nobody, problem.installed), cost, "nothing to build")
        record.offer_bound(cost, "nothing to build")
    else:
        record.prove_infeasible(reason)
    return True


def prepare_patch(problem: Problem, peers: Peers) -> Prepared | obstacles.Obstacle:
    """If one patch meets an obstacle, all do."""
    network = build_network(problem, peers)
    equipment = build_equipment(problem, network)
    if not network.may_leave and (obstacle := obstacles.unserved(problem, network, equipment)):
        return obstacle
    limits = np.array([getattr(problem.limits, key) for key in LIMIT_KEYS], float)
    return Prepared(network, equipment, with_leeway(limits, equipment))


def with_leeway(limits: Floats, equipment: Equipment) -> Floats:
    """A plan that spends a budget exactly must not be refused for the order of a sum."""
    sizes = limits + (equipment.installed @ equipment.charger_uses).sum(axis=0)
    leeway = np.clip(1e-7, 4e-15 * sizes, 1e-12 * sizes)
    return np.append(limits[:1], (limits + leeway)[1:])


def forget_a_bound_without_ties(problem: Problem, network: Network, record: Record[Plan]) -> None:
    """Release 0.1.0 took only the first of the sites that tie, so its bound may not hold now."""
    if record.bound is not None and TIES not in record.multipliers and not problem.planning_keys:
        has_ties = (
            0 < problem.nearest_sites < network.options.shape[1] or network.travel is not None
        )
        record.bound = None if has_ties else record.bound


def stored_limit_prices(limit_prices: Floats) -> dict[str, Array]:
    """Part of a bound's multipliers. The price of capital is stored only if it has one."""
    return {"limits": limit_prices[: CAPITAL + bool(limit_prices[CAPITAL])], TIES: np.ones(1)}


def name_rules(problem: Problem, prepared: Prepared) -> str:
    """The rules that may stand in a plan's way, to follow the words "keep to"."""
    limits = " and ".join(map(prepared.name_limit, prepared.limits_at_risk))
    queues = obstacles.name_queue_rules(problem)
    return f"{limits}, together with {queues}" if limits else queues
