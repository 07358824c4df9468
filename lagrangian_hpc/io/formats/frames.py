"""Data frames, with or without shapes, and the typed columns that other formats give too."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from lagrangian_hpc._arrays import Array, Floats
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io.formats.shapes import points_of
from lagrangian_hpc.io.formats.sheet import Cells, Points, Sheet


def frame_sheet(frame: pd.DataFrame, source: str) -> Sheet:
    """Each named level of the index counts as a column. The index labels rows in errors."""
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{source}: expected a pandas DataFrame, not {type(frame).__name__}")
    rows, shapes = frame.index.to_numpy(), shapes_in(frame)
    names = enumerate(frame.index.names)
    if levels := [level for level, name in names if name is not None and name not in frame.columns]:
        frame = frame.reset_index(levels, allow_duplicates=True)

    def read(positions: Sequence[int]) -> Cells:
        return typed_cells({position: frame.iloc[:, position] for position in positions}, rows)

    def points() -> Points:
        return points_of(np.asarray(shapes), shapes.crs)

    return Sheet(source, list(map(str, frame.columns)), read, None if shapes is None else points)


def shapes_in(frame: pd.DataFrame) -> Any:
    """The array of a GeoDataFrame's shapes, or None."""
    if hasattr(type(frame), "crs") and hasattr(frame, "geometry"):
        return frame.geometry.array
    return None


def typed_cells(columns: Mapping[int, "pd.Series[Any]"], rows: Array) -> Cells:
    cells: dict[int, Array] = {}
    stored = {}
    for position, series in columns.items():
        if pd.api.types.is_float_dtype(series):
            cells[position] = series.to_numpy(dtype=np.float64, na_value=np.nan)
            continue
        # Integers go by way of text, because a long id would lose digits as a float.
        values = np.where(series.isna(), "", series.astype(object).to_numpy())
        cells[position] = np.fromiter(map(as_text, values), dtype=object, count=len(values))
        if series.dtype == object:
            stored[position] = _fractions(values)
    return Cells(cells, rows, stored)


def as_text(value: object) -> str:
    if isinstance(value, float):
        # pandas turns a column of integer ids into floats as soon as one is missing.
        return "" if np.isnan(value) else str(value).removesuffix(".0")
    if isinstance(value, list | np.ndarray):  # as osmnx keeps the tags of ways that it has joined
        return f"[{', '.join(map(as_text, np.ravel(np.array(value, object))))}]"
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _fractions(values: Array) -> Floats:
    """As text, 1.125 would be taken for 1125 in a column that also holds the text 2,5."""
    return np.array([v if isinstance(v, float | Decimal) else np.nan for v in values], np.float64)
