"""Problems at the edge of the rules, and a checked run of a method."""

from dataclasses import replace
from math import inf

import numpy as np
from pytest import approx

from lagrangian_hpc.models.last_mile.model import MODEL
from lagrangian_hpc.models.last_mile.problem import Charger, Households, Limits, Problem, Sites
from tests.support.tiny_cases import run_method


def solved(method, solver, problem, **options):
    """The run, once `evaluate` has accepted any plan and its cost."""
    run = run_method(MODEL.methods[method], problem, solver=solver, **options)
    if run.record.plan is not None:
        evaluation = MODEL.evaluate(problem, run.record.plan)
        assert not evaluation.violations
        assert run.record.objective == approx(evaluation.objective, rel=1e-9)
    return run


def street(charges=(4.0, 5.0, 3.0), money=1.0, **changes):
    """Two sites, and one type of charger that serves 24 a day at full use."""
    homes = len(charges)
    sites = Sites(
        ids=np.array(["near", "far"], object),
        lat=np.array([50.0, 50.05]),
        lon=np.full(2, 8.0),
        is_depot=np.array([True, False]),
        agency=np.array(["", ""], object),
        cost_per_day=money * np.array([20.0, 300.0]),
        usable=np.ones(2, bool),
        is_existing=np.zeros(2, bool),
        max_chargers=np.full(2, inf),
    )
    households = Households(
        ids=np.array([f"H{home}" for home in range(homes)], object),
        lat=np.full(homes, 50.01),
        lon=8 + 0.01 * np.arange(homes),
        charges_per_day=np.array(charges),
        depot=np.zeros(homes, np.int32),
    )
    problem = Problem(
        households=households,
        sites=sites,
        chargers=(Charger("only", 100 * money, 1.0, 3),),
        limits=Limits(),
        hours_per_day=24.0,
        speed_kmh=30.0,
        circuity=1.3,
        nearest_sites=2,
        max_wait_min=600.0,
        stability_margin=0.001,
        detour_per_min=money,
        waiting_per_min=0.7 * money,
        separate_agencies=False,
    )
    return replace(problem, **changes)


EDGES = {
    "tiny money": street(money=1e-9),
    "huge money": street(money=1e9),
    "no money": street(money=0.0),
    "no demand": street((0.0, 0.0)),
    "no demand and no wait": street((0.0, 0.0), max_wait_min=0.0),
    "next to no demand": street((1e-10, 0.0, 1e-9)),
    "no limit on waits": street(max_wait_min=1e15, stability_margin=0.0),
    "a budget spent exactly": street(limits=Limits(charger_budget_per_day=200.0)),
    "a budget a hair short": street(limits=Limits(charger_budget_per_day=200 * (1 - 2e-8))),
    # One charger's mean wait is an hour at half its capacity.
    "a queue a hair too long": street((4, 5, 3 + 2e-7), max_wait_min=60.0, waiting_per_min=0.0),
}
