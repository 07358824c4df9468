"""Given stations cost what their equilibrium does."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest

import lagrangian_hpc as lh
from lagrangian_hpc.api.job import loaded
from lagrangian_hpc.models.equilibrium.curves import Curves, tabulate
from lagrangian_hpc.models.equilibrium.design.lower_level import LowerLevel
from tests.models.equilibrium.cases import nine_node, nine_node_table, tiny_job

_LIMITS = ("the station on", "at the station on")


def test_any_stations_cost_what_the_search_would_make_of_them():
    seen = Counter()
    for seed in (seed for seed in range(32) if seed % 4 != 1):  # Daily queues are slow.
        job, chargers = tiny_job(seed), np.random.default_rng(seed).choice([0, 0, 1, 2, 4], 4)
        problem = loaded(job).problem
        roads, link = problem.roads, problem.candidates.link
        ends = {"from": roads.ids[roads.tail[link]], "to": roads.ids[roads.head[link]]}
        result = lh.evaluate(job, pd.DataFrame(ends | {"link": link + 1, "count": chargers}))
        curves = Curves.of(problem.charging, [tabulate(problem.charging, n) for n in range(1, 5)])
        design = LowerLevel(problem, curves).solve(chargers.astype(np.int32), lambda: False)
        is_queue = ~problem.candidates.is_held
        is_full = (design.loads * problem.charging.mean_min / 60 > 0.98 * chargers)[is_queue].any()
        if design.overload > 1e4 or is_full:
            seen[cause := "none of these" if design.overload > 1e4 else "cannot keep up"] += 1
            assert (result.status, cause in result.reason) == ("infeasible", True)
            continue
        assert result.objective == pytest.approx(design.cost, rel=1e-4)
        assert result.status == "optimal"
        assert all(line.startswith(_LIMITS) for line in result.violations)
        waits_too_long = any("of drivers wait over" in line for line in result.violations)
        assert waits_too_long == (design.overload > 0)
        seen[waits_too_long] += 1
    assert len(seen) == 4


def test_a_site_is_a_link_or_a_name_and_too_many_chargers_are_named(tmp_path):
    candidates = nine_node_table("candidates")
    candidates["name"] = np.where(candidates["from"] == 7, "Mill", "")
    job = nine_node(candidates=candidates.drop_duplicates("from", keep="first"))
    stations = pd.DataFrame({"site": ["Mill", "2-3"], "count": [25, 12]})
    result = lh.evaluate(job, stations, out=tmp_path)
    assert result.violations == ["the station on 7-8 has 25 chargers, and may have 0 to 20"]
    assert result.measures["relative_gap"] < 1e-8
    assert lh.verify(job, tmp_path).violations == result.violations


def test_a_station_that_cannot_keep_up_names_its_drivers():
    trips = pd.DataFrame({"origin": [1], "destination": 9, "flow": 75, "electric_flow": 75})
    stations = pd.DataFrame({"from": [2], "to": [3], "count": [4]})
    result = lh.evaluate(nine_node(trips=trips), stations)
    assert result.reason == (
        "the station on 2-3 cannot keep up: 75 drivers an hour would choose it, and with "
        "4 chargers it can serve 11.76. They are the electric trips from 1 to 9"
    )


def test_what_cannot_be_priced_is_refused():
    def refused(job, cause, **columns):
        with pytest.raises(lh.InputError, match=cause):
            lh.evaluate(job, pd.DataFrame(columns))

    links, trips = nine_node_table("links"), nine_node_table("trips").assign(electric_flow=0)
    plain = lh.build_job({"model": "equilibrium"}, network=links, trips=trips)
    refused(plain, "has no stations to evaluate", site=["2-3"], count=1)
    few = nine_node(candidates=nine_node_table("candidates")[:1])
    refused(few, "row 0, column 'to': the link 7-8 is no cand", source=[7], target=8, count=1)
    refused(nine_node({"charging.profile": [1, 2]}), "'200' is too many", site=["2-3"], count=200)
    parallel = pd.DataFrame({"from": 1, "to": 2, "link": [5, 17]})
    twice = nine_node(network=pd.concat([links] * 2), candidates=parallel)
    refused(twice, "'1-2' names parallel links", site=["1-2"], count=1)
