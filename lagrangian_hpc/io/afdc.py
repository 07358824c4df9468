"""Stations already built: an export of the Alternative Fuels Data Center, or a plain table.

The AFDC's download has headings such as "EV DC Fast Count", and its API `ev_dc_fast_num`. Its
download of charging units repeats a station, with the station's totals, in a row for each unit.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd
from pydantic import Field

from lagrangian_hpc._arrays import Flags, Floats, Indices, Texts
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io import positions
from lagrangian_hpc.io.formats.sheet import Sheet
from lagrangian_hpc.io.headings import Columns
from lagrangian_hpc.io.inputs import Inputs
from lagrangian_hpc.io.notes import note
from lagrangian_hpc.io.schema import Section
from lagrangian_hpc.io.table_reader import Table

Level = Literal["level1", "level2", "dc_fast"]
LEVELS: dict[Level, str] = {"level1": "Level 1", "level2": "Level 2", "dc_fast": "DC fast"}

_MOST_PORTS = 1000
_EXPORTED = {
    "level1": ("ev_level1_evse_num",),
    "level2": ("ev_level2_evse_num",),
    "dc_fast": ("ev_dc_fast_num", "ev_dc_fast_count"),
}
_COLUMNS = Columns(
    required=(),
    optional=(
        *("id", "name", "lat", "lon", "node", *LEVELS),
        *("fuel_type_code", "status_code", "access_code"),
    ),
    synonyms={
        "id": ("station", "station_id", "site", "site_id"),
        "name": ("station_name", "site_name"),
        "node": ("node_id", "nearest_node"),
        "access_code": ("groups_with_access_code",),
        **{level: (*names, f"{level}_ports") for level, names in _EXPORTED.items()},
        **positions.SYNONYMS,
    },
    telling=dict.fromkeys(("port", "charger", "plug", "connector", "evse"), (*LEVELS,)),
    meanings=dict.fromkeys(LEVELS, f"Ports are counted by level, in {', '.join(LEVELS)}"),
)
# The rest of an export's headings that look like ours, such as "Federal Agency ID".
_OF_THE_AFDC = re.compile(
    r"(ev|federal|geocode|hy|hydrogen|c?ng|lng|lpg|nps)[ _]|.*(french|_fr)", re.I
)
_STATUSES = {
    **dict.fromkeys(("E", "available", "open", "existing"), ""),
    **dict.fromkeys(("P", "planned"), "planned"),
    **dict.fromkeys(("T", "temporarily unavailable", "unavailable"), "temporarily unavailable"),
}


class BuiltSettings(Section):
    """The `[built]` of a job: which of its built stations count."""

    private: bool = False
    unavailable: bool = False
    within_km: float = Field(default=25.0, gt=0, le=20_000)


@dataclass(frozen=True, eq=False)
class Built:
    """Stations in service, one for each row of `table`, with their `ports` by level.

    A station has a position, or else NaN and a node. `names` and `nodes` may be empty texts.
    """

    table: Table
    ids: Texts
    names: Texts
    lat: Floats
    lon: Floats
    nodes: Texts
    ports: Mapping[Level, Indices]

    def only(self, kept: Flags) -> "Built":
        each = self.ids[kept], self.names[kept], self.lat[kept], self.lon[kept], self.nodes[kept]
        ports = {level: count[kept] for level, count in self.ports.items()}
        return Built(self.table.only(kept), *each, ports)


def is_export(headings: Sequence[str]) -> bool:
    """Whether these headings count ports as the AFDC does."""
    return any(Columns(names).count_required(headings) for names in _EXPORTED.values())


def read_built(
    inputs: Inputs[Any], settings: BuiltSettings, name: str = "stations", own: Columns | None = None
) -> Built:
    """The table `name` of a job. Its `table` has the model's `own` columns too, all optional."""
    wanted = inputs.columns(name, _with_built(own or Columns(())))
    with inputs.sheet(name, replace(wanted, required=("lat", "lon"))) as sheet:
        return built_of(inputs, settings, name, sheet, own)


