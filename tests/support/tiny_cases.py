"""Seeded tiny last-mile problems, and their optima by plain enumeration."""

from dataclasses import replace
from functools import cache
from itertools import product
from math import asin, cos, factorial, inf, radians, sin, sqrt
from time import monotonic

import numpy as np

from lagrangian_hpc.engine.record import Record
from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.engine.stopping import Clock
from lagrangian_hpc.engine.team import Team
from lagrangian_hpc.models.last_mile import agencies
from lagrangian_hpc.models.last_mile.problem import Charger, Households, Limits, Problem, Sites
from tests.support.tiny_roads import random_roads, road_detours, road_drive


def run_method(solve, problem, gap=0.0, time_limit=120, team=None, maximise=False, **options):
    """Run a method in this process, and return its `Run`."""
    clock = Clock(monotonic(), time_limit)
    record = Record(clock, maximise=maximise)
    run = Run(team or Team.alone(), record, clock, gap, **{"seed": 0, **options})
    solve(problem, run)
    return run


@cache
def tiny_problem(seed):
    """Few heavy households. Limits are drawn around what the unlimited optimum uses."""
    rng = np.random.default_rng(seed)
    homes, sites, money = rng.integers(3, 8), rng.integers(2, 6), 10 ** rng.uniform(-2, 4)

    def sometimes(chance, size=None):
        return rng.random(size) < chance

    def names(prefix, count):
        return np.array([f"{prefix}{number}" for number in range(count)], dtype=object)

    site_table = Sites(
        ids=names("S", sites),
        lat=50 + rng.uniform(0, 0.1, sites),
        lon=8 + rng.uniform(0, 0.1, sites),
        is_depot=np.arange(sites) < 2,
        agency=np.array(["A", "B", *[""] * (sites - 2)], dtype=object),
        cost_per_day=money * rng.uniform(0, 150, sites) * sometimes(0.8, sites),
        usable=sometimes(0.92, sites),
        is_existing=sometimes(0.1, sites),
        max_chargers=np.where(sometimes(0.2, sites), rng.integers(1, 4, sites), inf),
    )
    households = Households(
        ids=names("H", homes),
        lat=50 + rng.uniform(0, 0.1, homes),
        lon=8 + rng.uniform(0, 0.1, homes),
        charges_per_day=rng.uniform(1, rng.choice([6, 14, 24]), homes) * sometimes(0.93, homes),
        depot=rng.integers(0, 2, homes).astype(np.int32),
    )
    if is_separate := bool(sometimes(0.15)):
        households, site_table = agencies.separate(households, site_table)
    rates = rng.uniform(1.5, 3, rng.choice([1, 2, 3], p=[0.15, 0.65, 0.2]))
    costs = money * rates * rng.uniform(5, 40, len(rates)) * sometimes(0.95, len(rates))
    problem = Problem(
        households=households,
        sites=site_table,
        chargers=tuple(
            Charger(f"type{kind}", cost, rate, int(rng.choice([1, 1, 2, 3])))
            for kind, (cost, rate) in enumerate(zip(costs.tolist(), rates.tolist(), strict=True))
        ),
        limits=Limits(),
        hours_per_day=float(rng.choice([10, 24])),
        speed_kmh=30.0,
        circuity=1.3,
        nearest_sites=int(rng.choice([1, 2, 3], p=[0.1, 0.4, 0.5])),
        max_wait_min=float(rng.choice([12, 40, 600], p=[0.2, 0.4, 0.4])),
        stability_margin=float(rng.choice([0.001, 0.2])),
        detour_per_min=money * rng.uniform(0, 1.5) * sometimes(0.95),
        waiting_per_min=money * rng.uniform(0, 0.8) * sometimes(0.9),
        separate_agencies=is_separate,
    )
    if (unlimited := min(_plans(problem), default=None)) is None:
        return problem
    _, opened, site_cost, hardware = unlimited
    limits = Limits(
        site_budget_per_day=site_cost * rng.uniform(0.7, 1.05) if sometimes(0.25) else inf,
        charger_budget_per_day=hardware * rng.uniform(0.65, 1.05) if sometimes(0.4) else inf,
        max_sites=max(opened - 1, 1) if sometimes(0.25) else inf,
    )
    return replace(problem, limits=limits)


@cache
def tiny_problem_on_roads(seed):
    problem = tiny_problem(seed)
    return replace(problem, roads=random_roads(problem, seed))


