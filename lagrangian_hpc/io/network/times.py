"""Drive times between pairs of places, from a long table or a matrix, as routers save them."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import inf
from pathlib import PurePath
from typing import Any

import numpy as np

from lagrangian_hpc._arrays import Floats
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io.formats import osrm
from lagrangian_hpc.io.formats.sheet import Cells, Sheet
from lagrangian_hpc.io.headings import Columns, plain_heading
from lagrangian_hpc.io.inputs import Inputs
from lagrangian_hpc.io.matrices import open_pairs
from lagrangian_hpc.io.matrix_layout import Matrix
from lagrangian_hpc.io.matrix_table import is_entry, melt
from lagrangian_hpc.io.network.arcgis import with_named_ends
from lagrangian_hpc.io.network.measures import TIME, Measure, find_measure
from lagrangian_hpc.io.network.time_headings import TIMES, defined_units, with_likeliest_ends
from lagrangian_hpc.io.notes import note
from lagrangian_hpc.io.spelling import quoted
from lagrangian_hpc.io.table import Table
from lagrangian_hpc.io.units import words_of

_log = logging.getLogger(__name__)

_NO_WAY_FROM = 99_999  # Skims mark a pair with no path by 99999, 999999 or 1e20.
_OF_TIME = {"time", "minutes", "min", "seconds", "sec", "hours", "duration"}


@dataclass(frozen=True, eq=False)
class Times:
    """The columns `from` and `to` of the pairs that have a way, and their `minutes`.

    If they are `by_position`, a router has numbered the places, and knew nothing of their ids.
    """

    table: Table
    minutes: Floats
    by_position: bool = False


def read_times(inputs: Inputs[Any], name: str, most_minutes: float = inf) -> Times:
    wanted = inputs.columns(name, TIMES, measures=("minutes",))
    with open_pairs(inputs, name, wanted) as found:
        if isinstance(found, Matrix):
            return _of_matrix(inputs, name, found, wanted, most_minutes)
        return _of_long_table(inputs, name, found, wanted, most_minutes)


def _of_matrix(
    inputs: Inputs[Any], name: str, matrix: Matrix, wanted: Columns, most: float
) -> Times:
    measure = _measure(inputs, name, wanted, matrix.labels)
    measure = measure or _measure(inputs, name, wanted, (), name)
    assert measure is not None
    worth = _worth(measure, matrix.sheet.source)
    table = melt(matrix, wanted)
    numbers = table.numbers("minutes")
    if not (has_way := numbers < _NO_WAY_FROM).all():
        table = table.only(has_way)
    minutes = worth * table.numbers("minutes", high=most / worth)
    zeros = table.only(minutes == 0)
    if len(apart := np.flatnonzero(zeros.texts("from") != zeros.texts("to"))):
        cause = (
            f"a drive between two places takes no time ({len(apart):,} such in all). If 0 means "
            "that there is no way, leave those cells empty"
        )
        _log.warning("%s", zeros.error(int(apart[0]), "minutes", cause))
    _note(table, f"a matrix in {measure.unit}, with origins as rows")
    return Times(table, minutes, matrix.sheet.name == osrm.NAME)


def _of_long_table(
    inputs: Inputs[Any], name: str, sheet: Sheet, wanted: Columns, most: float
) -> Times:
    sheet, wanted, by_position = with_named_ends(sheet, wanted)
    wanted, named = with_likeliest_ends(wanted, sheet.headings), wanted.named.get("minutes")
    usable = wanted.spare(sheet.headings) if named is None else sheet.headings
    if measure := _measure(inputs, name, wanted, usable, named):
        wanted = replace(wanted, named={**wanted.named, "minutes": measure.heading})
    at = wanted.locate(sheet.headings, sheet.place)
    heading = sheet.headings[at["minutes"]]
    measure = measure or _measure(inputs, name, wanted, (), heading)
    assert measure is not None
    worth = _worth(measure, sheet.place)
    rivals = [one for one in wanted.spare(sheet.headings) if _OF_TIME & {*words_of(one)}]
    if rivals and named is None:
        text = "%s: times are read from %s, and not from %s. To use that, set %s"
        others = " or ".join(map(quoted, rivals[:10]))
        _log.warning(
            text, sheet.place, quoted(heading), others, wanted.setting("minutes", rivals[0])
        )
    blanks = 0

    def read(positions: Sequence[int]) -> Cells:
        nonlocal blanks
        cells = sheet.read(positions)
        kept = is_entry(cells.columns[at["minutes"]])
        if (blanks := int(np.count_nonzero(~kept))) and not kept.any():
            raise InputError(f"{sheet.place}: column {quoted(heading)} holds no time at all")
        return Cells(
            {position: column[kept] for position, column in cells.columns.items()},
            cells.rows[kept],
            {position: column[kept] for position, column in cells.stored.items()},
        )

    table = inputs.table_of(name, replace(sheet, read=read), wanted)
    minutes = worth * table.numbers("minutes", high=most / worth)
    start, end = (quoted(sheet.headings[at[column]]) for column in ("from", "to"))
    no_way = f"; {blanks:,} blank, for no way" * bool(blanks)
    _note(table, f"{quoted(heading)} in {measure.unit}, from {start} to {end}{no_way}")
    return Times(table, minutes, by_position)


def _measure(
    inputs: Inputs[Any],
    name: str,
    wanted: Columns,
    headings: Sequence[str],
    named: str | None = None,
) -> Measure | None:
    if named is not None:
        alike = (one for one in headings if plain_heading(one) == plain_heading(named))
        named = named if named in headings else next(alike, named)
    own = defined_units(headings)
    measure = find_measure(inputs, name, TIME, headings, own, named, column="minutes")
    if measure and measure.worth is None and "minutes" in wanted.factors:
        return replace(measure, worth=1.0)  # The column's own factor makes minutes.
    return measure


def _worth(measure: Measure, place: str) -> float:
    if measure.worth is None:
        raise measure.unknown(place)
    return measure.worth


def _note(table: Table, how: str) -> None:
    note(f"{PurePath(table.source).name}: {len(table):,} drive times ({how})")
