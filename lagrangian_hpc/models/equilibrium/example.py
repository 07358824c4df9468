"""Write a synthetic grid of streets and a job that plans its stations."""

from itertools import permutations, product
from pathlib import Path
from random import Random

import pandas as pd

from lagrangian_hpc.io.example_files import write_job_and_tables

_SIDE, _BLOCK_KM, _ZONES = 6, 4.0, 8

_JOB = """\
# A synthetic grid of roads with trips between eight zones, from seed {seed}.
model = "equilibrium"

[data]                      # paths start from this file's folder
network = "{network}"
nodes = "{nodes}"
trips = "{trips}"

[demand]
electric_share = 0.02       # of all trips; each of these charges once on its way

[charging]
mean_min = 20
max_chargers = 20           # at one station
range = 25                  # before the charge, and after it, in the unit of the links' lengths
# profile = [1, 1, 4, 7, 5, 8, 6, 2]   # relative arrivals in equal parts of the day

[service]
max_wait_min = 20
max_chance = 0.1            # the share of drivers at a station who may wait longer

[costs]                     # for an hour
station = 30
charger = 2
vehicle_hour = 15           # of driving or waiting
"""


def write_example(folder: Path, seed: int = 0) -> Path:
    """Write a grid and its `job.toml` into `folder`, and return the job's path."""
    return write_job_and_tables(_JOB, _grid, seed, folder)


def _grid(random: Random) -> dict[str, pd.DataFrame]:
    names = {(x, y): f"{chr(ord('A') + x)}{y + 1}" for x, y in product(range(_SIDE), repeat=2)}
    links = []
    for (x, y), name in names.items():
        for other in filter(None, map(names.get, [(x + 1, y), (x, y + 1)])):
            km = round(_BLOCK_KM * random.uniform(1, 1.2), 2)
            speed, capacity = random.choice([(40, 600), (40, 600), (70, 1500)])
            figures = round(60 * km / speed, 2), capacity, km
            links += [(name, other, *figures), (other, name, *figures)]
    zones = sorted(random.sample(list(names.values()), _ZONES))
    trips = [(*pair, 10 * random.randint(5, 35)) for pair in permutations(zones, 2)]
    nodes = [(name, _BLOCK_KM * x, _BLOCK_KM * y) for (x, y), name in names.items()]
    headings = ["from", "to", "free_flow_time", "capacity", "length"]
    return {
        "network": pd.DataFrame(links, columns=headings),
        "nodes": pd.DataFrame(nodes, columns=["id", "x", "y"]),
        "trips": pd.DataFrame(trips, columns=["origin", "destination", "flow"]),
    }
