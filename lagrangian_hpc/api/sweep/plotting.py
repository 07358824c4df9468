"""Which lines and bars a sweep's table makes."""

import logging
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import pandas as pd

from lagrangian_hpc._extras import require_extra
from lagrangian_hpc.api.loaded_job import LoadedJob
from lagrangian_hpc.api.sweep.cells import Cell, is_number, readable
from lagrangian_hpc.api.sweep.folder import PLOT_FILES, SweepFolder
from lagrangian_hpc.errors import InputError

_log = logging.getLogger(__name__)


def write_plots(
    job: LoadedJob, cells: Sequence[Cell], table: pd.DataFrame, folder: SweepFolder, staging: Path
) -> None:
    try:
        require_extra("report", "The plot", "matplotlib")
    except InputError as error:
        _log.warning("%s, and then add --resume. The table has been written.", error)
        return
    from lagrangian_hpc.report.figures.canvas import render
    from lagrangian_hpc.report.figures.sweep import draw_sweep

    unit = job.parts.objective_unit.strip()
    measure = job.parts.objective_name.capitalize() + (f" ({unit})" if unit else "")
    draw = partial(draw_sweep, points(cells, table), measure)
    for name in PLOT_FILES:
        folder.write(name, staging, render(draw, name.rpartition(".")[2]))


def points(cells: Sequence[Cell], table: pd.DataFrame) -> pd.DataFrame:
    """A cell lies on a line along its longest axis of numbers. With none, it is a bar."""
    values: dict[tuple[str, str], list[object]] = {}
    for cell in cells:
        for heading, value in cell.values.items():
            values.setdefault((cell.case, heading), []).append(value)
    lengths = {key: len(set(on)) for key, on in values.items() if all(map(is_number, on))}
    rows = []
    for cell in cells:
        numeric = [heading for heading in cell.values if lengths.get((cell.case, heading), 0) > 1]
        axis = max(reversed(numeric), key=lambda heading: lengths[cell.case, heading], default="")
        others = (f"{key} = {readable(value)}" for key, value in cell.values.items() if key != axis)
        series = ", ".join(filter(None, [cell.case, *others]))
        rows.append((axis, series, cell.values.get(axis)))
    places = pd.DataFrame(rows, columns=["axis", "series", "x"]).astype({"x": float})
    return places.join(table[["status", "objective", "bound", "gap"]])
