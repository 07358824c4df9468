"""What a result says of the reach: which one its gap holds for, and what it may be costing."""

from dataclasses import replace
from math import inf

import numpy as np

from lagrangian_hpc._arrays import Flags, Indices, Ints
from lagrangian_hpc._phrases import counted
from lagrangian_hpc.models.last_mile.audit import on_roads, on_sphere
from lagrangian_hpc.models.last_mile.evaluate import UNASSIGNED, Evaluation
from lagrangian_hpc.models.last_mile.problem import Households, Plan, Problem

# So many charges are drawn to judge by, and on roads so many nodes are searched at most.
_SAMPLE, _NODES_SEARCHED = 1000, 1_000_000
# A warning needs this share of the charges to gain, and together this share of the cost.
_MANY, _MUCH = 0.1, 0.02
# A bank at this share of its limit on waits has no room to speak of.
_FULL = 0.7


def describe_reach(problem: Problem) -> str:
    """Words that can follow "for households that may use"."""
    parts = []
    if problem.nearest_sites:
        parts.append(f"their {counted(problem.nearest_sites, 'nearest site')}")
    if 0 <= problem.reach_min < inf:
        parts.append(f"any site within {problem.reach_min:g} min")
    if parts and problem.own_depot:
        parts.append("their own depot")
    detour = f", with a detour of at most {problem.max_detour_min:g} min"
    return (" or ".join(parts) or "any site") + detour * (problem.max_detour_min < inf)


def reach_warnings(problem: Problem, plan: Plan, evaluation: Evaluation) -> list[str]:
    """Whether many would do better at one of the plan's own stations, but for their reach."""
    charges, banks, sites = problem.households.charges_per_day, evaluation.banks, problem.sites
    if problem.reach_min == inf or not charges.any() or not len(banks.site):
        return []
    random = np.random.default_rng(0)
    drawn = random.choice(len(charges), _SAMPLE, p=charges / charges.sum())
    stay = np.full(plan.counts.shape, inf)
    stay[banks.site, banks.charger] = problem.waiting_per_min * (banks.wait_min + banks.charge_min)
    nearly = (
        banks.late / (1 - problem.level)
        if problem.level
        else banks.peak_wait_min / (problem.max_wait_min or 1)
    )
    with_room = stay.copy()
    with_room[banks.site, banks.charger] += np.where(nearly > _FULL, inf, 0)
    opened, site = random.permutation(np.unique(banks.site)), plan.site[drawn]
    paid = problem.detour_per_min * evaluation.detour_min[drawn] + sites.energy[site]
    paid = np.where(
        site == UNASSIGNED, problem.unserved_cost, paid + stay[site, plan.charger[drawn]]
    )
    if problem.roads:
        opened = opened[: 1 + _NODES_SEARCHED // problem.roads.minutes.shape[0]]
    minutes = (
        on_roads.detours(problem, problem.roads, drawn, opened)
        if problem.roads
        else on_sphere.detours(problem, drawn, opened)
    )
    agency = on_sphere.agencies(problem)
    may_go = agency[opened] == agency[problem.households.depot[drawn], np.newaxis]
    may_go &= (minutes <= problem.max_detour_min) & (minutes < inf)
    offers = (
        problem.detour_per_min * np.where(may_go, minutes, 0)
        + (sites.energy + with_room.min(axis=1))[opened]
    )
    offers[~may_go] = inf
    best = opened[offers.argmin(axis=1)].astype(np.int32)
    gain = np.maximum(paid - offers.min(axis=1), 0) * _is_beyond(problem, drawn, best)
    share, saving = np.mean(gain > 1e-9 * paid), gain.mean() * charges.sum()
    if share < _MANY or saving <= _MUCH * evaluation.objective:
        return []
    return [
        f"the reach keeps about {share:.0%} of charges from a better station of this plan. Were "
        f"there room, going there would save about {saving / evaluation.objective:.0%} of its "
        "cost. Try a longer service.reach_min"
    ]


def _is_beyond(problem: Problem, households: Ints, site: Indices) -> Flags:
    """Whether each of these households is too far from the site beside it."""
    some = Households(
        **{name: values[households] for name, values in vars(problem.households).items()}
    )
    if problem.roads:
        roads = replace(problem.roads, home=problem.roads.home[households])
        is_far = on_roads.check_reach(replace(problem, households=some), roads, site)[1]
    else:
        is_far = on_sphere.check_trips(replace(problem, households=some), site)[1]
    return np.asarray(is_far & ~(problem.own_depot & (site == some.depot)))
