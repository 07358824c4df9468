"""The layout of the catchments, and the rounds that track the stations between scans."""

import numpy as np
import pytest

import lagrangian_hpc as lh
from lagrangian_hpc._lanes import WIDTH
from lagrangian_hpc.api.job import loaded
from lagrangian_hpc.engine.record import Record
from lagrangian_hpc.models.last_mile.lagrangian.instance import build_instance
from lagrangian_hpc.models.last_mile.lagrangian.relaxation import tracking
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.catchments import (
    in_whole_blocks,
    lay_out_blocks,
)
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.domain import Domain, relax
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.dual import Dual
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.site_constraints import cover_constraints
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.stations import Terms
from lagrangian_hpc.models.last_mile.prepared import prepare

WHOLE, SMOOTHING, PRIMAL_STEP = 1000, 0.2, 1e-5
UNPRICED = np.zeros(4)


@pytest.fixture(scope="module")
def instance(tmp_path_factory):
    city = lh.write_example(
        tmp_path_factory.mktemp("city"), households=2003, nearest_sites=8, sites=30, depots=3
    )
    job = lh.load_job(city, {"demand.deliveries_per_charge": 20, "service.nearest_sites": 3})
    return build_instance(prepare(loaded(job).problem, Record(None)))


def all_stations(instance):
    covers = cover_constraints(instance.network.covers(), instance.network.sites)
    return Dual(instance, relax(instance, Domain.whole(instance)), covers).stations


@pytest.fixture
def stations(instance):
    return all_stations(instance)


def random_prices(instance, seed):
    least = instance.supply.levels[0] + instance.network.detour.min(axis=1)
    return in_whole_blocks((least + np.random.default_rng(seed).uniform(0, 20, 2003)).astype("f4"))


def half_open(instance):
    lines = np.zeros((instance.network.sites, tracking.MIXES + 2 * (tracking.COUNTS + 3)))
    lines[:, tracking.PRIMAL_STEP], lines[:, tracking.MIXES + tracking.OPENNESS] = PRIMAL_STEP, 0.5
    return lines


@pytest.mark.parametrize("households", [1, 7, 8, 45])
def test_each_allowed_detour_is_laid_out_once_and_rounded_down(households):
    rng = np.random.default_rng(households)
    options = np.sort(rng.random((households, 6)).argsort()[:, :3]).astype(np.int32)
    detour, allowed = rng.random(options.shape).round(1), rng.random(options.shape) < 0.7
    starts, first, laid = lay_out_blocks(options, detour, allowed, 6)
    site = np.repeat(np.arange(6), WIDTH * np.diff(starts))
    household = (first[:, None] + np.arange(WIDTH)).ravel()
    cells = np.flatnonzero(np.isfinite(laid))
    cells = cells[np.lexsort((site[cells], household[cells]))]
    assert household[cells].tolist() == np.nonzero(allowed)[0].tolist()
    assert site[cells].tolist() == options[allowed].tolist()
    assert (laid[cells] <= detour[allowed]).all()
    assert (np.nextafter(laid[cells], np.float32(2)) > detour[allowed]).all()


@pytest.mark.parametrize("seed", range(5))
def test_tracking_follows_the_exact_scan_as_prices_move(instance, stations, seed):
    prices, lines = random_prices(instance, seed), half_open(instance)
    first = stations.track(prices, lines, Terms(UNPRICED, SMOOTHING, WHOLE, renews=True))[1]
    lines[:, tracking.MIXES :] = first.reshape(len(lines), -1)
    prices = prices + np.float32(SMOOTHING)
    mixes = stations.track(prices, lines, Terms(UNPRICED, SMOOTHING, WHOLE, renews=False))[1]
    exact = stations.solve(prices, UNPRICED)

    same_mix = (mixes[:, 0, tracking.COUNTS :] == stations.catchments.counts).all(axis=1)
    assert same_mix.mean() > 0.8
    value = (first - mixes)[:, 0, tracking.OPENNESS] / PRIMAL_STEP
    assert value[same_mix] == pytest.approx(exact["value"][same_mix], abs=0.05)


def test_households_are_served_by_their_bids_one_step_ahead(instance, stations):
    prices, network = random_prices(instance, 0), instance.network
    use, mixes = stations.track(
        prices, half_open(instance), Terms(UNPRICED, SMOOTHING, WHOLE, True)
    )
    mix = mixes[network.options, 0]
    above = prices[:2003, None] - network.detour - mix[..., tracking.MARGINAL_PRICE]
    served = (2 * mix[..., tracking.OPENNESS] - 0.5) * np.clip(above / SMOOTHING + 0.5, 0, 1)
    assert use[:2003] == pytest.approx(WHOLE * served.sum(axis=1), abs=1.6)
    assert not use[2003:].any()
