from itertools import product

import numpy as np
import pytest

from lagrangian_hpc.models.last_mile.lagrangian.search.groups import index_groups
from lagrangian_hpc.models.last_mile.lagrangian.search.ledger import (
    blank_ledger,
    change_site,
    enter,
)

SITES, GROUPS, WIDTH = 7, 40, 3


@pytest.mark.parametrize("seed", range(10))
def test_the_tables_price_every_swap_after_any_changes(seed):
    rng = np.random.default_rng(seed)
    options = np.array([rng.choice(SITES, WIDTH, replace=False) for _ in range(GROUPS)], np.int32)
    detour, charges = rng.random((GROUPS, WIDTH)), rng.random(GROUPS)
    groups = index_groups(options, detour, charges, np.ones(GROUPS), SITES)
    ledger = blank_ledger(groups, np.zeros(SITES + 1, bool), rng.random(SITES + 1))
    ledger.fallback[:] = rng.uniform(1, 3, GROUPS)
    for group in range(GROUPS):
        enter(groups, ledger, group)
    for site in rng.integers(0, SITES, 30):
        change_site(groups, ledger, site, bool(rng.random() < 0.5), rng.random())
    change_site(groups, ledger, 0, True, 0.5)
    change_site(groups, ledger, 1, False, 0.5)

    def cost(is_open):
        costs = detour + charges[:, None] * ledger.offset[options]
        return np.where(is_open[options], costs, np.inf).min(axis=1).clip(max=ledger.fallback).sum()

    now = ledger.is_open
    for opening, closing in product(np.flatnonzero(~now[:SITES]), np.flatnonzero(now)):
        swapped = now.copy()
        swapped[opening], swapped[closing] = True, False
        saving = ledger.gain[opening] - ledger.loss[closing] + ledger.extra[closing, opening]
        assert saving == pytest.approx(cost(now) - cost(swapped), abs=1e-9)
