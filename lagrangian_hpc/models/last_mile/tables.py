"""A plan as its `stations` and `assignments` tables, and back from their CSV files."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from lagrangian_hpc._arrays import Array, Floats, Indices, Texts
from lagrangian_hpc.io.table_reader import Table, read_table
from lagrangian_hpc.models.last_mile.evaluate import UNASSIGNED, Banks, Evaluation
from lagrangian_hpc.models.last_mile.problem import Plan, Problem
from lagrangian_hpc.models.users_columns import known_as, names_among, with_columns

TABLE_NAMES = ("stations", "assignments")
ASSIGNMENT_COLUMNS = ("household", "site", "charger")
_DECIMALS = 3
# It means something when a table is read back, even one that had no need of it.
_RESERVED = ("agency",)


def plan_tables(
    problem: Problem, plan: Plan, evaluation: Evaluation, of_banks: Mapping[str, Array] = {}
) -> dict[str, pd.DataFrame]:
    """In the order of the job's sites and households. `of_banks` are further columns."""
    return {
        "stations": stations_table(problem, evaluation, of_banks),
        "assignments": assignments_table(problem, plan, evaluation.detour_min, evaluation.banks),
    }


def stations_table(
    problem: Problem, evaluation: Evaluation, of_banks: Mapping[str, Array] = {}
) -> pd.DataFrame:
    sites, banks, names = problem.sites, evaluation.banks, charger_names(problem)
    stations = {
        "site": sites.ids[banks.site],
        "charger": names[banks.charger],
        "count": banks.count,
        "households": banks.households,
        "charges_per_day": banks.charges_per_day,
        "utilisation": banks.utilisation,
        "wait_min": banks.wait_min,
        "wait_and_charge_min": banks.wait_min + banks.charge_min,
        "lat": sites.lat[banks.site],
        "lon": sites.lon[banks.site],
    }
    if problem.separate_agencies:
        stations["agency"] = sites.agency[banks.site]
    kw, price = np.array([(one.kw, one.capital) for one in problem.chargers])[banks.charger].T
    is_first = np.diff(banks.site, prepend=UNASSIGNED) != 0
    stations |= {
        "existing": banks.count - banks.new,
        "new": banks.new,
        "capital": banks.new * price + evaluation.capital[banks.site] * is_first,
        **of_banks,
    }
    if any(one.kw for one in problem.chargers):
        stations["kw"] = banks.count * kw
    if len(problem.profile) > 1:
        stations["peak_wait_min"] = banks.peak_wait_min
    of_sites = {heading: cells[banks.site] for heading, cells in problem.site_columns.items()}
    return with_columns(stations, of_sites, "site", _RESERVED)


def assignments_table(
    problem: Problem, plan: Plan, detour_min: Floats, banks: Banks
) -> pd.DataFrame:
    sites, names, wait_min = problem.sites, charger_names(problem), np.zeros(plan.counts.shape)
    wait_min[banks.site, banks.charger], is_served = banks.wait_min, plan.site != UNASSIGNED
    assignments = {
        "household": problem.households.ids,
        "site": np.append(sites.ids, "")[plan.site],
        "charger": np.append(names, "")[plan.charger],
        "detour_min": np.where(is_served, detour_min, np.nan).round(_DECIMALS),
        "wait_min": np.where(is_served, wait_min[plan.site, plan.charger], np.nan).round(_DECIMALS),
    }
    return with_columns(assignments, problem.household_columns, "household", _RESERVED)


def read_plan(problem: Problem, folder: Path) -> Plan:
    """The plan in `folder`, with its rows in any order. It may break any rule of the model."""
    stations = read_stations(problem, folder)
    assignments = read_table(folder / "assignments.csv", ASSIGNMENT_COLUMNS)

    assignments.ids("household")  # Refuses a household that is listed twice.
    listed = assignments.lookup("household", problem.households.ids, "household")
    site, charger = np.full((2, len(problem.households.ids)), UNASSIGNED, dtype=np.int32)
    agency = problem.sites.agency[problem.households.depot[listed]]
    site[listed], charger[listed] = banks_assigned(problem, assignments, agency)
    return plan_with(problem, stations, site, charger)


def read_stations(problem: Problem, folder: Path) -> Table:
    owner = ("agency",) if problem.separate_agencies else ()
    return read_table(folder / "stations.csv", ("site", "charger", "count", *owner))


def banks_listed(problem: Problem, stations: Table) -> tuple[Indices, Indices]:
    agency = stations.texts("agency") if problem.separate_agencies else None
    return _banks_named(problem, stations, agency)


def banks_assigned(
    problem: Problem, assignments: Table, agency: Texts | None = None
) -> tuple[Indices, Indices]:
    unserved = UNASSIGNED if problem.unserved_cost < np.inf else None
    return _banks_named(problem, assignments, agency, unserved)


def plan_with(problem: Problem, stations: Table, site: Indices, charger: Indices) -> Plan:
    counts = np.zeros((len(problem.sites.ids), len(problem.chargers)), dtype=np.int32)
    in_use = np.zeros(counts.shape, dtype=bool)
    is_served = (site != UNASSIGNED) & (charger != UNASSIGNED)
    in_use[site[is_served], charger[is_served]] = True
    sizes = stations.numbers("count", low=0, high=np.iinfo(np.int32).max, whole=True)
    rows: dict[tuple[int, int], int] = {}
    for row, bank in enumerate(zip(*banks_listed(problem, stations), strict=True)):
        if rows.setdefault(bank, row) != row:
            raise stations.error(row, "charger", "this site already has a row for this charger")
        if sizes[row] == 0 and not in_use[bank]:
            raise stations.error(row, "count", "no chargers and no households: delete the row")
        counts[bank] = sizes[row]
    return Plan(site, charger, counts)


def sites_known(problem: Problem) -> tuple[Texts, Indices]:
    """The ids and names that stand for a site, with the first listing of each."""
    ids = problem.sites.ids
    first = np.flatnonzero(~pd.Index(ids).duplicated()).astype(np.int32)
    known, meant = known_as(ids[first], names_among(problem.site_columns, len(ids))[first])
    return known, first[meant]


def _banks_named(
    problem: Problem, table: Table, agency: Texts | None, if_empty: int | None = None
) -> tuple[Indices, Indices]:
    sites, (known, meant) = problem.sites, sites_known(problem)
    site = np.append(meant, np.int32(UNASSIGNED))[
        table.lookup("site", known, "site", default=if_empty)
    ]
    if problem.separate_agencies and agency is not None:
        listed = pd.MultiIndex.from_arrays([sites.ids, sites.agency])
        own = listed.get_indexer(pd.MultiIndex.from_arrays([sites.ids[site], agency]))
        if if_empty is None and table.has("agency") and (own < 0).any():
            raise table.error(int(own.argmin()), "agency", "this agency cannot build at this site")
        site = np.where((own < 0) | (site < 0), site, own).astype(np.int32)
    return site, table.lookup("charger", charger_names(problem), "charger", default=if_empty)


def charger_names(problem: Problem) -> Texts:
    return np.array([charger.name for charger in problem.chargers], dtype=object)
