"""Under `mpiexec`, every rank runs each test together."""

import pytest

from lagrangian_hpc.engine.launch import on_ranks
from lagrangian_hpc.models.last_mile.lagrangian.method import solve
from tests.support.tiny_cases import optimum, run_method, tiny_problem

pytestmark = pytest.mark.mpi(min_size=2)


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
