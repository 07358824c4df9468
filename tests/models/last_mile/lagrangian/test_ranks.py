"""Under `mpiexec`, every rank runs each test together."""

from functools import partial

import pytest

import lagrangian_hpc as lh
from lagrangian_hpc.api.job import loaded
from lagrangian_hpc.decomposition.primal_dual import PrimalDual, Schedule
from lagrangian_hpc.engine.launch import on_ranks
from lagrangian_hpc.engine.record import Record
from lagrangian_hpc.models.last_mile.lagrangian.instance import build_instance
from lagrangian_hpc.models.last_mile.lagrangian.method import solve
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.domain import Domain, relax
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.dual import Dual, first_point
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.site_constraints import first_constraints
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.stage import Stage
from lagrangian_hpc.models.last_mile.prepared import prepare
from tests.support.processes import ROOT
from tests.support.tiny_cases import optimum, run_method, tiny_problem

pytestmark = pytest.mark.mpi(min_size=2)


@pytest.mark.parametrize("partitions", [1, 3])
@pytest.mark.parametrize("nearest", [2, 8])
def test_the_same_multipliers_give_the_same_bound(partitions, nearest):
    def bounds(team):
        team.arrange(min(partitions, team.ranks))
        job = lh.load_job(ROOT / "jobs" / "town.toml", {"service.nearest_sites": nearest})
        instance = build_instance(prepare(loaded(job).problem, Record(None)))
        relaxed, rows = relax(instance, Domain.whole(instance)), first_constraints(instance)
        stations = relaxed.stations
        alone = Dual(instance, relaxed, rows, stations.solve)
        start, schedule = first_point(instance, rows), Schedule(0.5, 1, stages=1, rounds=50)
        mean = PrimalDual(partial(Stage, alone), start, schedule, lambda: False).propose()
        team.distribute(stations)
        together = Dual(instance, relaxed, rows, team.solve_round)
        return [dual.evaluate(mean).bound for dual in (alone, together)]

    alone, together = on_ranks(bounds)
    assert together == pytest.approx(alone, rel=1e-12)
    assert alone > 0


def test_nodes_shared_among_ranks_meet_enumeration():
    problems = [tiny_problem(seed) for seed in range(30, 45)]

    def costs(team):
        team.arrange(min(3, team.ranks))
        records = [run_method(solve, problem, team=team).record for problem in problems]
        return [(record.objective, record.bound, record.infeasible) for record in records]

    for problem, (cost, bound, infeasible) in zip(problems, on_ranks(costs), strict=True):
        best = optimum(problem)
        assert infeasible == (best is None)
        assert [cost, bound] == (
            [None, None] if infeasible else pytest.approx([best, best], rel=1.1e-6)
        )
