"""Write a synthetic corridor of towns and a job that plans its stations."""

from itertools import pairwise
from math import dist
from pathlib import Path
from random import Random

import pandas as pd

from lagrangian_hpc.io.example_files import write_job_and_tables

_EXITS = 15
_SPACING_KM = 40
_CROSSINGS = (0, 3, 7, 10, 14)
_CITIES = {"N01": 900_000, "S08": 500_000, "N15": 700_000}
_TOWNS = ("N05", "N09", "N12", "S03", "S06", "S11", "S15")

_JOB = """\
# A synthetic corridor: two highways that join three cities and seven towns, from seed {seed}.
# Costs are in US dollars, after Wang et al. (2026). Any one currency will do.
model = "path-choice"

[data]                              # paths start from this file's folder
links = "{links}"
nodes = "{nodes}"

[demand]
gravity_total_per_hour = 60         # trips between all places, the short ones included
gravity_exponent = 1.5              # flow falls with this power of the distance

[vehicles]
speed_kmh = 90
deviation = 0.15                    # drivers stay home if a trip takes this much longer than ideal
tolerance_min = 5                   # and accept a route this much slower than their best

[[vehicles.classes]]
name = "compact"
share = 0.4
range_km = 220

[[vehicles.classes]]
name = "touring"
share = 0.6
range_km = 340
deviation = 0.10

[stations]
charger_counts = [4, 6, 8]          # the sizes that a new station may have
station_cost = 150_000
charger_cost = 75_000
charge_min = 30                     # for one stop
queue_breakpoints_min = [1, 10, 30] # the last wait sets a station's capacity

[limits]
budget = 2_400_000
"""


def write_example(folder: Path, seed: int = 0) -> Path:
    """Write a corridor and its `job.toml` into `folder`, and return the job's path."""
    return write_job_and_tables(_JOB, corridor, seed, folder)


def corridor(random: Random) -> dict[str, pd.DataFrame]:
    """A north and a south highway, with roads across. Positions are in kilometres."""
    north, south = ([f"{side}{place + 1:02d}" for place in range(_EXITS)] for side in "NS")
    position = {
        node: (round(_SPACING_KM * place + random.uniform(0, 20)), round(y + random.uniform(0, 15)))
        for highway, y in ((north, 35), (south, 0))
        for place, node in enumerate(highway)
    }
    population = _CITIES | {town: 1_000 * round(random.uniform(40, 200)) for town in _TOWNS}
    roads = [*pairwise(north), *pairwise(south), *((north[at], south[at]) for at in _CROSSINGS)]
    links = [
        (one, other, round(dist(position[one], position[other]) * random.uniform(1.02, 1.15)))
        for one, other in roads
    ]
    nodes = [(node, population.get(node, 0), *place) for node, place in position.items()]
    return {
        "links": pd.DataFrame(links, columns=["from", "to", "length_km"]),
        "nodes": pd.DataFrame(nodes, columns=["id", "population", "x", "y"]),
    }
