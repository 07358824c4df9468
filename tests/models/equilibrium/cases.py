"""Tiny random road networks, and the best of all their designs."""

from itertools import permutations, product

import numpy as np
import pandas as pd

import lagrangian_hpc as lh
from lagrangian_hpc.io.job_file import read_job_file
from lagrangian_hpc.models.equilibrium.curves import Curves, tabulate
from lagrangian_hpc.models.equilibrium.design.lower_level import LowerLevel
from tests.support.processes import ROOT

NINE_NODE = ROOT / "jobs" / "nine-node.toml"


def tiny_job(seed):
    """A ring with chords, some of them parallel, with all kinds of link and candidate."""
    rng = np.random.default_rng(seed)
    pairs = list(permutations(range(5), 2))
    ends = [(at, (at + 1) % 5) for at in range(5)] + [pairs[at] for at in rng.integers(20, size=7)]
    links = pd.DataFrame(ends, columns=["from", "to"]).assign(
        free_flow_time=rng.choice([0, 2, 5, 9, 14], 12),
        capacity=rng.uniform(30, 120, 12),
        length=rng.integers(1, 10, 12),
        power=rng.choice([0, 0.6, 1, 2.5, 4, 4], 12),
        toll=rng.choice([0, 0, 2], 12),
    )
    trips = pd.DataFrame(rng.permutation(pairs)[:4], columns=["origin", "destination"]).assign(
        flow=rng.uniform(20, 90, 4), electric_flow=rng.uniform(0.3, 4, 4) * (rng.random(4) < 0.8)
    )
    chosen = rng.permutation(12)[:4]
    candidates = links.loc[chosen, ["from", "to"]].assign(
        link=chosen + 1,
        station_cost=rng.uniform(0, 3, 4),
        min_chargers=rng.choice([0] * 7 + [1], 4),
        max_chargers=rng.choice([2, 3, 3], 4),
        held_wait_min=rng.choice([np.nan] * 9 + [4], 4),
    )
    reach = {"range": rng.uniform(8, 20)} if seed % 3 else {}
    settings = {
        "model": "equilibrium",
        "roads": {"toll_weight": 0.5},
        "charging": {
            "mean_min": 20,
            "max_chargers": 3,
            "profile": [1, 1 + (seed % 4 == 1)],
            **reach,
        },
        "service": {"max_wait_min": 15, "max_chance": [0.2, 0.6][seed % 2]},
        "costs": {"station": 1, "charger": rng.uniform(0.1, 1), "vehicle_hour": 2},
    }
    return lh.build_job(settings, network=links, trips=trips, candidates=candidates)


def grid_job(side, electric_share, **charging):
    """Busy two-way streets, with trips between all their corners."""
    rng, corners = np.random.default_rng(side), np.arange(side**2).reshape(side, side)
    links = pd.DataFrame(
        {
            "from": np.append(corners[:-1], corners[:, :-1]),
            "to": np.append(corners[1:], corners[:, 1:]),
        }
    )
    links["length"] = links["free_flow_time"] = rng.uniform(2, 6, len(links))
    links["capacity"] = side**3 * rng.uniform(1, 3, len(links))
    trips = pd.DataFrame(permutations(range(side**2), 2), columns=["origin", "destination"])
    settings = {
        "model": "equilibrium",
        "roads": {"two_way": True},
        "demand": {"electric_share": electric_share},
        "charging": {"mean_min": 20, "max_chargers": 8, **charging},
        "service": {"max_wait_min": 15, "max_chance": 0.3},
        "costs": {"station": 10, "charger": 2, "vehicle_hour": 15},
    }
    return lh.build_job(
        settings, network=links, trips=trips.assign(flow=rng.gamma(2, 5, len(trips)))
    )


def lower_level_of(problem):
    counts = range(1, problem.candidates.most.max() + 1)
    curves = [tabulate(problem.charging, count) for count in counts]
    return LowerLevel(problem, Curves.of(problem.charging, curves))


def cheapest_design(problem):
    """Over every number of chargers at every candidate. None if no design will do."""
    sites, lower_level = problem.candidates, lower_level_of(problem)
    designs = product(*map(range, sites.least, sites.most + 1))
    outcomes = (lower_level.solve(np.array(design, np.int32), lambda: False) for design in designs)
    return min((design.cost for design in outcomes if not design.overload), default=None)


def nine_node(changes=None, **frames):
    """The paper's small job, with data frames in place of some of its tables."""
    settings = read_job_file(NINE_NODE, changes or {})
    files = settings["data"].items()
    settings["data"] = {key: NINE_NODE.parent / name for key, name in files if key not in frames}
    return lh.build_job(settings, **frames)


def nine_node_table(name):
    return pd.read_csv(ROOT / "data" / "nine-node" / f"{name}.csv")
