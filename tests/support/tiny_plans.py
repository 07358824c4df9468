"""Seeded tiny jobs that mix all the planning keys, and their optima by the reference checker."""

import sys
from functools import cache
from importlib import import_module
from itertools import product
from math import inf

import numpy as np
import pandas as pd


def checker(reference_data):
    sys.path.insert(0, str(reference_data / "tools"))
    try:
        return import_module("check_planning")
    finally:
        sys.path.pop(0)


def write_tiny_job(folder, seed):
    rng = np.random.default_rng(seed)
    homes, sites, kinds = rng.integers(3, 6), rng.integers(2, 5), rng.integers(1, 3)

    def some(chance, **keys):
        return {key: value for key, value in keys.items() if rng.random() < chance}

    def cells(chance, values):
        return [value if rng.random() < chance else "" for value in values]

    def places(count):
        return {"lat": 47 + rng.uniform(0, 0.06, count), "lon": 9 + rng.uniform(0, 0.08, count)}

    site_table = {
        "id": [f"S{site}" for site in range(sites)],
        **places(sites),
        "kind": ["depot"] + ["new"] * (sites - 1),
        "status": cells(0.2, rng.choice(["required", "existing", "excluded"], sites)),
        "extra_cost": cells(0.4, rng.integers(1, 9, sites) * 20_000),
        "max_chargers": cells(0.2, rng.integers(1, 4, sites)),
        "max_kw": cells(0.3, rng.choice([40, 100, 200, 300], sites)),
        "spare_kw": cells(0.5, rng.choice([50, 120], sites)),
        "per_kwh": cells(0.3, rng.uniform(0, 0.4, sites)),
    } | {f"existing_c{kind}": cells(0.17, rng.integers(1, 4, sites)) for kind in range(kinds)}
    home_table = {
        "id": [f"H{home}" for home in range(homes)],
        **places(homes),
        "charges_per_day": rng.uniform(0.5, 9, homes) * (rng.random(homes) < 0.95),
        "depot": cells(rng.choice([0, 0.5, 1]), ["S0"] * homes),
    }
    pd.DataFrame(site_table).to_csv(folder / "sites.csv", index=False)
    pd.DataFrame(home_table).to_csv(folder / "homes.csv", index=False)
    demand = some(0.5, profile=[1, 2, 0, 1.5][: rng.integers(2, 5)], kwh_per_charge=30)
    service = some(0.5, reach_min=rng.uniform(6, 16), nearest_sites=rng.integers(1, 4))
    service |= some(0.25, own_depot="true", max_detour_min=rng.uniform(10, 30), level=0.8)
    costs = some(0.6, per_kwh=0.2, per_kw_month=3, grid_per_kw=400, discount_rate=0.06)
    limits = some(0.4, capital_budget=rng.integers(10, 70) * 10_000)
    limits |= some(0.15, max_sites=1, site_budget_per_day=35, charger_budget_per_day=70)
    sections = [
        ("[data]", {"households": '"homes.csv"', "sites": '"sites.csv"'}),
        (
            "[demand]",
            {"hours_per_day": 14} | demand | some(0.55, unserved_cost=rng.uniform(15, 70)),
        ),
        ("[travel]", {"speed_kmh": 30}),
        ("[service]", {"max_wait_min": rng.choice([15, 40, 200])} | service),
        ("[costs]", {"site": 80_000, "site_life_years": 15, "detour_per_min": 0.5} | costs),
        ("", {"waiting_per_min": rng.choice([0, 0.2, 0.5])}),
        ("[limits]", limits),
        ("[policy]", some(0.15, sites='"new"')),
    ]
    for kind in range(kinds):
        charger = {"name": f'"c{kind}"', "cost": 45_000 * (1 + kind), "life_years": 9}
        charger |= {"charges_per_hour": 1.6 + 1.5 * kind, "max_per_site": rng.integers(1, 4)}
        extras = some(0.7, kw=50 + 70 * kind, maintenance_per_year=2_500, charging_scv=0.3 + kind)
        sections.append(("[[chargers]]", charger | extras))
    lines = ['model = "last-mile"']
    for heading, keys in sections:
        lines += [heading, *(f"{key} = {value}" for key, value in keys.items())]
    (folder / "job.toml").write_text("\n".join(lines) + "\n")
    return folder / "job.toml"


def enumerated_optimum(job):
    """The least cost under the checker's `Job`, or infinity if there is no plan."""
    homes, sites, names = range(len(job.rate)), range(len(job.price)), list(job.chargers)

    @cache
    def ways(site, users):
        """(cost, new sites, capital, building, hardware) of each mix that can serve these."""
        found = []
        for mix in product(range(4), repeat=len(names)):
            counts = dict(zip(names, mix, strict=True))
            if (station := job.station(site, counts)) is None:
                continue
            splits = product([name for name in names if counts[name]], repeat=len(users))
            time = min((time_at(job, counts, users, split) for split in splits), default=inf)
            if time < inf:
                found.append((station[0] + time, any(mix) and not job.exists[site], *station[1:]))
        return [way for way in found if not any(_beats(other, way) for other in found)]

    unserved = job.demand.get("unserved_cost")
    choices = [
        [
            (site, job.trip_cost(np.array([home]), np.array([site]))[0])
            for site in sites
            if job.in_reach(np.array([home]), np.array([site]))[0]
        ]
        + ([] if unserved is None else [(-1, unserved * job.rate[home])])
        for home in homes
    ]
    best = inf
    for choice in product(*choices):
        trips = sum(cost for _, cost in choice)
        users = [tuple(home for home in homes if choice[home][0] == site) for site in sites]
        for stations in product(*map(ways, sites, users)):
            cost, *use = map(sum, zip(*stations, strict=True))
            if cost + trips < best and not job.broken_limit(*use):
                best = cost + trips
    return best


def time_at(job, counts, users, split):
    loads = dict.fromkeys(counts, 0.0)
    for user, name in zip(users, split, strict=True):
        loads[name] += job.rate[user]
    return sum(job.time_cost(name, counts[name], load) for name, load in loads.items())


def _beats(one, other):
    return one != other and all(a <= b for a, b in zip(one, other, strict=True))
