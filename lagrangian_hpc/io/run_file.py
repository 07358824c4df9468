"""`run.h5`: a run's plan, history, settings and multipliers.

One process writes it whole and nothing appends, so it is opened without HDF5's file locks, which
fail on many network file systems.
"""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pandas as pd

from lagrangian_hpc._arrays import Array
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io.summary import FORMAT_VERSION, check_format_version

RUN_FILE = "run.h5"

# Text is stored at a fixed width, which is several times quicker, unless that would waste space.
_WIDEST_FIXED_TEXT = 64


@dataclass(frozen=True, eq=False)
class StoredRun:
    """What `run.h5` holds. `plan` is the model's tables by name."""

    settings: Mapping[str, Any] = field(default_factory=dict)
    plan: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    history: pd.DataFrame = field(default_factory=pd.DataFrame)
    multipliers: Mapping[str, Array] = field(default_factory=dict)


def write_run(path: Path, run: StoredRun) -> None:
    with h5py.File(path, "w", locking=False) as file:
        file.attrs["format_version"] = FORMAT_VERSION
        file["settings"] = settings_as_json(run.settings)
        plan = file.create_group("plan", track_order=True)
        for name, table in run.plan.items():
            _write_table(plan, name, table)
        _write_table(file, "history", run.history)
        file.create_group("multipliers").update(run.multipliers)


def read_run(path: Path) -> StoredRun:
    with _reading(path) as file:
        return StoredRun(
            settings=json.loads(file["settings"][()]),
            plan={name: _read_table(group) for name, group in file["plan"].items()},
            history=_read_table(file["history"]),
            multipliers={name: values[...] for name, values in file["multipliers"].items()},
        )


def read_settings(path: Path) -> dict[str, Any]:
    with _reading(path) as file:
        return dict(json.loads(file["settings"][()]))


def settings_as_json(settings: Mapping[str, Any]) -> str:
    """Settings built in Python may hold NumPy numbers and paths."""
    return json.dumps(
        settings, default=lambda value: value.item() if hasattr(value, "item") else str(value)
    )


@contextmanager
def _reading(path: Path) -> Iterator[h5py.File]:
    if not path.is_file():
        raise InputError(f"{path}: there is no such file")
    try:
        with h5py.File(path, "r", locking=False) as file:
            version = file.attrs.get("format_version")
            check_format_version(int(version) if isinstance(version, np.integer) else None, path)
            yield file
    except (OSError, KeyError, json.JSONDecodeError) as error:
        raise InputError(f"{path}: cannot be read as a stored run: {error}") from error


def _write_table(parent: h5py.Group, name: str, table: pd.DataFrame) -> None:
    group = parent.create_group(name, track_order=True)
    for column, values in table.items():
        is_number = pd.api.types.is_numeric_dtype(values)
        group[column] = values.to_numpy() if is_number else _encoded(values.tolist())


def _encoded(texts: list[str]) -> Array:
    cells = list(map(str.encode, texts))
    width = max(map(len, cells), default=0)
    fixed_width = width if 0 < width <= _WIDEST_FIXED_TEXT else None
    return np.array(cells, dtype=h5py.string_dtype("utf-8", fixed_width))


def _read_table(group: h5py.Group) -> pd.DataFrame:
    return pd.DataFrame(
        {
            column: values.asstr()[:] if h5py.check_string_dtype(values.dtype) else values[:]
            for column, values in group.items()
        }
    )
