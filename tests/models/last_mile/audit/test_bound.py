"""The bound that `verify` works out again, against enumeration and against the search's."""

from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
import pytest
from pytest import approx
from scipy import sparse

from lagrangian_hpc.models.bounds import UnprovenError
from lagrangian_hpc.models.last_mile.audit.bound import rederive
from lagrangian_hpc.models.last_mile.audit.constraints import prove_constraints
from lagrangian_hpc.models.last_mile.lagrangian.parameters import ASCENT
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.root import RootBound
from lagrangian_hpc.models.last_mile.lagrangian.setting_up import set_up
from tests.support.tiny_cases import optimum, run_method, tiny_problem, tiny_problem_on_roads

CASES = [*map(tiny_problem, range(45)), *map(tiny_problem_on_roads, range(15))]
FEASIBLE = [problem for problem in CASES if optimum(problem) is not None]


@cache
def stored_by_the_search(problem):
    stored = {}

    def bound_only(problem, run):
        root = RootBound(set_up(problem, run), run)
        root.ascend(ASCENT.first)
        stored.update(root.proof())

    run_method(bound_only, problem)
    return stored


@pytest.mark.parametrize("problem", FEASIBLE)
def test_the_search_is_borne_out_and_no_prices_pass_the_optimum(problem):
    stored, best = stored_by_the_search(problem), optimum(problem)
    assert rederive(problem, stored) == approx(stored["bound"], rel=3e-7)
    rng = np.random.default_rng(0)
    for spread in (0, 0.05, 1):
        shaken = {
            key: stored[key] * rng.lognormal(0, spread, len(stored[key]))
            for key in ("households", "limits", "rows")
        }
        assert rederive(problem, stored | shaken) <= best * (1 + 1e-9)


def test_the_cases_price_every_limit():
    prices = [stored_by_the_search(problem)["limits"] for problem in FEASIBLE]
    assert np.any(prices, axis=0).all()


def test_sites_in_one_place_are_told_apart_as_the_search_does():
    problem = next(p for p in FEASIBLE if p.sites.usable.sum() == 5 and p.nearest_sites == 3)
    sites = replace(problem.sites, lat=np.full(5, 50.0), lon=np.array([8.1, 8, 8, 8, 8]))
    stored = stored_by_the_search(problem := replace(problem, sites=sites))
    assert rederive(problem, stored) == approx(stored["bound"], rel=3e-7)


@pytest.mark.parametrize("seed", range(40))
def test_a_row_is_proved_up_to_its_lightest_cover_and_no_further(seed):
    rng, ids = np.random.default_rng(seed), np.array(list("abcdefghij"), object)
    options = np.array([rng.choice(10, 4, replace=False) for _ in range(rng.integers(1, 40))])
    options[rng.random(len(options)) < 0.5, 2:] = -1
    weights = rng.integers(0, 12, 10) / 8
    plans = np.array(list(product([False, True], repeat=10)))
    is_cover = (plans[:, options] & (options >= 0)).any(axis=2).all(axis=1)
    lightest, row = (plans[is_cover] @ weights).min(), sparse.csr_array(weights[np.newaxis])
    prove_constraints(options, row, np.array([lightest]), ids, np.arange(1))
    with pytest.raises(UnprovenError, match=f"row 0 .* is false.* with {lightest:g}$"):
        prove_constraints(options, row, np.array([lightest + 1e-9]), ids, np.arange(1))
