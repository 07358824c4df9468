"""Cost a plan and check it against model (3) to (18) and a planner's rules, with no solver.

Distances, nearest sites and queues are worked out afresh here, so that a mistake in the search
cannot vouch for itself. Rules (4) and (15) hold by definition: a site is open if it has a charger
or a household. Rule (9) follows from (10) and (11).
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import gammaincc, gammaln

from lagrangian_hpc._arrays import Flags, Floats, Indices, Ints
from lagrangian_hpc.models.evaluation import BaseEvaluation, violation
from lagrangian_hpc.models.last_mile.audit import on_roads, on_sphere
from lagrangian_hpc.models.last_mile.audit.nearness import SPARE_MIN
from lagrangian_hpc.models.last_mile.problem import Plan, Problem

UNASSIGNED = -1

# How far rounding may carry a plan past a rule.
_SPARE_CHARGES_PER_HOUR = 1e-9
_SPARE_WAIT_MIN, _SPARE_LATE, _SPARE_KW = 1e-6, 1e-9, 1e-6
_SPARE_BUDGET, _SPARE_SHARE = 1e-6, 1e-14


@dataclass(frozen=True, eq=False)
class Banks:
    """A row for each site and charger type that has chargers or households.

    `wait_min` is the mean time in the queue over all of a day's drivers: infinite if the bank
    cannot keep up. In the busiest part of the day it is `peak_wait_min`, and the share `late` wait
    longer than the limit.
    """

    site: Ints
    charger: Ints
    count: Indices
    new: Indices
    households: Ints
    charges_per_day: Floats
    utilisation: Floats
    wait_min: Floats
    peak_wait_min: Floats
    late: Floats
    charge_min: Floats


@dataclass(frozen=True, eq=False)
class Evaluation(BaseEvaluation):
    """A plan's costs for a day, its banks of chargers, and each household's detour.

    `capital` is what each site's works cost, chargers aside. `measures` are for the summary.
    """

    banks: Banks
    detour_min: Floats
    capital: Floats
    measures: dict[str, float]


class Tally(NamedTuple):
    """Sums over households. `households` and `charges` are by bank: by site, and then by type."""

    households: Ints
    charges: Floats
    detour_min: float
    unserved: int
    unserved_charges: float


def evaluate(problem: Problem, plan: Plan) -> Evaluation:
    """Cost `plan`. A household whose site is `UNASSIGNED` breaks rule (5), unless it may."""
    tally, detour_min, faults = check_households(problem, plan)
    ids = problem.households.ids
    lines = [line for what, who in faults.items() for line in violation(what, ids[who])]
    return judge(problem, plan.counts, tally, lines, detour_min)


def check_households(problem: Problem, plan: Plan) -> tuple[Tally, Floats, dict[str, Flags]]:
    """Their sums, each one's detour in minutes, and for each rule those that break it."""
    charges = problem.households.charges_per_day
    served = (plan.site != UNASSIGNED) & (plan.charger != UNASSIGNED)
    detour_min, strays = _trips(problem, np.where(served, plan.site, UNASSIGNED))
    bank = np.ravel_multi_index((plan.site[served], plan.charger[served]), plan.counts.shape)
    tally = Tally(
        households=np.bincount(bank, minlength=plan.counts.size),
        charges=np.bincount(bank, charges[served], plan.counts.size).astype(np.float64),
        detour_min=float(charges[served] @ detour_min[served]),
        unserved=int(np.sum(~served)),
        unserved_charges=float(charges[~served].sum()),
    )
    stranded = ~served & (problem.unserved_cost == np.inf)
    return tally, detour_min, {"households with no site": stranded, **strays}


