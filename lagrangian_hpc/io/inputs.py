"""Where a job's tables come from: its files, or data frames that stand in for them."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Generic, TypeVar

import pandas as pd

from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io.headings import Columns
from lagrangian_hpc.io.job_file import data_path
from lagrangian_hpc.io.schema import Section
from lagrangian_hpc.io.spelling import did_you_mean
from lagrangian_hpc.io.table_reader import Table, read_table, table_from_frame
from lagrangian_hpc.io.tntp import is_tntp

SettingsT = TypeVar("SettingsT", bound=Section)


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
        for name in self.frames:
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
        if not self.has(name):
            raise self.error(f"key 'data.{name}' is missing: it names the file of {name}")
        if name in self.frames:
            table = table_from_frame(self.frames[name], name, wanted)
        else:
            table = read_table(
                self.path(name), wanted.required, wanted.optional, wanted.synonyms, wanted.others
            )
        if len(table) == 0:
            raise InputError(f"{table.source}: the table has headings but no {name}")
        return table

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
