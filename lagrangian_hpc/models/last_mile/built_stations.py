"""Stations already built, as sites whose ports are installed chargers."""

import logging
from dataclasses import fields
from itertools import pairwise

import numpy as np
import pandas as pd

from lagrangian_hpc._arrays import Floats, Texts
from lagrangian_hpc.io import afdc, positions
from lagrangian_hpc.io.headings import Columns, heading_of_names
from lagrangian_hpc.io.inputs import Inputs
from lagrangian_hpc.io.notes import note
from lagrangian_hpc.io.spelling import quoted
from lagrangian_hpc.io.strays import warn_of_strays
from lagrangian_hpc.io.table import Table
from lagrangian_hpc.io.units import words_of
from lagrangian_hpc.models.last_mile.problem import Households, Sites
from lagrangian_hpc.models.last_mile.settings import MAX_PER_SITE, ChargerSettings, Settings
from lagrangian_hpc.models.last_mile.site_reading import installed_columns, read_sites
from lagrangian_hpc.roads import great_circle

_log = logging.getLogger(__name__)

_SAME_PLACE_KM = 0.05
_MOST_KW: dict[afdc.Level, float] = {"level1": 2.5, "level2": 22.5, "dc_fast": np.inf}
_NAMED: dict[afdc.Level, set[str]] = {
    "level1": {"level1", "l1"},
    "level2": {"level2", "l2"},
    "dc_fast": {"level3", "l3", "dc", "dcfc", "dcfast"},
}
_LOOSELY_NAMED: dict[afdc.Level, set[str]] = {
    "level2": {"ac"},
    "dc_fast": {"fast", "rapid", "ultra", "hpc"},
}


def site_table(inputs: Inputs[Settings], wanted: Columns) -> Table:
    """The table of sites, which may be an export of the AFDC."""
    named = inputs.columns("sites", wanted)
    with inputs.sheet("sites", named) as sheet:
        if not afdc.is_export(sheet.headings):
            return inputs.table_of("sites", sheet, named)
        return _as_sites(afdc.built_of(inputs, inputs.job.built, "sites", sheet, wanted), inputs)


def with_stations(
    inputs: Inputs[Settings], wanted: Columns, table: Table, sites: Sites, households: Households
) -> tuple[Table, Sites]:
    """The sites, and then the stations of `data.stations`. The table only names and places them."""
    built = afdc.read_built(inputs, inputs.job.built, own=wanted)
    positions.check_not_swapped(
        built.table.source, built.lat, built.lon, "households", households.lat, households.lon
    )
    warn_of_strays(built.table, built.ids, built.lat, built.lon, "station")
    more = _as_sites(_near(built, households, inputs), inputs)
    more = more.only(sum(map(more.numbers, installed_columns(inputs.job)), np.zeros(len(more))) > 0)
    if pd.Index(ids := more.texts("id")).isin(sites.ids).any():
        more = more.with_columns({"id": "station " + ids})
    stations = read_sites(more, inputs.job)
    _warn_if_counted_twice(more, stations, sites)
    each = ((getattr(part, one.name) for part in (sites, stations)) for one in fields(Sites))
    return _joined(table, more), Sites(*(np.concatenate([*parts]) for parts in each))


def _near(built: afdc.Built, households: Households, inputs: Inputs[Settings]) -> afdc.Built:
    """An export may cover a country, and every station would cost its upkeep."""
    positions.read_positions(built.table)  # A site needs one, even if it has a node.
    km, within = _km_to(built.lat, built.lon, households)[1], inputs.job.built.within_km
    if (far := int(np.sum(km > within))) == len(km):
        raise inputs.error(
            f"built.within_km = {within:g} leaves none of the stations of {built.table.source}: "
            f"the nearest to a household, {quoted(built.ids[km.argmin()])}, is {km.min():,.0f} km "
            "from it"
        )
    if far:
        note(f"{built.table.source}: left out {far:,} over {within:g} km from every household")
    return built.only(km <= within)


def _km_to(lat: Floats, lon: Floats, places: Households | Sites) -> tuple[Texts, Floats]:
    """The nearest of these places, and how far it is."""
    here, there = great_circle.to_points(lat, lon), great_circle.to_points(places.lat, places.lon)
    nearest = great_circle.nearest(here, there, 1)[:, 0]
    return places.ids[nearest], great_circle.distance_km(here, there[nearest])


