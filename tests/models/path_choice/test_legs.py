import numpy as np

from lagrangian_hpc.api.job import loaded
from lagrangian_hpc.models.path_choice import legs
from lagrangian_hpc.models.path_choice.network import build_network
from tests.support.processes import ROOT


def test_demands_that_share_an_end_and_a_range_share_its_minutes(monkeypatch):
    network = build_network(loaded(ROOT / "jobs" / "corridor.toml").problem)
    assert len(set(network.trips.reach)) > 1
    found = []
    for few in (0, network.sites):
        monkeypatch.setattr(legs, "_FEW_SITES", few)
        found.append(legs.least_minutes(network.trips, np.arange(1, network.sites)))
    np.testing.assert_array_equal(*found)
