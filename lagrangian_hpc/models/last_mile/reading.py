"""From a job's settings and tables to a checked problem, with all money turned into cost a day."""

from dataclasses import replace
from math import inf, nan

import numpy as np
import pandas as pd

from lagrangian_hpc.io import positions
from lagrangian_hpc.io.headings import Columns
from lagrangian_hpc.io.inputs import Inputs
from lagrangian_hpc.io.strays import Whereabouts, warn_among, whereabouts
from lagrangian_hpc.io.table_reader import Table
from lagrangian_hpc.models.last_mile import agencies, built_stations
from lagrangian_hpc.models.last_mile.household_reading import HOUSEHOLDS, read_households, warn_of
from lagrangian_hpc.models.last_mile.naming import named
from lagrangian_hpc.models.last_mile.problem import (
    NO_SITE,
    SLACK,
    Charger,
    Households,
    Limits,
    Problem,
    Sites,
)
from lagrangian_hpc.models.last_mile.settings import ChargerSettings, Settings
from lagrangian_hpc.models.last_mile.site_reading import (
    DAYS_PER_YEAR,
    PLANNING_COLUMNS,
    a_day,
    installed_columns,
    read_sites,
    site_columns,
)
from lagrangian_hpc.models.last_mile.travel.numbering import with_neighbours_together
from lagrangian_hpc.models.last_mile.travel.reading import (
    check_travel_keys,
    for_listed_sites,
    read_roads,
)

_PLANNING_KEYS = {
    "demand": ("profile", "unserved_cost", "kwh_per_charge"),
    "service": ("reach_min", "own_depot", "max_detour_min", "level"),
    "costs": ("per_kwh", "per_kw_month", "grid_per_kw", "discount_rate"),
    "limits": ("capital_budget",),
    "chargers": ("kw", "maintenance_per_year", "charging_scv"),
}


def read(inputs: Inputs[Settings]) -> Problem:
    return read_with_places(inputs, None)[0]


def read_with_places(
    inputs: Inputs[Settings], first_rows: Table | None
) -> tuple[Problem, Whereabouts]:
    """And where the sites lie. `first_rows` of households stand in for all, with no warnings."""
    job, service = inputs.job, inputs.job.service
    check_travel_keys(inputs)
    of_sites = _with_node(site_columns(job), inputs)
    site_table = own_table = built_stations.site_table(inputs, of_sites)
    sites = read_sites(site_table, job)
    household_table = first_rows or inputs.table("households", _with_node(HOUSEHOLDS, inputs))
    households, oddities = read_households(household_table, inputs, sites)
    warn_of([] if first_rows else oddities)
    where = households.lat, households.lon
    positions.check_not_swapped(household_table.source, *where, "sites", sites.lat, sites.lon)
    places = whereabouts(site_table, sites.ids, sites.lat, sites.lon, "site")
    if not first_rows:
        warn_among(whereabouts(household_table, households.ids, *where, "household"), places)
    if inputs.has("stations"):
        site_table, sites = built_stations.with_stations(
            inputs, of_sites, site_table, sites, households
        )
    planning_keys, kept_of_sites = _planning_keys(job, own_table, sites), site_table.others
    roads = read_roads(inputs, (household_table, site_table), households, sites)
    roads = roads and with_neighbours_together(roads)
    nearest_sites = min(service.nearest_sites or 0, max(1, int(sites.usable.sum())))
    no_reach_min = -inf if nearest_sites else inf
    if job.policy.agencies == "separate":
        _check_agencies(site_table, household_table, sites, households)
        ids, (households, sites) = sites.ids, agencies.separate(households, sites)
        roads = roads and for_listed_sites(roads, ids, sites.ids)
        row = pd.Index(ids).get_indexer(pd.Index(sites.ids))
        kept_of_sites = {heading: cells[row] for heading, cells in kept_of_sites.items()}
    problem = Problem(
        households=households,
        sites=sites,
        chargers=tuple(_charger(charger, job) for charger in job.chargers),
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
        reach_min=no_reach_min if service.reach_min is None else service.reach_min,
        own_depot=service.own_depot,
        max_detour_min=inf if service.max_detour_min is None else service.max_detour_min,
        level=service.level,
        profile=tuple((np.array(job.demand.profile) / np.mean(job.demand.profile)).tolist()),
        unserved_cost=inf if job.demand.unserved_cost is None else job.demand.unserved_cost,
        grid_per_kw=job.costs.grid_per_kw,
        works_annuity=a_day(1.0, job.costs.site_life_years, job),
        planning_keys=planning_keys,
        household_columns=household_table.others,
        site_columns=kept_of_sites,
    )
    _check_budgets(problem, inputs)
    return problem, places


