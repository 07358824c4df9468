"""What the tree does at a node: bound it, round it to a plan, fix sites, and split what is left."""

from dataclasses import dataclass, replace
from functools import partial
from math import inf
from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Floats, Indices
from lagrangian_hpc.decomposition.dive import Dive, Node, TreeParameters
from lagrangian_hpc.decomposition.dual_ascent import ascend
from lagrangian_hpc.decomposition.primal_dual import PrimalDual, Schedule
from lagrangian_hpc.models.last_mile.feasible_plan import FeasiblePlan
from lagrangian_hpc.models.last_mile.lagrangian.instance import Instance
from lagrangian_hpc.models.last_mile.lagrangian.parameters import ASCENT, BRANCHING
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.domain import Domain, relax
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.dual import Dual, Lagrangian, Point
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.site_constraints import SiteConstraints
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.stage import Stage
from lagrangian_hpc.models.last_mile.lagrangian.search.assignment import assign
from lagrangian_hpc.models.last_mile.lagrangian.tree.branching import fix_sites, is_blind, split
from lagrangian_hpc.models.last_mile.lagrangian.tree.leaves import leaf_slots, solve_leaf

# For what a small station uses of a limit, in the site scale.
_PROHIBITIVE_PRICE = 1e7


# Where no site is in doubt, a bound may fall short only because a few prices had far to go when the
# steps shrank. Branching cannot mend that, so after so many branches the steps start long again.
_BLIND_BRANCHES = 3
_AFRESH = Schedule(step_size=3.0, shrink=0.55, stages=12, rounds=200, unproved=9)


class _Start(NamedTuple):
    """Where the parent's ascent ended, and how many branches above had no fractional site."""

    point: Point
    blind_branches: int = 0


@dataclass(frozen=True)
class Branching:
    """What all nodes share. A node's branch is a `Domain`, and its warm start a `_Start`."""

    instance: Instance
    constraints: SiteConstraints
    root_point: Point

    @property
    def parameters(self) -> TreeParameters:
        nodes = BRANCHING.options_per_dive // self.instance.network.options.size
        work = max(min(nodes, BRANCHING.most_nodes_per_dive), 1)
        return TreeParameters(seconds_per_dive=inf, work_per_dive=work, memory_bytes=256e6)

    def expand(self, node: Node, dive: Dive) -> list[Node]:
        instance, network = self.instance, self.instance.network
        if (domain := node.branch.tightened(instance)) is None:
            return []
        is_tiny = len(network.charges) <= BRANCHING.tiny
        if is_tiny and self._solve_if_leaf(Node(node.bound, domain), np.zeros(network.sites), dive):
            return []
        dual = Dual(instance, relax(instance, domain), self.constraints)
        point, blind = node.warm_start or _Start(self.root_point)
        lagrangian = _ascend(dual, point, ASCENT.at_a_node, dive)
        if not is_tiny and lagrangian.bound < dive.cutoff and is_blind(domain, lagrangian):
            blind += 1
            if blind == _BLIND_BRANCHES:
                afresh = _ascend(dual, point, _AFRESH, dive)
                lagrangian = afresh if afresh.bound > lagrangian.bound else lagrangian
        bound, mean = max(node.bound, lagrangian.bound), lagrangian.mean
        for limit in instance.limits_at_risk if dive.objective == inf else ():
            if not instance.equipment.limits_on_mixes()[limit]:
                continue
            prices = mean.multipliers.limits.copy()
            prices[limit] = _PROHIBITIVE_PRICE * instance.site_scale / instance.grain[limit]
            at_any_price = replace(mean.multipliers, limits=prices)
            bound = max(bound, dual.evaluate(replace(mean, multipliers=at_any_price)).bound)
        if dive.prunes(bound):
            return []
        _offer(assign(instance, network, _likeliest_slots(instance, domain, lagrangian)), dive)
        if dive.prunes(bound):
            return []
        narrowed, ruled_out = fix_sites(domain, lagrangian, dive.cutoff)
        dive.close(ruled_out)
        if (domain := narrowed.tightened(instance)) is None:
            return []
        if self._solve_if_leaf(Node(bound, domain), lagrangian.marginal_price, dive):
            return []
        start = _Start(Point(mean.multipliers, mean.openness), blind)
        children = split(instance, domain, lagrangian, room=dive.cutoff - bound)
        return [Node(bound, child, start) for child in children]

    def _solve_if_leaf(self, node: Node, marginal_price: Floats, dive: Dive) -> bool:
        if (slots := leaf_slots(self.instance.network, node.branch)) is None:
            return False
        has_passed = dive.deadline.has_passed
        plan, is_proved = solve_leaf(self.instance, node.branch, slots, marginal_price, has_passed)
        _offer(plan, dive)
        if not is_proved:
            dive.give_up(node)
        return True


def _offer(plan: FeasiblePlan | None, dive: Dive) -> None:
    if plan:
        dive.offer_plan(plan, plan.cost)


def _ascend(dual: Dual, start: Point, schedule: Schedule, dive: Dive) -> Lagrangian:
    """Ascend for as long as the bound seems able to reach the cutoff."""
    should_stop = dive.deadline.has_passed
    rule = PrimalDual(partial(Stage, dual), start, schedule, should_stop)
    stages = ascend(dual.evaluate, rule, should_stop)
    best = next(stages)
    while best.bound < dive.cutoff and (latest := next(stages, None)):
        gain = latest.bound - best.bound
        best = latest if gain > 0 else best
        if latest.bound + BRANCHING.hope * gain < dive.cutoff:
            break
    return best


def _likeliest_slots(instance: Instance, domain: Domain, lagrangian: Lagrangian) -> Indices:
    """Each household's cheapest site among those half open, or else its most open one."""
    network = instance.network
    shunned = 1e6 * instance.price_scale * np.maximum(0.5 - lagrangian.mean.openness, 0)
    prices = network.detour + np.append(lagrangian.marginal_price + shunned, 0)[network.options]
    return np.where(domain.allowed(network), prices, np.inf).argmin(axis=1).astype(np.int32)
