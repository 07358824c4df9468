"""Write the synthetic corridor of path choice, with a job that covers it."""

from pathlib import Path

from lagrangian_hpc.io.example_files import write_job_and_tables
from lagrangian_hpc.models.path_choice.example import corridor

_JOB = """\
# Serve every trip on a synthetic corridor, from seed {seed}, at the least cost.
# Costs are in US dollars, after Wang et al. (2026). Any one currency will do.
model = "path-cover"

[data]                      # paths start from this file's folder
links = "{links}"
nodes = "{nodes}"

[demand]
gravity_total_per_hour = 60 # trips between all places, the short ones included

[vehicles]
range_km = 300
deviation = 0.10            # a route may be this much longer than the shortest road

[stations]
station_cost = 150_000
charger_cost = 75_000
charge_min = 30             # for one stop

[service]
max_wait_min = 10
level = 0.9                 # the share of drivers who wait no longer than that

[solver]
time_limit = 20             # seconds
"""


def write_example(folder: Path, seed: int = 0) -> Path:
    """Write a corridor and its `job.toml` into `folder`, and return the job's path."""
    return write_job_and_tables(_JOB, corridor, seed, folder)
