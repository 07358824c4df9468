import numpy as np
import pytest

from lagrangian_hpc.models.last_mile.lagrangian.search.groups import index_groups
from lagrangian_hpc.models.last_mile.lagrangian.search.layout import lay_out, merit, rebalance
from lagrangian_hpc.models.last_mile.lagrangian.search.site_costs import Curves, SiteCosts

GROUPS, CAPACITY, CHARGER = 40, 30.5, 10.0


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("dearest_detour", [2.0, 200.0])
def test_groups_leave_together_just_when_that_pays_for_a_charger(seed, dearest_detour):
    """Site 0 needs a second charger for 35 groups, and five of them would have to leave."""
    hardware = CHARGER * (1.0 + (np.linspace(0, GROUPS, 1024) > CAPACITY))[np.newaxis]
    curves = Curves(
        hardware, np.zeros((1, 1024, 4)), np.array([float(GROUPS)]), np.array([1023 / GROUPS])
    )
    free = np.zeros(3), np.zeros((3, 4)), np.full(2, np.inf), np.zeros(2)
    costs = SiteCosts(curves, np.zeros(3, np.int32), *free, 1e6)
    slot = (np.arange(GROUPS) >= 35).astype(np.int32)
    further = np.random.default_rng(seed).uniform(0.01, dearest_detour, GROUPS)
    detour = further[:, None] * (slot[:, None] != [0, 1])
    groups = index_groups(np.tile(np.int32([0, 1]), (GROUPS, 1)), detour, np.ones(GROUPS), 2)

    layout = lay_out(groups, slot)
    rebalance(groups, costs, layout)

    least = 2 * CHARGER + min(CHARGER, np.sort(further[:35])[:5].sum())
    assert merit(costs, layout, np.empty(5)) == pytest.approx(least)
