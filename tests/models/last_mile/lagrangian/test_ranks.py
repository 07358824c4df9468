"""Under `mpiexec`, every rank runs each test together."""

import pytest

import lagrangian_hpc as lh
from lagrangian_hpc.api.job import loaded
from lagrangian_hpc.engine.launch import on_ranks
from lagrangian_hpc.engine.record import Record
from lagrangian_hpc.models.last_mile.lagrangian.instance import build_instance
from lagrangian_hpc.models.last_mile.lagrangian.method import solve
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.ascent import Ascent, first_point
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.domain import Domain, relax
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.rows import first_rows
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.stations import Stations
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
        relaxed, rows = relax(instance, Domain.whole(instance)), first_rows(instance)
        stations = Stations(instance.supply, relaxed.catchments)
        alone = Ascent(instance, relaxed, rows, stations.solve)
        _, mean = alone.climb(first_point(instance, rows), 0.5, 50, lambda: False)
        team.distribute(stations)
        together = Ascent(instance, relaxed, rows, team.solve_round)
        return [ascent.prove(mean.multipliers).bound for ascent in (alone, together)]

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
