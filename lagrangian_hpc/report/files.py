"""All the files of a report."""

import logging
from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from lagrangian_hpc.io.results.result_folder import REPORT_FILE, REPORT_FOLDER
from lagrangian_hpc.report.content import Chart, Content, Objective, Progress, Source
from lagrangian_hpc.report.descriptions import Description
from lagrangian_hpc.report.exports.facts import facts_of
from lagrangian_hpc.report.figures.canvas import Drawing, render
from lagrangian_hpc.report.figures.charts import draw_chart
from lagrangian_hpc.report.geojson import geojson
from lagrangian_hpc.report.page import page
from lagrangian_hpc.report.writing import Writer, of_text

WORKBOOK_FILE, GEOPACKAGE_FILE = f"{REPORT_FOLDER}/result.xlsx", f"{REPORT_FOLDER}/result.gpkg"

_NO_POSITIONS = "The job gave too few positions, so the {} has tables and no shapes."
_NO_CRS = (
    "The {} has x and y as the job gave them, and will not line up with other maps. "
    "To place it, say what they are: --crs EPSG:4326 for longitude and latitude."
)
_log = logging.getLogger(__name__)


class Wanted(NamedTuple):
    """The files to write beside the page."""

    figures: bool = False
    geojson: bool = False
    workbook: bool = False
    geopackage: bool = False


def report_files(
    source: Source, description: Description, wanted: Wanted, thinned: Collection[str] = ()
) -> Iterator[tuple[str, Writer]]:
    """Each file's path within the result folder. `thinned` are the tables not read whole."""
    content = None if source.summary.objective is None else description.describe(source)
    objective = description.objective(source)
    charts = [*(content.charts if content else ()), *_progress(source, objective)]
    yield REPORT_FILE, of_text([page(source, objective, content, charts)])

    if wanted.figures:
        from lagrangian_hpc.report.figures.still_map import draw_map

        drawings: list[tuple[str, str, Drawing]] = [
            (chart.name, chart.title, partial(draw_chart, chart)) for chart in charts
        ]
        if content:
            drawings.append(("map", content.headline, partial(draw_map, content)))
        for name, title, draw in drawings:
            for kind in ("png", "svg"):
                image = render(draw, kind, title)
                yield f"{REPORT_FOLDER}/{name}.{kind}", partial(Path.write_bytes, data=image)
    if content and (wanted.geojson or wanted.geopackage):
        content = description.describe(replace(source, is_for_export=True))
    if wanted.geojson and content:
        _warn_unless_on_earth(content, "GeoJSON")
        for layer in content.layers:
            if len(layer.table):
                text = geojson(layer, content.coordinates, source.notes)
                yield f"{REPORT_FOLDER}/{layer.name}.geojson", of_text(text)
    if wanted.workbook:
        from lagrangian_hpc.report.exports.workbook import write_workbook

        facts = facts_of(source, objective, content)
        yield WORKBOOK_FILE, partial(write_workbook, source, facts, thinned)
    if wanted.geopackage:
        from lagrangian_hpc.report.exports.geopackage import write_geopackage

        _warn_unless_on_earth(content, "GeoPackage")
        facts = facts_of(source, objective, content)
        yield GEOPACKAGE_FILE, partial(write_geopackage, source, facts, content)


def _warn_unless_on_earth(content: Content | None, form: str) -> None:
    if content and not content.coordinates.is_on_earth:
        _log.warning((_NO_POSITIONS if content.coordinates.is_diagram else _NO_CRS).format(form))


def _progress(source: Source, objective: Objective | None) -> list[Chart]:
    history, summary = source.run.history, source.summary
    if objective is None or history.empty:
        return []
    if not history[["bound", "objective"]].abs().lt(float("inf")).any(axis=None):
        return []
    seconds = summary.seconds + summary.earlier_seconds
    return [Progress("progress", "Plan and bound over time", history, seconds, objective)]
