"""The default method, and each of its bounds, against enumeration."""

from dataclasses import replace

import numpy as np
import pytest

from lagrangian_hpc.models.last_mile.evaluate import evaluate
from lagrangian_hpc.models.last_mile.lagrangian.method import solve
from lagrangian_hpc.models.last_mile.lagrangian.parameters import ASCENT
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.root import RootBound
from lagrangian_hpc.models.last_mile.lagrangian.setting_up import set_up
from lagrangian_hpc.models.last_mile.problem import Limits
from tests.support.tiny_cases import optimum, run_method, tiny_problem

SEEDS = range(120)
FEASIBLE = [seed for seed in SEEDS[:60] if optimum(tiny_problem(seed)) is not None]


@pytest.mark.parametrize("seed", SEEDS)
def test_a_gap_of_zero_meets_enumeration(seed):
    problem = tiny_problem(seed)
    best, run = optimum(problem), run_method(solve, problem)
    if best is None:
        assert run.record.infeasible
        assert "nothing was found" not in run.record.reason
        return
    evaluation = evaluate(problem, run.record.plan)
    assert not evaluation.violations
    assert evaluation.objective == pytest.approx(run.record.objective, rel=1e-9)
    assert evaluation.objective == pytest.approx(best, rel=1e-6)
    assert best * (1 - 1e-6) <= run.record.bound <= best * (1 + 1e-9)


@pytest.mark.parametrize("seed", FEASIBLE)
def test_no_stage_of_the_ascent_passes_the_optimum(seed):
    """With no plan in hand, nothing can cap or hide a bound that is too high."""
    bounds = []

    def bound_only(problem, run):
        root = RootBound(set_up(problem, run), run)
        root.ascend(ASCENT.first._replace(stages=5))
        root.tighten()
        root.polish()
        bounds.append(root.best)

    run_method(bound_only, tiny_problem(seed))
    best = optimum(tiny_problem(seed))
    assert 0.5 * best <= max(bounds) <= best * (1 + 1e-9)


def test_the_cases_hold_binding_limits_mixed_banks_and_impossible_jobs():
    problems = [tiny_problem(seed) for seed in SEEDS]
    feasible = [problem for problem in problems if optimum(problem) is not None]
    assert 10 <= len(problems) - len(feasible) <= len(problems) / 2
    binding = [p for p in feasible if optimum(p) > 1.001 * optimum(replace(p, limits=Limits()))]
    assert len(binding) >= 10
    plans = (run_method(solve, problem, gap=0.05).record.plan for problem in feasible)
    assert sum(np.count_nonzero(plan.counts, axis=1).max() > 1 for plan in plans) >= 8
