"""Small made-up problems, on which the method's steps call every kernel between them."""

from collections.abc import Iterator
from dataclasses import replace
from math import inf

import numpy as np
from scipy import sparse

from lagrangian_hpc.models.last_mile.problem import (
    NO_SITE,
    Charger,
    Households,
    Limits,
    Problem,
    Roads,
    Sites,
)


def toy_problems() -> Iterator[Problem]:
    yield replace(_toy(60, 24), limits=Limits(charger_budget_per_day=700))
    yield replace(
        _toy(40, 24), reach_min=inf, unserved_cost=60.0, limits=Limits(charger_budget_per_day=150)
    )
    yield replace(_toy(3, 1), level=0.5)
    nodes = np.arange(3, dtype=np.int32)
    roads = Roads(sparse.csr_array(1 - np.eye(3)), nodes, nodes[:2], nodes[:2], np.zeros(2), nodes)
    yield replace(_toy(3, 2), roads=roads, reach_min=5.0, nearest_sites=1)


def _toy(households: int, sites: int) -> Problem:
    random = np.random.default_rng(0)
    names, nowhere = np.arange(households + sites).astype(str).astype(object), np.zeros(sites, bool)
    lat, lon = random.uniform(0, 0.1, (2, households + sites))
    return Problem(
        households=Households(
            names[sites:],
            lat[sites:],
            lon[sites:],
            charges_per_day=random.uniform(1, 9, households),
            depot=np.full(households, NO_SITE, np.int32),
        ),
        sites=Sites(
            names[:sites],
            lat[:sites],
            lon[:sites],
            is_depot=nowhere,
            agency=np.full(sites, "", object),
            cost_per_day=np.full(sites, 500.0),
            usable=~nowhere,
            is_existing=nowhere,
            max_chargers=np.full(sites, inf),
        ),
        chargers=(Charger("slow", 20.0, 1.0, 4), Charger("fast", 50.0, 2.0, 4)),
        limits=Limits(),
        hours_per_day=24.0,
        speed_kmh=30.0,
        circuity=1.0,
        nearest_sites=4,
        max_wait_min=30.0,
        stability_margin=0.01,
        detour_per_min=0.1,
        waiting_per_min=0.2,
    )
