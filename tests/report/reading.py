"""What a page says, read with no browser."""

import html
import json
import re
from dataclasses import replace

from lagrangian_hpc.api.report_source import read_source
from lagrangian_hpc.report.descriptions import find_description
from lagrangian_hpc.report.page import page


def page_of(folder, summary=None, report=None, **changes):
    """A result's page without its charts, which are slow, and with any parts of it changed."""
    source = replace(read_source(folder, None), **changes)
    settings = {**source.run.settings, "report": {**source.options, **(report or {})}}
    source = replace(
        source,
        summary=replace(source.summary, **(summary or {})),
        run=replace(source.run, settings=settings),
    )
    description = find_description(source.summary.model)
    return page(source, description.objective(source), description.describe(source), [])


def _text(page):
    return page if isinstance(page, str) else page.read_text(encoding="utf-8")


def words(page, tag="header"):
    part = re.search(rf"<{tag}>.*</{tag}>", _text(page), re.S)[0]
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", part)).split())


def data_of(page):
    return json.loads(re.search(r'id="data">(.*?)</script>', _text(page))[1])


def _cells(data, column, rows):
    return [data["columns"][column]["texts"][data["columns"][column]["places"][r]] for r in rows]


def layers(page):
    data = data_of(page)
    for layer in data["map"]["layers"]:
        if rows := layer.get("rows"):
            layer["labels"] = _cells(data, layer["labels"], rows)
            layer["details"] = {name: _cells(data, own, rows) for name, own in layer["details"]}
    return {layer["name"]: layer for layer in data["map"]["layers"]}


def table(page, first_heading):
    """The first table that starts so: by heading, all its cells in their first order."""
    data, heads = data_of(page), re.findall(r"<thead>(.*?)</thead>", _text(page))
    for head, own in zip(heads, data["tables"], strict=True):
        headings = [*map(html.unescape, re.findall(r"<button>(.*?)</button>", head))]
        if headings[0] == first_heading:
            columns = (_cells(data, column, own["order"]) for column in own["columns"])
            return dict(zip(headings, columns, strict=True))
    raise LookupError(first_heading)