def built_of(
    inputs: Inputs[Any], settings: BuiltSettings, name: str, sheet: Sheet, own: Columns | None
) -> Built:
    """The same from a sheet that is open."""
    wanted = inputs.columns(name, _with_built(own or Columns(())))
    if from_afdc := is_export(sheet.headings):
        counts = [heading for heading in sheet.headings if is_export([heading])]
        rest = [one for one in sheet.headings if _OF_THE_AFDC.match(one) and one not in counts]
        rest += ["groups_with_access_code"] * Columns(["access_code"]).count_required(
            sheet.headings
        )
        wanted = replace(wanted, ignored=[*wanted.ignored, *rest])
    table = inputs.table_of(name, sheet, wanted)
    if not any(map(table.has, LEVELS)):
        raise InputError(
            f"{sheet.place}: no column counts the stations' ports. Say which holds those of "
            f"{', '.join(LEVELS)}, as in {wanted.setting('dc_fast', 'HEADING')}"
        )
    if not (table.has("node") or (table.has("lat") and table.has("lon"))):
        raise InputError(
            f"{sheet.place}: the stations need the columns lat and lon, or node. Name them as in "
            f"{wanted.setting('lat', 'HEADING')}"
        )
    if from_afdc and table.has("id"):
        same = pd.DataFrame({column: table.texts(column) for column in ("id", *LEVELS)})
        table = table.only(~same.duplicated().to_numpy() | (table.texts("id") == ""))
    reason = _reasons_to_leave_out(table, settings)
    left = [f"{count:,} {why}" for why, count in pd.Series(reason).value_counts().items() if why]
    if not len(table := table.only(reason == "")):
        raise InputError(f"{table.source}: none of its stations counts: {', '.join(left)}")
    built = _built(table)
    ports = [f"{n.sum():,} {LEVELS[level]}" for level, n in built.ports.items() if n.any()]
    note(
        f"{table.source}: {len(table):,} built station{'s' * (len(table) > 1)}, with ports: "
        f"{', '.join(ports) or 'none'}{'. Left out: ' * bool(left)}{', '.join(left)}"
    )
    return built


def _with_built(own: Columns) -> Columns:
    return Columns(
        required=(),
        optional=tuple(dict.fromkeys((*_COLUMNS.optional, *own.optional))),
        synonyms={**own.synonyms, **_COLUMNS.synonyms},
        telling={**own.telling, **_COLUMNS.telling},
        meanings={**own.meanings, **_COLUMNS.meanings},
    )


def _built(table: Table) -> Built:
    ports = {
        level: table.numbers(level, whole=True, high=_MOST_PORTS, default=0).astype(np.int32)
        for level in LEVELS
    }
    by_row = np.array([f"station {row}" for row in table.rows], object)
    ids, nodes = table.ids("id") if table.has("id") else by_row, table.texts("node")
    lat, lon = positions.read_positions(table, optional=nodes != "")
    return Built(table, ids, table.texts("name"), lat, lon, nodes, ports)


def _reasons_to_leave_out(table: Table, settings: BuiltSettings) -> Texts:
    """An empty text for a station that vehicles can use. An empty cell is no reason."""
    fuel, access = (
        pd.Series(table.texts(column), dtype=object).str.casefold()
        for column in ("fuel_type_code", "access_code")
    )
    codes, reasons = (np.array([*texts], object) for texts in (_STATUSES, _STATUSES.values()))
    reason: Texts = reasons[table.lookup("status_code", codes, "status", any_case=True, default=0)]
    is_known = access.str.contains("public|private|^$|planned|unavailable").to_numpy(bool)
    table.refuse(~is_known, "access_code", "is neither public nor private")
    if settings.unavailable:
        reason[reason == _STATUSES["T"]] = ""
    reason[reason == _STATUSES["T"]] += " (see built.unavailable)"
    if not settings.private:
        is_private = access.str.contains("private").to_numpy(bool)
        reason[(reason == "") & is_private] = "private (see built.private)"
    reason[~fuel.isin(("", "elec", "electric")).to_numpy()] = "of other fuels"
    return reason
