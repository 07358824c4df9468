"""The report as one HTML file, which asks for no other."""

from base64 import b64encode
from collections.abc import Sequence
from functools import partial
from hashlib import sha256
from importlib.resources import files
from typing import Any

import numpy as np
from jinja2 import Environment, StrictUndefined

from lagrangian_hpc._arrays import Array
from lagrangian_hpc.report import verdict
from lagrangian_hpc.report.content import Chart, Content, Objective, Ranking, Source
from lagrangian_hpc.report.figures.canvas import render
from lagrangian_hpc.report.figures.charts import draw_chart, in_words
from lagrangian_hpc.report.map_data import dots_per_dot, map_data
from lagrangian_hpc.report.maps.layers import written

_RANKED_ROWS = 10
_SCRIPTS = ("view.js", "layers.js", "dots.js", "gestures.js", "map.js", "start.js")


def page(
    source: Source, objective: Objective | None, content: Content | None, charts: Sequence[Chart]
) -> str:
    summary = source.summary
    parts: dict[str, Any] = {
        "name": source.name,
        "summary": summary,
        "content": content,
        "charts": [_picture(chart) for chart in charts],
        "search": verdict.search(summary),
        "settings": list(verdict.settings(source.run.settings)),
        "style": _asset("report.css"),
        "tables": [],
    }
    if content is None:
        parts["headline"], parts["answer"] = verdict.no_plan(summary, objective)
    else:
        parts |= _with_plan(content, source.thinning)
        quality = [verdict.quality(summary, objective)] if objective else []
        parts["answer"] = [*content.answer, *quality, *verdict.caveats(summary)]
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment.from_string(_asset("report.html")).render(parts)


def _with_plan(content: Content, thinning: int) -> dict[str, Any]:
    rankings = [ranking for ranking in content.rankings if len(ranking.layer.table)]
    ranked = {ranking.layer.name: _top(ranking) for ranking in rankings}
    script = "\n".join(['"use strict";', *map(_asset, _SCRIPTS)])
    thinning *= max(map(dots_per_dot, content.layers))
    return {
        "headline": content.headline,
        "tables": [_table(ranking) for ranking in rankings],
        "map": map_data(content, ranked),
        "thinning": f"One dot stands for {thinning}." if thinning > 1 else "",
        "script": script,
        "script_hash": b64encode(sha256(script.encode()).digest()).decode(),
    }


def _top(ranking: Ranking) -> Array:
    return np.argsort(-ranking.layer.table[ranking.by].to_numpy(), kind="stable")[:_RANKED_ROWS]


def _table(ranking: Ranking) -> dict[str, Any]:
    layer, rows = ranking.layer, _top(ranking)
    columns = written(layer.table.iloc[rows], layer.details)
    cells = zip(*columns.values(), strict=True)
    return {
        "ranking": ranking,
        "headings": list(columns),
        "rows": [(row, layer.labels[row], own) for row, own in zip(rows, cells, strict=True)],
    }


def _picture(chart: Chart) -> dict[str, str]:
    svg = b64encode(render(partial(draw_chart, chart), "svg")).decode()
    return {"name": chart.name, "title": chart.title, "svg": svg, "words": in_words(chart)}


def _asset(name: str) -> str:
    return (files("lagrangian_hpc.report") / "assets" / name).read_text(encoding="utf-8")
