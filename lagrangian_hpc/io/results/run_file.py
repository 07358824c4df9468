"""`run.h5`: a run's plan, history, settings, multipliers and checkpoint.

One process writes it whole and nothing appends, so it is opened without HDF5's file locks, which
fail on many network file systems.
"""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from io import BytesIO
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pandas as pd

from lagrangian_hpc._arrays import Array
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io.results.summary import FORMAT_VERSION, check_format_version

RUN_FILE = "run.h5"

# Text is stored at a fixed width, which is several times quicker, unless that would waste space.
_WIDEST_FIXED_TEXT = 64
_ABOUT = ("fingerprints", "seconds", "objective", "bound", "state_of")


class DamagedRunError(InputError):
    pass


@dataclass(frozen=True, eq=False)
class Checkpoint:
    """What a run needs to go on. `plan` is the fields of the model's plan, or empty.

    `state` is where the search stood, and means something only to the method named, with its
    release, in `state_of`. `seconds` include those of the runs that this one resumed.
    """

    fingerprints: Mapping[str, str]
    seconds: float
    objective: float | None
    bound: float | None
    state_of: str
    plan: Mapping[str, Any]
    state: Mapping[str, Array]


@dataclass(frozen=True, eq=False)
class StoredRun:
    """What `run.h5` holds. `plan` is the model's tables by name, and `map` its places."""

    settings: Mapping[str, Any] = field(default_factory=dict)
    plan: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    history: pd.DataFrame = field(default_factory=pd.DataFrame)
    multipliers: Mapping[str, Array] = field(default_factory=dict)
    checkpoint: Checkpoint | None = None
    map: Mapping[str, pd.DataFrame] = field(default_factory=dict)


def write_run(path: Path, run: StoredRun) -> None:
    # HDF5 does not recover from a full disk, so it writes to memory.
    with h5py.File(image := BytesIO(), "w") as file:
        file.attrs["format_version"] = FORMAT_VERSION
        file["settings"] = as_json(run.settings)
        for part, tables in (("plan", run.plan), ("map", run.map)):
            group = file.create_group(part, track_order=True)
            for name, table in tables.items():
                _write_table(group, name, table)
        _write_table(file, "history", run.history)
        file.create_group("multipliers").update(run.multipliers)
        if run.checkpoint:
            _write_checkpoint(file.create_group("checkpoint"), run.checkpoint)
    path.write_bytes(image.getbuffer())


def read_run(path: Path, with_tables: bool = True) -> StoredRun:
    with _reading(path) as file:
        return StoredRun(
            settings=json.loads(file["settings"][()]),
            plan=_read_tables(file["plan"] if with_tables else {}),
            map=_read_tables(file.get("map", {}) if with_tables else {}),
            history=_read_table(file["history"]),
            multipliers={name: values[...] for name, values in file["multipliers"].items()},
            checkpoint=_read_checkpoint(file["checkpoint"]) if "checkpoint" in file else None,
        )


def read_settings(path: Path) -> dict[str, Any]:
    with _reading(path) as file:
        return dict(json.loads(file["settings"][()]))


def as_json(content: object) -> str:
    """Settings built in Python may hold NumPy numbers and paths."""
    return json.dumps(
        content, default=lambda value: value.item() if hasattr(value, "item") else str(value)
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
    except InputError:
        raise
    except (OSError, KeyError, RuntimeError, TypeError, ValueError) as error:
        raise DamagedRunError(f"{path}: cannot be read as a stored run: {error}") from error


def _write_checkpoint(group: h5py.Group, checkpoint: Checkpoint) -> None:
    group["about"] = as_json({key: getattr(checkpoint, key) for key in _ABOUT})
    for name, values in (("plan", checkpoint.plan), ("state", checkpoint.state)):
        part = group.create_group(name)
        for key, value in values.items():
            if isinstance(value, np.ndarray):
                # A bound will rest on these numbers, so they carry a checksum.
                part.create_dataset(key, data=value, fletcher32=bool(value.ndim and value.size))
            else:
                part[key] = as_json(value)


def _read_checkpoint(group: h5py.Group) -> Checkpoint:
    about = json.loads(group["about"][()])
    plan, state = (
        {key: _read_value(value) for key, value in group[name].items()}
        for name in ("plan", "state")
    )
    return Checkpoint(**{key: about[key] for key in _ABOUT}, plan=plan, state=state)


def _read_value(dataset: h5py.Dataset) -> Any:
    if h5py.check_string_dtype(dataset.dtype):
        return _frozen(json.loads(dataset[()]))
    return dataset[...]


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if isinstance(value, list) else value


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


def _read_tables(groups: Mapping[str, h5py.Group]) -> dict[str, pd.DataFrame]:
    return {name: _read_table(group) for name, group in groups.items()}


def _read_table(group: h5py.Group) -> pd.DataFrame:
    return pd.DataFrame(
        {
            column: values.asstr()[:] if h5py.check_string_dtype(values.dtype) else values[:]
            for column, values in group.items()
        }
    )
