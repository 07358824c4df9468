"""The files that a GMNS network keeps beside its links: its units, and its groups of uses."""

import logging
import re
from dataclasses import dataclass, replace

from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io.headings import Columns, plain_heading
from lagrangian_hpc.io.network.layouts import Layout
from lagrangian_hpc.io.network.source import Source
from lagrangian_hpc.io.projections import DEGREES
from lagrangian_hpc.io.spelling import quoted
from lagrangian_hpc.io.table_reader import table_of
from lagrangian_hpc.io.units import KM_IN, KMH_IN, Units, unit_named

_log = logging.getLogger(__name__)

_CONFIG = Columns((), ("long_length", "speed", "crs"))
_GROUPS = Columns(("use_group", "uses"))
_MOVEMENTS = Columns((), ("mvmt_id",))
# With these headings it also began to multiply capacities by the lanes.
_SINCE_OSM2GMNS_1 = {"directed", "dirflag", "facilitytype", "linktype", "notes"}


@dataclass(frozen=True)
class Config:
    layout: Layout
    crs: str = ""


def read_config(source: Source, layout: Layout) -> Config:
    """osm2gmns writes no such file, and always metres, km/h and degrees."""
    length = speed = None
    crs = ""
    headings = set(map(plain_heading, source.links.headings))
    if "osmwayid" in headings:
        length, speed, crs = "m", "km/h", DEGREES
        if headings >= _SINCE_OSM2GMNS_1:
            layout = replace(layout, has_lane_capacity=False, harmless=(*layout.harmless, "lanes"))
    if sheet := source.beside(_CONFIG, "config", in_folder=True):
        table = table_of(sheet, _CONFIG.present_in(sheet.headings), "")
        if len(table):
            length = (
                _unit(sheet.source, "long_length", table.texts("long_length")[0], KM_IN) or length
            )
            speed = _unit(sheet.source, "speed", table.texts("speed")[0], KMH_IN) or speed
            crs = re.sub(r"^(\d+)(\.0)?$", r"EPSG:\1", table.texts("crs")[0]) or crs
    if sheet := source.beside(_MOVEMENTS, "movement", in_folder=True):
        _log.warning("%s: movements are not used, so every turn is allowed", sheet.source)
    own = {**layout.own, "length": {"length": length}, "speed": {"freespeed": speed}}
    return Config(replace(layout, own=own), crs)


def read_groups(source: Source) -> dict[str, set[str]]:
    """The uses, or further groups, that each group holds."""
    if (sheet := source.beside(_GROUPS, "use_group", in_folder=True)) is None:
        return {}
    table = table_of(sheet, _GROUPS, "")
    rows = zip(table.texts("use_group"), table.texts("uses"), strict=True)
    return {group.casefold(): listed(uses) for group, uses in rows}


def listed(cell: str) -> set[str]:
    return set(re.findall(r"[\w+]+", cell.casefold()))


def _unit(source: str, column: str, name: str, units: Units) -> str | None:
    if name and not (unit := unit_named(name, units)):
        raise InputError(
            f"{source}, column {column!r}: unknown unit {quoted(name)}. Choose from "
            f"{', '.join(map(repr, units))}"
        )
    return unit if name else None
