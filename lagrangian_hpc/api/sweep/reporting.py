"""The page that compares a sweep's cells, and what a cell's own report says of the sweep."""

import logging
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from lagrangian_hpc._extras import require_extra
from lagrangian_hpc.api.sweep.cells import Cell, is_number, readable
from lagrangian_hpc.api.sweep.plotting import points
from lagrangian_hpc.api.sweep.stored import CELLS, INDEX_FILE, StoredCell, page_of, read_index
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io.job_file import apply_overrides
from lagrangian_hpc.io.results.result_folder import REPORT_FILE
from lagrangian_hpc.io.results.run_file import RUN_FILE, StoredRun, read_settings
from lagrangian_hpc.io.results.summary import SUMMARY_FILE, Summary, read_summary
from lagrangian_hpc.report.content import Source
from lagrangian_hpc.report.sweeps.cases import Case, Sweep
from lagrangian_hpc.report.writing import write_whole

_log = logging.getLogger(__name__)


def in_its_sweep(source: Source, folder: Path) -> Source:
    """A cell's result, with what was varied and a link to the sweep's page, which is written."""
    sweep, name = folder.resolve().parent.parent, "/".join(folder.resolve().parts[-2:])
    if not (name.startswith(f"{CELLS}/") and (sweep / INDEX_FILE).exists()):
        return source
    try:
        cells = read_index(sweep)
        if own := next((stored for stored in cells if stored.folder == name), None):
            source = as_a_cell(source, own.cell, None)
            write_sweep_page(sweep, cells, [name])
            return as_a_cell(source, own.cell, sweep)
    except InputError as error:  # The cell's own report is still good.
        _log.warning("The report has no link to its sweep. %s", error)
    return source


def as_a_cell(source: Source, cell: Cell, sweep: Path | None) -> Source:
    link = f"../../{page_of(sweep)}" if sweep else None
    varied = {key: readable(value) for key, value in _varied(cell).items()}
    varied = ({"case": cell.case} if cell.case else {}) | varied
    return replace(source, varied=varied, sweep_page=link)


def write_sweep_page(folder: Path, cells: Sequence[StoredCell], coming: Sequence[str] = ()) -> Path:
    """It links to the reports that there are, and to those of the folders that are `coming`."""
    from lagrangian_hpc.report.sweeps.page import page

    summaries = {name: _summary(folder / name) for name in {stored.folder for stored in cells}}
    cases = [
        Case(
            cell.number,
            cell.case,
            {key: v if is_number(v) else readable(v) for key, v in _varied(cell).items()},
            summaries[name],
            f"{name}/{REPORT_FILE}" * (name in coming or (folder / name / REPORT_FILE).exists()),
        )
        for cell, name, _ in cells
    ]
    solved = [(name, summary) for _, name, _ in cells if (summary := summaries[name])]
    if not solved:
        raise InputError(
            f"{folder}: no cell of this sweep has ended. If it has stopped, add --resume"
        )
    stored = next((folder / name / RUN_FILE for name, s in solved if s.objective is not None), None)
    settings = _shared(read_settings(stored), cells) if stored else {}
    source = Source(solved[0][1], StoredRun(settings), folder.resolve().name)
    sweep = Sweep(source, cases, _points([stored.cell for stored in cells], cases))
    return write_whole(folder / page_of(folder), partial(Path.write_bytes, data=page(sweep)))


def refresh_page(folder: Path) -> None:
    """A sweep that is resumed may have a page from before."""
    if (folder / page_of(folder)).exists():
        try:
            require_extra("report", "The page", "jinja2", "matplotlib")
            write_sweep_page(folder, read_index(folder))
        except InputError as error:
            _log.warning("%s is out of date. %s", folder / page_of(folder), error)


def _summary(folder: Path) -> Summary | None:
    return read_summary(folder / SUMMARY_FILE) if (folder / SUMMARY_FILE).exists() else None


def _varied(cell: Cell) -> dict[str, Any]:
    return {**cell.fixed, **_in_amounts(cell).values}


def _in_amounts(cell: Cell) -> Cell:
    """A factor on one key says less than the amount that it comes to."""
    keys = {heading: heading.removesuffix(" factor") for heading in cell.values}
    values = {
        (key if key in cell.overrides else heading): cell.overrides.get(key, cell.values[heading])
        for heading, key in keys.items()
    }
    return replace(cell, values=values)


def _points(cells: Sequence[Cell], cases: Sequence[Case]) -> pd.DataFrame:
    figures = ("objective", "bound", "gap")
    rows = [[getattr(case.summary, key, None) for key in figures] for case in cases]
    table = pd.DataFrame(rows, columns=figures, dtype=float)
    return points([*map(_in_amounts, cells)], table.assign(status=[case.status for case in cases]))


def _shared(settings: Mapping[str, Any], cells: Sequence[StoredCell]) -> Mapping[str, Any]:
    """One cell's settings, with a word in the place of each that a cell sets."""
    for key in {key: None for stored in cells for key in stored.cell.overrides}:
        with suppress(InputError):
            settings = apply_overrides(settings, {key: "varied"}, "")
    return settings
