"""A plan as its `stations` and `assignments` tables, and back from their CSV files."""

from pathlib import Path

import numpy as np
import pandas as pd

from lagrangian_hpc._arrays import Indices, Texts
from lagrangian_hpc.io.table_reader import Table, read_table
from lagrangian_hpc.models.last_mile.evaluate import UNASSIGNED, Evaluation
from lagrangian_hpc.models.last_mile.problem import Plan, Problem

TABLE_NAMES = ("stations", "assignments")


def plan_tables(problem: Problem, plan: Plan, evaluation: Evaluation) -> dict[str, pd.DataFrame]:
    """The tables of a feasible plan, in the order of the job's sites and households."""
    sites, banks, names = problem.sites, evaluation.banks, _charger_names(problem)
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
    assignments = {
        "household": problem.households.ids,
        "site": sites.ids[plan.site],
        "charger": names[plan.charger],
    }
    return {"stations": pd.DataFrame(stations), "assignments": pd.DataFrame(assignments)}


def read_plan(problem: Problem, folder: Path) -> Plan:
    """The plan in `folder`, with its rows in any order. It may break any rule of the model."""
    owner = ("agency",) if problem.separate_agencies else ()
    stations = read_table(folder / "stations.csv", ("site", "charger", "count", *owner))
    assignments = read_table(folder / "assignments.csv", ("household", "site", "charger"))

    assignments.ids("household")  # Refuses a household that is listed twice.
    listed = assignments.lookup("household", problem.households.ids, "household")
    site, charger = np.full((2, len(problem.households.ids)), UNASSIGNED, dtype=np.int32)
    agency = problem.sites.agency[problem.households.depot[listed]]
    site[listed], charger[listed] = _banks_named(problem, assignments, agency)

    counts = np.zeros((len(problem.sites.ids), len(problem.chargers)), dtype=np.int32)
    in_use = np.zeros(counts.shape, dtype=bool)
    in_use[site[listed], charger[listed]] = True
    sizes = stations.numbers("count", low=0, high=np.iinfo(np.int32).max, whole=True)
    rows: dict[tuple[int, int], int] = {}
    banks = _banks_named(problem, stations, stations.texts("agency") if owner else None)
    for row, bank in enumerate(zip(*banks, strict=True)):
        if rows.setdefault(bank, row) != row:
            raise stations.error(row, "charger", "this site already has a row for this charger")
        if sizes[row] == 0 and not in_use[bank]:
            raise stations.error(row, "count", "no chargers and no households: delete the row")
        counts[bank] = sizes[row]
    return Plan(site, charger, counts)


def _banks_named(problem: Problem, table: Table, agency: Texts | None) -> tuple[Indices, Indices]:
    sites = problem.sites
    first = np.flatnonzero(~pd.Index(sites.ids).duplicated()).astype(np.int32)
    site = first[table.lookup("site", sites.ids[first], "site")]
    if problem.separate_agencies and agency is not None:
        listed = pd.MultiIndex.from_arrays([sites.ids, sites.agency])
        own = listed.get_indexer(pd.MultiIndex.from_arrays([sites.ids[site], agency]))
        if table.has("agency") and (own < 0).any():
            raise table.error(int(own.argmin()), "agency", "this agency cannot build at this site")
        site = np.where(own < 0, site, own).astype(np.int32)
    return site, table.lookup("charger", _charger_names(problem), "charger")


def _charger_names(problem: Problem) -> Texts:
    return np.array([charger.name for charger in problem.chargers], dtype=object)


def map_tables(problem: Problem) -> dict[str, pd.DataFrame]:
    """The places that a report draws. `households` is in the order of `assignments`."""
    sites, households = problem.sites, problem.households
    listed = {
        "site": sites.ids,
        "kind": np.where(sites.is_depot, "depot", "new"),
        "existing": sites.is_existing,
        "lat": sites.lat,
        "lon": sites.lon,
    }
    return {
        "sites": pd.DataFrame(listed).drop_duplicates("site"),  # Agencies may share one.
        "households": pd.DataFrame({"lat": households.lat, "lon": households.lon}),
    }