def _planning_keys(job: Settings, site_table: Table, sites: Sites) -> tuple[str, ...]:
    """Those that are given, and change anything."""
    given = [
        f"{heading}.{key}"
        for heading, keys in _PLANNING_KEYS.items()
        for section in (job.chargers if heading == "chargers" else [getattr(job, heading)])
        for key in keys
        if getattr(section, key) != type(section).model_fields[key].default
    ]
    given += (column for column in PLANNING_COLUMNS if site_table.has(column))
    is_installed = np.asarray(sites.installed.any(axis=0))
    given += (
        column for column, is_so in zip(installed_columns(job), is_installed, strict=False) if is_so
    )
    given += ["status = required"] * bool(sites.is_required.any()) + ["stages"] * bool(job.stages)
    return tuple(dict.fromkeys(given))


def _with_node(usual: Columns, inputs: Inputs[Settings]) -> Columns:
    """The column `node` counts only in a job that has nodes."""
    if not (inputs.has("links") or inputs.has("times")):
        return usual
    # A zone is a node of a table of times. On roads it may be any district.
    headings = ("node_id", "zone", "zone_id") if inputs.has("times") else ("node_id",)
    synonyms = {**usual.synonyms, "node": headings}
    return replace(usual, optional=(*usual.optional, "node"), synonyms=synonyms)


def _check_agencies(table: Table, homes: Table, sites: Sites, households: Households) -> None:
    reason = "as policy.agencies is 'separate'"
    if len(loners := np.flatnonzero(households.depot == NO_SITE)):
        raise homes.error(int(loners[0]), "depot", f"every household needs a depot, {reason}")
    is_depot = np.isin(np.arange(len(sites.ids)), households.depot)
    is_owned = is_depot | sites.is_required | sites.installed.any(axis=1)
    if len(nameless := np.flatnonzero(is_owned & (sites.agency == ""))):
        row = int(nameless[0])
        what = "depot" if is_depot[row] else "installed or required site"
        raise table.error(row, "agency", f"{what} {sites.ids[row]!r} needs an agency, {reason}")


def _charger(charger: ChargerSettings, job: Settings) -> Charger:
    a_year = charger.maintenance_per_year + 12 * charger.kw * job.costs.per_kw_month
    return Charger(
        name=charger.name,
        cost_per_day=a_day(charger.cost, charger.life_years, job),
        charges_per_hour=charger.charges_per_hour,
        max_per_site=charger.max_per_site,
        capital=charger.cost,
        running_per_day=a_year / DAYS_PER_YEAR,
        kw=charger.kw,
        charging_scv=charger.charging_scv,
    )


def _check_budgets(problem: Problem, inputs: Inputs[Settings]) -> None:
    """Refuse a limit that the required sites break, each with its one most frugal charger."""
    sites = problem.sites
    if not len(rows := np.flatnonzero(sites.is_required & ~problem.installed.any(axis=1))):
        return
    chargers = [
        (one.kw, one.capital, one.cost_per_day) for one in problem.chargers if one.max_per_site
    ]
    kw, capital, per_day = np.array(chargers).T
    grid = problem.grid_per_kw * np.maximum(kw - sites.spare_kw[rows, np.newaxis], 0)
    works, fits = (
        sites.capital[rows, np.newaxis] + grid,
        kw <= sites.max_kw[rows, np.newaxis] + SLACK,
    )
    uses = {
        "max_sites": ~sites.is_existing[rows, np.newaxis],
        "capital_budget": works + capital,
        "site_budget_per_day": works * problem.works_annuity,
        "charger_budget_per_day": per_day,
    }
    for key, use in uses.items():
        least, limit = np.where(fits, use, inf).min(axis=1).sum(), getattr(problem.limits, key)
        if least > limit * (1 + 1e-12) + SLACK:
            raise inputs.error(
                f"limits.{key} = {limit:,.10g} is too low: the required "
                f"{named('site', sites.ids[rows])} alone would take at least {least:,.10g}"
            )
