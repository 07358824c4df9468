"""Plans by rounding the relaxation a few stations at a time, with an ascent after each few.

It finds what moves between sites cannot: which stations to enlarge when they are full, or when a
budget has room for only some. Beside a plan, it keeps part of that and rounds the rest anew, as
relaxation-induced neighbourhood search does (Danna, Rothberg and Le Pape, 2005).
"""

from dataclasses import dataclass, replace
from functools import partial
from itertools import permutations
from math import ceil

import numpy as np

from lagrangian_hpc._arrays import Floats, Indices, Ints
from lagrangian_hpc._deadline import Deadline
from lagrangian_hpc.decomposition.dual_ascent import ascend
from lagrangian_hpc.decomposition.primal_dual import PrimalDual, Schedule
from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.models.last_mile.feasible_plan import FeasiblePlan, OfferPlan
from lagrangian_hpc.models.last_mile.lagrangian.instance import Instance
from lagrangian_hpc.models.last_mile.lagrangian.parameters import ROUNDING
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.domain import Domain, relax
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.dual import Dual, Lagrangian, Point
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.root import RootBound
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.site_constraints import SiteConstraints
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.stage import Stage
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.tracking import COUNTS, OPENNESS
from lagrangian_hpc.models.last_mile.lagrangian.search.assignment import assign_at_prices
from lagrangian_hpc.models.last_mile.lagrangian.sizing import net_costs
from lagrangian_hpc.models.last_mile.lagrangian.tree.branching import fix_sites
from lagrangian_hpc.models.last_mile.network import Network
from lagrangian_hpc.models.last_mile.problem import Plan


class Roundings:
    """They take turns only where stations are apt to be full, which the site search misses."""

    def __init__(self, root: RootBound, run: Run[Plan], offer: OfferPlan) -> None:
        self._root, self._run, self._offer = root, run, offer
        self._random = np.random.default_rng(run.seed)

    def take_turn(self) -> None:
        run, root, record, instance = (
            self._run,
            self._root,
            self._run.record,
            self._root.dual.instance,
        )
        network, prices = instance.network, root.latest.mean.multipliers.limits
        if network.travel or not (
            network.may_leave or prices @ instance.equipment.limits_on_mixes()
        ):
            return
        counts = record.plan.counts[network.site_of] if record.plan else None
        run.team.broadcast(Start(instance, root.dual.constraints, root.latest, record.cost, counts))
        seeds = self._random.integers(2**63, size=ROUNDING.per_turn * run.team.solvers).tolist()
        roundings = (Rounding(seed, run.deadline) for seed in seeds if not run.should_stop())
        for plan in filter(None, run.team.map(roundings)):
            self._offer(network, plan, "rounding")


@dataclass(frozen=True)
class Start:
    """What all roundings share: the root, and the `counts` of the plan whose `cost` is to beat."""

    instance: Instance
    constraints: SiteConstraints
    root: Lagrangian
    cost: float
    counts: Indices | None


@dataclass(frozen=True)
class Rounding:
    """One task. It returns the best plan that it finds below the cost to beat."""

    seed: int
    deadline: Deadline

    def __call__(self, start: Start) -> FeasiblePlan | None:
        instance, random = start.instance, np.random.default_rng(self.seed)
        domain, lagrangian, schedule = _first_domain(start, random), start.root, ROUNDING.first
        best, cost, tried = None, start.cost, set()
        for _ in range(ROUNDING.most_passes):
            if domain is None or self.deadline.has_passed():
                break
            lagrangian, mixes = self._ascend(start, domain, lagrangian, schedule)
            if lagrangian.bound >= cost or mixes is None:
                break
            choices, weights = _choices(mixes)
            counts = _within_limits(instance, choices, weights)
            if lagrangian.mean.multipliers.limits @ instance.equipment.limits_on_mixes():
                counts = _topped_up(instance, counts, lagrangian.marginal_price)
            if counts.tobytes() not in tried:
                tried.add(counts.tobytes())
                if (
                    found := self._plan_with(start, counts, lagrangian, cost)
                ) and found.cost < cost:
                    best, cost = found, found.cost
            domain = _fix_some(
                instance, fix_sites(domain, lagrangian, cost)[0], choices, weights, random
            )
            schedule = ROUNDING.after_fixing
        return best

    def _ascend(
        self, start: Start, domain: Domain, last: Lagrangian, schedule: Schedule
    ) -> tuple[Lagrangian, Floats | None]:
        relaxed, should_stop = relax(start.instance, domain), self.deadline.has_passed
        dual = Dual(start.instance, relaxed, start.constraints)
        point = Point(last.mean.multipliers, last.mean.openness)
        rule = PrimalDual(partial(Stage, dual), point, schedule, should_stop)
        *_, lagrangian = ascend(dual.evaluate, rule, should_stop)
        return lagrangian, rule.point.mixes

    def _plan_with(
        self, start: Start, counts: Indices, last: Lagrangian, cost: float
    ) -> FeasiblePlan | None:
        """With just these chargers, unless their own bound shows that they cannot beat `cost`."""
        instance = start.instance
        if (instance.equipment.use(counts) > instance.limits).any():
            return None
        domain = _fixed(Domain.whole(instance), np.arange(len(counts)), counts)
        at = replace(last.mean.multipliers, limits=np.zeros(len(instance.limits)))
        last = last._replace(
            mean=replace(last.mean, multipliers=at, openness=np.asarray(counts.any(axis=1), float))
        )
        lagrangian = self._ascend(start, domain, last, ROUNDING.after_fixing)[0]
        return (
            assign_at_prices(instance, counts, lagrangian.marginal_price)
            if lagrangian.bound < cost
            else None
        )


