import numpy as np
import pytest
from scipy.optimize import linprog

from lagrangian_hpc.models.last_mile.lagrangian.relaxation import covers
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.growth import CoverMap
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.packing import lightest_weights
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.windows import separate
from lagrangian_hpc.models.last_mile.option_tables import by_site
from lagrangian_hpc.models.last_mile.problem import NO_SITE


def random_window(seed):
    """Rows as masks, and every cover of them as a row of zeros and ones."""
    rng = np.random.default_rng(seed)
    sites, width = rng.integers(6, 14), rng.integers(2, 5)
    rows = np.unique([sum(1 << rng.choice(sites, width, replace=False)) for _ in range(3 * sites)])
    sets = np.arange(1 << sites)
    is_cover = (sets[:, None] & rows != 0).all(axis=1)
    return rng, rows, sets[is_cover, None] >> np.arange(sites) & 1, width


@pytest.mark.parametrize("seed", range(60))
def test_the_search_finds_a_cover_exactly_when_there_is_one(seed):
    rng, rows, every_cover, _ = random_window(seed)
    weights = rng.random(every_cover.shape[1]).round(1)  # with ties and zeros
    least, stack = (every_cover @ weights).min(), covers.empty_stack(len(rows))
    assert covers.cover_below(rows, weights, least - 1e-9, stack) == covers.NO_COVER
    found = covers.cover_below(rows, weights, least + 1e-9, stack)
    assert (rows & found).all()
    assert covers.weigh(found, weights) == pytest.approx(least)


def test_a_search_that_runs_out_of_steps_proves_nothing():
    _, rows, every_cover, _ = random_window(0)
    weights, stack = np.ones(every_cover.shape[1]), covers.empty_stack(len(rows))
    stack.steps_left[0] = 1
    assert covers.cover_below(rows, weights, every_cover.sum(axis=1).min(), stack) == covers.GAVE_UP


def test_cuts_hold_for_every_cover_and_cut_the_fractions_off():
    cuts = 0
    for seed in range(100):
        rng, rows, every_cover, width = random_window(seed)
        sites = np.arange(every_cover.shape[1])
        openness = rng.uniform(1, 1.1, len(sites)) / width
        if cut := separate(sites, rows, openness, rng):
            cuts += 1
            assert (every_cover[:, cut.sites] @ cut.weights).min() >= cut.need
            assert openness[cut.sites] @ cut.weights < cut.need
    assert cuts >= 50


def test_a_triangle_needs_two_sites():
    rows, half = np.array([0b011, 0b110, 0b101]), np.full(3, 0.5)
    cut = separate(np.arange(3), rows, half, np.random.default_rng(0))
    assert cut.weights == pytest.approx([1, 1, 1])
    assert cut.need == pytest.approx(2, rel=1e-5)


@pytest.mark.parametrize("seed", range(20))
def test_a_window_holds_exactly_the_neighbourhoods_that_lie_within_it(seed):
    rng = np.random.default_rng(seed)
    starts = np.sort(rng.integers(0, 90, 200))
    neighbourhoods = np.array([s + np.sort(rng.choice(10, 4, replace=False)) for s in starts])
    neighbourhoods[rng.random(200) < 0.2, -1] = NO_SITE
    starts, cells = by_site(neighbourhoods, 100)
    cover_map = CoverMap(neighbourhoods.astype(np.int32), starts, (cells // 4).astype(np.int32))
    openness = rng.random(100)
    for size in (covers.MOST_SITES, 3, 20):
        centre = rng.choice(neighbourhoods[:, 0])
        sites, masks = cover_map.window(centre, openness, size, rng)
        assert sites[0] == centre
        assert size - 4 < len(set(sites)) == len(sites) <= size
        found = [sorted(sites[mask >> np.arange(len(sites)) & 1 == 1]) for mask in masks]
        rows = [list(row[row != NO_SITE]) for row in neighbourhoods]
        assert sorted(found) == sorted(row for row in rows if set(row) <= set(sites))


@pytest.mark.parametrize("seed", range(20))
def test_the_weights_are_those_of_the_linear_program_over_every_cover(seed):
    rng, rows, every_cover, _ = random_window(seed)
    room = rng.random(every_cover.shape[1])
    least = linprog(room, -every_cover, -np.ones(len(every_cover))).fun
    assert lightest_weights(rows, room, least + 1e-4) @ room == pytest.approx(least, rel=1e-5)
    assert lightest_weights(rows, room, least - 1e-4) is None
