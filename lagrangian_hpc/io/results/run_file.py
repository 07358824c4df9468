"""`run.h5`: a run's plan, history, settings, multipliers and checkpoint.

One process writes it whole and nothing appends, so it is opened without HDF5's file locks, which
fail on many network file systems.
"""

import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from io import FileIO
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pandas as pd

from lagrangian_hpc._arrays import Array
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io.results.long_table import LongTable
from lagrangian_hpc.io.results.stored_tables import TablesOnDisk, read_table, tables_in, write_table
from lagrangian_hpc.io.results.summary import FORMAT_VERSION, check_format_version

RUN_FILE = "run.h5"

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
    """What `run.h5` holds. `plan` is the model's tables by name, and `map` its places.

    Until it is written, either may have further tables that are long, and lie on other ranks.
    """

    settings: Mapping[str, Any] = field(default_factory=dict)
    plan: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    history: pd.DataFrame = field(default_factory=pd.DataFrame)
    multipliers: Mapping[str, Array] = field(default_factory=dict)
    checkpoint: Checkpoint | None = None
    map: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    long_plan: Mapping[str, LongTable] = field(default_factory=dict)
    long_map: Mapping[str, LongTable] = field(default_factory=dict)

    @property
    def all_tables(self) -> dict[str, dict[str, pd.DataFrame | LongTable]]:
        return {"plan": {**self.plan, **self.long_plan}, "map": {**self.map, **self.long_map}}

    def without_ranks(self, written: Path | None) -> "StoredRun":
        """With its long tables left in the file where it was `written`, or else fetched."""
        if not self.long_plan:
            return self
        # Windows would let no later run replace a file that is open.
        if written and os.name != "nt":
            tables: Any = {part: TablesOnDisk(written, part) for part in self.all_tables}
        else:
            tables = {
                part: {k: t.whole() if isinstance(t, LongTable) else t for k, t in own.items()}
                for part, own in self.all_tables.items()
            }
        return replace(self, **tables, long_plan={}, long_map={})


class _PatientFile(FileIO):
    """HDF5 does not recover from a full disk, so it hears of no fault until it has finished."""

    fault: OSError | None = None

    def write(self, data: Any) -> int:
        rest = whole = memoryview(data).cast("B")
        try:
            while len(rest) and not self.fault:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self.fault = error
        return len(whole)

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.fault = self.fault or error
            return size or 0

    def __exit__(self, *_exception: object) -> None:
        self.close()
        if self.fault:
            raise self.fault


def write_run(path: Path, run: StoredRun) -> None:
    with _PatientFile(path, "w+") as raw, h5py.File(raw, "w") as file:
        file.attrs["format_version"] = FORMAT_VERSION
        file["settings"] = as_json(run.settings)
        for part, tables in run.all_tables.items():
            group = file.create_group(part, track_order=True)
            for name, table in tables.items():
                write_table(group, name, table)
        write_table(file, "history", run.history)
        file.create_group("multipliers").update(run.multipliers)
        if run.checkpoint:
            _write_checkpoint(file.create_group("checkpoint"), run.checkpoint)


def read_run(path: Path, with_tables: bool = True, steps: Mapping[str, int] = {}) -> StoredRun:
    """Of the tables that have `steps`, only every so many rows are read."""
    with _reading(path) as file:
        return StoredRun(
            settings=json.loads(file["settings"][()]),
            plan=_read_tables(file["plan"] if with_tables else {}, steps),
            map=_read_tables(file.get("map", {}) if with_tables else {}, steps),
            history=read_table(file["history"]),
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


def _read_tables(
    groups: Mapping[str, h5py.Group], steps: Mapping[str, int]
) -> dict[str, pd.DataFrame]:
    return {
        name: read_table(group, steps.get(name, 1)) for name, group in tables_in(groups).items()
    }
