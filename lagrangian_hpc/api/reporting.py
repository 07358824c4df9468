"""A result folder's report."""

from dataclasses import replace
from os import PathLike
from pathlib import Path

from lagrangian_hpc._extras import require_extra
from lagrangian_hpc.api.report_source import read_source, summary_in
from lagrangian_hpc.io.results.summary import Summary
from lagrangian_hpc.report import map_data
from lagrangian_hpc.report.descriptions import Description, find_description
from lagrangian_hpc.report.tiles import credit_for
from lagrangian_hpc.report.writing import write_whole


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
        folder: The `out` of a run. A result with no plan gets a page that says why.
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

    summary = summary_in(folder)
    description = find_description(summary.model, str(folder))
    # GeoJSON and a GeoPackage are data, and must have every household.
    steps = {} if geojson or geopackage else _steps(description, summary, workbook)
    source = replace(read_source(folder, crs, steps), tiles=tiles, tiles_credit=credit)
    wanted = Wanted(figures, geojson, workbook, geopackage)
    files = report_files(source, description, wanted, steps)
    return [write_whole(folder / name, write) for name, write in files]


def _steps(description: Description, summary: Summary, for_workbook: bool) -> dict[str, int]:
    """By table, one in how many rows to read. A workbook has all, if Excel can hold them."""
    steps: dict[str, int] = getattr(description, "thinning", lambda _: {})(summary)
    if for_workbook:
        from lagrangian_hpc.report.exports.workbook import has_room_for

        if has_room_for((max(steps.values(), default=1) - 1) * map_data.MOST_DOTS):
            return {}
    return {table: step for table, step in steps.items() if step > 1}
