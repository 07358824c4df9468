import numpy as np
import pytest

from lagrangian_hpc.models.last_mile.lagrangian.relaxation import covers
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.windows import separate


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
