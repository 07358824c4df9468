"""The table of sites: what each costs, what stands there, and what may be built."""

from math import expm1, inf, log1p
from typing import TypeVar

import numpy as np

from lagrangian_hpc._arrays import Floats, Indices
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io import positions
from lagrangian_hpc.io.headings import Columns
from lagrangian_hpc.io.spelling import did_you_mean, quoted
from lagrangian_hpc.io.table import Table
from lagrangian_hpc.io.units import words_of
from lagrangian_hpc.models.last_mile.problem import MAX_CHARGER_TYPES, SLACK, Sites
from lagrangian_hpc.models.last_mile.settings import (
    MAX_COST,
    MAX_KW,
    MAX_PER_SITE,
    MAX_RATE,
    Settings,
)

DAYS_PER_YEAR = 365
PLANNING_COLUMNS = ("extra_cost", "max_kw", "spare_kw", "per_kwh")

_KINDS = np.array(["new", "depot"], dtype=object)
_STATUSES = np.array(["candidate", "existing", "excluded", "required"], dtype=object)
Money = TypeVar("Money", float, Floats)
_INSTALLED = "existing_"
_OF_ANY_TYPE = {
    "charger",
    "port",
    "plug",
    "connector",
    "evse",
    "point",
    "stall",
    "count",
    "station",
}
_TELLING = {
    **dict.fromkeys(("cost", "capex", "rent"), ("cost", "extra_cost")),
    **dict.fromkeys(("existing", "installed", "built"), ("status",)),
    **dict.fromkeys(("charger", "port", "plug", "stall"), ("max_chargers", "status")),
    **dict.fromkeys(("kw", "kva", "mw", "power", "capacity"), ("max_kw",)),
    **dict.fromkeys(("kwh", "tariff", "price"), ("per_kwh",)),
    **dict.fromkeys(("excluded", "required", "candidate"), ("status",)),
}
_MEANINGS = {
    "cost": "The column 'cost' replaces the whole cost of a site",
    "extra_cost": "A part of a site's cost goes in 'extra_cost', which is added to it",
    "max_chargers": "The column 'max_chargers' limits a site's chargers",
    "max_kw": "The column 'max_kw' limits a site's power, and 'spare_kw' needs no grid works",
    "per_kwh": "The column 'per_kwh' is the price of electricity",
}


def a_day(capital: Money, years: float, job: Settings) -> Money:
    """The daily annuity that repays some capital over its life."""
    if rate := job.costs.discount_rate:
        return capital * rate / -expm1(-years * log1p(rate)) / DAYS_PER_YEAR
    return capital / years / DAYS_PER_YEAR


def installed_columns(job: Settings) -> list[str]:
    return [_INSTALLED + charger.name for charger in job.chargers]


def site_columns(job: Settings) -> Columns:
    usual = ("kind", "agency", "cost", "status", "max_chargers")
    return Columns(
        required=("id", "lat", "lon"),
        optional=(*usual, *PLANNING_COLUMNS, *installed_columns(job)),
        synonyms={"id": ("site", "site_id"), "kind": ("type",), **positions.SYNONYMS},
        others=True,
        telling=_TELLING,
        meanings={
            **_MEANINGS,
            "status": "A site that is built already has status = existing, and its chargers are "
            f"counted by type, in {', '.join(installed_columns(job))}",
        },
    )


def read_sites(table: Table, job: Settings) -> Sites:
    ids = table.ids("id")
    lat, lon = positions.read_positions(table)
    is_depot = _KINDS[table.lookup("kind", _KINDS, "kind", any_case=True, default=0)] == "depot"
    status = _STATUSES[table.lookup("status", _STATUSES, "status", any_case=True, default=0)]
    installed = _installed(table, job)
    has_chargers, is_required = installed.any(axis=1), status == "required"
    exists = has_chargers | (status == "existing")
    usual_cost = np.where(is_depot | exists, 0.0, job.costs.site)
    capital = table.numbers("cost", high=MAX_COST, default=usual_cost)
    capital += table.numbers("extra_cost", high=MAX_COST, default=0.0)
    max_chargers = table.numbers("max_chargers", whole=True, default=inf)
    by_policy = {"both": np.ones_like(is_depot), "new": ~is_depot, "depots": is_depot}
    may_build = (by_policy[job.policy.sites] | is_required) & (status != "excluded")
    may_build &= max_chargers > 0
    per_kwh = table.numbers("per_kwh", high=MAX_RATE, default=job.costs.per_kwh)
    sites = Sites(
        ids=ids,
        lat=lat,
        lon=lon,
        is_depot=is_depot,
        agency=table.texts("agency"),
        cost_per_day=a_day(capital, job.costs.site_life_years, job),
        usable=may_build | has_chargers,
        is_existing=exists,
        max_chargers=max_chargers,
        capital=capital,
        installed=installed,
        is_frozen=has_chargers & ~may_build,
        is_required=is_required,
        max_kw=table.numbers("max_kw", high=MAX_KW, default=inf),
        spare_kw=table.numbers("spare_kw", high=MAX_KW, default=0.0),
        energy=job.demand.kwh_per_charge * per_kwh,
    )
    _check_required(table, sites, job)
    return sites


def _installed(table: Table, job: Settings) -> Indices:
    names = [charger.name for charger in job.chargers]
    ignored = job.columns["sites"].ignore if "sites" in job.columns else ()
    for heading in Columns((), ignored=ignored).spare(table.others):
        name, cells = heading[len(_INSTALLED) :], table.others[heading]
        if _OF_ANY_TYPE & {word.removesuffix("s") for word in words_of(name)}:
            continue  # It is no misspelt name, and has been warned of.
        is_counts = all(cell.removesuffix(".0").isdecimal() for cell in cells if cell)
        if heading.casefold().replace(" ", "_").startswith(_INSTALLED) and is_counts:
            raise InputError(
                f"{table.source}, column {heading!r}: the job has no charger named "
                f"{quoted(name)}{did_you_mean(name, names)}"
            )
    installed = np.zeros((len(table), MAX_CHARGER_TYPES), np.int32)
    for kind, column in enumerate(installed_columns(job)):
        installed[:, kind] = table.numbers(column, whole=True, high=MAX_PER_SITE, default=0.0)
    return installed


def _check_required(table: Table, sites: Sites, job: Settings) -> None:
    """Refuse a required site that can take no charger."""
    least_kw = min((one.kw for one in job.chargers if one.max_per_site), default=inf)
    for row in np.flatnonzero(sites.is_required & ~sites.installed.any(axis=1)).tolist():
        site = f"site {quoted(sites.ids[row])} is required"
        if least_kw == inf:
            raise table.error(row, "status", f"{site}, but max_per_site is 0 for every charger")
        if not sites.max_chargers[row]:
            raise table.error(row, "max_chargers", f"{site}, but may have no charger")
        if least_kw > sites.max_kw[row] + SLACK:
            power = f"has {sites.max_kw[row]:g} kW, and the smallest charger takes {least_kw:g}"
            raise table.error(row, "max_kw", f"{site}, but {power}")
