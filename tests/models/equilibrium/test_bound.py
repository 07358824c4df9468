"""The bound that knows that petrol drivers are selfish, and what a result says of its gap."""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest

import lagrangian_hpc as lh
from lagrangian_hpc.api.job import loaded
from lagrangian_hpc.models.equilibrium.design import tangents
from lagrangian_hpc.models.equilibrium.parameters import PARAMETERS
from tests.models.equilibrium.cases import (
    cheapest_design,
    grid_job,
    lower_level_of,
    nine_node,
    nine_node_table,
    tiny_job,
)


@pytest.mark.parametrize("weight", [0, 0.5, 1, 4, 64])
@pytest.mark.parametrize("most", [0.5, 30, 400])
def test_each_plane_lies_below_its_links_term(weight, most):
    roads, rng = loaded(tiny_job(3)).problem.roads, np.random.default_rng(0)
    roads = replace(roads, power=np.resize([0, 0.6, 1, 2.5, 4, 6.5], 12))

    def time(flow):
        delay = roads.b * (flow / roads.capacity) ** roads.power
        return roads.free_time * (1 + delay) + roads.surcharge

    rival = rng.uniform(0, 150, 12) * (rng.random(12) < 0.8)
    prices = (1 + weight) * time(rival * rng.uniform(0.8, 1.3, 12))
    heights, electric_prices = tangents.planes(roads, weight, rival, prices, most)
    petrol = np.append(0, np.geomspace(0.01, 3000, 400))[:, None, None]
    electric = np.linspace(0, most, 41)[:, None]
    term = time(petrol + electric) * (petrol + electric + weight * (petrol - rival))
    room = (term - heights - prices * petrol - electric_prices * electric).min(axis=(0, 1))
    assert (electric_prices >= 0).all() and (room >= -1e-6).all()
    assert (room <= 0.01 * (1 + np.abs(heights) + prices * roads.capacity)).all()


@pytest.mark.parametrize("seed", [seed for seed in range(16) if seed % 4 != 1])
def test_every_weight_bounds_the_time_on_the_roads_of_every_design(seed):
    problem = loaded(tiny_job(seed)).problem
    lower_level, most = lower_level_of(problem), problem.candidates.most
    found = list(tangents.tangents(problem, lower_level.curves, most, lambda: False))
    assert len(found) == 1 + len(PARAMETERS.weights)
    for design in product(*((0, 1, count) for count in most)):
        lower_level.solve(np.array(design, np.int32), lambda: False)
        if (traffic := lower_level.traffic).stranded:
            continue
        plan = traffic.plan()
        on_links = np.repeat(plan.flow * (plan.stop >= 0), np.diff(plan.start))
        time = plan.link_flow @ traffic.link_costs
        for one in found:
            least = one.constant + on_links @ one.electric_prices[plan.links]
            assert least <= time + one.weight * PARAMETERS.search_gap * traffic.total_time


def pigou(electric):
    """Selfish drivers fill a short road until it is as slow as a long one."""
    links = pd.DataFrame(
        {"from": [1, 1, 2], "to": [2, 2, 3], "free_flow_time": [10, 30, 1], "b": [2, 0, 0]}
    )
    trips = pd.DataFrame({"origin": [1], "destination": 3, "flow": 1000, "electric_flow": electric})
    sites = pd.DataFrame({"from": [2], "to": [3]})
    return nine_node(network=links.assign(capacity=900), trips=trips, candidates=sites)


def test_the_price_of_anarchy_is_not_in_the_gap(monkeypatch):
    result = lh.solve(pigou(0.5), gap=0)
    assert result.bound <= cheapest_design(loaded(pigou(0.5)).problem)
    assert result.design_gap < 1 and f"the gap is {result.design_gap:.2%}" in result.findings[1]
    monkeypatch.setattr(tangents, "PARAMETERS", replace(PARAMETERS, weights=()))
    unweighted = lh.solve(pigou(0.5), gap=0)
    assert unweighted.gap > 10 * result.gap
    assert "the bound says nothing about the stations" in unweighted.findings[1]


def test_the_designs_cost_is_what_charging_adds(tmp_path):
    result = lh.solve(nine_node(), out=tmp_path)
    direct = lh.solve(nine_node({"demand.electric_share": 0}))
    assert result.design_cost == pytest.approx(result.objective - direct.objective)
    assert result.design_bound == pytest.approx(result.bound - direct.objective)
    assert result.design_gap == pytest.approx(1 - result.design_bound / result.design_cost)
    assert not direct.findings
    others = len(nine_node_table("candidates")) - len(result.stations)
    assert result.findings[-1].startswith("No one station opened, shut or resized does better")
    assert f"all {others} openings" in result.findings[-1]
    lh.report(tmp_path)
    page = (tmp_path / "report.html").read_text()
    assert all(finding in page for finding in result.findings)


def test_a_gap_that_only_the_whole_cost_meets_does_not_end_the_search():
    job = grid_job(side=3, electric_share=0.03)
    loose, proved = lh.solve(job, gap=0.1), lh.solve(job, gap=0)
    assert loose.gap < 0.1 < loose.design_gap and loose.status == "optimal"
    assert loose.objective == pytest.approx(proved.objective)
    assert loose.findings[-1].startswith("No one station")
