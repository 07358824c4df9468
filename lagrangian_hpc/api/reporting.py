"""A result folder's report."""

import logging
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path

from lagrangian_hpc._extras import require_extra
from lagrangian_hpc.api.report_source import read_source, summary_in
from lagrangian_hpc.api.sweep.cells import Cell
from lagrangian_hpc.api.sweep.reporting import as_a_cell, in_its_sweep, write_sweep_page
from lagrangian_hpc.api.sweep.stored import INDEX_FILE, read_index
from lagrangian_hpc.io.results.summary import SUMMARY_FILE, Summary
from lagrangian_hpc.report import map_data
from lagrangian_hpc.report.content import Source
from lagrangian_hpc.report.descriptions import Description, find_description, thinning_of
from lagrangian_hpc.report.tiles import credit_for
from lagrangian_hpc.report.writing import write_whole

# Each takes a second or more.
_MOST_CELLS_REPORTED = 100
_log = logging.getLogger(__name__)


def report(
    folder: str | PathLike[str],
    *,
    figures: bool = False,
    geojson: bool = False,
    workbook: bool = False,
    geopackage: bool = False,
    crs: str | None = None,
    tiles: str | None = None,
    tiles_credit: str | None = None,
) -> Path:
    """Write `report.html` in a result folder, from that folder alone, and give its path.

    A table that has been edited since the run is named in a warning, here and in the report.

    Args:
        folder: The `out` of a run. A result with no plan gets a page that says why. That of a
            sweep gets a page that compares its cells, and each cell gets its own report.
        figures: Also save the map and charts as PNG and SVG, in `report-files`.
        geojson: Also save each layer of the map as GeoJSON, in `report-files`.
        workbook: Also save the figures and tables for Excel, as `report-files/result.xlsx`.
        geopackage: Also save the layers and tables for a GIS, as `report-files/result.gpkg`.
        crs: What a network's `x` and `y` are, such as `EPSG:4326` for longitude and latitude.
        tiles: The address of a street map to draw under the plan, with `{z}`, `{x}` and `{y}`.
        tiles_credit: Whom the page thanks for those. By default it names their host.

    Raises:
        InputError: The folder holds no result or cannot be written, or an extra is missing.
    """
    return write_report(
        folder,
        figures=figures,
        geojson=geojson,
        workbook=workbook,
        geopackage=geopackage,
        crs=crs,
        tiles=tiles,
        tiles_credit=tiles_credit,
    )[0]


def write_report(
    folder: str | PathLike[str],
    *,
    figures: bool = False,
    geojson: bool = False,
    workbook: bool = False,
    geopackage: bool = False,
    crs: str | None = None,
    tiles: str | None = None,
    tiles_credit: str | None = None,
) -> list[Path]:
    """Do as `report` does, and give the paths of all the files written, the page first."""
    folder, credit = Path(folder), credit_for(tiles, tiles_credit)
    require_extra("report", "A report", "jinja2", "matplotlib")
    if workbook:
        require_extra("excel", "A workbook", "xlsxwriter")
    if geopackage:
        require_extra("gis", "A GeoPackage", "pyogrio", "shapely")
    from lagrangian_hpc.report.files import Wanted, report_files

    wanted = Wanted(figures, geojson, workbook, geopackage)

    def write(result: Path, in_context: Callable[[Source], Source]) -> list[Path]:
        summary = summary_in(result)
        description = find_description(summary.model)
        # GeoJSON and a GeoPackage are data, and must have every household.
        steps = {} if geojson or geopackage else _steps(description, summary, workbook)
        source = replace(read_source(result, crs, steps), tiles=tiles, tiles_credit=credit)
        files = report_files(in_context(source), description, wanted, steps)
        return [write_whole(result / name, writer) for name, writer in files]

    if (folder / INDEX_FILE).exists() and not (folder / SUMMARY_FILE).exists():
        return _write_sweep(folder, write)
    return write(folder, partial(in_its_sweep, folder=folder))


def _write_sweep(
    folder: Path, write: Callable[[Path, Callable[[Source], Source]], list[Path]]
) -> list[Path]:
    """Cells that share a folder share the first one's report."""
    cells = read_index(folder)
    ended: dict[str, Cell] = {}
    for cell, name, _ in cells:
        if (folder / name / SUMMARY_FILE).exists():
            ended.setdefault(name, cell)
    if len(ended) > _MOST_CELLS_REPORTED:
        message = "Of %d cells, only the first %d get a report. For another, give its own folder."
        _log.warning(message, len(ended), _MOST_CELLS_REPORTED)
    files = [
        file
        for name, cell in [*ended.items()][:_MOST_CELLS_REPORTED]
        for file in write(folder / name, partial(as_a_cell, cell=cell, sweep=folder))
    ]
    return [write_sweep_page(folder, cells), *files]


def _steps(description: Description, summary: Summary, for_workbook: bool) -> dict[str, int]:
    """By table, one in how many rows to read. A workbook has all, if Excel can hold them."""
    steps = thinning_of(description, summary)
    if for_workbook:
        from lagrangian_hpc.report.exports.workbook import has_room_for

        if has_room_for((max(steps.values(), default=1) - 1) * map_data.MOST_DOTS):
            return {}
    return {table: step for table, step in steps.items() if step > 1}
