"""Write a synthetic city and a job that plans its chargers."""

from dataclasses import dataclass
from math import ceil
from pathlib import Path

import pandas as pd

from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io.example_files import as_seen_from, new_files
from lagrangian_hpc.models.last_mile.synthetic_city import make_city

MAX_ROWS = 20_000_000
_HOUSEHOLDS_PER_SITE = 230
_HOUSEHOLDS_PER_DEPOT = 8_500
_GZIP_FROM_HOUSEHOLDS = 100_000
# Half of what the job's largest bank, 20 fast chargers, can serve: its queue is then negligible.
_SAFE_CHARGES_PER_DAY = 900

_JOB = """\
# A synthetic city: {recipe.households:,} households, {recipe.sites:,} candidate sites and \
{recipe.depots:,} depots, from seed {recipe.seed}.
# Costs are in US dollars, after Kaleem et al. (2025). Any one currency will do.
model = "last-mile"

[data]                          # paths start from this file's folder
households = "{households}"
sites = "{sites}"

[demand]
{deliveries_line:<31} # a van charges once in this many deliveries
hours_per_day = 24              # a day's charging is spread over these hours

[travel]
speed_kmh = 40
circuity = 1.3                  # road distance over straight-line distance

[service]
nearest_sites = 8               # a household's van may use any of this many closest sites
max_wait_min = 30               # the longest mean wait allowed at a bank of chargers
stability_margin = 0.001        # the least share of time that chargers stand idle

[costs]
site = 1_000_000                # to build a new site; a depot is there already
site_life_years = 40
detour_per_min = 1.09           # a van driving out of its way
waiting_per_min = 0.70          # a van queueing or charging

[limits]                        # remove a # to impose one
# site_budget_per_day = 10_000
# charger_budget_per_day = 25_000
# max_sites = 100

[[chargers]]
name = "basic"
cost = 73_000                   # for one charger
life_years = 10
charges_per_hour = 0.53         # vans that one charger can serve
max_per_site = 20

[[chargers]]
name = "moderate"
cost = 157_000
life_years = 10
charges_per_hour = 1.9
max_per_site = 20

[[chargers]]
name = "fast"
cost = 228_000
life_years = 10
charges_per_hour = 3.81
max_per_site = 20
"""


@dataclass(frozen=True)
class Recipe:
    """All that decides an example. `sites` counts the candidates for new sites, not the depots."""

    households: int
    sites: int
    depots: int
    seed: int
    deliveries_per_charge: int = 120

    def __post_init__(self) -> None:
        for name, least in (("households", 1), ("sites", 0), ("depots", 1)):
            if not least <= (count := getattr(self, name)) <= MAX_ROWS:
                raise InputError(f"an example takes {least} to {MAX_ROWS:,} {name}, not {count:,}")
        if self.seed < 0:
            raise InputError(f"the seed must not be negative, and is {self.seed}")


def write_example(
    folder: Path,
    households: int = 5_000,
    sites: int | None = None,
    depots: int | None = None,
    seed: int = 0,
) -> Path:
    """Write a city and its `job.toml` into `folder`, and return the job's path.

    By default there are as many households to a site, and to a depot, as in the Chicago region.
    """
    if sites is None:
        sites = max(5, households // _HOUSEHOLDS_PER_SITE)
    if depots is None:
        depots = max(3, households // _HOUSEHOLDS_PER_DEPOT)
    return write_case(Recipe(households, sites, depots, seed), folder / "job.toml", folder)


def write_case(recipe: Recipe, job: Path, data_folder: Path) -> Path:
    """Write a recipe's job file and tables, none of which may exist yet. The job is feasible."""
    suffix = ".csv.gz" if recipe.households >= _GZIP_FROM_HOUSEHOLDS else ".csv"
    households, sites = data_folder / f"households{suffix}", data_folder / "sites.csv"
    with new_files([job, households, sites]):
        city = make_city(recipe.households, recipe.sites, recipe.depots, recipe.seed)
        # With very few sites, vans must charge less often for the nearest site to cope.
        fewest = ceil(city.busiest_site_deliveries / _SAFE_CHARGES_PER_DAY)
        text = _JOB.format(
            recipe=recipe,
            households=as_seen_from(job.parent, households),
            sites=as_seen_from(job.parent, sites),
            deliveries_line=f"deliveries_per_charge = {max(recipe.deliveries_per_charge, fewest)}",
        )
        _write_table(city.households, households)
        _write_table(city.sites, sites)
        job.write_text(text, encoding="utf-8", newline="\n")
    return job


def _write_table(table: pd.DataFrame, path: Path) -> None:
    # A fixed time stamp keeps the gzip file the same from run to run.
    gzip = {"method": "gzip", "compresslevel": 6, "mtime": 0}
    table.to_csv(
        path, index=False, lineterminator="\n", compression=gzip if path.suffix == ".gz" else None
    )
