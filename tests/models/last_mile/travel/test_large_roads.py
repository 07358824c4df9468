"""What only large roads call for, brought about on small ones by lowering its thresholds."""

from dataclasses import replace
from math import inf

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from lagrangian_hpc import InputError, load_job
from lagrangian_hpc.api.job import loaded
from lagrangian_hpc.models.last_mile import memory
from lagrangian_hpc.models.last_mile.audit import on_roads as audit
from lagrangian_hpc.models.last_mile.problem import NO_SITE
from lagrangian_hpc.models.last_mile.travel import drive_table, drives, numbering, on_roads
from lagrangian_hpc.models.last_mile.travel.joining import PlacedRoads
from lagrangian_hpc.models.last_mile.travel.on_roads import RoadReach
from tests.support.processes import ROOT
from tests.support.tiny_roads import random_roads, road_detours, road_drive


@pytest.fixture(scope="module")
def village():
    problem = loaded(load_job(ROOT / "jobs" / "village.toml")).problem
    return replace(problem.with_households(lambda rows: rows[:40]), detour_per_min=1.0)


def on_random_roads(village, seed):
    rng, homes = np.random.default_rng(seed), village.households
    depot = np.where(rng.random(len(homes.ids)) < 0.3, np.int32(NO_SITE), homes.depot)
    return replace(
        village,
        households=replace(homes, depot=depot),
        roads=random_roads(village, seed, nodes=30),
        nearest_sites=1 + seed % 5,
        reach_min=[-inf, 4.5, 12.0][seed % 3],
        own_depot=bool(rng.integers(2)),
    )


def detours_in_reach(problem):
    """By Floyd and Warshall."""
    everywhere = range(len(problem.sites.ids))
    expected = np.full((len(problem.households.ids), len(everywhere)), inf)
    for home, depot in enumerate(problem.households.depot):
        detours = road_detours(problem, home, everywhere)
        times = sorted(road_drive(problem, home, s) for s in (everywhere if depot < 0 else detours))
        limit = max([problem.reach_min, *times[: problem.nearest_sites]])
        for site, minutes in detours.items():
            if road_drive(problem, home, site) <= limit or (problem.own_depot and site == depot):
                expected[home, site] = minutes
    return expected


@pytest.mark.parametrize("is_large", [False, True])
@pytest.mark.parametrize("seed", range(15))
def test_search_and_audit_find_the_same_reach_by_either_way(monkeypatch, village, seed, is_large):
    problem = on_random_roads(village, seed)
    expected = detours_in_reach(problem)
    if is_large:
        monkeypatch.setattr(numbering, "_NODES_IN_CACHE", 0)
        monkeypatch.setattr(drive_table, "_MOST_KEPT", 20)
        monkeypatch.setattr(drives, "_MOST_AT_ONCE", 2)
        monkeypatch.setattr(audit, "_MOST_IN_WAVES", 2)
        monkeypatch.setattr(audit, "_SITES_AT_ONCE", 3)
    roads = numbering.with_neighbours_together(problem.roads)
    assert (roads is not problem.roads) == is_large
    everyone, everywhere = (np.arange(count, dtype=np.int32) for count in expected.shape)
    assert_array_equal(RoadReach(problem, roads).costs(everyone, everywhere[None]), expected)
    audited = np.full(expected.shape, inf)
    for users, stops, minutes in audit.trips_in_reach(problem, roads, all_ties=True):
        audited[np.ix_(users, stops)] = minutes
    assert_array_equal(audited, expected)
    site = np.random.default_rng(seed).integers(NO_SITE, len(everywhere), len(everyone))
    detour, is_stray = audit.check_trips(problem, roads, site)
    for home, stop in enumerate(site):
        assert is_stray[home] == (stop >= 0 and expected[home, stop] == inf)
        assert detour[home] == (stop >= 0 and road_detours(problem, home, [stop]).get(stop, inf))


def test_renumbered_nodes_keep_their_positions(monkeypatch, village):
    monkeypatch.setattr(numbering, "_NODES_IN_CACHE", 0)
    degrees = np.random.default_rng(0).random((30, 2))
    before = PlacedRoads(**vars(random_roads(village, 0, nodes=30)), degrees=degrees)
    after = numbering.with_neighbours_together(before)
    assert (after.home != before.home).any()
    assert_array_equal(after.degrees[after.home], degrees[before.home])


def test_too_many_drives_are_refused_and_far_too_many_before_the_count(monkeypatch, village):
    problem = replace(village, roads=random_roads(village, 1, nodes=30), reach_min=inf)
    count = len(RoadReach(problem, problem.roads).drives.site)
    monkeypatch.setattr(drives, "MOST_DRIVES", count)
    RoadReach(problem, problem.roads)
    monkeypatch.setattr(drives, "MOST_DRIVES", count - 1)
    with pytest.raises(InputError, match=r"too large: .* Lower service\.reach_min"):
        RoadReach(problem, problem.roads)
    monkeypatch.setattr(drives, "MOST_DRIVES", count // 2)
    monkeypatch.delattr(on_roads, "tabulate")
    with pytest.raises(InputError, match="too large"):
        RoadReach(problem, problem.roads)


def test_the_estimate_of_memory_grows_by_the_drives_within_reach(monkeypatch, village):
    monkeypatch.setattr(memory, "_FEW_DRIVES", 0)
    problem = replace(village, roads=random_roads(village, 1, nodes=30), nearest_sites=0)
    near, far = (replace(problem, reach_min=minutes) for minutes in (4.5, 12.0))
    more = np.diff([len(RoadReach(each, each.roads).drives.site) for each in (near, far)]).item()
    assert more > 0
    low, high = (sum(memory.memory(each, "lagrangian")) for each in (near, far))
    assert high - low == pytest.approx((12 + 16) * more, rel=0.2)
