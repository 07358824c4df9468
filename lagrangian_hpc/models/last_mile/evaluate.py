"""Price a plan and check it against model (3) to (18), with no solver.

Distances, nearest sites and queues are worked out afresh here, so that a mistake in the search
cannot vouch for itself. Rules (4) and (15) hold by definition: a site is open if it has a charger
or a household. Rule (9) follows from (10) and (11).
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import gammaincc, gammaln

from lagrangian_hpc._arrays import Flags, Floats, Indices, Ints, Texts
from lagrangian_hpc.models.last_mile.problem import Households, Plan, Problem, Sites

UNASSIGNED = -1

_EARTH_RADIUS_KM = 6371.0088

# How far rounding may carry a plan past a rule.
_TIE_EARTH_RADII = 1e-12
_SPARE_CHARGES_PER_HOUR = 1e-9
_SPARE_WAIT_MIN = 1e-6
_SPARE_BUDGET, _SPARE_SHARE = 1e-6, 1e-14

_IDS_NAMED = 10
_DISTANCES_AT_ONCE = 1_000_000


@dataclass(frozen=True, eq=False)
class Banks:
    """A row for each site and charger type that has chargers or households.

    `wait_min` is the mean time in the queue: infinite if the bank cannot keep up.
    """

    site: Ints
    charger: Ints
    count: Indices
    households: Ints
    charges_per_day: Floats
    utilisation: Floats
    wait_min: Floats
    charge_min: Floats


@dataclass(frozen=True, eq=False)
class Evaluation:
    """A plan's daily `costs` by part, what it builds, and the rules that it breaks."""

    costs: dict[str, float]
    counts: dict[str, int]
    banks: Banks
    violations: list[str]

    @property
    def objective(self) -> float:
        return sum(self.costs.values())


def evaluate(problem: Problem, plan: Plan) -> Evaluation:
    """Price `plan`. A household whose site is `UNASSIGNED` costs nothing and breaks rule (5)."""
    households = problem.households
    served = (plan.site != UNASSIGNED) & (plan.charger != UNASSIGNED)
    site, load = plan.site[served], households.charges_per_day[served]
    site_points, homes = _on_unit_sphere(problem.sites), _on_unit_sphere(households)[served]

    banks = _banks(problem, plan.counts, site, plan.charger[served], load)
    opened = np.unique(banks.site)
    charger_cost = np.array([charger.cost_per_day for charger in problem.chargers])
    detour_km = _detour_km(site_points[households.depot[served]], site_points[site], homes)
    detour_min = detour_km * problem.circuity / problem.speed_kmh * 60
    minutes_at_banks = float(banks.charges_per_day @ (banks.wait_min + banks.charge_min))
    costs = {
        "sites": float(problem.sites.cost_per_day[opened].sum()),
        "chargers": float(banks.count @ charger_cost[banks.charger]),
        "detours": problem.detour_per_min * float(load @ detour_min),
        "waiting": problem.waiting_per_min * minutes_at_banks if problem.waiting_per_min else 0.0,
    }

    agency = np.zeros(len(site_points), int)
    if problem.separate_agencies:
        agency = np.unique(problem.sites.agency, return_inverse=True)[1]
    too_far = _beyond_nearest(problem, site_points, agency, homes, site)
    is_foreign = agency[site] != agency[households.depot[served]]
    too_large = np.flatnonzero(plan.counts.sum(axis=1) > problem.sites.max_chargers)
    violations = [
        *_naming("households with no site", households.ids[~served]),
        *_naming(
            f"households sent beyond their {problem.nearest_sites} nearest sites",
            households.ids[served][too_far],
        ),
        *_naming("households sent to another agency's site", households.ids[served][is_foreign]),
        *_naming("sites with more than their max_chargers", problem.sites.ids[too_large]),
        *_naming(
            "sites in use that the policy rules out",
            problem.sites.ids[opened[~problem.sites.usable[opened]]],
        ),
        *_bank_violations(problem, banks),
        *_limit_violations(problem, costs, int(np.sum(~problem.sites.is_existing[opened]))),
    ]
    counts = {"sites": len(opened), "chargers": int(banks.count.sum()), "households": len(site)}
    return Evaluation(costs, counts, banks, violations)


def _on_unit_sphere(places: Households | Sites) -> Floats:
    lat, lon = np.radians(places.lat), np.radians(places.lon)
    from_axis = np.cos(lat)
    return np.column_stack([from_axis * np.cos(lon), from_axis * np.sin(lon), np.sin(lat)])