def _as_sites(built: afdc.Built, inputs: Inputs[Settings]) -> Table:
    """With the ports of each level added to the `existing_NAME` of its charger type."""
    table, columns = built.table, installed_columns(inputs.job)
    counts = {column: table.numbers(column, whole=True, default=0) for column in columns}
    kinds = {level: _type_of(level, inputs) for level, n in built.ports.items() if n.any()}
    lost = [level for level, kind in kinds.items() if kind is None]
    if lost:
        ports = " and ".join(f"{built.ports[one].sum():,} {afdc.LEVELS[one]}" for one in lost)
        cause = (
            f"no charger type is known to be of the level of the {ports} ports of {table.source}"
        )
        cure = f'Give one of the [[chargers]] the key level = "{lost[-1]}"'
        if len(lost) == len(kinds):
            raise inputs.error(f"{cause}. {cure}")
        _log.warning("%s: %s, so they are left out. %s", inputs.source, cause, cure)
    for level, kind in kinds.items():
        if kind is not None:
            counts[columns[kind]] += built.ports[level]
            note(f"{table.source}: {afdc.LEVELS[level]} ports are {columns[kind]}")
    if len(large := np.flatnonzero(np.max([*counts.values()], axis=0) > MAX_PER_SITE)):
        _log.warning(
            "%s: station %s has over %d ports of a level, and only so many count (%d such in all)",
            *(table.source, quoted(built.ids[large[0]]), MAX_PER_SITE, len(large)),
        )
    counts = {column: np.minimum(count, MAX_PER_SITE) for column, count in counts.items()}
    table = table.with_columns({"id": built.ids, **counts})
    table.others = {"name": built.names} if table.has("name") else {}
    return table


def _type_of(level: afdc.Level, inputs: Inputs[Settings]) -> int | None:
    chargers = inputs.job.chargers
    kinds = [kind for kind, one in enumerate(chargers) if one.level == level]
    kinds = kinds or [kind for kind, one in enumerate(chargers) if _level_of(one) == level]
    if len(kinds) > 1:
        names = " and ".join(quoted(chargers[kind].name) for kind in kinds)
        raise inputs.error(
            f"the built {afdc.LEVELS[level]} ports could be of the charger types {names}. "
            f'Give just one of them the key level = "{level}"'
        )
    return kinds[0] if kinds else None


def _level_of(charger: ChargerSettings) -> afdc.Level | None:
    """Its power goes before a loose name: in Britain a "fast" charger has 7 to 22 kW."""
    words = words_of(charger.name)
    words += map("".join, [*pairwise(words)])
    named, loosely = (
        [level for level, names in table.items() if not names.isdisjoint(words)]
        for table in (_NAMED, _LOOSELY_NAMED)
    )
    by_power = [level for level, most in _MOST_KW.items() if 0 < charger.kw <= most]
    return charger.level or next(iter([*named, *by_power, *loosely]), None)


def _warn_if_counted_twice(table: Table, stations: Sites, sites: Sites) -> None:
    if not len(table) or not (is_equipped := sites.installed.any(axis=1)).any():
        return
    equipped = Sites(*(getattr(sites, one.name)[is_equipped] for one in fields(Sites)))
    site, km = _km_to(stations.lat, stations.lon, equipped)
    if len(twice := np.flatnonzero(km < _SAME_PLACE_KM)):
        _log.warning(
            "%s: station %s lies at site %s, which has installed chargers of its own. Both count "
            "(%d such in all)",
            *(table.source, quoted(stations.ids[twice[0]]), quoted(site[twice[0]]), len(twice)),
        )


def _joined(sites: Table, stations: Table) -> Table:
    """A message about a station's row names its own file."""
    rows = np.array(
        [*sites.rows, *(f"{row} of {stations.source}" for row in stations.rows)], object
    )
    kept = [column for column in ("id", "node") if sites.has(column) or stations.has(column)]
    columns = {column: np.append(sites.texts(column), stations.texts(column)) for column in kept}
    table = Table(sites.source, columns, rows)
    table.ids("id")
    blank, no_names = (np.full(len(part), "", object) for part in (stations, sites))
    table.others = {heading: np.append(cells, blank) for heading, cells in sites.others.items()}
    if stations.has("name"):
        heading = heading_of_names(sites.others) or "name"
        own = sites.others.get(heading, no_names)
        table.others[heading] = np.append(own, stations.texts("name"))
    return table
