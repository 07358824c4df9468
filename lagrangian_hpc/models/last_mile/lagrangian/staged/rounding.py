"""Roll-outs by fixing a few stations' sequences at a time, as `lagrangian.rounding` fixes mixes."""

from dataclasses import dataclass, replace
from functools import partial
from math import ceil, inf

import numpy as np

from lagrangian_hpc._arrays import Flags, Floats, Indices
from lagrangian_hpc._deadline import Deadline
from lagrangian_hpc.decomposition.dual_ascent import ascend
from lagrangian_hpc.decomposition.primal_dual import PrimalDual
from lagrangian_hpc.models.last_mile.lagrangian import given_counts
from lagrangian_hpc.models.last_mile.lagrangian.parameters import ROUNDING
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.domain import Domain, relax
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.site_constraints import SiteConstraints
from lagrangian_hpc.models.last_mile.lagrangian.rounding import far_from_two_places
from lagrangian_hpc.models.last_mile.lagrangian.search.narrowing import narrow
from lagrangian_hpc.models.last_mile.lagrangian.staged.dual import Dual, Lagrangian, Point, in_stage
from lagrangian_hpc.models.last_mile.lagrangian.staged.horizon import Horizon
from lagrangian_hpc.models.last_mile.lagrangian.staged.incumbent import Plans, in_problem_order
from lagrangian_hpc.models.last_mile.lagrangian.staged.parameters import STAGED
from lagrangian_hpc.models.last_mile.lagrangian.staged.resizing import excess, resized
from lagrangian_hpc.models.last_mile.lagrangian.staged.rounds import Rounds
from lagrangian_hpc.models.last_mile.network import NARROW
from lagrangian_hpc.models.last_mile.problem import NO_SITE


@dataclass(frozen=True)
class Start:
    """What all roundings share: the root, and the `counts` of the plan whose `cost` is to beat."""

    horizon: Horizon
    constraints: SiteConstraints
    root: Lagrangian
    cost: float
    counts: Indices | None


@dataclass(frozen=True)
class Rounding:
    """One task, which may be kept to some `sites`. It returns a plan below the cost to beat."""

    seed: int
    deadline: Deadline
    sites: Flags | None = None

    def __call__(self, start: Start) -> Plans | None:
        random, should_stop = np.random.default_rng(self.seed), self.deadline.has_passed
        is_fixed, counts = self._first_choices(start, random)
        horizon, point = _on_listed_options(start, ~is_fixed | counts[-1].any(axis=1))
        schedule, best, cost, tried = ROUNDING.first, None, start.cost, set()
        for _ in range(ROUNDING.most_passes):
            dual = _dual_with(horizon, start.constraints, is_fixed, counts)
            if should_stop() or any(each.constant == inf for each in dual.relaxed):
                break
            rule = PrimalDual(partial(Rounds, dual), point, schedule, should_stop)
            *_, lagrangian = ascend(dual.evaluate, rule, should_stop)
            if lagrangian.bound >= cost:
                break
            point, schedule = rule.point, ROUNDING.after_fixing
            choices, weights = _choices(lagrangian.mean)
            in_doubt = np.flatnonzero(~is_fixed & (weights.max(axis=1) < ROUNDING.settled))
            # Each limit that binds keeps about one station in doubt.
            if len(in_doubt) <= STAGED.few_in_doubt + len(horizon.limits_at_risk) or cost == inf:
                whole = _likeliest(horizon, choices, weights)
                whole = resized(horizon, whole, lagrangian.marginal_price)
                if whole.tobytes() not in tried and horizon.allows(whole):
                    tried.add(whole.tobytes())
                    found = plans_with(horizon, whole, lagrangian, cost, self.seed, self.deadline)
                    best, cost = (found, horizon.cost(found)) if found else (best, cost)
            if not len(in_doubt):
                break
            drawn = weights * random.uniform(0.6, 1.0, weights.shape)
            surest = np.argsort(-drawn[in_doubt].max(axis=1))
            for site in in_doubt[surest[: ceil(ROUNDING.fixed_share * len(in_doubt))]]:
                counts[:, site] = _affordable(horizon, counts, site, choices, drawn[site])
                is_fixed[site] = True
        return best

    def _first_choices(self, start: Start, random: np.random.Generator) -> tuple[Flags, Indices]:
        """The sites that are fixed from the first, with their counts. The others have the least."""
        horizon, root, equipment = start.horizon, start.root, start.horizon.equipment
        counts = np.repeat([equipment.installed], len(horizon.weights), axis=0)
        if self.sites is not None:
            return ~self.sites & ~equipment.must_open, counts
        instance = horizon.instances[-1]
        is_fixed = (root.values > ROUNDING.hopeless * instance.site_scale) & ~equipment.must_open
        is_fixed &= root.mean.openness[-1] < 1e-3
        if start.counts is not None:
            kept = far_from_two_places(instance.network, random)
            is_fixed &= ~start.counts[-1].any(axis=1)
            is_fixed[kept], counts[:, kept] = True, start.counts[:, kept]
        return is_fixed, counts


