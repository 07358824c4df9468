"""The master knows a knapsack's first constraint, and learns the second from no-good cuts."""

from itertools import product

import numpy as np
import pytest
from pytest import approx

import lagrangian_hpc as lh
from tests.decomposition.knapsacks import Knapsack, leg


class Benders:
    def __init__(self, needs_seconds=0.0, **options):
        self.needs_seconds, self.options, self.checked = needs_seconds, options, []

    def __call__(self, problem, run):
        self.problem = problem
        lh.benders(run, self.solve_master, self.check, self.make_plan, **self.options)

    def solve_master(self, cuts, _deadline):
        problem = self.problem
        every = product((0, 1), repeat=len(problem.worth))
        left = [x for x in every if problem.weight[0] @ x <= problem.room[0] and x not in cuts]
        if not left:
            return problem.sign * np.inf, []
        best = max(left, key=problem.worth.__matmul__)
        return problem.objective(best), [best]

    def check(self, taken, deadline):
        if deadline.seconds_left < self.needs_seconds:
            return lh.Verdict(final=False)
        self.checked.append(taken)
        return lh.Verdict(solution=taken) if self.problem.fits(taken) else lh.Verdict(cut=taken)

    def make_plan(self, solutions):
        return solutions[0] and (solutions[0], self.problem.objective(solutions[0]))


@pytest.mark.parametrize("seed", range(12))
def test_the_loop_meets_enumeration(seed):
    problem = Knapsack.random(seed, items=8)
    run = leg(problem, Benders())
    assert (run.stop_reason, run.record.objective) == ("gap", approx(problem.optimum()))


def test_a_resumed_loop_solves_no_subproblem_twice(tmp_path):
    problem, method = Knapsack.random(0, items=8), Benders()
    problem.room[1] = 6
    first = leg(problem, method, looks=7).record
    assert first.plan is None and method.checked
    run = leg(problem, method, earlier=first, path=tmp_path / "run.h5")
    assert run.record.objective == approx(problem.optimum())
    assert len(method.checked) == len(set(method.checked))


def test_a_subproblem_that_runs_out_of_time_gets_more():
    problem = Knapsack.random(1, items=6)
    run = leg(problem, Benders(needs_seconds=10, first_try=0.001))
    assert run.record.objective == approx(problem.optimum())


def test_no_good_cuts_on_every_plan_prove_the_best_and_other_work_may_share_the_ranks():
    def method(_problem, run):
        def master(cuts, _deadline):
            left = run.map(abs, sorted({5, 3, 4} - set(cuts)))
            return (0, left[-1:]) if left else (np.inf, [])

        lh.benders(run, master, lambda x, _: lh.Verdict(x, x), lambda xs: (xs[0], xs[0]))

    run = leg(Knapsack.random(0), method)
    assert (run.stop_reason, run.record.objective, run.record.bound) == ("gap", 3, 3)


def test_a_cut_that_is_known_ends_the_loop_and_a_second_loop_is_refused():
    def method(_problem, run):
        lh.benders(run, lambda *_: (1, [0]), lambda *_: lh.Verdict(7), lambda _: (0, 2))

    run = leg(Knapsack.random(0), method)
    assert (run.stop_reason, run.record.bound) == (None, 1)
    with pytest.raises(lh.RunError, match="only once"):
        method(None, run)


def test_a_master_with_nothing_left_proves_that_there_is_no_plan():
    problem = Knapsack.random(0, items=4)
    problem.room[1] = -1
    assert leg(problem, Benders()).stop_reason == "infeasible"
