"""What the next station, size or sum of money serves, against enumeration."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import lagrangian_hpc as lh
from lagrangian_hpc.models.path_choice.model import MODEL
from lagrangian_hpc.models.path_choice.problem import Plan
from tests.models.path_choice import diamond
from tests.support.margins import margins_of, with_key
from tests.support.tiny_networks import designs, optimum, stable_responses, tiny_network


def share(problem, stops):
    flow = problem.demands.flow_per_hour
    return 100 * flow[[bool(route) for route in stops]].sum() / flow.sum()


def best_plan(problem):
    plans = (
        Plan(np.array(counts, np.int32), stops)
        for counts in sorted(designs(problem), key=sum)
        for stops in stable_responses(problem, counts)
    )
    return max(plans, key=lambda plan: share(problem, plan.stops))


def test_each_gain_is_that_of_a_stable_plan_and_nearly_always_the_best():
    seen = Counter()
    for problem in map(tiny_network, range(40)):
        plan = best_plan(problem)
        served, (budget, *others) = share(problem, plan.stops), margins_of(MODEL, problem, plan)
        if budget["gain"]:
            richer = optimum(replace(problem, budget=problem.budget + budget["step"]))
            assert budget["binds"]
            assert served + budget["gain"] <= richer + 1e-9
            seen["budget"] += 1
        for margin in others:
            counts, node = plan.counts.copy(), list(problem.roads.ids).index(margin["site"])
            new = re.search(r"with (\d+) charger", margin["what"])
            counts[node] += int(new[1] if new else margin["step"])
            gains = [share(problem, stops) - served for stops in stable_responses(problem, counts)]
            assert pytest.approx(margin["gain"], abs=1e-9) in gains
            seen[margin["unit"]] += 1
            seen["below the best"] += margin["gain"] < max(gains) - 1e-9
    assert min(seen["budget"], seen["station"], seen["charger"]) >= 8
    assert seen["below the best"] <= 0.1 * (seen["station"] + seen["charger"])


def test_a_budget_that_buys_nothing_says_what_it_lacks(tmp_path):
    budget, station = lh.solve(diamond.job(tmp_path, {"limits.budget": 4})).margins
    figures = [budget[key] for key in ("limit", "used", "binds", "step", "gain")]
    assert figures == [4, 0, True, 7, 100]
    assert station["what"] == "a new station at B, with 1 charger"


def test_a_budget_does_not_bind_a_plan_that_serves_all(tmp_path):
    (budget,) = lh.solve(diamond.job(tmp_path)).margins
    assert (budget["binds"], budget["gain"]) == (False, 0)


def test_with_no_time_the_budget_is_still_stated():
    problem = replace(tiny_network(0), budget=1.0)
    budget = with_key(margins_of(MODEL, problem, best_plan(problem), seconds=0), "limits.budget")
    assert (budget["binds"], budget["gain"]) == (True, None)
