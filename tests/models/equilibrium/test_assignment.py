"""Drivers' equilibrium, against published flows and times and against a list of all routes."""

from math import inf

import numpy as np
import pandas as pd
import pytest

import lagrangian_hpc as lh
from lagrangian_hpc.api.job import loaded
from lagrangian_hpc.models.equilibrium.assignment.legs import Legs
from lagrangian_hpc.models.equilibrium.evaluate.best_times import best_times
from tests.models.equilibrium.cases import nine_node, tiny_job
from tests.support.processes import run_cli


@pytest.mark.parametrize(
    ("name", "roads", "beckmann"),
    [
        ("SiouxFalls/SiouxFalls", "", 4231335.287),
        ("Anaheim/Anaheim", "", 1286032.171),
        ("Chicago-Sketch/ChicagoSketch", "toll_weight = 0.02\nlength_weight = 0.04", 17313018.739),
    ],
)
def test_tntp_networks_reach_their_best_known_flows(
    name, roads, beckmann, reference_data, tmp_path
):
    stem, job = reference_data / "data" / "tntp" / name, tmp_path / "job.toml"
    job.write_text(
        f"model = 'equilibrium'\n[data]\nnetwork = '{stem}_net.tntp'\ntrips = '{stem}_trips.tntp'\n"
        f"[roads]\n{roads}\n[solver]\nrelative_gap = 1e-10\n"
    )
    result, known = lh.solve(job), pd.read_csv(f"{stem}_flow.tntp", sep=r"\s+", dtype={"From": str})
    assert (result.status, result.links["from"].tolist()) == ("optimal", known["From"].tolist())
    assert result.relative_gap <= 1e-10
    assert result.objective == pytest.approx(beckmann, abs=0.01)
    assert result.links["flow"].to_numpy() == pytest.approx(known["Volume"], abs=0.01)
    assert result.links["cost"].to_numpy() == pytest.approx(known["Cost"], abs=1e-5)


def test_the_papers_eight_trip_times():
    stations = pd.DataFrame({"from": [2, 5, 7], "to": [3, 8, 8], "min_chargers": 20})
    held = stations.assign(held_wait_min=[1.30, 2.86, 2.86])
    times = lh.solve(nine_node(candidates=held)).times.set_index(["origin", "destination"])
    times = times.loc[[("1", "8"), ("1", "9"), ("4", "9"), ("2", "6")]]
    assert times["petrol_time"].tolist() == pytest.approx([19.39, 23.60, 18.24, 14.05], abs=0.006)
    assert times["electric_time"].tolist() == pytest.approx([22.25, 27.25, 21.89, 15.35], abs=0.006)


def paths(roads, node, end, passed=()):
    if node == end:
        yield []
        return
    for link in np.flatnonzero(roads.tail == node):
        if (head := roads.head[link]) not in passed:
            yield from ([link, *rest] for rest in paths(roads, head, end, (*passed, node)))


@pytest.mark.parametrize("seed", range(20))
def test_both_searches_find_the_quickest_route_in_range(seed):
    problem = loaded(tiny_job(seed)).problem
    roads, trips, sites = problem.roads, problem.trips, problem.candidates.link
    cost = np.random.default_rng(seed).uniform(0, 10, len(roads.tail))

    def leg(start, end, link):
        left = problem.vehicle_range - roads.length[link] / 2
        found = (
            cost[at].sum() for at in paths(roads, start, end) if roads.length[at].sum() <= left
        )
        return min(found, default=inf)

    pairs = list(zip(trips.origin, trips.destination, strict=True))
    via = np.array(
        [
            [
                leg(start, roads.tail[at], at) + cost[at] + leg(roads.head[at], end, at)
                for start, end in pairs
            ]
            for at in sites
        ]
    )
    legs = Legs.at(problem, cost)
    assert legs.times(np.arange(len(legs.pairs))) == pytest.approx(via[:, legs.pairs])
    assert best_times(problem, cost, np.zeros(len(sites)))[1] == pytest.approx(via.min(axis=0))


def test_no_route_passes_a_zone_and_tags_give_the_weights(tmp_path):
    links = ["1 2 9 1 1 0 4 0 0", "2 3 9 1 1 0 4 0 0", "1 4 9 10 5 0 4 0 100", "4 3 9 10 5 0 4 0 0"]
    (tmp_path / "net.tntp").write_text(
        "<NUMBER OF NODES> 4\n<FIRST THRU NODE> 4\n<TOLL FACTOR> 0.02\n<DISTANCE FACTOR> 0.1\n"
        + ";\n".join(links)
    )
    (tmp_path / "trips.tntp").write_text("Origin 1\n1 : 5; 2 : 7; 3 : 8;")
    (tmp_path / "job.toml").write_text(
        "model = 'equilibrium'\n[data]\nnetwork = 'net.tntp'\ntrips = 'trips.tntp'"
    )
    done = run_cli("solve", tmp_path / "job.toml", "--out", tmp_path / "run")
    assert (done.returncode, done.stderr) == (0, "")
    result = lh.load_result(tmp_path / "run")
    assert result.links["flow"].tolist() == [7, 0, 8, 8]
    assert result.times["petrol_time"].tolist() == pytest.approx([1.1, 14])
    assert lh.verify(tmp_path / "job.toml", tmp_path / "run").feasible
