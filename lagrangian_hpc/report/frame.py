"""Any page as one HTML file, which asks for no other but a map's tiles."""

import re
from base64 import b64encode
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from hashlib import sha256
from importlib.resources import files
from typing import Any
from urllib.parse import quote

from jinja2 import Environment, FunctionLoader, StrictUndefined

from lagrangian_hpc._version import __version__
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.report.cells import Columns
from lagrangian_hpc.report.map_data import dots_per_dot, map_data
from lagrangian_hpc.report.sections import Atlas, Gallery, Link, Page, Section, Strong, Table
from lagrangian_hpc.report.settings import by_heading
from lagrangian_hpc.report.table_data import Listing, listing

_SCRIPTS = (
    *("cells", "table", "view", "layers", "dots", "backdrop", "names", "card", "gestures", "map"),
    "start",
)
_SERVER = re.compile(r"https?://[a-z0-9.-]+(:\d+)?(?=/)", re.IGNORECASE)


def html(page: Page) -> bytes:
    columns = Columns()
    sections = [
        listing(section, columns) if isinstance(section, Table) else section
        for section in page.sections
        if not _is_empty(section)
    ]
    tables = [section for section in sections if isinstance(section, Listing)]
    atlas = next((section for section in sections if isinstance(section, Atlas)), None)
    drawn = atlas and map_data(replace(atlas, layers=[*_pickable(atlas, tables)]), columns)
    data = {"map": drawn, "tables": [table.data for table in tables], "columns": columns.packed}
    script = "\n".join(['"use strict";', *(_asset(f"{name}.js") for name in _SCRIPTS)])
    today = date.today()
    parts: dict[str, Any] = {
        "page": page,
        "sections": sections,
        "on_cover": sections.index(atlas) + 1 if atlas else 0,
        "settings": by_heading(page.settings),
        "date": f"{today.day} {today:%B %Y}",
        "version": __version__,
        "data": data,
        "script": script if tables or atlas else "",
        "script_hash": b64encode(sha256(script.encode()).digest()).decode(),
        "tile_server": _server(atlas.backdrop.tiles) if atlas and atlas.backdrop.tiles else "",
    }
    # A folder's name need not be valid Unicode.
    return _environment().get_template("frame.html").render(parts).encode(errors="replace")


def _is_empty(section: Section) -> bool:
    if isinstance(section, Table):
        return section.rows.empty
    return isinstance(section, Gallery) and not section.pictures


def _pickable(atlas: Atlas, tables: list[Listing]) -> Iterator[Any]:
    """A route is drawn only when it is picked, so the map needs those that a table lists."""
    listed = {table.layer.name: table.layer for table in tables if table.layer}
    for layer in atlas.layers:
        if layer.shape != "route":
            yield layer
        elif layer.name in listed:
            yield listed[layer.name]


def _server(tiles: str) -> str:
    if not (server := _SERVER.match(tiles)):
        raise InputError(
            f"the tiles' address {tiles!r} must be like https://example.org/{{z}}/{{x}}/{{y}}.png"
        )
    return server[0]


def _environment() -> Environment:
    environment = Environment(
        loader=FunctionLoader(_asset),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.globals |= {"asset": _asset, "dots_per_dot": dots_per_dot}
    environment.filters |= {"base64": lambda data: b64encode(data).decode(), "href": quote}
    kinds = {"link": Link, "strong": Strong, "listing": Listing, "atlas": Atlas, "gallery": Gallery}
    for name, kind in kinds.items():
        environment.tests[name] = lambda value, kind=kind: isinstance(value, kind)
    return environment


def _asset(name: str) -> str:
    return (files("lagrangian_hpc.report") / "assets" / name).read_text(encoding="utf-8")
