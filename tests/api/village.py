"""A job small enough to check by eye, and methods that behave in known ways."""

import signal
from pathlib import Path

import numpy as np

from lagrangian_hpc.models.last_mile.evaluate import evaluate
from lagrangian_hpc.models.last_mile.problem import Plan

JOB = """\
model = "last-mile"

[data]
households = "households.csv"
sites = "sites.csv"

[demand]
deliveries_per_charge = 5
hours_per_day = 24

[travel]
speed_kmh = 40
circuity = 1.3

[service]
nearest_sites = 2
max_wait_min = 30
stability_margin = 0.001

[costs]
site = 1_000_000
site_life_years = 40
detour_per_min = 1.09
waiting_per_min = 0.70

[[chargers]]
name = "slow"
cost = 73_000
life_years = 10
charges_per_hour = 0.53
max_per_site = 4

[[chargers]]
name = "fast"
cost = 228_000
life_years = 10
charges_per_hour = 3.81
max_per_site = 4
"""

SITES = """\
id,lat,lon,kind
007,41.80,-87.60,new
NA,41.82,-87.60,new
D,41.90,-87.70,depot
"""

HOUSEHOLDS = """\
id,lat,lon,deliveries_per_day,depot
01,41.801,-87.601,10,D
1,41.802,-87.603,20,D
"Flat 2, ""Rose"" Court",41.819,-87.602,15,D
Zoë,41.823,-87.599,5,D
"""

HOUSEHOLD_IDS = ["01", "1", 'Flat 2, "Rose" Court', "Zoë"]


def write_job(folder: Path) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in {"job.toml": JOB, "sites.csv": SITES, "households.csv": HOUSEHOLDS}.items():
        (folder / name).write_text(text, encoding="utf-8")
    return folder / "job.toml"


def contents(folder: Path) -> dict[str, bytes | None]:
    """Everything under a folder, for showing that nothing has changed."""
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() if path.is_file() else None
        for path in folder.rglob("*")
    }


def two_stations() -> Plan:
    counts = np.array([[0, 1], [0, 1], [0, 0]], dtype=np.int32)
    return Plan(np.array([0, 0, 1, 1], dtype=np.int32), np.ones(4, dtype=np.int32), counts)


def tenth_gap(problem, run):
    cost = evaluate(problem, two_stations()).objective
    run.record.offer_bound(0.9 * cost, "prices", {"households": np.arange(4.0)})
    run.record.offer_plan(two_stations(), cost, "rounding")


def interrupted(problem, run):
    tenth_gap(problem, run)
    signal.raise_signal(signal.SIGINT)


def impossible(problem, run):
    run.record.prove_infeasible("household 01 fits on no charger")


def crashing(problem, run):
    raise ZeroDivisionError("no vans")


METHODS = {
    "lagrangian": tenth_gap,
    "interrupted": interrupted,
    "impossible": impossible,
    "crashing": crashing,
}
