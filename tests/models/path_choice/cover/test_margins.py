"""What a cover's limits cost, against solving again."""

import pandas as pd
import pytest

import lagrangian_hpc as lh
from tests.models.path_choice.cover.test_job import SETTINGS, diamond
from tests.support.margins import with_key


@pytest.mark.parametrize("flow", [0.1, 2.7, 2.5, 40, 97])
def test_with_one_route_each_gain_is_that_of_solving_again(flow):
    def cost(flow=flow, **service):
        return lh.solve(diamond(flow, service=SETTINGS["service"] | service), gap=0).objective

    result = lh.solve(diamond(flow), gap=0)
    level, wait, *_ = result.margins
    for key, changed in {
        "service.level": cost(level=round(0.9 + level["step"] / 100, 9)),
        "service.max_wait_min": cost(max_wait_min=15 + wait["step"]),
        "demand.scale": cost(1.1 * flow),
    }.items():
        assert with_key(result.margins, key)["gain"] == result.objective - changed
    assert all(margin["gain"] for margin in result.margins if margin["binds"])
    assert wait["binds"] == (cost(max_wait_min=10_000) < result.objective)
    assert level["binds"] == (cost(level=0.01) < result.objective)
    assert cost(max_wait_min=wait["used"] + 1e-6) == result.objective
    assert wait["used"] == 0 or cost(max_wait_min=wait["used"] - 1e-3) > result.objective


def test_a_longer_detour_lets_two_trips_share_a_station():
    def solved(deviation):
        links = [("A", "B", 50), ("B", "Z", 50), ("C", "D", 50), ("D", "Y", 50)]
        links += [("C", "B", 56), ("B", "Y", 56)]
        trips = {"origin": ["A", "C"], "destination": ["Z", "Y"], "flow_per_hour": 1.0}
        job = lh.build_job(
            SETTINGS | {"vehicles": {"range_km": 130, "deviation": deviation}},
            links=pd.DataFrame(links, columns=["from", "to", "length_km"]),
            trips=pd.DataFrame(trips),
        )
        result = lh.solve(job, gap=0)
        return result.objective, with_key(result.margins, "vehicles.deviation")

    (before, tight), (after, loose) = solved(0.1), solved(0.15)
    assert (tight["binds"], tight["gain"]) == (True, before - after)
    assert (loose["binds"], loose["gain"], loose["used"]) == (False, 0, pytest.approx(12))
