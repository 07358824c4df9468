"""Two given plans for one small last-mile job, which differ in every way that plans can."""

import tomllib
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import lagrangian_hpc as lh
from lagrangian_hpc.models.last_mile import model
from lagrangian_hpc.models.last_mile.evaluate import evaluate
from lagrangian_hpc.models.last_mile.problem import Plan
from tests.api import village
from tests.report.cases import SCRIPT

SITES = ["007", "1E5", "=1+1", "same", "swap", "far"]
NAMES = [SCRIPT, "Mill Lane", "Quay", "", "", ""]
LAT = [41.80, 41.82, 41.84, 41.86, 41.88, 41.90]
# One household stands on each site, and has so many charges a day.
CHARGES = [1.0, 2.0, 3.0, 4.0, 5.0, 6.0]
SLOW, FAST, UNSERVED = 0, 1, -1
# By site its type and count, and by household its site.
BEFORE = {0: (FAST, 1), 2: (FAST, 1), 3: (FAST, 1), 4: (SLOW, 1)}, [0, 0, 2, 3, 4, UNSERVED]
AFTER = {1: (FAST, 1), 2: (FAST, 2), 3: (FAST, 1), 4: (FAST, 1)}, [1, 1, UNSERVED, 3, 4, 2]


def job(rows=slice(None), **changes):
    settings = tomllib.loads(village.JOB)
    del settings["data"]
    settings["demand"] = {"hours_per_day": 24, "unserved_cost": 1_000}
    settings["service"] = {"max_wait_min": 300, "reach_min": 60}
    settings["costs"]["per_kwh"], settings["demand"]["kwh_per_charge"] = 0.5, 10
    for table, keys in changes.items():
        settings[table] = settings[table] | keys if table in settings else keys
    places = {"lat": LAT, "lon": -87.6}
    sites = pd.DataFrame({"id": SITES, "name": NAMES, **places})
    households = {"id": [*"abcdef"], "charges_per_day": CHARGES, "district": [*"NNNSSS"]}
    households = pd.DataFrame(households | places)[rows]
    return lh.build_job(settings, households=households, sites=sites)


def solve(out, plan, gap=0.0, rows=slice(None), **changes):
    """The plan is offered as it is, with a bound that is `gap` below it."""

    def offer(problem, run):
        banks, site = plan[0], np.array(plan[1], np.int32)[rows]
        counts = np.zeros((len(SITES), 2), np.int32)
        for place, (charger, count) in banks.items():
            counts[place, charger] = count
        charger = np.array([banks.get(place, [UNSERVED])[0] for place in site], np.int32)
        cost = evaluate(problem, given := Plan(site, charger, counts)).objective
        run.record.offer_bound((1 - gap) * cost)
        run.record.offer_plan(given, cost)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(model, "MODEL", replace(model.MODEL, methods={"lagrangian": offer}))
        lh.solve(job(rows, **changes), out=out)
    return out
