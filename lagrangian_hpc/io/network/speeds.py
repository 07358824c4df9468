"""The speed of a link that has no time: its own, its tag's, its class's, or the job's."""

import numpy as np

from lagrangian_hpc._arrays import Flags, Floats, Texts
from lagrangian_hpc._phrases import counted
from lagrangian_hpc.io import osm_tags
from lagrangian_hpc.io.network.link_values import MOST, Column, LinkValues
from lagrangian_hpc.io.network.measures import LENGTH
from lagrangian_hpc.io.network.settings import LEAST_SPEED_KMH
from lagrangian_hpc.io.spelling import quoted
from lagrangian_hpc.io.units import split_unit


def speeds_kmh(
    table: LinkValues, speed: Column | None, length: Column, time: Column | None, needed: Flags
) -> Floats:
    kmh = _stated(table, speed, length, time, needed)
    for source in (_tagged, _by_class):
        if (is_open := needed & np.isnan(kmh)).any():
            kmh = np.where(is_open, source(table, is_open), kmh)
    if not (is_open := needed & np.isnan(kmh)).any():
        return kmh
    if (usual := table.needs.speed_kmh) is None:
        line = table.links.wanted.setting("time", "HEADING", "UNIT")
        cause = f"the link has no time or speed. If a column holds its time, set {line}"
        if (classes := _classes(table)) is not None:
            cause += f". Or give {quoted(classes[is_open.argmax()])} a speed in roads.speeds_kmh"
        table.refuse(is_open, (time or speed or length).sides, cause)
    table.said.append(f"{usual:g} km/h on {counted(is_open.sum(), 'link')}")
    kmh[is_open] = usual
    return kmh


def _stated(
    table: LinkValues, speed: Column | None, length: Column, time: Column | None, needed: Flags
) -> Floats:
    if speed and speed.worth:
        kmh = speed.worth * table.measured("speed", speed, MOST)
        cause = f"is below {LEAST_SPEED_KMH / speed.worth:.3g}"
        table.refuse(needed & (kmh < LEAST_SPEED_KMH), speed.sides, cause, quoting=True)
        return kmh
    # A table that gives its lengths a unit may well have a stray column with none.
    if not split_unit(length.sides[0], LENGTH.units)[1] or table.needs.speed_kmh is None:
        for column in (time, speed):
            if column and column.worth is None:
                raise column.measure.unknown(table.links.place)
    return np.full(len(needed), np.nan)


def _tagged(table: LinkValues, is_open: Flags) -> Floats | float:
    if not (table.tags and (table.links.layout.is_osm or "maxspeed" in table.tags)):
        return np.nan
    *tagged, is_assumed = osm_tags.speeds_kmh(table.tags, table.links.inputs.job.roads.speeds_kmh)
    kmh = table.ways.of(np.array(tagged))
    assumed = int(np.sum(is_open & is_assumed[table.ways.row] & ~np.isnan(kmh)))
    by_class = f", and on {counted(assumed, 'link')} from the class of road" * bool(assumed)
    table.said.append(f"speeds from 'maxspeed'{by_class}")
    return kmh


def _by_class(table: LinkValues, is_open: Flags) -> Floats | float:
    """The job's one speed wins over those that it did not ask for."""
    given, classes = table.links.inputs.job.roads.speeds_kmh, _classes(table)
    if classes is None or (table.needs.speed_kmh and not given):
        return np.nan
    kmh = osm_tags.speeds_kmh({"highway": classes}, given)[0]
    if assumed := int(np.sum(is_open & ~np.isnan(kmh))):
        table.said.append(f"speeds on {counted(assumed, 'link')} from the class of road")
    return kmh


def _classes(table: LinkValues) -> Texts | None:
    sides = table.links.find("highway") or table.links.find("facility")
    return table.links.table.texts(sides[0])[table.ways.row] if sides else None