def plans_with(
    horizon: Horizon, counts: Indices, near: Lagrangian, cost: float, seed: int, deadline: Deadline
) -> Plans | None:
    """With just these chargers, if they can beat `cost`."""
    priced = []
    for stage, instance in enumerate(horizon.instances):
        given = given_counts.with_counts(instance, counts[stage], near.marginal_price[stage])
        start = in_stage(horizon, near, stage, given.network).mean
        priced.append((given, given_counts.priced(given, start, deadline)))
    if horizon.weights @ [lagrangian.bound for _, lagrangian in priced] >= cost:
        return None
    plans = []
    for given, lagrangian in priced:
        if not (plan := given_counts.assigned(given, lagrangian, seed, deadline)):
            return None
        plans.append(in_problem_order(given.network, plan))
    return plans if horizon.cost(plans) < cost else None


def _on_listed_options(start: Start, may_open: Flags) -> tuple[Horizon, Point]:
    """Where the options are too many to list, with each household's best among these sites."""
    horizon, root, instances, prices = start.horizon, start.root, [], []
    if all(instance.network.travel is None for instance in horizon.instances):
        return horizon, root.mean
    is_likely = may_open & (root.mean.openness[-1] > STAGED.likely)
    for stage, instance in enumerate(horizon.instances):
        nowhere = np.full(len(instance.network.charges), NO_SITE, np.int32)
        among = is_likely, may_open & ~is_likely, root.marginal_price[stage], nowhere
        network = narrow(instance.network, *among, NARROW * 3 // 4, NARROW // 4)
        instances.append(replace(instance, network=network))
        prices.append(in_stage(horizon, root, stage, network).mean.multipliers.households)
    at = replace(root.mean.multipliers, households=tuple(prices))
    return replace(horizon, instances=tuple(instances)), replace(root.mean, multipliers=at)


def _dual_with(
    horizon: Horizon, constraints: SiteConstraints, is_fixed: Flags, counts: Indices
) -> Dual:
    relaxed = []
    for instance, own in zip(horizon.instances, counts, strict=True):
        whole = Domain.whole(instance)
        most = np.where(is_fixed[:, np.newaxis], own, whole.most)
        domain = whole._replace(must_open=whole.must_open | own.any(axis=1), fewest=own, most=most)
        relaxed.append(relax(instance, domain))
    return Dual(horizon, tuple(relaxed), constraints)


def _choices(point: Point) -> tuple[Indices, Floats]:
    """By site, its sequences and then staying shut, and the weight of each in the relaxation."""
    shut = np.maximum(1 - point.weight.sum(axis=1), 0)
    return np.pad(point.counts, ((0, 0), (0, 0), (0, 1), (0, 0))), np.c_[point.weight, shut]


def _likeliest(horizon: Horizon, choices: Indices, weights: Floats) -> Indices:
    """Each site's likeliest choice. While a limit is broken, the least sure take their second."""
    sites, (second, first) = np.arange(len(weights)), np.argsort(weights, axis=1)[:, -2:].T
    counts, others = (np.ascontiguousarray(choices[:, sites, which]) for which in (first, second))
    uses, doubt = horizon.uses(counts), weights[sites, second]
    use, extra = uses.sum(axis=0), horizon.uses(others) - uses
    for site in np.argsort(-doubt)[: np.count_nonzero(doubt > STAGED.likely)]:
        if excess(horizon, use + extra[site]) < excess(horizon, use):
            counts[:, site], use = others[:, site], use + extra[site]
    return counts


def _affordable(
    horizon: Horizon, counts: Indices, site: int, choices: Indices, liking: Floats
) -> Indices:
    """The site's best-liked choice that the limits allow, beside the `counts` that are fixed."""
    trial = counts.copy()
    for choice in np.argsort(-liking)[: np.count_nonzero(liking)]:
        trial[:, site] = choices[:, site, choice]
        if horizon.allows(trial):
            return trial[:, site]
    return counts[:, site]
