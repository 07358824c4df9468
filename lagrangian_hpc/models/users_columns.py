"""Columns of a job's tables that no model uses, such as a name, on their way to the results."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd

from lagrangian_hpc._arrays import Array, Indices, Texts
from lagrangian_hpc.io.headings import heading_of_names, plain_heading
from lagrangian_hpc.io.table_reader import Table

UsersColumns = Mapping[str, Texts]
NAME = "name"


def kept_columns(table: Table) -> dict[str, Texts]:
    """The table's other columns, after any names. An address that gives the names stays too."""
    others, names = dict(table.others), names_in(table.others)
    if (heading := heading_of_names(others)) and plain_heading(heading) == NAME:
        del others[heading]
    return {**names, **others}


def at_rows(columns: UsersColumns, rows: Array) -> dict[str, Texts]:
    """Row -1 is an empty one."""
    return {heading: np.append(cells, "")[rows] for heading, cells in columns.items()}


def names_in(columns: UsersColumns) -> dict[str, Texts]:
    """Just the column that gives names, if there is one, headed `name`."""
    heading = heading_of_names(columns)
    return {NAME: columns[heading]} if heading else {}


def names_among(columns: UsersColumns, count: int) -> Texts:
    """The names of so many places, which are empty if no column gives them."""
    return names_in(columns).get(NAME, np.full(count, "", object))


def known_as(ids: Texts, names: Texts) -> tuple[Texts, Indices]:
    """The ids, then each name that only one place has, with the place that each stands for."""
    own = pd.Series(names, dtype=object)
    own = own[~own.duplicated(keep=False) & ~own.isin({"", *ids})]
    places = np.append(np.arange(len(ids)), own.index.to_numpy(int)).astype(np.int32)
    return np.append(ids, own.to_numpy()), places


def label(place_id: str, columns: UsersColumns, row: int) -> str:
    """As in "Cork (12)", or the id alone where there is no other name."""
    name = columns[heading][row] if (heading := heading_of_names(columns)) else ""
    return f"{name} ({place_id})" if name and name != place_id else place_id


def with_columns(
    own: Mapping[str, Any], users: UsersColumns, owner: str, reserved: Collection[str] = ()
) -> pd.DataFrame:
    """A user's heading that would be read back as one of ours, or a `reserved`, gets a prefix."""
    columns = dict(own)
    for heading, cells in users.items():
        heading = heading.replace("/", " per ")  # HDF5 takes a slash for a folder.
        while plain_heading(heading) in {*map(plain_heading, columns), *reserved, ""}:
            heading = f"{owner}_{heading}"
        columns[heading] = cells
    return pd.DataFrame(columns)
