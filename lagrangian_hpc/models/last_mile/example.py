"""Write a city, made up or from the census, and a job that plans its chargers."""

from collections.abc import Sequence
from functools import partial
from math import ceil
from pathlib import Path

import pandas as pd

from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io.example_files import new_files
from lagrangian_hpc.models.last_mile import census_city, public_example, synthetic_city

MAX_ROWS = 20_000_000
_HOUSEHOLDS_PER_SITE = 230
_HOUSEHOLDS_PER_DEPOT = 8_500
_TRACTS_PER_DEPOT = 37
_PEOPLE_PER_ROW = 19
_DELIVERIES_PER_CHARGE = 120
_GZIP_FROM_HOUSEHOLDS = 100_000
# Half of what the job's largest bank, 20 fast chargers, can serve: its queue is then negligible.
_SAFE_CHARGES_PER_DAY = 900

_FROM_THE_CENSUS = """\
# People live where the US Census Bureau's centres of population say. Each household that gets a
# delivery, and all depots, agencies and rates, are drawn at random: put your own in their place.
# The region"""
_IN_MINUTES = """\
reach_min = 8                   # a household's van may use any site within this drive of it
nearest_sites = 2               # and this many of its closest, however far they are"""
_NEAREST = "nearest_sites = {:<15} # a household's van may use any of this many closest sites"
_JOB = """\
{about}, from seed {seed}.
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
{reach}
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


def write_example(
    folder: Path,
    households: int | None = None,
    sites: int | None = None,
    depots: int | None = None,
    seed: int = 0,
    census: Path | None = None,
    counties: Sequence[str | int] = (),
    nearest_sites: int | None = None,
    public: bool = False,
) -> Path:
    """Write a city and its feasible `job.toml` into `folder`, and return the job's path.

    The city is made up unless it comes from a `census` file. `sites` counts the candidates for new
    sites, not the depots. Sizes that are left out keep the proportions of the Chicago region.
    """
    if seed < 0:
        raise InputError(f"the seed must not be negative, and is {seed}")
    if nearest_sites is not None and (public or nearest_sites < 1):
        raise InputError("nearest_sites must be at least 1, and is not for the public example")
    if census is None:
        households = _size("households", households, 5_000)
        sites = _size("sites", sites, max(5, households // _HOUSEHOLDS_PER_SITE))
        depots = _size("depots", depots, max(3, households // _HOUSEHOLDS_PER_DEPOT))
        make, about = synthetic_city.make_city, "# A synthetic city"
    else:
        area = census_city.read_census(census, counties)
        households = _size("households", households, ceil(area.population.sum() / _PEOPLE_PER_ROW))
        sites = _size("sites", sites, area.tracts)
        depots = _size("depots", depots, max(4, area.tracts // _TRACTS_PER_DEPOT))
        make, about = partial(census_city.make_city, area), _FROM_THE_CENSUS
    about += f": {households:,} households, {sites:,} candidate sites and {depots:,} depots"
    suffix = ".csv.gz" if households >= _GZIP_FROM_HOUSEHOLDS else ".csv"
    job, tables = folder / "job.toml", (folder / f"households{suffix}", folder / "sites.csv")
    with new_files([job, *tables]):
        city = make(households, sites, depots, seed)
        names = {
            "about": about,
            "seed": seed,
            "households": tables[0].name,
            "sites": tables[1].name,
        }
        if public:
            city = public_example.as_public(city, seed)
            text = public_example.JOB.format(**names, capital=public_example.capital_budget(city))
        else:
            # With very few sites, vans must charge less often for the nearest site to cope.
            fewest = ceil(city.busiest_site_deliveries / _SAFE_CHARGES_PER_DAY)
            text = _JOB.format(
                **names,
                reach=_NEAREST.format(nearest_sites) if nearest_sites else _IN_MINUTES,
                deliveries_line=f"deliveries_per_charge = {max(_DELIVERIES_PER_CHARGE, fewest)}",
            )
        _write_table(city.households, tables[0])
        _write_table(city.sites, tables[1])
        job.write_text(text, encoding="utf-8", newline="\n")
    return job


def _size(name: str, asked: int | None, usual: int) -> int:
    count, least = usual if asked is None else asked, int(name != "sites")
    if not least <= count <= MAX_ROWS:
        raise InputError(f"an example takes {least} to {MAX_ROWS:,} {name}, not {count:,}")
    return count


def _write_table(table: pd.DataFrame, path: Path) -> None:
    # A fixed time stamp keeps the gzip file the same from run to run.
    gzip = {"method": "gzip", "compresslevel": 6, "mtime": 0}
    table.to_csv(
        path, index=False, lineterminator="\n", compression=gzip if path.suffix == ".gz" else None
    )
