"""A result folder's report."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import NoReturn
from uuid import uuid4

import pandas as pd

from lagrangian_hpc._extras import require_extra
from lagrangian_hpc.api.result import details_of, read_result
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io.projections import MAP_TABLE
from lagrangian_hpc.io.results.run_file import RUN_FILE
from lagrangian_hpc.io.results.summary import SUMMARY_FILE, read_summary

_FINISH = "Solve the job again with --resume --time-limit 1"


class _Places(dict[str, pd.DataFrame]):
    """A run's `map`, which results from before it was stored do not have."""

    def __init__(self, tables: Mapping[str, pd.DataFrame], path: Path) -> None:
        super().__init__(tables)
        self._path = path

    def __missing__(self, name: str) -> NoReturn:
        raise InputError(f"{self._path}: lacks {name!r}, which the map needs. {_FINISH}")


def report(
    folder: str | PathLike[str],
    *,
    figures: bool = False,
    geojson: bool = False,
    crs: str | None = None,
) -> Path:
    """Write `report.html` in a result folder, from that folder alone, and give its path.

    Args:
        folder: The `out` of a run. A result with no plan gets a page that says why.
        figures: Also save the map and charts as PNG and SVG, in `report-files`.
        geojson: Also save each layer of the map as GeoJSON, in `report-files`.
        crs: What a network's `x` and `y` are, such as `EPSG:4326` for longitude and latitude.

    Raises:
        InputError: The folder holds no result or cannot be written, or an extra is missing.
    """
    return write_report(folder, figures=figures, geojson=geojson, crs=crs)[0]


def write_report(
    folder: str | PathLike[str],
    *,
    figures: bool = False,
    geojson: bool = False,
    crs: str | None = None,
) -> list[Path]:
    """Do as `report` does, and give the paths of all the files written, the page first."""
    folder = Path(folder)
    require_extra("report", "A report", "jinja2", "matplotlib")
    from lagrangian_hpc.report.content import Source
    from lagrangian_hpc.report.descriptions import find_description
    from lagrangian_hpc.report.files import report_files

    if not (folder / SUMMARY_FILE).exists():
        if (folder / RUN_FILE).exists():
            raise InputError(
                f"{folder}: holds only a checkpoint. Is its run still going? If not: {_FINISH}"
            )
        raise InputError(f"{folder}: has no {SUMMARY_FILE}. Give the folder that was `--out`")
    summary = read_summary(folder / SUMMARY_FILE)
    description = find_description(summary.model, str(folder))
    # GeoJSON is data, and must have every household.
    steps: dict[str, int] = (
        {} if geojson else getattr(description, "thinning", lambda _: {})(summary)
    )
    result = read_result(folder, steps)
    run = details_of(result).run
    if MAP_TABLE in run.map:  # The positions were converted as the job was read.
        crs = run.map[MAP_TABLE]["crs"].iloc[0]
    run = replace(run, map=_Places(run.map, folder / RUN_FILE))
    source = Source(result, run, folder.resolve().name, crs, max(steps.values(), default=1))
    files = report_files(source, description, figures, geojson)
    return [_write_whole(folder / name, pieces) for name, pieces in files]


def _write_whole(path: Path, pieces: Iterable[bytes]) -> Path:
    """A failure leaves the earlier file as it was."""
    staged = path.with_name(f".{uuid4().hex}")
    try:
        path.parent.mkdir(exist_ok=True)
        file = staged.open("wb")
        try:
            with file:
                file.writelines(pieces)
            return staged.replace(path)
        finally:
            staged.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from error
