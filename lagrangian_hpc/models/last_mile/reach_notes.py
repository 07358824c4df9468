"""What a result says of the reach: which one its gap holds for, and what it may be costing."""

from math import inf
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Flags, Floats, Indices, Ints
from lagrangian_hpc._phrases import counted
from lagrangian_hpc.models.last_mile.audit import on_roads, on_sphere
from lagrangian_hpc.models.last_mile.evaluate import UNASSIGNED, Evaluation
from lagrangian_hpc.models.last_mile.problem import Plan, Problem

# So many charges are drawn to judge by, and on roads so many nodes are searched at most.
SAMPLE, _NODES_SEARCHED = 1000, 1_000_000
_OFFERS_AT_ONCE = 1_000_000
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


class Sample(NamedTuple):
    """The `problem` of some households that were drawn by their charges, and how each is served."""

    problem: Problem
    site: Indices
    charger: Indices
    detour_min: Floats


def reach_warnings(problem: Problem, plan: Plan, evaluation: Evaluation) -> list[str]:
    if not (charges := float(problem.households.charges_per_day.sum())):
        return []
    sample = draw_sample(problem, plan, evaluation.detour_min, SAMPLE)
    return warnings_from(sample, charges, evaluation)


def draw_sample(problem: Problem, plan: Plan, detour_min: Floats, size: int) -> Sample:
    charges = problem.households.charges_per_day
    chances = charges / charges.sum() if size else None
    drawn = np.random.default_rng(0).choice(len(charges), size, p=chances)
    some = problem.with_households(itemgetter(drawn))
    return Sample(some, plan.site[drawn], plan.charger[drawn], detour_min[drawn])


def warnings_from(sample: Sample, charges: float, evaluation: Evaluation) -> list[str]:
    """Whether many would do better at one of the plan's own stations, but for their reach."""
    problem, site, charger, detour_min = sample
    banks, sites = evaluation.banks, problem.sites
    if problem.reach_min == inf or not len(banks.site):
        return []
    stay = np.full((len(sites.ids), len(problem.chargers)), inf)
    stay[banks.site, banks.charger] = problem.waiting_per_min * (banks.wait_min + banks.charge_min)
    nearly = (
        banks.late / (1 - problem.level)
        if problem.level
        else banks.peak_wait_min / (problem.max_wait_min or 1)
    )
    with_room = stay.copy()
    with_room[banks.site, banks.charger] += np.where(nearly > _FULL, inf, 0)
    opened = np.random.default_rng(0).permutation(np.unique(banks.site))
    paid = problem.detour_per_min * detour_min + sites.energy[site]
    paid = np.where(site == UNASSIGNED, problem.unserved_cost, paid + stay[site, charger])
    if problem.roads:
        opened = opened[: 1 + _NODES_SEARCHED // problem.roads.minutes.shape[0]]
    asked, batches = (
        (sites.energy + with_room.min(axis=1))[opened],
        1 + len(site) * len(opened) // _OFFERS_AT_ONCE,
    )
    found = (
        _best_offers(problem, some, opened, asked)
        for some in np.array_split(np.arange(len(site)), batches)
    )
    best, offer = map(np.concatenate, zip(*found, strict=True))
    gain = np.maximum(paid - offer, 0)
    if np.mean(gain > 1e-9 * paid) < _MANY:  # On large roads, the check of reach is slow.
        return []
    gain *= _is_beyond(problem, best)
    share, saving = np.mean(gain > 1e-9 * paid), gain.mean() * charges
    if share < _MANY or saving <= _MUCH * evaluation.objective:
        return []
    return [
        f"the reach keeps about {share:.0%} of charges from a better station of this plan. Were "
        f"there room, going there would save about {saving / evaluation.objective:.0%} of its "
        "cost. Try a longer service.reach_min"
    ]


def _best_offers(
    problem: Problem, households: Ints, opened: Ints, asked: Floats
) -> tuple[Indices, Floats]:
    """Where each would pay least, whatever its reach, and how much."""
    minutes = (
        on_roads.detours(problem, problem.roads, households, opened)
        if problem.roads
        else on_sphere.detours(problem, households, opened)
    )
    agency = on_sphere.agencies(problem)
    may_go = agency[opened] == agency[problem.households.depot[households], np.newaxis]
    may_go &= (minutes <= problem.max_detour_min) & (minutes < inf)
    offers = problem.detour_per_min * np.where(may_go, minutes, 0) + asked
    offers[~may_go] = inf
    return opened[offers.argmin(axis=1)].astype(np.int32), offers.min(axis=1)


def _is_beyond(problem: Problem, site: Indices) -> Flags:
    """Whether each household is too far from the site beside it."""
    if problem.roads:
        is_far = on_roads.check_trips(problem, problem.roads, site)[1]
    else:
        is_far = on_sphere.check_trips(problem, site)[1]
    return np.asarray(is_far & ~(problem.own_depot & (site == problem.households.depot)))
