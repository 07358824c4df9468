"""What every solver must do. The models fit the licence that comes in Gurobi's wheel."""

from itertools import product
from math import inf

import numpy as np
import pytest
from pytest import approx

from lagrangian_hpc._deadline import Deadline
from lagrangian_hpc.solvers import Constraints, Kind, Model, Products, Search, Status

WORTH, WEIGHT, ROOM = np.array([10, 13, 7, 8, 4, 9]), np.array([5, 7, 4, 5, 3, 6]), 16
PICKS = np.array(list(product((0, 1), repeat=6)))


@pytest.fixture(params=["scip", "highs", "gurobi"])
def model(request):
    return Model(request.param)


def knapsack(model):
    take = model.add_variables(6, Kind.BINARY)
    model.add_constraints(Constraints.one(take, WEIGHT, "<", ROOM))
    model.set_objective((take, WORTH), maximise=True)
    return take


def best_pick(worth=WORTH, allowed=True):
    return (PICKS @ worth)[(PICKS @ WEIGHT <= ROOM) & allowed].max()


def market_split(model):
    """Easy to satisfy, and far too hard to prove."""
    weights = np.random.default_rng(0).integers(0, 100, (6, 50))
    take, misses = model.add_variables(50, Kind.BINARY), model.add_variables((6, 2))
    row = np.arange(6)[:, None]
    terms = [(row, take, weights), (row, misses, [1, -1])]
    model.add_constraints(Constraints.of(6, terms, "=", weights.sum(axis=1) // 2))
    model.set_objective((misses, 1.0))
    return weights


@pytest.mark.parametrize("branch_early", [False, True])
def test_a_maximum_with_a_constant_is_proved(model, branch_early):
    take = knapsack(model)
    model.set_objective((take, WORTH), constant=100, maximise=True)
    solution = model.solve(Search(seed=2**63 - 1, branch_early=branch_early))
    assert solution.status is Status.OPTIMAL
    assert (solution.objective, solution.bound) == approx([100 + best_pick()] * 2)
    assert solution.values[take] @ WORTH == approx(best_pick())
    assert solution.duals is None


def test_integers_are_whole_and_others_need_not_be(model):
    whole = model.add_variables(1, Kind.INTEGER, -inf)
    free = model.add_variables(1, lower=-inf)
    model.add_constraints(Constraints.of(2, [([0, 1], np.append(whole, free), 2.0)], ">", -7))
    model.set_objective((whole, 1), (free, 1))
    assert model.solve().values == approx([-3, -3.5])


def test_a_model_is_repriced_bounded_and_extended(model):
    take = knapsack(model)
    for seed in range(4):
        worth = np.random.default_rng(seed).integers(-3, 9, 6).clip(0)
        model.set_objective((take, -worth), constant=seed)
        assert model.solve().objective == approx(seed - best_pick(worth))
    model.set_objective((take, WORTH), maximise=True)
    for fixed in (0, 1, 0):
        model.set_bounds(take[1], fixed, fixed)
        assert model.solve().bound == approx(best_pick(allowed=PICKS[:, 1] == fixed))
    model.add_constraints(Constraints.one(take, 1, "<", 1))
    assert model.solve().objective == approx(10)


@pytest.mark.parametrize("sign", [1, -1])
def test_duals_are_the_slopes_of_the_objective(model, sign):
    x = model.add_variables(3)
    rows = [
        model.add_constraints(Constraints.one(x, 1, "=", 10)),
        model.add_constraints(Constraints.one(x[0], 2, "<", 8)),
        model.add_constraints(Constraints.one(x[1:], [-1, 1], ">", -2)),
        model.add_constraints(Constraints.one(x[1:], 1, "<", 50)),
    ]
    model.set_objective((x, sign * np.array([2, 4, 10])), maximise=sign < 0)
    solution = model.solve()
    assert (solution.objective, solution.bound) == approx([sign * 44] * 2)
    assert solution.duals == approx(sign * np.array([7, -2.5, 3, 0]))
    model.set_sides(np.concatenate(rows), [11, 6, -1, 40])
    again = model.solve()
    assert again.objective == approx(sign * (44 + 7 + 5 + 3))
    assert again.duals == approx(solution.duals)
    assert model.solve().duals == approx(solution.duals)


@pytest.mark.parametrize("kind", list(Kind))
def test_an_infeasible_model_says_so_until_it_is_eased(model, kind):
    x = model.add_variables(2, kind, upper=1)
    row = model.add_constraints(Constraints.one(x, 1, ">", 3))
    model.set_objective((x, 1))
    solution = model.solve()
    assert (solution.status, solution.bound, solution.values) == (Status.INFEASIBLE, inf, None)
    model.set_sides(row, 2)
    assert model.solve().objective == approx(2)


def test_an_unbounded_program_says_so(model):
    x = model.add_variables(2)
    model.add_constraints(Constraints.one(x, [1, -1], "<", 1))
    model.set_objective((x, 1), maximise=True)
    solution = model.solve()
    assert (solution.status, solution.bound) == (Status.UNBOUNDED, inf)


def test_lazy_cuts_hold_for_all_that_is_reported_and_are_kept(model):
    take, found, bounds = knapsack(model), [], []

    def no_neighbours(values):
        assert values == approx(values.round(), abs=1e-6)
        assert values @ WEIGHT <= ROOM + 1e-5
        return [Constraints.of(5, [(range(5), take[1:], 1), (range(5), take[:-1], 1)], "<", 1)]

    solution = model.solve(
        Search(
            lazy_cuts=no_neighbours,
            start=np.array([1.0, 1, 1, 0, 0, 0]),
            on_solution=lambda values, objective: found.append((values, objective)),
            on_bound=bounds.append,
        )
    )
    best = best_pick(allowed=(PICKS[:, 1:] + PICKS[:, :-1]).max(axis=1) < 2)
    assert best < best_pick()
    assert (solution.objective, found[-1][1], bounds[-1]) == approx([best] * 3)
    assert all((values[1:] + values[:-1]).max() < 1.5 for values, _ in found)
    assert bounds == sorted(bounds, reverse=True)
    assert model.solve().objective < best_pick()


@pytest.mark.parametrize(("kind", "least"), [(Kind.INTEGER, 0.16), (Kind.CONTINUOUS, 0.0)])
def test_lazy_cuts_bind_variables_that_are_in_no_row(model, kind, least):
    x, height = model.add_variables(1, kind, upper=10), model.add_variables(1, lower=-100)
    model.set_objective((height, 1))

    def tangent(values):
        slope = 2 * (values[0] - 3.4)
        side = slope**2 / 4 - slope * values[0]
        return [Constraints.one(np.append(height, x), [1, -slope], ">", side)]

    solution = model.solve(Search(lazy_cuts=tangent))
    assert (solution.objective, solution.bound) == approx([least] * 2, abs=1e-5)


def test_lazy_cuts_can_leave_nothing(model):
    take = knapsack(model)
    solution = model.solve(Search(lazy_cuts=lambda _: [Constraints.one(take, 1, ">", 5)]))
    assert (solution.status, solution.bound, solution.values) == (Status.INFEASIBLE, -inf, None)


@pytest.mark.parametrize("callback", ["lazy_cuts", "on_solution", "on_bound"])
def test_an_error_in_a_callback_reaches_the_caller(model, callback):
    market_split(model)
    with pytest.raises(ZeroDivisionError):
        model.solve(Search(**{callback: lambda *_: 1 / 0}))


def test_a_time_limit_leaves_a_solution_and_a_bound_each_time(model):
    market_split(model)
    for _ in range(2):
        solution = model.solve(Search(deadline=Deadline.after(0.5)))
        assert solution.status is Status.STOPPED
        assert -1e-6 <= solution.bound < solution.objective


def test_no_time_leaves_nothing_and_loses_no_change(model):
    knapsack(model)
    solution = model.solve(Search(deadline=Deadline.after(0)))
    assert (solution.status, solution.bound, solution.values) == (Status.STOPPED, inf, None)
    assert model.solve().objective == approx(best_pick())


def test_a_search_stops_on_request_and_the_next_does_not(model):
    market_split(model)
    found = []
    search = Search(on_solution=lambda _, cost: found.append(cost), should_stop=lambda: any(found))
    solution = model.solve(search)
    assert (solution.status, solution.objective) == (Status.STOPPED, found[-1])
    model.set_bounds(range(45), 0, 0)
    assert model.solve().status is Status.OPTIMAL


def test_a_wide_gap_ends_the_search(model):
    market_split(model)
    model.set_objective((range(50, 62), 1), constant=10_000)
    solution = model.solve(Search(gap=0.05))
    assert solution.status is Status.OPTIMAL
    assert solution.bound < solution.objective <= solution.bound / 0.95


def test_a_start_is_taken_up(model):
    weights = market_split(model)
    hidden = np.random.default_rng(1).integers(0, 2, 50)
    model.set_sides(range(6), weights @ hidden)
    solution = model.solve(
        Search(deadline=Deadline.after(20), start=np.append(hidden, np.zeros(12)))
    )
    assert (solution.status, solution.objective) == (Status.OPTIMAL, approx(0))


@pytest.mark.parametrize("solver", ["scip", "gurobi"])
def test_products_are_solved_globally_in_both_directions(solver):
    model = Model(solver)
    x, on = model.add_variables(2, upper=4), model.add_variables(1, Kind.BINARY)
    model.add_constraints(Constraints.one(np.append(x, on), [1, 1, -2], "=", 3))
    area = Products(x[:1], x[1:], np.ones(1))
    model.set_objective((on, -1), products=area, maximise=True)
    solution = model.solve(Search(start=np.array([1.0, 2, 0])))
    assert (solution.objective, solution.bound) == approx([5.25] * 2, abs=1e-5)
    model.set_objective((on, -5), products=area)
    assert model.solve().objective == approx(-1, abs=1e-5)


@pytest.mark.parametrize("solver", ["scip", "highs"])
def test_a_model_of_many_batches_arrives_whole(solver):
    model, count = Model(solver), 9_001
    x = model.add_variables(count)
    model.add_constraints(Constraints.of(count, [(x, x, 1)], ">", np.arange(count)))
    model.set_objective((x, 1))
    assert model.solve().values == approx(np.arange(count))
