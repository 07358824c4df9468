"""How many vehicles each link carries, and how it slows as they near that."""

from dataclasses import replace

import numpy as np

from lagrangian_hpc._arrays import Floats
from lagrangian_hpc._phrases import counted
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io import osm_tags
from lagrangian_hpc.io.network.link_headings import Sides
from lagrangian_hpc.io.network.link_values import MOST, LinkValues
from lagrangian_hpc.io.network.network import Figures
from lagrangian_hpc.io.spelling import quoted

_USUAL_B, _USUAL_POWER, _STEEPEST = 0.15, 4.0, 20


def with_congestion(table: LinkValues, figures: Figures) -> Figures:
    b, power = (
        np.nan_to_num(table.plain(role, most), nan=usual)
        for role, most, usual in (("b", MOST, _USUAL_B), ("power", _STEEPEST, _USUAL_POWER))
    )
    capacity, sides = _capacities(table)
    table.refuse(np.isnan(capacity), sides, "the cell is empty, and needs a number")
    table.refuse(
        (capacity < 1e-6) & (b * power > 0),
        sides,
        "the link has no capacity. Remove a closed link, and give one that never congests b = 0",
    )
    toll = np.nan_to_num(table.plain("toll", MOST)) if table.needs.counts_tolls else 0 * b
    capacity = np.where(b * power > 0, capacity, np.maximum(capacity, 1.0))
    length = np.nan_to_num(figures.length)
    return replace(figures, length=length, capacity=capacity, b=b, power=power, toll=toll)


def _capacities(table: LinkValues) -> tuple[Floats, Sides]:
    links, roads = table.links, table.links.inputs.job.roads
    is_per_lane = roads.capacity_per_lane
    if is_per_lane is None:
        is_per_lane = links.layout.has_lane_capacity
    roles = {"whole_capacity": False, "capacity": is_per_lane, "lane_capacity": True}
    capacity, sides = np.full(len(table.ways.row), np.nan), None
    for role in ["capacity"] if "capacity" in links.named else roles:
        if (found := links.find(role)) and np.isnan(capacity).any():
            values = table.plain(role, MOST) * (_lanes(table) if roles[role] else 1)
            capacity, sides = np.where(np.isnan(capacity), values, capacity), sides or found
            each = " for each lane" * roles[role]
            table.said.append(f"capacities from {quoted(found[0])}{each}")
    if roads.lane_capacity and (is_open := np.isnan(capacity)).any():
        capacity = np.where(is_open, roads.lane_capacity * _lanes(table), capacity)
        table.said.append(f"roads.lane_capacity on {counted(is_open.sum(), 'link')}")
    elif sides is None:
        raise InputError(
            f"{links.place}: there is no column 'capacity'. Set roads.lane_capacity to the "
            f"vehicles that a lane carries, or {links.wanted.setting('capacity', 'HEADING')}"
        )
    return capacity, sides or links.ends


def _lanes(table: LinkValues) -> Floats:
    """A link that gives none has one."""
    sides = table.links.find("lanes")
    if sides and sides[0] in table.links.tag_headings():
        table.links.use(sides, "lanes")
        lanes = table.ways.of(np.array(osm_tags.lanes(table.tags)))
    else:
        lanes = table.plain("lanes", 100)
    return np.where(lanes > 0, lanes, 1.0)
