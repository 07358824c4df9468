"""A result folder, read for a report or a comparison."""

import logging
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import NoReturn

import pandas as pd

from lagrangian_hpc.api.edits import edit_notes
from lagrangian_hpc.api.result import details_of, read_result
from lagrangian_hpc.api.sweep.stored import INDEX_FILE, folder_of
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io.projections import MAP_TABLE
from lagrangian_hpc.io.results.run_file import RUN_FILE
from lagrangian_hpc.io.results.summary import SUMMARY_FILE, Summary, read_summary
from lagrangian_hpc.report.content import Source

_FINISH = "Solve the job again with --resume --time-limit 1"
_log = logging.getLogger(__name__)


class _Places(dict[str, pd.DataFrame]):
    """A run's `map`, which results from before it was stored do not have."""

    def __init__(self, tables: Mapping[str, pd.DataFrame], path: Path) -> None:
        super().__init__(tables)
        self._path = path

    def __missing__(self, name: str) -> NoReturn:
        raise InputError(f"{self._path}: lacks {name!r}, which the map needs. {_FINISH}")


def summary_in(folder: Path) -> Summary:
    if not (folder / SUMMARY_FILE).exists():
        if (folder / RUN_FILE).exists():
            raise InputError(
                f"{folder}: holds only a checkpoint. Is its run still going? If not: {_FINISH}"
            )
        if (folder / INDEX_FILE).exists():
            raise InputError(f"{folder}: holds a sweep. Give one of its cells, as {folder_of(1)}")
        raise InputError(f"{folder}: has no {SUMMARY_FILE}. Give the folder that was `--out`")
    return read_summary(folder / SUMMARY_FILE)


def read_source(folder: Path, crs: str | None, steps: Mapping[str, int] = {}) -> Source:
    """With only every so many rows of the tables that have `steps`. It warns of edited files."""
    result = read_result(folder, steps)
    run = details_of(result).run
    if MAP_TABLE in run.map:  # The positions were converted as the job was read.
        crs = run.map[MAP_TABLE]["crs"].iloc[0]
    for note in (notes := edit_notes(folder, result, steps)):
        _log.warning("%s: %s", folder, note)
    run = replace(run, map=_Places(run.map, folder / RUN_FILE))
    return Source(result, run, folder.resolve().name, crs, max(steps.values(), default=1), notes)
