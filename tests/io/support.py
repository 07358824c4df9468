import pandas as pd

from lagrangian_hpc.io.address import parse_address
from lagrangian_hpc.io.formats.opening import open_sheets
from lagrangian_hpc.io.headings import Columns
from lagrangian_hpc.io.positions import SYNONYMS, read_positions
from lagrangian_hpc.io.table_reader import read_table

SITE_COLUMNS = ("id", "lat", "lon"), ("max_chargers",), SYNONYMS | {"id": ("site_id",)}


def site_values(table):
    lat, lon = read_positions(table)
    columns = table.ids("id"), lat.round(7), lon.round(7), table.numbers("max_chargers", default=9)
    return [column.tolist() for column in columns]


def read_sites(path, options=""):
    return site_values(read_table(path.with_name(path.name + options), *SITE_COLUMNS))


def read_sheets(path):
    """Each table of a file as a data frame."""
    with open_sheets(parse_address(path), Columns(())) as sheets:
        return list(map(frame_of, sheets))


def frame_of(sheet):
    cells = sheet.read(range(len(sheet.headings)))
    return pd.DataFrame({sheet.headings[p]: column for p, column in cells.columns.items()})
