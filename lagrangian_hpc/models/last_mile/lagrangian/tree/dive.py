"""One task of branch and bound: explore a few nodes, depth first, on one rank."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import inf
from time import monotonic

import numpy as np

from lagrangian_hpc._arrays import Floats, Indices
from lagrangian_hpc._deadline import interrupted
from lagrangian_hpc.models.last_mile.lagrangian.instance import Instance
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.ascent import Ascent, Mean, Point, Proof
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.domain import Domain, relax
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.rows import SiteRows
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.stations import Stations
from lagrangian_hpc.models.last_mile.lagrangian.search.seating import seat
from lagrangian_hpc.models.last_mile.lagrangian.tree.branching import fix_sites, split
from lagrangian_hpc.models.last_mile.lagrangian.tree.leaves import leaf_slots, solve_leaf
from lagrangian_hpc.models.last_mile.pricing import Seated

_BOLDNESS, _SHRINK, _ROUNDS = 0.4, 0.55, 20
# All later stages together are taken to gain at most this many times the last.
_HOPE = 3
# With so few households, a leaf is solved sooner than it is bounded.
_TINY = 16
_MOST_STAGES = 16
_PROHIBITIVE_CHARGER_PRICE = 1e7


@dataclass(frozen=True)
class Node:
    """No plan in the `domain` costs less than `bound`. Its ascent begins at `start`."""

    domain: Domain
    start: Point
    bound: float


@dataclass(frozen=True)
class Ground:
    """What all nodes share."""

    instance: Instance
    rows: SiteRows


@dataclass
class Findings:
    """The nodes still `open`, the best plan met, and the least cost of what was set aside.

    `cost` is that of the best plan known anywhere.
    """

    key: int
    cost: float
    open: list[Node]
    plan: Seated | None = None
    floor: float = inf
    nodes: int = 0

    def note(self, plan: Seated | None) -> None:
        if plan and plan.cost < self.cost:
            self.plan, self.cost = plan, plan.cost


def cutoff(instance: Instance, cost: float, gap: float) -> float:
    """The bound at which a node no longer matters, given the best plan's cost."""
    return cost * (1 - 0.99 * gap) if cost < inf else instance.ceiling


@dataclass(frozen=True)
class Dive:
    """Explores up to `nodes` nodes below `node`, given a plan at `cost`."""

    key: int
    node: Node
    cost: float
    gap: float
    nodes: int
    seconds: float

    def __call__(self, ground: Ground) -> Findings:
        deadline, findings = monotonic() + self.seconds, Findings(self.key, self.cost, [self.node])

        def should_stop() -> bool:
            return monotonic() > deadline or interrupted()

        while findings.open and findings.nodes < self.nodes and not should_stop():
            node = findings.open.pop()
            findings.open += reversed(self._explore(ground, node, findings, should_stop))
        return findings

    def _explore(
        self, ground: Ground, node: Node, findings: Findings, should_stop: Callable[[], bool]
    ) -> list[Node]:
        instance, network = ground.instance, ground.instance.network

        def is_settled(bound: float) -> bool:
            if settled := bound >= cutoff(instance, findings.cost, self.gap):
                findings.floor = min(findings.floor, bound)
            return settled

        def is_leaf(domain: Domain, marginal_price: Floats, bound: float) -> bool:
            """A leaf is solved outright."""
            if (slots := leaf_slots(network, domain)) is not None:
                plan, is_proved = solve_leaf(instance, domain, slots, marginal_price, should_stop)
                findings.note(plan)
                findings.floor = min(findings.floor, inf if is_proved else bound)
            return slots is not None

        if is_settled(node.bound) or (domain := node.domain.tightened(instance)) is None:
            return []
        findings.nodes += 1
        if len(network.charges) <= _TINY and is_leaf(domain, np.zeros(network.sites), node.bound):
            return []
        relaxed = relax(instance, domain)
        ascent = Ascent(
            instance, relaxed, ground.rows, Stations(instance.supply, relaxed.catchments).solve
        )
        target = cutoff(instance, findings.cost, self.gap)
        mean, proof = _ascend(ascent, node.start, target, should_stop)
        bound = max(node.bound, proof.bound)
        if findings.cost == inf and instance.limits[-1] < inf:
            at_any_price = replace(mean.multipliers, chargers=_PROHIBITIVE_CHARGER_PRICE)
            bound = max(bound, ascent.prove(at_any_price).bound)
        if is_settled(bound):
            return []
        slots = _likeliest_slots(instance, domain, mean.openness, proof.marginal_price)
        findings.note(seat(instance, slots))
        if is_settled(bound):
            return []

        narrowed, ruled_out = fix_sites(domain, proof, cutoff(instance, findings.cost, self.gap))
        findings.floor = min(findings.floor, ruled_out)
        if (domain := narrowed.tightened(instance)) is None:
            return []
        if is_leaf(domain, proof.marginal_price, bound):
            return []
        room = cutoff(instance, findings.cost, self.gap) - bound
        start = Point(mean.multipliers, mean.openness)
        return [Node(child, start, bound) for child in split(instance, domain, mean, proof, room)]


def _ascend(
    ascent: Ascent, start: Point, target: float, should_stop: Callable[[], bool]
) -> tuple[Mean, Proof]:
    """Climb for as long as the bound seems able to reach the target."""
    point, mean = ascent.climb(start, _BOLDNESS, _ROUNDS, should_stop)
    best = mean, ascent.prove(mean.multipliers)
    for stage in range(1, _MOST_STAGES):
        before = best[1].bound
        if before >= target or should_stop():
            break
        point, mean = ascent.climb(point, _BOLDNESS * _SHRINK**stage, _ROUNDS, should_stop)
        proof = ascent.prove(mean.multipliers)
        if proof.bound > before:
            best = mean, proof
        if proof.bound + _HOPE * (proof.bound - before) < target:
            break
    return best


def _likeliest_slots(
    instance: Instance, domain: Domain, openness: Floats, marginal_price: Floats
) -> Indices:
    """Each household's cheapest site among those half open, or else its most open one."""
    network = instance.network
    shunned = 1e6 * instance.price_scale * np.maximum(0.5 - openness, 0)
    prices = network.detour + (marginal_price + shunned)[network.options]
    return np.where(domain.allowed(network), prices, np.inf).argmin(axis=1).astype(np.int32)
