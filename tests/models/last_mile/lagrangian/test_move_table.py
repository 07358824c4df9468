import numpy as np
import pytest

from lagrangian_hpc.models.last_mile.lagrangian.search import move_table as module
from lagrangian_hpc.models.last_mile.lagrangian.search.groups import index_groups
from lagrangian_hpc.models.last_mile.lagrangian.search.move_table import (
    CAPTIVE,
    WHOLE,
    blank_table,
    fade_penalties,
    load_in,
    penalties,
    raise_penalties,
    reprice,
    saving_in,
    toggle,
)
from lagrangian_hpc.models.last_mile.problem import NO_SITE

SITES, ROWS, GROUPS = 14, 25, 60


@pytest.mark.parametrize("memo_words", [0, 2**20])
@pytest.mark.parametrize("width", [1, 3, 8, 11])
@pytest.mark.parametrize("seed", range(3))
def test_the_tallies_price_every_site_after_any_changes(monkeypatch, seed, width, memo_words):
    monkeypatch.setattr(module, "_MOST_MEMO_WORDS", memo_words)
    rng = np.random.default_rng(seed)
    options = np.array([rng.choice(SITES, width, replace=False) for _ in range(ROWS)], np.int32)
    options[::4, 2:] = NO_SITE
    options = options[np.sort(rng.integers(ROWS, size=GROUPS))]
    detour, charges, offset = rng.random((GROUPS, width)), rng.random(GROUPS), rng.random(SITES + 1)
    groups = index_groups(options, detour, charges, SITES)
    table = blank_table(groups, np.append(rng.random(SITES) < 0.2, False))
    first = table.neighbourhoods.first_group[:-1]
    unserved = reprice(groups, table, offset, rng.random(len(first)), 1e-7)
    for site in rng.integers(SITES, size=80):
        if table.is_open[site] or rng.random() < 0.3:
            unserved += toggle(table, site)
        if rng.random() < 0.3:
            raise_penalties(table, 0.05)
        if rng.random() < 0.1:
            fade_penalties(table, 0.1)

    costs = detour + charges[:, None] * offset[options]
    worst = np.where(options == NO_SITE, 0, costs).max(axis=1)

    def priced(site, is_open):
        state = table.is_open.copy()
        state[site] = is_open
        offers, is_served = np.where(state[options], costs, np.inf), state[options].any(axis=1)
        cost = offers.min(axis=1).clip(max=worst).sum() + penalties(table) @ ~is_served[first]
        chosen = options[np.arange(GROUPS), offers.argmin(axis=1)]
        return cost, charges @ (is_served & (chosen == site))

    assert unserved == np.count_nonzero(~table.is_open[options[first]].any(axis=1))
    for site in range(SITES):
        (closed, _), (opened, load) = priced(site, False), priced(site, True)
        assert saving_in(table, table.tally[site, WHOLE]) == pytest.approx(
            closed - opened, abs=1e-4
        )
        assert load_in(table, table.tally[site, WHOLE]) == pytest.approx(load, abs=1e-4)
        is_captive = (options == site).any(axis=1)
        is_captive &= ~(table.is_open[options] & (options != site)).any(axis=1)
        saved = (worst - np.where(options == site, costs, 0).sum(axis=1)) @ is_captive
        saved += penalties(table) @ is_captive[first]
        captive = table.tally[site, CAPTIVE]
        assert saving_in(table, captive) == pytest.approx(saved, abs=1e-4)
        assert load_in(table, captive) == pytest.approx(charges @ is_captive, abs=1e-4)
