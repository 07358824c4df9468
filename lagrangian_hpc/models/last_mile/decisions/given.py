"""Somebody's table of stations, as counts by stage, site and type."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lagrangian_hpc._arrays import Indices
from lagrangian_hpc.io.headings import Columns
from lagrangian_hpc.io.table_reader import Table
from lagrangian_hpc.models.base import Method, function_in
from lagrangian_hpc.models.decisions import GivenStations
from lagrangian_hpc.models.last_mile.problem import GIVEN, Plan, Problem
from lagrangian_hpc.models.last_mile.roll_out.problem import RollOut
from lagrangian_hpc.models.last_mile.roll_out.tables import STAGES
from lagrangian_hpc.models.last_mile.settings import MAX_PER_SITE
from lagrangian_hpc.models.last_mile.tables import banks_listed

_SYNONYMS = {"site": ("site_id", "id"), "charger": ("charger_type", "type"), "count": ("chargers",)}


def as_given(problem: Any) -> Any:
    """The problem for stations that somebody else chose, of which some may well stand idle."""
    if isinstance(problem, RollOut):
        return problem.with_problems(map(as_given, problem.problems))
    if isinstance(problem, Problem):
        return replace(problem, planning_keys=(*problem.planning_keys, GIVEN))
    return replace(problem, rules=as_given(problem.rules))


def pricing(problem: Problem | RollOut, stations: GivenStations) -> Method[Any, Plan]:
    counts = read_counts(RollOut.of(problem), stations)
    return partial(function_in(f"{__package__}.pricing", "price"), counts)


def read_counts(roll_out: RollOut, stations: GivenStations) -> Indices:
    """A row holds from its `stage` on, or from the first. Installed chargers with no row stay.

    The table of a staged result is its last stage's, and the earlier ones lie beside it.
    """
    problem, names = roll_out.last, [stage.name for stage in roll_out.stages]
    counts = np.repeat([problem.installed], len(names), axis=0)
    optional = ["agency"] * problem.separate_agencies + ["stage"] * bool(names[0])
    wanted = Columns(("site", "charger", "count"), optional, _SYNONYMS)
    table = stations.table(wanted)
    stage = table.lookup("stage", np.array(names, object), "stage", default=0)
    sizes, rows = (
        table.numbers("count", high=MAX_PER_SITE, whole=True),
        _banks(problem, table, stage),
    )
    for first, site, kind in sorted(rows):
        counts[first:, site, kind] = sizes[rows[first, site, kind]]
    if isinstance(stations.source, Path) and len(names) > 1 and not table.has("stage"):
        files = [
            stations.source.parent / STAGES / name / stations.source.name for name in names[:-1]
        ]
        for number, file in enumerate(files if all(map(Path.is_file, files)) else ()):
            earlier = read_counts(RollOut.of(problem), GivenStations(file))[0]
            counts[number] = np.minimum(earlier, counts[-1])
    return counts


def _banks(problem: Problem, table: Table, stage: Indices) -> dict[tuple[int, int, int], int]:
    """The row for each stage, site and type."""
    site, kind = banks_listed(problem, table)
    if problem.separate_agencies and not table.has("agency"):
        is_shared = pd.Index(problem.sites.ids).duplicated(keep=False)[site]
        table.refuse(is_shared, "site", "is open to every agency, so add a column 'agency'")
    rows: dict[tuple[int, int, int], int] = {}
    for row, bank in enumerate(zip(stage.tolist(), site.tolist(), kind.tolist(), strict=True)):
        if (earlier := rows.setdefault(bank, row)) != row:
            cause = f"this site already has this charger in row {table.rows[earlier]}"
            raise table.error(row, "charger", cause)
    return rows
