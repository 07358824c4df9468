"""Where a job's tables come from: its files, or data frames that stand in for them."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Generic, TypeVar

import pandas as pd

from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io.address import Address, is_tntp, parse_address
from lagrangian_hpc.io.column_settings import JobWithTables, TableSettings
from lagrangian_hpc.io.formats.frames import frame_sheet
from lagrangian_hpc.io.formats.opening import open_sheet
from lagrangian_hpc.io.formats.sheet import Sheet
from lagrangian_hpc.io.headings import Columns
from lagrangian_hpc.io.job_file import data_path
from lagrangian_hpc.io.schema import Section
from lagrangian_hpc.io.spelling import did_you_mean, quoted
from lagrangian_hpc.io.table_reader import Table, table_of
from lagrangian_hpc.io.units import Units, convertible, unit_named

SettingsT = TypeVar("SettingsT", bound=JobWithTables)

_UNSAID = TableSettings.model_validate({})
_NO_UNITS = "that column has no choice of units. Give it a factor"


@dataclass(frozen=True, eq=False)
class Inputs(Generic[SettingsT]):
    """A job's settings and tables. `data` is its `[data]`, with a key for each table."""

    job: SettingsT
    data: Section
    source: str
    folder: Path
    frames: Mapping[str, pd.DataFrame]

    def __post_init__(self) -> None:
        known = type(self.data).model_fields
        for name in (*self.frames, *self.job.columns):
            if name not in known:
                raise self.error(f"unknown table {name!r}{did_you_mean(name, known)}")

    def has(self, name: str) -> bool:
        return name in self.frames or bool(getattr(self.data, name))

    def tntp_file(self, name: str) -> Path | None:
        """The file of this table, if it is in that format."""
        if name in self.frames or not self.has(name):
            return None
        return path if is_tntp(path := self.path(name)) else None

    def table(self, name: str, wanted: Columns) -> Table:
        wanted = self.columns(name, wanted)
        with self.sheet(name, wanted) as sheet:
            return self.table_of(name, sheet, wanted)

    @contextmanager
    def sheet(self, name: str, wanted: Columns) -> Iterator[Sheet]:
        """The table with only its headings read, for a reader that chooses its columns by them."""
        if name in self.frames:
            yield frame_sheet(self.frames[name], name)
        else:
            with open_sheet(self.address(name), wanted) as sheet:
                yield sheet

    def table_of(self, name: str, sheet: Sheet, wanted: Columns) -> Table:
        table = table_of(sheet, wanted, "" if name in self.frames else self.address(name).crs)
        if len(table) == 0:
            raise InputError(f"{table.source}: the table has headings but no {name}")
        return table

    def columns(self, name: str, wanted: Columns, measures: Collection[str] = ()) -> Columns:
        """With what the job says of them. The units of `measures` are left to the caller."""
        key, given = f"columns.{name}", self.job.columns.get(name, _UNSAID)
        known, factors = (*wanted.required, *wanted.optional), {}
        for column, setting in given.named.items():
            if column not in known:
                raise self.error(f"unknown key '{key}.{column}'{did_you_mean(column, known)}")
            worth = 1.0
            if setting.unit is not None and column not in measures:
                worth = (units := convertible(column))[self.unit(name, column, units)]
            if worth * setting.factor != 1:
                factors[column] = worth * setting.factor
        named = {column: one.name for column, one in given.named.items() if one.name is not None}
        return replace(wanted, key=key, named=named, factors=factors, ignored=given.ignore)

    def unit(self, name: str, column: str, units: Units) -> str:
        """The one of these units that the job gives a column of a table, or "" if it gives none."""
        setting = self.job.columns.get(name, _UNSAID).named.get(column)
        if setting is None or setting.unit is None:
            return ""
        if not (unit := unit_named(setting.unit, units)):
            cause = f"must be one of {', '.join(map(repr, units))}" if units else _NO_UNITS
            raise self.error(f"columns.{name}.{column}.unit = {quoted(setting.unit)}: {cause}")
        return unit

    def address(self, name: str) -> Address:
        if not self.has(name):
            raise self.error(f"key 'data.{name}' is missing: it names the file of {name}")
        return parse_address(self.path(name))

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.source}: {cause}")

    def check_size(self, count: int, most: int, what: str, advice: str) -> None:
        if count > most:
            raise self.error(f"too large: {count:,} {what}, and the limit is {most:,}. {advice}")

    def path(self, name: str) -> Path:
        try:
            return data_path(getattr(self.data, name), self.folder)
        except InputError as error:
            raise self.error(f"data.{name}: {error}") from None
