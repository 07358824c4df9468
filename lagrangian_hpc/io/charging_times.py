"""A sample of charging times: a column of minutes, or the times of plugging in and out."""

from pathlib import Path

import pandas as pd

from lagrangian_hpc._arrays import Floats
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io.table_reader import Table, read_table

_HTTP, _WEEKDAY, _UTC = "%d %b %Y %H:%M:%S %z", r"^[A-Za-z]{3}, *", r" (?:GMT|UTC)$"
_SYNONYMS = {
    "minutes": ("charge_min", "duration_min"),
    "start": ("connectionTime",),
    "end": ("disconnectTime",),
}


def read_charging_minutes(path: Path) -> Floats:
    table = _read(path)
    if table.has("minutes"):
        minutes = table.numbers("minutes")
    else:
        minutes = _minutes(table, "end") - _minutes(table, "start")
        table.refuse(minutes < 0, "end", "is before the start")
    if not minutes.any():
        raise InputError(f"{path}: holds no charging time above zero")
    return minutes


def _read(path: Path) -> Table:
    try:
        return read_table(path, ["minutes"], (), _SYNONYMS)
    except InputError as error:
        if "there is no column" not in str(error):
            raise
        try:
            return read_table(path, ["start", "end"], (), _SYNONYMS)
        except InputError as second:
            if "there is no column" not in str(second):
                raise
            raise InputError(f"{error}. The columns 'start' and 'end' would do too") from None


def _minutes(table: Table, column: str) -> Floats:
    """Only ISO dates and named months are taken: 03/04 is March to some, and April to others."""
    texts = pd.Series(table.texts(column))
    times = pd.to_datetime(texts, format="ISO8601", utc=True, errors="coerce")
    if times.isna().any():
        as_in_http = texts.str.replace(_WEEKDAY, "", regex=True).str.replace(
            _UTC, " +0000", regex=True
        )
        times = times.fillna(pd.to_datetime(as_in_http, format=_HTTP, utc=True, errors="coerce"))
    cause = "is not a time like 2021-05-01 20:42 or Sat, 01 May 2021 20:42:00 GMT"
    table.refuse(times.isna().to_numpy(), column, cause)
    return (times - pd.Timestamp(0, tz="UTC")).dt.total_seconds().to_numpy() / 60
