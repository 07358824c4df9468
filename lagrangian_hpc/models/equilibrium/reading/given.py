"""The stations that `evaluate` is given, as chargers by candidate."""

import numpy as np

from lagrangian_hpc._arrays import Indices
from lagrangian_hpc.io.headings import Columns
from lagrangian_hpc.io.network.synonyms import LINK_SYNONYMS
from lagrangian_hpc.io.table_reader import Table
from lagrangian_hpc.models.decisions import GivenStations
from lagrangian_hpc.models.equilibrium.problem import Problem
from lagrangian_hpc.models.equilibrium.reading.candidates import candidates_named
from lagrangian_hpc.models.equilibrium.settings import MAX_CHARGERS, MAX_DAILY_CHARGES
from lagrangian_hpc.models.given_counts import PLACE, counts_at, places_named, stations_table


def read_chargers(problem: Problem, given: GivenStations) -> Indices:
    """A row gives its link by `from` and `to`, or as a `site`: "2-3", or the candidate's name."""
    headings = list(stations_table(given, []).others)
    has_ends = Columns(("from", "to"), (), LINK_SYNONYMS).count_required(headings) == 2
    if has_ends or not Columns(PLACE).count_required(headings):
        table = stations_table(given, ["from", "to"], optional=["link"], synonyms=LINK_SYNONYMS)
        sites = candidates_named(table, problem)
    else:
        table = stations_table(given, ["site"])
        sites = _sites_named(table, problem)
    none = np.zeros(len(problem.candidates.link), np.int32)
    chargers = counts_at(table, "count", sites, none, MAX_CHARGERS)
    daily = np.array([problem.charging.daily_charges(count) for count in chargers[sites].tolist()])
    cause = f"is too many: with a profile, a station may give {MAX_DAILY_CHARGES:,} charges a day"
    table.refuse(daily > MAX_DAILY_CHARGES, "count", cause)
    return chargers


def _sites_named(table: Table, problem: Problem) -> Indices:
    candidates = problem.candidates
    ids = np.array(list(map(problem.roads.link_name, candidates.link)), dtype=object)
    distinct, uses = np.unique(ids, return_counts=True)
    cause = "names parallel links. Give the columns 'from', 'to' and 'link'"
    table.refuse(np.isin(table.texts("site"), distinct[uses > 1]), "site", cause)
    return places_named(table, "site", ids, candidates.columns)
