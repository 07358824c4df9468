"""Tables as groups of an HDF5 file, with a dataset for each column."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any
from weakref import finalize

import h5py
import numpy as np
import pandas as pd

from lagrangian_hpc._arrays import Array
from lagrangian_hpc.io.results.long_table import LongTable

# Text is stored at a fixed width, which is several times quicker, unless that would waste space.
_WIDEST_FIXED_TEXT = 64
# Stands for the slash in the name of a table that lies in a folder. No folder's name has it.
_FOLDER_MARK = "|"


def write_table(parent: h5py.Group, name: str, table: pd.DataFrame | LongTable) -> None:
    group = parent.create_group(name.replace("/", _FOLDER_MARK), track_order=True)
    if not isinstance(table, LongTable):
        group.update(_columns(table))
        return
    for column, widest in _columns(table.widest).items():
        group.create_dataset(column, table.rows, widest.dtype)
    start = 0
    for block in table.each_block(_columns):
        for column, values in block.items():
            group[column][start : start + len(values)] = values.astype(group[column].dtype)
        start += len(values)


def tables_in(parent: Mapping[str, h5py.Group]) -> dict[str, h5py.Group]:
    return {name.replace(_FOLDER_MARK, "/"): group for name, group in parent.items()}


def read_table(group: h5py.Group, step: int = 1) -> pd.DataFrame:
    """Every so many rows."""
    return pd.DataFrame(
        {
            column: (values.asstr() if h5py.check_string_dtype(values.dtype) else values)[::step]
            for column, values in group.items()
        }
    )


class TablesOnDisk(Mapping[str, pd.DataFrame]):
    """A group's tables, each read at its first use. The file stays open, and so may be moved."""

    def __init__(self, path: Path, group: str) -> None:
        self._file, self._group = path.open("rb"), group
        self._read: dict[str, pd.DataFrame] = {}
        finalize(self, self._file.close)
        with h5py.File(self._file, "r") as file:
            self._names = list(tables_in(file[group]))

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in self._read:
            with h5py.File(self._file, "r") as file:
                self._read[name] = read_table(tables_in(file[self._group])[name])
        return self._read[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)


def _columns(table: pd.DataFrame) -> dict[Any, Array]:
    return {
        column: values.to_numpy() if pd.api.types.is_numeric_dtype(values) else _encoded(values)
        for column, values in table.items()
    }


def _encoded(texts: pd.Series) -> Array:
    cells = list(map(str.encode, texts.tolist()))
    width = max(map(len, cells), default=0)
    fixed_width = width if 0 < width <= _WIDEST_FIXED_TEXT else None
    return np.array(cells, dtype=h5py.string_dtype("utf-8", fixed_width))
