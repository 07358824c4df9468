"""The files that a GMNS network keeps beside its links: its units, and its groups of uses."""

import logging
import re
from dataclasses import dataclass, replace

from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io.headings import Columns, plain_heading
from lagrangian_hpc.io.network.layouts import Layout
from lagrangian_hpc.io.network.source import Source
from lagrangian_hpc.io.spelling import quoted
from lagrangian_hpc.io.table_reader import table_of
from lagrangian_hpc.io.units import KM_IN, KMH_IN, Units, unit_named

_log = logging.getLogger(__name__)

_CONFIG = Columns((), ("long_length", "speed", "crs"))
_GROUPS = Columns(("use_group", "uses"))
_MOVEMENTS = Columns((), ("mvmt_id",))


@dataclass(frozen=True)
class Config:
    layout: Layout
    crs: str = ""


def read_config(source: Source, layout: Layout) -> Config:
    """osm2gmns writes no such file, and always metres and km/h."""
    length = speed = None
    if "osmwayid" in map(plain_heading, source.links.headings):
        length, speed = "m", "km/h"
    crs = ""
    if sheet := source.beside(_CONFIG, "config", in_folder=True):
        table = table_of(sheet, _CONFIG.present_in(sheet.headings), "")
        if len(table):
            length = (
                _unit(sheet.source, "long_length", table.texts("long_length")[0], KM_IN) or length
            )
            speed = _unit(sheet.source, "speed", table.texts("speed")[0], KMH_IN) or speed
            crs = re.sub(r"^(\d+)(\.0)?$", r"EPSG:\1", table.texts("crs")[0])
    if sheet := source.beside(_MOVEMENTS, "movement", in_folder=True):
        _log.warning("%s: movements are not used, so every turn is allowed", sheet.source)
    own = {**layout.own, "length": {"length": length}, "speed": {"freespeed": speed}}
    return Config(replace(layout, own=own), crs)


def with_groups(source: Source, uses: set[str]) -> set[str]:
    """These uses, and every group that holds one of them, however deeply."""
    if (sheet := source.beside(_GROUPS, "use_group", in_folder=True)) is None:
        return uses
    table = table_of(sheet, _GROUPS, "")
    members = dict(zip(table.texts("use_group"), map(listed, table.texts("uses")), strict=True))
    while more := {group.casefold() for group in members if members[group] & uses} - uses:
        uses = uses | more
    return uses


def listed(cell: str) -> set[str]:
    return set(re.findall(r"[\w+]+", cell.casefold()))


def _unit(source: str, column: str, name: str, units: Units) -> str | None:
    if name and not (unit := unit_named(name, units)):
        raise InputError(
            f"{source}, column {column!r}: unknown unit {quoted(name)}. Choose from "
            f"{', '.join(map(repr, units))}"
        )
    return unit if name else None