@cache
def optimum(problem):
    """The least cost of any plan, or None if there is none."""
    limits = problem.limits
    return min(
        (
            cost
            for cost, opened, site_cost, hardware in _plans(problem)
            if opened <= limits.max_sites
            and site_cost <= limits.site_budget_per_day * (1 + 1e-12)
            and hardware <= limits.charger_budget_per_day * (1 + 1e-12)
        ),
        default=None,
    )


def _plans(problem):
    """(cost, sites counted, site cost, hardware) of every plan that no other plainly beats."""
    sites, homes = problem.sites, range(len(problem.households.ids))
    station = cache(lambda users, limit: _stations(problem, users, limit))
    choices = [list(_detour_costs(problem, home).items()) for home in homes]
    for choice in product(*choices):
        opened = {site for site, _ in choice}
        front = [(0.0, sum(detour for _, detour in choice))]
        for site in opened:
            users = tuple(home for home in homes if choice[home][0] == site)
            ways = station(users, sites.max_chargers[site])
            front = _unbeaten((h + more, c + extra) for h, c in front for more, extra in ways)
        site_cost = sum(sites.cost_per_day[site] for site in opened)
        counted = sum(not sites.is_existing[site] for site in opened)
        yield from ((cost + site_cost, counted, site_cost, hardware) for hardware, cost in front)


def _unbeaten(ways):
    front = []
    for hardware, cost in sorted(ways):
        if not front or cost < front[-1][1]:
            front.append((hardware, cost))
    return front


def _stations(problem, users, max_chargers):
    """(hardware, cost) of the ways to serve these households at one site."""
    ways, charges = [], problem.households.charges_per_day
    for kinds in product(range(len(problem.chargers)), repeat=len(users)):
        loads = {}
        for user, kind in zip(users, kinds, strict=True):
            loads[kind] = loads.get(kind, 0.0) + charges[user]
        for banks in product(*(_banks(problem, kind, load) for kind, load in loads.items())):
            count, hardware, waiting = map(sum, zip(*banks, strict=True))
            if count <= max_chargers:
                ways.append((hardware, hardware + waiting))
    return _unbeaten(ways)


@cache
def _banks(problem, kind, load):
    """(count, hardware, time cost) of each size of bank that can carry a load."""
    charger, banks = problem.chargers[kind], []
    offered = load / problem.hours_per_day / charger.charges_per_hour
    for count in range(1, charger.max_per_site + 1):
        if offered <= count * (1 - problem.stability_margin):
            all_busy = offered**count / factorial(count) * count / (count - offered)
            chance = all_busy / (all_busy + sum(offered**n / factorial(n) for n in range(count)))
            wait_min = 60 * chance / (count - offered) / charger.charges_per_hour
            if wait_min <= problem.max_wait_min:
                minutes = load * (wait_min + 60 / charger.charges_per_hour)
                banks.append(
                    (count, count * charger.cost_per_day, problem.waiting_per_min * minutes)
                )
    return banks


def _detour_costs(problem, home):
    """The daily detour cost at each site that a household may use."""
    households, sites = problem.households, problem.sites
    here, depot = (households.lat[home], households.lon[home]), households.depot[home]
    places = list(zip(sites.lat, sites.lon, strict=True))
    may_use = [
        site
        for site in np.flatnonzero(sites.usable)
        if not problem.separate_agencies or sites.agency[site] == sites.agency[depot]
    ]
    if problem.roads:
        cost = households.charges_per_day[home] * problem.detour_per_min
        detours = road_detours(problem, home, may_use)
        nearest = _nearest(problem, {site: road_drive(problem, home, site) for site in detours})
        return {site: cost * detours[site] for site in nearest}
    nearest = _nearest(problem, {site: _km(here, places[site]) for site in may_use})
    per_km = problem.detour_per_min * 60 * problem.circuity / problem.speed_kmh
    start, load = places[depot], households.charges_per_day[home]
    return {
        site: load
        * per_km
        * (_km(start, places[site]) + _km(places[site], here) - _km(start, here))
        for site in nearest
    }


def _nearest(problem, drives):
    last = max(sorted(drives.values())[: problem.nearest_sites], default=0)
    return [site for site, drive in drives.items() if drive <= last]


def _km(here, there):
    lat1, lon1, lat2, lon2 = map(radians, (*here, *there))
    haversine = sin((lat2 - lat1) / 2) ** 2 + cos(lat1) * cos(lat2) * sin((lon2 - lon1) / 2) ** 2
    return 2 * 6371.0088 * asin(sqrt(haversine))
