"""The leg that is named is the one that a longer range would have to bridge."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import lagrangian_hpc as lh
from lagrangian_hpc.models.path_choice.long_legs import can_be_driven, longest_leg
from tests.models.path_choice.cover.test_job import SETTINGS
from tests.support.tiny_networks import distances, drivable, tiny_network


@pytest.mark.parametrize("seed", range(20))
def test_the_range_that_the_leg_needs_is_the_least_that_drives_the_trip(seed):
    problem = tiny_network(seed)
    roads, demands = problem.roads, problem.demands
    sites = np.flatnonzero(problem.stations.is_candidate)[: seed % 4]
    for demand, ends in enumerate(zip(demands.origin, demands.destination, strict=True)):
        leg = longest_leg(roads, sites, *ends)
        assert leg is None or leg.km == distances(roads)[leg.start][leg.end]
        for range_km in (leg.range_km - 1, leg.range_km) if leg else (1e6,):
            is_enough = bool(leg) and range_km == leg.range_km
            assert bool(list(drivable(roads, *ends, range_km, sites.tolist()))) == is_enough
            all_alike = replace(demands, range_km=np.full(len(demands.origin), range_km))
            assert can_be_driven(roads, sites, all_alike)[demand] == is_enough


@pytest.mark.parametrize(
    ("ruled_out", "leg"),
    [
        ("C", "a leg of 140 km, from B to D, and the range is 130 km. It needs a range of 140 km"),
        ("AB", "from A to C, and a first or last leg may take half the range, or 65 km. It needs"),
    ],
)
def test_a_trip_that_lacks_only_a_candidate_is_named_with_its_leg(caplog, ruled_out, leg):
    links = [("A", "B", 30), ("B", "C", 70), ("C", "D", 70), ("D", "Z", 30)]
    job = lh.build_job(
        SETTINGS,
        links=pd.DataFrame(links, columns=["from", "to", "length_km"]),
        nodes=pd.DataFrame(
            {"id": [*"ABCDZ"], "candidate": [at not in ruled_out for at in "ABCDZ"]}
        ),
        trips=pd.DataFrame({"origin": ["A"], "destination": ["Z"], "flow_per_hour": [1]}),
    )
    assert "the candidates lie too far apart for the trip from 'A' to 'Z'" in caplog.text
    assert leg in caplog.text
    assert leg in lh.solve(job).reason
