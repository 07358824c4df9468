"""The station MIQP against the default method's scan, which shares none of its reasoning."""

from dataclasses import replace
from itertools import count

import numpy as np
import pytest
from pytest import approx

from lagrangian_hpc._deadline import stop_also_when
from lagrangian_hpc.engine.record import Record
from lagrangian_hpc.engine.stopping import Clock
from lagrangian_hpc.models.last_mile.lagrangian.instance import build_instance
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.catchments import in_whole_blocks
from lagrangian_hpc.models.last_mile.prepared import prepare
from lagrangian_hpc.models.last_mile.problem import Charger
from lagrangian_hpc.models.last_mile.published.formulation import Form, formulate
from lagrangian_hpc.models.last_mile.published.station import catchment_of
from lagrangian_hpc.models.last_mile.published.subproblem import Subproblem, Terms
from tests.models.last_mile.lagrangian.test_stations import all_stations
from tests.models.last_mile.published.cases import street


def random_stations(rng):
    """Two stations that share their households, with up to three types of charger."""
    rates = rng.uniform(1.5, 4, rng.integers(1, 4))
    problem = street(
        rng.uniform(0, 4, rng.integers(5, 30)),
        chargers=tuple(
            Charger(str(rate), rate * rng.uniform(10, 40), rate, int(rng.integers(2, 5)))
            for rate in rates
        ),
        max_wait_min=float(rng.choice([10, 30, 300])),
        waiting_per_min=float(rng.choice([0, 0.2, 0.7])),
    )
    sites = replace(problem.sites, max_chargers=np.array([np.inf, rng.integers(1, 4)]))
    return build_instance(prepare(replace(problem, sites=sites), Record(Clock(0, 1))))


def random_prices(rng, instance):
    """Per charge, with a price on the charger budget."""
    return rng.uniform(0, 70, len(instance.network.charges)).astype(np.float32), rng.uniform(0, 1)


def scanned(instance, prices, charger_price):
    found = all_stations(instance).solve(
        in_whole_blocks(prices), np.array([0, 0, charger_price, 0])
    )
    return np.minimum(25.0 + found["value"], 0)


def subproblems(instance, form, solver):
    formulation = formulate(instance, form, solver)
    return [Subproblem(formulation, catchment_of(instance, site)) for site in (0, 1)]


@pytest.mark.parametrize("solver", ["scip", "gurobi"])
@pytest.mark.parametrize("seed", range(10))
def test_the_scan_and_the_miqp_agree_at_each_new_price(seed, solver):
    instance = random_stations(rng := np.random.default_rng(seed))
    models = subproblems(instance, Form.MIQP, solver)
    for _ in range(3):
        prices, charger_price = random_prices(rng, instance)
        offers = prices * instance.network.charges
        values = [model.solve(25.0, offers, Terms(charger_price)).bound for model in models]
        expected = scanned(instance, prices, charger_price)
        assert values == approx(expected, rel=0, abs=1e-6 * offers.sum())


@pytest.mark.parametrize("solver", ["scip", "highs", "gurobi"])
def test_the_envelope_is_a_weaker_bound(solver):
    rng = np.random.default_rng(1)
    instance = build_instance(prepare(street(rng.uniform(0, 4, 12)), Record(Clock(0, 1))))
    prices = np.full(12, 90, np.float32)
    models, offers = (
        subproblems(instance, Form.MCCORMICK, solver),
        prices * instance.network.charges,
    )
    values = [model.solve(25.0, offers, Terms()).bound for model in models]
    assert (values < scanned(instance, prices, 0.0) - 1).all()


def test_a_station_that_is_cut_short_gives_a_bound_and_not_its_incumbent():
    instance = random_stations(np.random.default_rng(3))
    prices, charger_price = np.linspace(30, 90, len(instance.network.charges), dtype="f4"), 0.0
    offers, least = prices * instance.network.charges, scanned(instance, prices, charger_price)[0]
    bounds = []
    for patience in (*range(0, 60, 3), np.inf):
        looks = count()
        model = subproblems(instance, Form.MIQP, "scip")[0]
        with stop_also_when(lambda n=looks, p=patience: next(n) >= p):
            bounds.append(model.answer(25.0, offers, Terms(charger_price)).bound)
    assert [max(bounds), bounds[-1]] == approx([least, least], rel=1e-6)
    assert len({bound for bound in bounds if bound < least - 1}) > 1
