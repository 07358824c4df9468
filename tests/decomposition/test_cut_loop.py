"""Kelley's method on the unit disc, whose best point in any direction is known."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog

import lagrangian_hpc as lh
from lagrangian_hpc.decomposition.cut_loop import CutLoop, CutParameters, PrimalAndDual
from tests.decomposition.knapsacks import Knapsack, leg

MINIMUM = Knapsack.random(0)


class Disc:
    def __init__(self, seed):
        self.costs, self.sizes = np.random.default_rng(seed).normal(size=3), []

    def __call__(self, _problem, run):
        self.run = run
        self.point = lh.cut_loop(run, 3, self.solve, self.separate)

    def solve(self, cuts, multipliers):
        assert len(multipliers) == len(cuts)
        found = linprog(self.costs, -cuts.weights, -cuts.need, bounds=(-1, 1))
        self.run.record.offer_bound(found.fun)
        self.sizes.append(len(cuts))
        return found.x, -found.ineqlin.marginals

    def separate(self, point):
        length = np.linalg.norm(point)
        return lh.Cuts([-point / length], -1) if length > 1 + 1e-5 else None


@pytest.mark.parametrize("seed", range(5))
def test_cuts_reach_the_optimum_and_old_ones_leave(seed):
    disc = Disc(seed)
    bound, best = leg(MINIMUM, disc).record.bound, -np.linalg.norm(disc.costs)
    assert best * (1 + 2e-5) <= bound <= best + 1e-9
    assert disc.costs @ disc.point == approx(best, rel=2e-5)
    assert disc.sizes[-1] < len(disc.sizes) - 1


def test_a_resumed_loop_starts_with_its_cuts(tmp_path):
    first = leg(MINIMUM, Disc(0), looks=12).record
    resumed = leg(MINIMUM, Disc(0), looks=0, earlier=first, path=tmp_path / "run.h5").record
    assert resumed.bound == approx(first.bound) and first.bound > first.history[0].bound


def test_a_cut_that_is_not_broken_ends_the_loop():
    disc = Disc(0)
    disc.separate = lambda _: lh.Cuts([[1, 1, 1]], -5)
    leg(MINIMUM, disc)
    assert disc.sizes == [0]


def test_a_shelved_cut_comes_back_when_it_is_broken():
    solved = []

    def solve(cuts, _multipliers):
        solved.append(cuts.need.tolist())
        return np.zeros(1), np.ones(len(cuts))

    def method(_problem, run):
        new = iter([lh.Cuts([[1]], 7), None, None])
        loop = CutLoop(run, lh.Cuts([[1]], 2), solve, lambda _: next(new), CutParameters(oldest=0))
        loop.relaxed = PrimalAndDual(np.array([5.0]), np.zeros(1))
        loop.tighten(after_pass=lambda: False)

    leg(MINIMUM, method)
    assert solved == [[7], [7, 2]]
