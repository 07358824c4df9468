"""Somebody's stations, for the models that have one kind of charger: a count for each place."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from lagrangian_hpc._arrays import Array, Indices, Texts
from lagrangian_hpc.io.headings import Columns, plain_heading
from lagrangian_hpc.io.spelling import quoted
from lagrangian_hpc.io.table_reader import Table
from lagrangian_hpc.models.decisions import GivenStations
from lagrangian_hpc.models.users_columns import UsersColumns, known_as, names_among

PLACE = ("site", "node", "id", "station")
_COUNT = ("count", "chargers")


def stations_table(
    given: GivenStations,
    places: Sequence[str],
    count: str = "count",
    optional: Sequence[str] = (),
    synonyms: Mapping[str, Sequence[str]] = {},
) -> Table:
    """With a model's own headings for the `places` and the `count`, or any other model's."""
    usual = {place: PLACE for place in places if place in PLACE} | {count: _COUNT}
    table = given.table(Columns((*places, count), optional, {**usual, **synonyms}, others=True))
    for heading, kinds in table.others.items():
        named = np.flatnonzero(kinds != "")
        if plain_heading(heading) == "charger" and len(set(kinds[named])) > 1:
            row = int(named[np.argmax(kinds[named] != kinds[named[0]])])
            cause = f"unknown charger {quoted(kinds[row])}"
            hint = f". This job has one kind, and an earlier row calls it {quoted(kinds[named[0]])}"
            raise table.error(row, heading, cause, hint)
    return table


def places_named(table: Table, column: str, ids: Texts, columns: UsersColumns) -> Indices:
    """Each row's place, none twice. A name that only one place has may stand for its id."""
    known, meant = known_as(ids, names_among(columns, len(ids)))
    places = meant[table.lookup(column, known, "site")]
    if (is_repeat := pd.Index(places).duplicated()).any():
        row = int(is_repeat.argmax())
        earlier = table.rows[np.argmax(places == places[row])]
        cause = f"{quoted(ids[places[row]])} is listed already, in row {earlier}"
        raise table.error(row, column, cause)
    return places


def counts_at(table: Table, column: str, places: Indices, unlisted: Array, most: int) -> Array:
    """The chargers at every place. One with no row has its number in `unlisted`."""
    counts = unlisted.copy()
    counts[places] = table.numbers(column, high=most, whole=True)
    return counts
