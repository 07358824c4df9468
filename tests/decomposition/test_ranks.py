"""Under `mpiexec`, every rank runs each test together."""

import pytest

import lagrangian_hpc as lh
from lagrangian_hpc.engine.launch import on_ranks
from tests.decomposition.knapsacks import Knapsack, leg

pytestmark = pytest.mark.mpi(min_size=2)


def ascend_and_branch(problem, run):
    assert run.map(abs, range(0, -9, -1)) == list(range(9))
    dual = lh.dual_ascent(run, problem.relaxation(), rounds=10)
    lh.branch_and_bound(run, problem, lh.Node(dual.bound, (), dual.multipliers), Knapsack.expand)


def test_an_ascent_and_a_tree_on_all_ranks_meet_enumeration():
    problems = [Knapsack.random(seed) for seed in range(6)]

    def solve_all(team):
        team.arrange(min(3, team.ranks))
        records = [leg(problem, ascend_and_branch, team=team).record for problem in problems]
        return [(record.objective, record.bound) for record in records]

    for problem, found in zip(problems, on_ranks(solve_all), strict=True):
        assert found == pytest.approx([problem.optimum()] * 2, rel=1.1e-6)