def judge(
    problem: Problem, chargers: Indices, tally: Tally, faults: list[str], detour_min: Floats
) -> Evaluation:
    """The evaluation of a plan with these counts of `chargers`, whose households are checked."""
    sites, banks = problem.sites, _banks(problem, chargers, tally)
    opened = np.unique(banks.site)
    each = _by_type(problem)
    new = np.maximum(chargers - problem.installed, 0)
    is_built = new.any(axis=1)
    grid = problem.grid_per_kw * np.maximum(new @ each["kw"] - sites.spare_kw, 0)
    works = sites.capital * is_built + grid
    minutes_at_banks = float(banks.charges_per_day @ (banks.wait_min + banks.charge_min))
    costs = {
        "sites": float(sites.cost_per_day[is_built].sum() + problem.works_annuity * grid.sum()),
        "chargers": float(new.sum(axis=0) @ each["cost_per_day"]),
        "detours": problem.detour_per_min * tally.detour_min,
        "waiting": problem.waiting_per_min * minutes_at_banks if problem.waiting_per_min else 0.0,
    }
    measures = {"capital": float(works.sum() + new.sum(axis=0) @ each["capital"])}
    counts = {
        "sites": len(opened),
        "chargers": int(banks.count.sum()),
        "households": int(tally.households.sum()),
    }
    if each["running_per_day"].any() or sites.energy.any():
        costs["upkeep"] = float(banks.count @ each["running_per_day"][banks.charger])
        costs["electricity"] = float(banks.charges_per_day @ sites.energy[banks.site])
        measures["running_cost_per_day"] = costs["upkeep"] + costs["electricity"]
    if problem.installed.any():
        counts |= {
            "existing chargers": int(problem.installed.sum()),
            "new chargers": int(new.sum()),
        }
    if problem.unserved_cost < np.inf:
        measures["unserved_charges_per_day"] = tally.unserved_charges
        costs["unserved"] = problem.unserved_cost * tally.unserved_charges
        counts["unserved households"] = tally.unserved

    spent = costs | measures
    violations = [
        *faults,
        *_site_violations(problem, chargers, opened),
        *_bank_violations(problem, banks),
        *_limit_violations(problem, spent, int(np.sum(~sites.is_existing[opened]))),
    ]
    return Evaluation(
        sum(costs.values()), costs, counts, violations, banks, detour_min, works, measures
    )


def _by_type(problem: Problem) -> dict[str, Floats]:
    fields = "cost_per_day", "capital", "running_per_day", "kw", "charges_per_hour", "charging_scv"
    return {
        name: np.array([getattr(one, name) for one in problem.chargers], float) for name in fields
    }


def _site_violations(problem: Problem, counts: Indices, opened: Ints) -> Iterator[str]:
    sites, installed = problem.sites, problem.installed
    is_built, is_open = (counts > installed).any(axis=1), np.isin(np.arange(len(counts)), opened)
    kw = counts @ _by_type(problem)["kw"]
    faults = {
        "sites with more than their max_chargers": is_built
        & (counts.sum(axis=1) > sites.max_chargers),
        "sites in use that the policy rules out": is_open & ~sites.usable,
        "sites with new chargers that the policy rules out": is_built & sites.is_frozen,
        "sites with more than their max_kw": is_built & (kw > sites.max_kw + _SPARE_KW),
        "sites that lose installed chargers": ((counts < installed) & (installed > 0)).any(axis=1),
        "required sites with no charger": sites.is_required & ~counts.any(axis=1),
    }
    for what, where in faults.items():
        yield from violation(what, sites.ids[where])


def _trips(problem: Problem, site: Indices) -> tuple[Floats, dict[str, Flags]]:
    """Each household's detour in minutes, and where the choice of sites breaks a rule."""
    households, sites = problem.households, problem.sites
    agency = on_sphere.agencies(problem)
    is_foreign = (agency[site] != agency[households.depot]) & (site != UNASSIGNED)
    if problem.roads is None:
        detour_min, too_far = on_sphere.check_trips(problem, site)
    else:
        detour_min, too_far = on_roads.check_trips(problem, problem.roads, site)
        too_far &= sites.usable[site] & ~is_foreign & np.isfinite(detour_min)
    is_cut_off = np.isinf(detour_min)
    too_far &= ~(problem.own_depot & (site == households.depot))
    too_long = (detour_min > problem.max_detour_min + SPARE_MIN) & ~is_cut_off
    reach = "reach" if problem.reach_min >= 0 else f"{problem.nearest_sites} nearest sites"
    faults = {
        f"households sent beyond their {reach}": too_far,
        f"households with a detour of over {problem.max_detour_min:g} min": too_long,
        "households sent to another agency's site": is_foreign,
        "households that no van can reach by way of their site": is_cut_off,
    }
    return np.where(is_cut_off, 0.0, detour_min), faults


