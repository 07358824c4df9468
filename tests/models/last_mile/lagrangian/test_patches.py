"""Small jobs in a patch on each rank. Under `mpiexec`, every rank runs each test together."""

import pytest

import lagrangian_hpc as lh
from lagrangian_hpc.api.job import loaded
from lagrangian_hpc.engine.launch import on_ranks
from lagrangian_hpc.models.last_mile import listing
from lagrangian_hpc.models.last_mile.audit.bound import rederive
from lagrangian_hpc.models.last_mile.evaluate import evaluate
from lagrangian_hpc.models.last_mile.lagrangian.parameters import ASCENT
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.root import RootBound
from lagrangian_hpc.models.last_mile.lagrangian.search.plan_search import PlanSearch
from lagrangian_hpc.models.last_mile.lagrangian.setting_up import set_up
from tests.support.patches import always_in_patches
from tests.support.tiny_cases import optimum, run_method, tiny_problem, tiny_problem_on_roads

pytestmark = pytest.mark.mpi(min_size=2)


def in_patches(problem, team):
    """The record after each kind of step that patches take, and how many patches there were."""
    counts = []

    def steps(problem, run):
        if patches := set_up(problem, run):
            counts.append(len(patches.shards))
            root, search = RootBound(patches, run), PlanSearch(patches, run)
            root.ascend(ASCENT.first._replace(stages=5))
            search.round_off(root.latest)
            search.sweep(root.latest)
            if root.has_covers:
                root.tighten()
            run.record.offer_bound(max(root.latest.bound, 0), "prices", root.proof())

    return run_method(steps, problem, team=team).record, counts


@pytest.mark.parametrize(
    "changes",
    [
        {"service.nearest_sites": 4},
        {"service.nearest_sites": 8, "limits.max_sites": 14, "demand.deliveries_per_charge": 5},
        {"service.reach_min": 30, "demand.unserved_cost": 40, "limits.capital_budget": 4e6},
        {"service.nearest_sites": 5, "policy.agencies": "separate"},
    ],
    ids=["narrow", "limited", "wide", "agencies"],
)
def test_patches_prove_and_plan_as_well_as_one_rank(changes, monkeypatch, tmp_path):
    always_in_patches(monkeypatch)
    monkeypatch.setattr(listing, "MOST_CELLS", 0)

    def compare(team):
        team.arrange(min(3, team.ranks))
        city = lh.write_example(tmp_path, households=3000, sites=40, depots=4, nearest_sites=8)
        problem = loaded(lh.load_job(city, changes)).problem
        (alone, _), (record, counts) = in_patches(problem, None), in_patches(problem, team)
        evaluation = evaluate(problem, record.plan)
        assert counts == [team.ranks] and not evaluation.violations
        assert evaluation.objective == pytest.approx(record.objective, rel=1e-9)
        assert rederive(problem, record.multipliers) == pytest.approx(record.bound, rel=1e-6)
        assert record.bound == pytest.approx(alone.bound, rel=0.01)
        assert record.objective == pytest.approx(alone.objective, rel=0.03)

    on_ranks(compare)


def test_patches_of_a_household_or_two_stay_within_the_optimum(monkeypatch):
    always_in_patches(monkeypatch)

    def compare(team):
        team.arrange(None)
        gaps = []
        for problem in (*map(tiny_problem, range(20)), *map(tiny_problem_on_roads, range(5))):
            if (best := optimum(problem)) is None:
                continue
            record, _ = in_patches(problem, team)
            assert 0.5 * best <= record.bound <= best * (1 + 1e-9)
            if record.plan:
                evaluation = evaluate(problem, record.plan)
                assert not evaluation.violations
                assert evaluation.objective == pytest.approx(record.objective, rel=1e-9)
                gaps.append(record.objective / best - 1)
        assert len(gaps) > 10 and min(gaps) > -1e-9

    on_ranks(compare)
