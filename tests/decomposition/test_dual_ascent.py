from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog

import lagrangian_hpc as lh
from lagrangian_hpc.decomposition.subgradient import Block
from tests.decomposition.knapsacks import Knapsack, leg


def ascent(problem, run):
    empty = (0,) * len(problem.worth)
    run.record.offer_plan(empty, problem.objective(empty))
    lh.dual_ascent(run, problem.relaxation())


def linear_bound(problem):
    found = linprog(-problem.worth, problem.weight, problem.room, bounds=(0, 1))
    return problem.sign * (problem.offset + found.fun)


@pytest.mark.parametrize("seed", range(12))
def test_the_bound_nears_the_linear_programs_and_never_passes_it(seed):
    problem = Knapsack.random(seed)
    bound, linear = leg(problem, ascent).record.bound, linear_bound(problem)
    assert -1e-9 <= problem.sign * (linear - bound) <= 0.1


def test_a_resumed_ascent_proves_its_best_bound_in_its_first_round(tmp_path):
    problem = Knapsack.random(0)
    first = leg(problem, ascent, looks=20).record
    resumed = leg(problem, ascent, looks=0, earlier=first, path=tmp_path / "run.h5").record
    assert resumed.bound == first.bound > leg(problem, ascent, looks=0).record.bound


@pytest.mark.parametrize(("sense", "least"), [("=", 0.0), (">", -2.0), ("<", 0.0)])
def test_a_multiplier_has_the_sign_of_its_constraint(sense, least):
    """The least -2x, with x in {0, 1} and compared with 0."""

    def method(_problem, run):
        one = lambda u: (min(-2 - u[0], 0), float(-2 - u[0] < 0), None)  # noqa: E731
        lh.dual_ascent(run, lh.Relaxation([one], [0.0], sense))

    assert leg(Knapsack.random(0), method).record.bound == approx(least, abs=1e-3)


def test_a_slack_constraint_does_not_slow_the_others():
    problem = Knapsack.random(0)
    problem.room[1] = 1e6
    assert leg(problem, ascent, looks=2000).record.bound == approx(linear_bound(problem), abs=0.1)


def test_a_relaxation_that_no_plan_meets_ends_before_it_overflows():
    problem = Knapsack.random(0)
    problem.room[1] = -1
    record = leg(problem, lambda _, run: lh.dual_ascent(run, problem.relaxation())).record
    assert record.plan is None and 1e50 < record.bound <= 1e100


def test_an_unknown_sense_is_refused():
    problem = Knapsack.random(0)
    with pytest.raises(lh.InputError, match="senses"):
        leg(problem, lambda _, run: lh.dual_ascent(run, replace(problem.relaxation(), senses="<=")))


@pytest.mark.parametrize(
    ("slope", "has_improved", "length"),
    [([2.0, 0.0], False, 0.09), ([1.0, 0.0], True, 0.1), ([3.0, 0.0], True, 0.11)],
    ids=["red", "yellow", "green"],
)
def test_a_step_follows_its_colour(slope, has_improved, length):
    block = Block(np.zeros(2))
    block.step(np.array([2.0, -1.0]), True, shortfall=50)
    # The second multiplier is held at its limit, so the step is 0.1 * 50 / 2**2 along the first.
    assert block.values == approx([2.5, 0])
    block.step(np.array(slope), has_improved, shortfall=10)
    assert block.values == approx([2.5 + length * 10 / slope[0], 0])