def _first_domain(start: Start, random: np.random.Generator) -> Domain | None:
    instance, root = start.instance, start.root
    domain = Domain.whole(instance)
    is_hopeless = (root.values > ROUNDING.hopeless * instance.site_scale) & (
        root.mean.openness < 1e-3
    )
    if start.counts is not None:
        is_hopeless &= ~start.counts.any(axis=1)
    domain = domain._replace(most=domain.most * ~(is_hopeless & domain.undecided)[:, np.newaxis])
    if start.counts is not None:
        kept = far_from_two_places(instance.network, random)
        domain = _fixed(domain, kept, start.counts[kept])
    return domain.tightened(instance) or Domain.whole(instance).tightened(instance)


def far_from_two_places(network: Network, random: np.random.Generator) -> Ints:
    """Sites to keep as they are. Money can still move between the two places."""
    points = network.site_points
    distance = np.linalg.norm(points[:, np.newaxis] - random.choice(points, 2), axis=2).min(axis=1)
    return np.argsort(-distance)[: int(random.uniform(*ROUNDING.kept_share) * len(points))]


def _choices(mixes: Floats) -> tuple[Indices, Floats]:
    """By site, its two mixes and then staying shut, and the weight of each in the relaxation."""
    choices = np.pad(mixes[:, :, COUNTS:], ((0, 0), (0, 1), (0, 0))).astype(np.int32)
    openness = mixes[:, :, OPENNESS]
    return choices, np.column_stack([openness, np.maximum(1 - openness.sum(axis=1), 0)])


def _within_limits(instance: Instance, choices: Indices, weights: Floats) -> Indices:
    """Each site's likeliest choice. While a limit is broken, the least sure take their second."""
    sites, equipment = np.arange(len(weights)), instance.equipment
    second, first = np.argsort(weights, axis=1)[:, -2:].T
    counts, doubt = choices[sites, first], weights[sites, second]
    for site in np.argsort(-doubt)[: np.count_nonzero(doubt)]:
        if not (excess := np.maximum(equipment.use(counts) - instance.limits, 0)).any():
            break
        trial = counts.copy()
        trial[site] = choices[site, second[site]]
        if np.maximum(equipment.use(trial) - instance.limits, 0).sum() < excess.sum():
            counts = trial
    return counts


def _topped_up(instance: Instance, counts: Indices, marginal_price: Floats) -> Indices:
    """Spend what the limits leave on one charger more, or a better one, where that earns most."""
    equipment, one = instance.equipment, np.eye(counts.shape[1], dtype=np.int32)
    steps = [*one, *(more - fewer for more, fewer in permutations(one, 2))]
    net_cost = partial(net_costs, instance.supply, equipment, marginal_price=marginal_price)
    counts, works, offers = counts.copy(), equipment.works(counts), []
    for step in steps:
        changed = np.clip(counts + step, equipment.fewest, equipment.most)
        is_allowed = (
            np.isfinite(needed := equipment.works(changed))
            & counts.any(axis=1)
            & changed.any(axis=1)
        )
        needed = np.where(is_allowed, needed, works)
        gain = (net_cost(counts, works) - net_cost(changed, needed)) * is_allowed
        extra = (changed - counts) @ equipment.charger_uses + np.outer(
            needed - works, equipment.works_uses
        )
        offers += [
            (gain[site], site, changed[site], extra[site]) for site in np.flatnonzero(gain > 0)
        ]
    spare, done = instance.limits - equipment.use(counts), set()
    for _, site, mix, extra in sorted(offers, key=lambda offer: -offer[0]):
        if site not in done and (extra <= spare).all():
            counts[site], spare = mix, spare - extra
            done.add(site)
    return counts


def _fix_some(
    instance: Instance,
    domain: Domain,
    choices: Indices,
    weights: Floats,
    random: np.random.Generator,
) -> Domain | None:
    """Fix some of the sites that are in doubt, mostly those that are least so. None if none is."""
    is_free = domain.undecided | (domain.fewest < domain.most).any(axis=1)
    in_doubt = np.flatnonzero(is_free & (weights.max(axis=1) < ROUNDING.settled))
    if not len(in_doubt):
        return None
    drawn = weights[in_doubt] * random.uniform(0.6, 1.0, (len(in_doubt), weights.shape[1]))
    surest = np.argsort(-drawn.max(axis=1))[: ceil(ROUNDING.fixed_share * len(in_doubt))]
    sites = in_doubt[surest]
    return _fixed(domain, sites, choices[sites, drawn[surest].argmax(axis=1)]).tightened(instance)


def _fixed(domain: Domain, sites: Ints, counts: Indices) -> Domain:
    must_open, fewest, most = domain.must_open.copy(), domain.fewest.copy(), domain.most.copy()
    must_open[sites] |= counts.any(axis=1)
    fewest[sites] = most[sites] = np.maximum(counts, fewest[sites])
    return domain._replace(must_open=must_open, fewest=fewest, most=most)