def _banks(problem: Problem, counts: Indices, tally: Tally) -> Banks:
    households = tally.households
    rows = np.flatnonzero((households > 0) | (counts.ravel() != 0))
    bank_site, bank_charger = np.divmod(rows, counts.shape[1])
    count = counts.ravel()[rows]
    charges_per_day = tally.charges[rows]
    each, peak = _by_type(problem), max(problem.profile)
    charge_min = 60 / each["charges_per_hour"][bank_charger]
    busy = charges_per_day / problem.hours_per_day * charge_min / 60
    minutes = charge_min * (1 + each["charging_scv"][bank_charger]) / 2
    waits = [part * _wait_in_charges(part * busy, count) for part in problem.profile if part]
    at_peak, spare = _wait_in_charges(peak * busy, count), np.maximum(count - peak * busy, 1e-300)
    return Banks(
        site=bank_site,
        charger=bank_charger,
        count=count,
        new=count - problem.installed.ravel()[rows],
        households=households[rows],
        charges_per_day=charges_per_day,
        utilisation=np.divide(busy, count, out=np.full(len(rows), np.inf), where=count > 0),
        wait_min=np.sum(waits, axis=0) / len(problem.profile) * minutes,
        peak_wait_min=at_peak * minutes,
        late=at_peak * spare * np.exp(-spare * problem.max_wait_min / minutes),
        charge_min=charge_min,
    )


def _wait_in_charges(busy: Floats, count: Indices) -> Floats:
    """Mean M/M/s time in the queue, in charging times, with `busy` of `count` chargers in use."""
    wait = np.where(busy > 0, np.inf, 0.0)
    steady = (busy > 0) & (busy < count)
    offered, servers = busy[steady], count[steady].astype(np.float64)
    # Erlang B is a Poisson mass over its cumulative, which holds for banks of any size.
    mass = np.exp(servers * np.log(offered) - offered - gammaln(servers + 1))
    all_busy = mass / gammaincc(servers + 1, offered)
    must_queue = servers * all_busy / (servers - offered + offered * all_busy)
    wait[steady] = must_queue / (servers - offered)
    return wait


def _bank_violations(problem: Problem, banks: Banks) -> Iterator[str]:
    """Rules (6) to (8), (13), (14) and (17)."""
    most_busy = 1 - problem.stability_margin
    for row, count in enumerate(banks.count.tolist()):
        charger = problem.chargers[banks.charger[row]]
        bank = f"site {problem.sites.ids[banks.site[row]]}, {charger.name} chargers"
        arrivals = max(problem.profile) * banks.charges_per_day[row] / problem.hours_per_day
        capacity = count * charger.charges_per_hour * most_busy
        if count > charger.max_per_site and banks.new[row] > 0:
            yield f"{bank}: {count} is more than max_per_site = {charger.max_per_site}"
        if count < 0:
            yield f"{bank}: the count {count} is negative"
        elif count == 0:
            yield f"{bank}: there are none, but households are sent to them"
        elif banks.households[row] == 0:
            if not problem.planning_keys:  # The paper's model has no idle banks.
                yield f"{bank}: no household is sent to them"
        elif arrivals > capacity + _SPARE_CHARGES_PER_HOUR:
            yield f"{bank}: {arrivals:.6g} charges an hour is above their capacity, {capacity:.6g}"
        elif problem.level:
            if banks.late[row] > 1 - problem.level + _SPARE_LATE:
                yield (
                    f"{bank}: {min(banks.late[row], 1):.4%} of drivers wait over max_wait_min = "
                    f"{problem.max_wait_min:g}, more than level = {problem.level:g} allows"
                )
        elif banks.peak_wait_min[row] > problem.max_wait_min + _SPARE_WAIT_MIN:
            yield (
                f"{bank}: the mean wait of {banks.peak_wait_min[row]:.6g} min is more than "
                f"max_wait_min = {problem.max_wait_min:g}"
            )


def _limit_violations(problem: Problem, costs: dict[str, float], opened: int) -> Iterator[str]:
    """Rules (10) to (12)."""
    limits = problem.limits
    for part, key, budget in (
        ("sites", "site_budget_per_day", limits.site_budget_per_day),
        ("chargers", "charger_budget_per_day", limits.charger_budget_per_day),
    ):
        if costs[part] > budget + max(_SPARE_BUDGET, _SPARE_SHARE * budget):
            yield f"{part} cost {costs[part]:,.10g} a day, more than {key} = {budget:,.10g}"
    if costs["capital"] > (budget := limits.capital_budget) + max(_SPARE_BUDGET, 1e-12 * budget):
        yield f"the capital is {costs['capital']:,.10g}, more than capital_budget = {budget:,.10g}"
    if opened > limits.max_sites:
        yield f"{opened} sites are open, more than max_sites = {limits.max_sites:.0f}"
