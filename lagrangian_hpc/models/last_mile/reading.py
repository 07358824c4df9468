"""From a job's settings and tables to a checked problem, with all money turned into cost a day."""

import logging
from dataclasses import replace
from math import nan

import numpy as np

from lagrangian_hpc._arrays import Floats
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io import positions
from lagrangian_hpc.io.headings import Columns
from lagrangian_hpc.io.inputs import Inputs
from lagrangian_hpc.io.table_reader import Table
from lagrangian_hpc.models.last_mile import agencies
from lagrangian_hpc.models.last_mile.problem import Charger, Households, Limits, Problem, Sites
from lagrangian_hpc.models.last_mile.settings import (
    MAX_COST,
    MAX_NEAREST_SITES,
    MAX_RATE,
    ChargerSettings,
    Settings,
)
from lagrangian_hpc.models.last_mile.travel.reading import (
    check_travel_keys,
    for_listed_sites,
    read_roads,
)
from lagrangian_hpc.models.reading import reader

_log = logging.getLogger(__name__)

DAYS_PER_YEAR = 365
_FAR_DEGREES = 10  # about 1,100 km: no van delivers that far from its depot
_KINDS = np.array(["new", "depot"], dtype=object)
_STATUSES = np.array(["candidate", "existing", "excluded"], dtype=object)
_TABLES = {
    "households": Columns(
        required=("id", "lat", "lon", "deliveries_per_day", "depot"),
        optional=("charge_probability",),
        synonyms={
            "id": ("household", "household_id"),
            "deliveries_per_day": ("daily_deliveries", "deliveries/day"),
            "depot": ("depot_id",),
            **positions.SYNONYMS,
        },
    ),
    "sites": Columns(
        required=("id", "lat", "lon", "kind"),
        optional=("agency", "cost", "status", "max_chargers"),
        synonyms={"id": ("site", "site_id"), "kind": ("type",), **positions.SYNONYMS},
    ),
}


def _read(inputs: Inputs[Settings]) -> Problem:
    job = inputs.job
    check_travel_keys(inputs)
    site_table = inputs.table("sites", _columns("sites", inputs))
    sites = _sites(site_table, job)
    nearest_sites = _nearest_sites(inputs, sites)
    household_table = inputs.table("households", _columns("households", inputs))
    households = _households(household_table, job, sites)
    roads = read_roads(inputs, (household_table, site_table), households, sites)
    if job.policy.agencies == "separate":
        _check_agencies(site_table, sites, households)
        ids, (households, sites) = sites.ids, agencies.separate(households, sites)
        roads = roads and for_listed_sites(roads, ids, sites.ids)
    return Problem(
        households=households,
        sites=sites,
        chargers=tuple(map(_charger, job.chargers)),
        limits=Limits(**{key: float(limit) for key, limit in job.limits if limit is not None}),
        hours_per_day=job.demand.hours_per_day,
        speed_kmh=job.travel.speed_kmh or nan,
        circuity=job.travel.circuity,
        nearest_sites=nearest_sites,
        max_wait_min=job.service.max_wait_min,
        stability_margin=job.service.stability_margin,
        detour_per_min=job.costs.detour_per_min,
        waiting_per_min=job.costs.waiting_per_min,
        separate_agencies=job.policy.agencies == "separate",
        roads=roads,
    )


def _columns(name: str, inputs: Inputs[Settings]) -> Columns:
    """The column `node` counts only in a job that has nodes."""
    usual = _TABLES[name]
    if not (inputs.has("links") or inputs.has("times")):
        return usual
    # A zone is a node of a table of times. On roads it may be any district.
    headings = ("node_id", "zone", "zone_id") if inputs.has("times") else ("node_id",)
    synonyms = {**usual.synonyms, "node": headings}
    return replace(usual, optional=(*usual.optional, "node"), synonyms=synonyms)


