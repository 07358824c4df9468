from dataclasses import replace
from fractions import Fraction
from math import factorial, inf, radians

import numpy as np
import pytest

from lagrangian_hpc.models.last_mile.evaluate import UNASSIGNED, evaluate
from lagrangian_hpc.models.last_mile.problem import (
    Charger,
    Households,
    Limits,
    Plan,
    Problem,
    Sites,
)


def street(homes=(1.0, 2.0), sites=(0.0, 3.0, 9.0), loads=12.0, **changes):
    """Places along the equator, by longitude in hundredths of a degree. Site S0 is the depot."""
    homes, sites = np.array(homes) / 100, np.array(sites) / 100
    problem = Problem(
        households=Households(
            ids=np.array([f"H{i}" for i in range(len(homes))], dtype=object),
            lat=np.zeros(len(homes)),
            lon=homes,
            charges_per_day=np.full(len(homes), loads),
            depot=np.zeros(len(homes), dtype=np.int32),
        ),
        sites=Sites(
            ids=np.array([f"S{j}" for j in range(len(sites))], dtype=object),
            lat=np.zeros(len(sites)),
            lon=sites,
            is_depot=np.arange(len(sites)) == 0,
            agency=np.full(len(sites), "", dtype=object),
            cost_per_day=np.full(len(sites), 70.0),
            usable=np.ones(len(sites), dtype=bool),
            is_existing=np.zeros(len(sites), bool),
            max_chargers=np.full(len(sites), np.inf),
        ),
        chargers=(Charger("slow", 20.0, 1.0, 400), Charger("fast", 60.0, 2.0, 3)),
        limits=Limits(),
        hours_per_day=24,
        speed_kmh=30,
        circuity=1.5,
        nearest_sites=2,
        max_wait_min=30,
        stability_margin=0.001,
        detour_per_min=1.1,
        waiting_per_min=0.7,
    )
    return replace(problem, **changes)


def plan(problem, site=1, charger=1, banks=None):
    """By default, everyone shares one fast charger at S1."""
    counts = np.zeros((len(problem.sites.ids), 2), dtype=np.int32)
    for bank, count in ({(1, 1): 1} if banks is None else banks).items():
        counts[bank] = count
    everyone = len(problem.households.ids)
    return Plan(np.full(everyone, site, np.int32), np.full(everyone, charger, np.int32), counts)


def violations(problem, **choices):
    return evaluate(problem, plan(problem, **choices)).violations


def test_costs_match_a_calculation_by_hand():
    problem = street()
    evaluation = evaluate(problem, plan(problem))
    # Vans overshoot by 2 and by 1 and come back. M/M/1 at half load waits as long as it charges.
    detour_min = radians(0.06) * 6371.0088 * 1.5 / 30 * 60
    expected = {"sites": 70, "chargers": 60, "detours": 1.1 * 12 * detour_min, "waiting": 1008}
    assert evaluation.costs == pytest.approx(expected)
    assert evaluation.objective == pytest.approx(sum(expected.values()))
    assert evaluation.violations == []


@pytest.mark.parametrize(("busy", "count"), [(0.01, 1), (1.5, 2), (2, 20), (19.9, 20), (290, 300)])
def test_waits_match_erlang_c_in_exact_arithmetic(busy, count):
    offered = Fraction(busy)
    queueing = offered**count / factorial(count) * count / (count - offered)
    free = sum(offered**n / factorial(n) for n in range(count))
    exact_min = float(60 * queueing / (free + queueing) / (count - offered))
    problem = street(homes=[1], loads=24.0 * busy)
    banks = evaluate(problem, plan(problem, charger=0, banks={(1, 0): count})).banks
    assert banks.wait_min == pytest.approx([exact_min], rel=1e-10, abs=0)
    assert banks.utilisation == pytest.approx([busy / count])


def test_a_mixed_site_is_paid_for_once_and_has_two_queues():
    problem = street(loads=6.0)
    evaluation = evaluate(problem, plan(problem, charger=[0, 1], banks={(1, 0): 1, (1, 1): 1}))
    assert (evaluation.costs["sites"], evaluation.costs["chargers"]) == (70, 80)
    assert evaluation.banks.wait_min == pytest.approx([20, 30 / 7])


@pytest.mark.parametrize(
    ("changes", "choices", "message"),
    [
        ({}, {"site": [1, UNASSIGNED]}, "households with no site: H1"),
        ({}, {"site": UNASSIGNED, "banks": {}}, "households with no site: H0, H1"),
        ({}, {"site": 2, "banks": {(2, 1): 1}}, "beyond their 2 nearest sites: H0, H1"),
        ({}, {"banks": {}}, "site S1, fast chargers: there are none"),
        ({"loads": 0.0}, {"banks": {}}, "site S1, fast chargers: there are none"),
        ({}, {"banks": {(1, 1): -1}}, "negative"),
        ({}, {"banks": {(1, 1): 4}}, "4 is more than max_per_site = 3"),
        ({}, {"banks": {(1, 1): 1, (2, 0): 1}}, "site S2, slow chargers: no household"),
        ({"max_wait_min": 30 - 2e-6}, {}, "the mean wait of 30 min"),
        ({"stability_margin": 0.5 + 1e-8}, {}, "above their capacity"),
        ({"limits": Limits(site_budget_per_day=70 - 2e-6)}, {}, "site_budget_per_day"),
        ({"limits": Limits(charger_budget_per_day=60 - 2e-6)}, {}, "charger_budget_per_day"),
        ({"limits": Limits(max_sites=0)}, {}, "max_sites = 0"),
    ],
)
def test_each_broken_rule_is_named(changes, choices, message):
    [violation] = violations(street(**changes), **choices)
    assert message in violation


def test_rounding_does_not_break_a_limit_that_is_just_met():
    limits = Limits(70 - 5e-7, 60 - 5e-7, 1)
    problem = street(limits=limits, max_wait_min=30 - 5e-7, stability_margin=0.5 + 1e-10)
    assert violations(problem) == []


def test_an_overloaded_bank_costs_without_bound():
    problem = street(loads=100.0)
    assert evaluate(problem, plan(problem)).objective == inf


def test_sites_equally_near_are_all_allowed():
    problem = street(homes=[1.5], nearest_sites=1)
    assert violations(problem, site=0, banks={(0, 1): 1}) == violations(problem) == []


def test_sites_ruled_out_are_neither_used_nor_counted_as_nearest():
    problem = street()
    problem.sites.usable[1] = False
    assert violations(problem, site=2, banks={(2, 1): 1}) == []
    assert violations(problem) == ["sites in use that the policy rules out: S1"]


@pytest.mark.parametrize("seed", range(10))
def test_the_nearest_site_test_agrees_with_sorting(seed):
    random = np.random.default_rng(seed)
    homes, sites = random.uniform(0, 50, 9), random.uniform(0, 50, 12)
    ranks = random.integers(0, 6, len(homes))
    chosen = np.argsort(abs(homes[:, None] - sites))[np.arange(len(homes)), ranks]
    too_far = ", ".join(f"H{i}" for i in np.flatnonzero(ranks >= 3))
    found = violations(street(homes, sites, nearest_sites=3), site=chosen)
    assert f"households sent beyond their 3 nearest sites: {too_far}" in found


def test_a_long_list_of_ids_is_cut_short():
    [violation] = violations(street(homes=range(25)), site=UNASSIGNED, banks={})
    assert violation.endswith("H9 and 15 more")