def _chords(start: Floats, end: Floats) -> Floats:
    step = end - start
    return np.asarray(np.sqrt(np.einsum("ij,ij->i", step, step)))


def _detour_km(depots: Floats, stops: Floats, homes: Floats) -> Floats:
    out, onward, direct = (
        2 * _EARTH_RADIUS_KM * np.arcsin(np.minimum(_chords(*leg) / 2, 1))
        for leg in ((depots, stops), (stops, homes), (depots, homes))
    )
    return np.maximum(out + onward - direct, 0)


def _beyond_nearest(
    problem: Problem, site_points: Floats, agency: Ints, homes: Floats, site: Indices
) -> Flags:
    """Which households have `nearest_sites` usable sites strictly nearer than their own."""
    reach = _chords(homes, site_points[site]) - _TIE_EARTH_RADII
    nearer = np.zeros(len(site), dtype=np.int64)
    order = np.argsort(site)
    used, starts = np.unique(site[order], return_index=True)
    for own, users in zip(used, np.split(order, starts)[1:], strict=True):
        # A site nearer to a household than its own lies within twice that distance of its own.
        radius = 2 * (reach[users].max() + _TIE_EARTH_RADII)
        is_near = cdist(site_points[[own]], site_points)[0] <= radius
        rivals = site_points[is_near & problem.sites.usable & (agency == agency[own])]
        for some in np.array_split(users, 1 + len(users) * len(rivals) // _DISTANCES_AT_ONCE):
            nearer[some] = (cdist(rivals, homes[some]) < reach[some]).sum(axis=0)
    return nearer >= problem.nearest_sites


def _banks(
    problem: Problem, counts: Indices, site: Indices, charger: Indices, load: Floats
) -> Banks:
    bank = np.ravel_multi_index((site, charger), counts.shape)
    households = np.bincount(bank, minlength=counts.size)
    rows = np.flatnonzero((households > 0) | (counts.ravel() != 0))
    bank_site, bank_charger = np.divmod(rows, counts.shape[1])
    count = counts.ravel()[rows]
    charges_per_day = np.bincount(bank, load, counts.size)[rows].astype(np.float64)
    charge_min = np.array([60 / kind.charges_per_hour for kind in problem.chargers])[bank_charger]
    busy = charges_per_day / problem.hours_per_day * charge_min / 60
    return Banks(
        site=bank_site,
        charger=bank_charger,
        count=count,
        households=households[rows],
        charges_per_day=charges_per_day,
        utilisation=np.divide(busy, count, out=np.full(len(rows), np.inf), where=count > 0),
        wait_min=_wait_in_charges(busy, count) * charge_min,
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


def _naming(what: str, ids: Texts) -> Iterator[str]:
    if len(ids):
        rest = f" and {len(ids) - _IDS_NAMED:,} more" if len(ids) > _IDS_NAMED else ""
        yield f"{what}: {', '.join(ids[:_IDS_NAMED])}{rest}"


def _bank_violations(problem: Problem, banks: Banks) -> Iterator[str]:
    """Rules (6) to (8), (13), (14) and (17)."""
    most_busy = 1 - problem.stability_margin
    for row, count in enumerate(banks.count.tolist()):
        charger = problem.chargers[banks.charger[row]]
        bank = f"site {problem.sites.ids[banks.site[row]]}, {charger.name} chargers"
        arrivals = banks.charges_per_day[row] / problem.hours_per_day
        capacity = count * charger.charges_per_hour * most_busy
        if count > charger.max_per_site:
            yield f"{bank}: {count} is more than max_per_site = {charger.max_per_site}"
        if count < 0:
            yield f"{bank}: the count {count} is negative"
        elif count == 0:
            yield f"{bank}: there are none, but households are sent to them"
        elif banks.households[row] == 0:
            yield f"{bank}: no household is sent to them"
        elif arrivals > capacity + _SPARE_CHARGES_PER_HOUR:
            yield f"{bank}: {arrivals:.6g} charges an hour is above their capacity, {capacity:.6g}"
        elif banks.wait_min[row] > problem.max_wait_min + _SPARE_WAIT_MIN:
            yield (
                f"{bank}: the mean wait of {banks.wait_min[row]:.6g} min is more than "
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
    if opened > limits.max_sites:
        yield f"{opened} sites are open, more than max_sites = {limits.max_sites:.0f}"