def _sites(table: Table, job: Settings) -> Sites:
    ids = table.ids("id")
    lat, lon = positions.read_positions(table)
    is_depot = _KINDS[table.lookup("kind", _KINDS, "kind", any_case=True)] == "depot"
    status = _STATUSES[table.lookup("status", _STATUSES, "status", any_case=True, default=0)]
    usual_cost = np.where(is_depot | (status == "existing"), 0.0, job.costs.site)
    cost = table.numbers("cost", high=MAX_COST, default=usual_cost)
    max_chargers = table.numbers("max_chargers", whole=True, default=np.inf)
    usable = {"both": np.ones_like(is_depot), "new": ~is_depot, "depots": is_depot}
    return Sites(
        ids=ids,
        lat=lat,
        lon=lon,
        is_depot=is_depot,
        agency=table.texts("agency"),
        cost_per_day=cost / job.costs.site_life_years / DAYS_PER_YEAR,
        usable=usable[job.policy.sites] & (status != "excluded") & (max_chargers > 0),
        is_existing=status == "existing",
        max_chargers=max_chargers,
    )


def _households(table: Table, job: Settings, sites: Sites) -> Households:
    ids = table.ids("id")
    lat, lon = positions.read_positions(table)
    deliveries = table.numbers("deliveries_per_day", high=MAX_RATE)
    usual_chance = 1 / job.demand.deliveries_per_charge
    chance = table.numbers("charge_probability", high=1, default=usual_chance)
    depot = table.lookup("depot", sites.ids, "depot")
    if len(strays := np.flatnonzero(~sites.is_depot[depot])):
        cause = f"{sites.ids[depot[strays[0]]]!r} is a new site, not a depot"
        _warn(table.error(int(strays[0]), "depot", cause), len(strays))
    _check_near_depots(table, lat, lon, sites.lat[depot], sites.lon[depot])
    positions.check_not_swapped(table.source, lat, lon, "sites", sites.lat, sites.lon)
    return Households(ids, lat, lon, deliveries * chance, depot)


def _check_near_depots(
    table: Table, lat: Floats, lon: Floats, depot_lat: Floats, depot_lon: Floats
) -> None:
    """Catch positions that are in range and still wrong: swapped, unsigned or never geocoded."""
    east = np.abs(lon - depot_lon)
    east = np.minimum(east, 360 - east)
    far = np.flatnonzero(np.maximum(np.abs(lat - depot_lat), east) > _FAR_DEGREES)
    if len(far) == 0:
        return
    row = int(far[0])
    cause = (
        f"the household at {lat[row]:g}, {lon[row]:g} is very far from its depot at "
        f"{depot_lat[row]:g}, {depot_lon[row]:g}"
    )
    if max(abs(lon[row] - depot_lat[row]), abs(lat[row] - depot_lon[row])) < _FAR_DEGREES / 5:
        raise table.error(row, "lat", f"{cause}. Are lat and lon swapped in one of the tables?")
    _warn(table.error(row, "depot", cause), len(far))


def _warn(first: InputError, count: int) -> None:
    _log.warning("%s (%d such in all)", first, count)


def _check_agencies(table: Table, sites: Sites, households: Households) -> None:
    depots = np.unique(households.depot)
    if len(nameless := depots[sites.agency[depots] == ""]):
        row = int(nameless[0])
        cause = f"depot {sites.ids[row]!r} needs an agency, as policy.agencies is 'separate'"
        raise table.error(row, "agency", cause)


def _nearest_sites(inputs: Inputs[Settings], sites: Sites) -> int:
    asked = inputs.job.service.nearest_sites
    reachable = min(asked, max(1, int(sites.usable.sum())))
    if reachable > MAX_NEAREST_SITES:
        raise inputs.error(f"service.nearest_sites = {asked}: must be at most {MAX_NEAREST_SITES}")
    return reachable


def _charger(charger: ChargerSettings) -> Charger:
    cost_per_day = charger.cost / charger.life_years / DAYS_PER_YEAR
    return Charger(charger.name, cost_per_day, charger.charges_per_hour, charger.max_per_site)


read_problem = reader(Settings, _read)
