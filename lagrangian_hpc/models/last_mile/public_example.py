"""An example city as a question of public charging: zones of drivers, and sites with power."""

from dataclasses import replace

import numpy as np

from lagrangian_hpc.models.last_mile.city import City

_ZONE_DEGREES, _DISTRICT_DEGREES = 0.004, 0.04
_CHARGES_A_HOUSEHOLD = 0.12
# Somewhat less than the cheapest plan would spend, so that the budget matters.
_CAPITAL_A_DAILY_CHARGE = 4_500

JOB = """\
{about}, from seed {seed}.
# Its households are gathered into zones, and its depots have chargers already.
# The prices are made up. Any one currency will do.
model = "last-mile"

[data]                          # paths start from this file's folder
households = "{households}"
sites = "{sites}"

[demand]
hours_per_day = 18
profile = [1, 2, 2, 3, 4, 2]    # relative demand in equal parts of those hours
kwh_per_charge = 35
unserved_cost = 55              # for each charge that the plan leaves out

[travel]
speed_kmh = 28
circuity = 1.35                 # road distance over straight-line distance

[service]
reach_min = 10                  # a driver may use any site within this drive
max_wait_min = 15
level = 0.85                    # this share of drivers waits no longer, even at the rush hour

[costs]
site = 90_000                   # to build a new site
site_life_years = 25
detour_per_min = 0.40           # driving to the site and back
waiting_per_min = 0.25          # queueing or charging
discount_rate = 0.04
per_kwh = 0.15
per_kw_month = 8                # on all the power installed
grid_per_kw = 250               # for new power beyond a site's spare_kw

[limits]
capital_budget = {capital:_}

[[chargers]]
name = "rapid"
kw = 60
cost = 40_000
life_years = 12
maintenance_per_year = 1_500
charges_per_hour = 1.3
charging_scv = 0.4              # charging times vary less than exponential ones, which have 1
max_per_site = 8

[[chargers]]
name = "ultra"
kw = 180
cost = 105_000
life_years = 12
maintenance_per_year = 3_500
charges_per_hour = 3.0
charging_scv = 0.4
max_per_site = 8
"""


def as_public(city: City, seed: int) -> City:
    random, homes, sites = np.random.default_rng(seed), city.households, city.sites
    in_zones = homes.groupby([homes["lat"] // _ZONE_DEGREES, homes["lon"] // _ZONE_DEGREES])
    zones = in_zones[["lat", "lon"]].mean().round(5).reset_index(drop=True)
    zones.insert(0, "id", [f"Z{number + 1}" for number in zones.index])
    zones["charges_per_day"] = (_CHARGES_A_HOUSEHOLD * in_zones.size().to_numpy()).round(3)
    district = zones.groupby([zones[axis] // _DISTRICT_DEGREES for axis in ("lat", "lon")]).ngroup()
    zones["district"] = "District " + (district + 1).astype(str)
    lots = sites[["id", "lat", "lon"]].assign(
        name=[f"Car park {number + 1}" for number in range(len(sites))],
        existing_rapid=2 * (sites["kind"] == "depot"),
        max_kw=random.choice([360, 720, 1440], len(sites)),
        spare_kw=random.choice([0, 120, 360], len(sites)),
    )
    return replace(city, households=zones, sites=lots)


def capital_budget(city: City) -> int:
    return int(round(_CAPITAL_A_DAILY_CHARGE * city.households["charges_per_day"].sum(), -4))
