"""Each unserved trip's reason is true, by a list of all its routes."""

from collections import Counter
from dataclasses import replace
from itertools import islice
from math import inf

import numpy as np

from lagrangian_hpc.models.path_choice import reasons
from lagrangian_hpc.models.path_choice.problem import Plan
from tests.support.tiny_networks import designs, drivable, stable_responses, tiny_network


def quickest(problem, demand, sites):
    own = problem.demands
    trip = own.origin[demand], own.destination[demand], own.range_km[demand]
    routes = drivable(problem.roads, *trip, np.flatnonzero(sites))
    return min((km + len(stops) * problem.stations.charge_min for stops, km in routes), default=inf)


def true_reason(problem, counts, demand):
    limit, stations = problem.demands.limit_min[demand], problem.stations
    if quickest(problem, demand, problem.roads.is_through) == inf:
        return reasons.NO_ROAD
    for sites, no_route, too_long in (
        (stations.is_candidate + stations.existing, reasons.NO_SITES, reasons.FAR_SITES),
        (counts, reasons.NO_STATIONS, reasons.FAR_STATIONS),
    ):
        if (minutes := quickest(problem, demand, sites)) > limit + 1e-6:
            return no_route if minutes == inf else too_long
    return reasons.JUST_IN_TIME if minutes > limit - 1e-6 else reasons.QUEUES


def test_every_kind_of_reason_is_given_just_where_it_holds():
    seen = Counter()
    for seed in range(40):
        problem = tiny_network(seed)
        if seed == 0:  # No link is short enough.
            none = np.zeros(len(problem.demands.origin))
            demands = replace(problem.demands, range_km=none + 10, limit_min=none)
            problem = replace(problem, demands=demands)
        for counts in list(designs(problem))[::-9][:4]:
            for stops in islice(stable_responses(problem, counts), 2):
                given = reasons.why_unserved(problem, Plan(np.array(counts, np.int32), stops))
                true = [
                    "" if route else true_reason(problem, counts, demand)
                    for demand, route in enumerate(stops)
                ]
                assert given.tolist() == true
                seen.update(true)
    assert len(seen) == 8
