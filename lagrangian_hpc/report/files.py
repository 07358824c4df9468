"""All the files of a report."""

import logging
from collections.abc import Iterable, Iterator
from functools import partial

from lagrangian_hpc.io.results.result_folder import REPORT_FILE, REPORT_FOLDER
from lagrangian_hpc.report.content import Chart, Objective, Progress, Source
from lagrangian_hpc.report.descriptions import Description
from lagrangian_hpc.report.figures.canvas import Drawing, render
from lagrangian_hpc.report.figures.charts import draw_chart
from lagrangian_hpc.report.geojson import geojson
from lagrangian_hpc.report.page import page

_NO_POSITIONS = "The job gave too few positions, so the GeoJSON has tables and no shapes."
_NO_CRS = (
    "The GeoJSON has x and y as the job gave them, and will not line up with other maps. "
    "To place it, say what they are: --crs EPSG:4326 for longitude and latitude."
)
_log = logging.getLogger(__name__)


def report_files(
    source: Source, description: Description, with_figures: bool, with_geojson: bool
) -> Iterator[tuple[str, Iterable[bytes]]]:
    """Each file's path within the result folder, and its bytes in pieces."""
    content = None if source.summary.objective is None else description.describe(source)
    objective = description.objective(source)
    charts = [*(content.charts if content else ()), *_progress(source, objective)]
    # A folder's name need not be valid Unicode.
    yield REPORT_FILE, [page(source, objective, content, charts).encode(errors="replace")]

    if with_figures:
        from lagrangian_hpc.report.figures.still_map import draw_map

        drawings: list[tuple[str, str, Drawing]] = [
            (chart.name, chart.title, partial(draw_chart, chart)) for chart in charts
        ]
        if content:
            drawings.append(("map", content.headline, partial(draw_map, content)))
        for name, title, draw in drawings:
            for kind in ("png", "svg"):
                yield f"{REPORT_FOLDER}/{name}.{kind}", [render(draw, kind, title)]
    if with_geojson and content:
        if not content.coordinates.is_on_earth:
            _log.warning(_NO_POSITIONS if content.coordinates.is_diagram else _NO_CRS)
        for layer in content.layers:
            if len(layer.table):
                text = geojson(layer, content.coordinates)
                yield f"{REPORT_FOLDER}/{layer.name}.geojson", map(str.encode, text)


def _progress(source: Source, objective: Objective | None) -> list[Chart]:
    history, summary = source.run.history, source.summary
    if objective is None or history.empty:
        return []
    if not history[["bound", "objective"]].abs().lt(float("inf")).any(axis=None):
        return []
    seconds = summary.seconds + summary.earlier_seconds
    return [Progress("progress", "Plan and bound over time", history, seconds, objective)]
