"""Given stations cover the trips just if enumeration finds routes for them."""

from collections import Counter
from itertools import product

import numpy as np
import pandas as pd

import lagrangian_hpc as lh
from lagrangian_hpc.models.decisions import GivenStations
from lagrangian_hpc.models.path_choice.cover.model import MODEL
from tests.models.path_choice.cover.enumeration import chargers_for, shortest_routes, tiny_cover
from tests.models.path_choice.cover.test_job import diamond
from tests.support.tiny_cases import run_method


def best_outcome(problem, counts):
    outcome = "cannot serve"
    for routes in product(*shortest_routes(problem, np.flatnonzero(counts))):
        loads = np.zeros(len(counts))
        for stops, flow in zip(routes, problem.demands.flow_per_hour, strict=True):
            loads[list(stops)] += flow
        if all(chargers_for(problem, load) <= n for load, n in zip(loads, counts, strict=True)):
            return "keeps the level"
        if ((loads * problem.charge_min / 60 < counts) | (loads == 0)).all():
            outcome = "keeps up"
        elif outcome == "cannot serve":
            outcome = "cannot keep up"
    return outcome


def test_any_stations_do_as_well_as_their_best_routing():
    seen = Counter()
    for seed in range(40):
        problem, rng = tiny_cover(seed), np.random.default_rng(seed)
        counts = rng.integers(0, 7, len(problem.existing)) * problem.roads.is_through
        table = pd.DataFrame({"node": problem.roads.ids, "count": counts})
        record = run_method(MODEL.pricing(problem, GivenStations(table)), problem).record
        seen[outcome := best_outcome(problem, counts)] += 1
        if outcome.startswith("cannot"):
            assert record.infeasible
            assert record.reason.startswith(f"these stations {outcome}")
            continue
        evaluation = MODEL.evaluate(problem, record.plan)
        assert record.plan.counts.tolist() == counts.tolist()
        assert record.objective == record.bound == evaluation.objective
        assert not any(line.startswith(("routes", "trips")) for line in evaluation.violations)
        misses_the_level = any(line.startswith("station ") for line in evaluation.violations)
        assert misses_the_level == (outcome == "keeps up")
    assert len(seen) == 4


def test_too_few_chargers_are_priced_until_they_cannot_keep_up():
    def priced(site, count):
        return lh.evaluate(diamond(), pd.DataFrame({"site": [site], "count": [count]}))

    assert (priced("C", 3).objective, priced("C", 3).violations) == (130, [])
    (violation,) = priced("B", 2).violations
    assert violation.startswith("station B: 79.7823% of drivers wait at most 15 min")
    assert priced("B", 1).reason.endswith(
        "B gets 2 charges an hour, and its chargers can give 2. "
        "Its largest flow is the trip from A to Z"
    )
    assert "A to Z: its shortest route is 120 km, and its deviation" in priced("D", 3).reason
