"""Which ways a car may drive along each row of a table of links."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lagrangian_hpc._arrays import Array, Flags, Indices, Ints
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io import osm_tags
from lagrangian_hpc.io.headings import plain_heading
from lagrangian_hpc.io.network import layouts
from lagrangian_hpc.io.network.access import is_for_cars
from lagrangian_hpc.io.network.link_columns import LinkColumns
from lagrangian_hpc.io.network.link_headings import NO, YES
from lagrangian_hpc.io.network.network import Needs
from lagrangian_hpc.io.network.source import Source

_log = logging.getLogger(__name__)

_CLOSED, _ALONG, _AGAINST, _BOTH, _UNSAID = range(5)
_IN_WORDS = {"": _UNSAID, "forward": _ALONG, "both": _BOTH} | dict.fromkeys(
    ("-1", "reverse", "reversed", "backward"), _AGAINST
)
_ONE_WAY = dict.fromkeys(YES, _ALONG) | dict.fromkeys(NO, _BOTH) | _IN_WORDS
_MEANINGS = {
    "one_way": _ONE_WAY | {"alternating": _BOTH, "reversible": _CLOSED, "unknown": _UNSAID},
    "directed": _ONE_WAY,
    "two_way": dict.fromkeys(YES, _BOTH) | dict.fromkeys(NO, _ALONG) | {"": _UNSAID},
    "direction": {"0": _BOTH, "1": _ALONG, "ab": _ALONG, "ba": _AGAINST} | _IN_WORDS,
}
# As ArcGIS and Geofabrik write it, where F and T are no truth values.
_FROM_TO = {"f": _ALONG, "ft": _ALONG, "t": _AGAINST, "tf": _AGAINST}
_FROM_TO |= {"b": _BOTH, "": _BOTH, "n": _CLOSED}
_CLOSING_COST = 1e6  # osm2po's, where others write a negative one
_HUGE_COST, _HUGE_RATIO = 99_999, 100  # A cost so far above the other way's closes one too.
_NEARLY_ALL = 0.9


@dataclass(frozen=True, eq=False)
class Ways:
    """By link, its `row` and whether it runs against that: first each row's own, then those back.

    `told_by` says what settled the directions.
    """

    row: Ints
    is_against: Flags
    is_two_way: bool
    told_by: str

    def of(self, by_side: Array) -> Array:
        """Each link's value, from those of the rows forwards and backwards."""
        return by_side[self.is_against.astype(np.int8), self.row]


def find_ways(
    links: LinkColumns, source: Source, tags: osm_tags.Tags, ends: Indices, needs: Needs
) -> Ways:
    """`ends` are the nodes at which the rows start and end."""
    key = links.inputs.job.roads.given("two_way")
    ways, told_by = _stated(links, tags)
    is_road = is_for_cars(links, source, tags)
    if links.layout == layouts.GMNS and key is None and (ways == _UNSAID).all():
        ways, told_by = _by_dir_flag(links)
    is_stated = (ways != _UNSAID).any()
    if key is not None:
        usual = key
    elif told_by:
        usual = links.layout.rows != "links" and (needs.goes_by != "flow" or is_stated)
    else:
        usual = _is_usually_two_way(links, ends, is_road, needs)
    ways = np.where(is_road, np.where(ways == _UNSAID, _BOTH if usual else _ALONG, ways), _CLOSED)
    if not ways.any():
        raise InputError(f"{links.table.source}: none of its links is open to cars")
    is_both = ways == _BOTH
    if links.layout.rows != "roads" and not (key and needs.goes_by == "flow" and not told_by):
        is_listed = _has_way_back(ends, is_both)
        # Two roads between the same nodes may be drawn against each other. But one road's time
        # differs by direction, so a plain table of times may list a few ways back.
        is_simple = needs.goes_by == "time" and not tags and links.layout != layouts.GMNS
        if is_simple or is_listed.sum() >= _NEARLY_ALL * is_both.sum():
            is_both &= ~is_listed
    row = np.append(np.flatnonzero(ways), np.flatnonzero(is_both))
    is_against = np.append(ways[ways > 0] == _AGAINST, np.ones(is_both.sum(), bool))
    is_two_way = bool(usual or is_stated) and not np.isin(ways, (_ALONG, _AGAINST)).any()
    told_by = told_by or ("roads.two_way" if key is not None else "")
    return Ways(row, is_against, is_two_way, told_by)


def _stated(links: LinkColumns, tags: osm_tags.Tags) -> tuple[Array, str]:
    """What the table says of each row, and where."""
    unsaid = np.full(len(links.table), _UNSAID, np.int8)
    roles = sorted(_MEANINGS, key=lambda role: role not in links.named)
    if links.layout == layouts.OSMNX:
        links.use((one[0] for one in map(links.find, roles) if one), "direction")
        return unsaid, ""
    if links.layout == layouts.PGROUTING and roles[0] not in links.named:
        costs = links.find("cost") or next(
            (one for one in links.sides.values() if plain_heading(one[1]) == "reversecosts"), None
        )
        if costs:
            cost = links.peek("cost", costs)
            is_open = (cost >= 0) & (cost != _CLOSING_COST)
            other = np.where(is_open, cost, np.inf)[::-1]
            is_open &= (cost < _HUGE_COST) | (cost / _HUGE_RATIO <= other)
            return _ALONG * is_open[0] + _AGAINST * is_open[1], repr(costs[1])
    for role in roles:
        if (sides := links.find(role)) is None:
            continue
        codes, cells = pd.factorize(links.table.texts(heading := sides[0]))
        words = [cell.casefold().removesuffix(".0") for cell in cells]
        meanings: Mapping[str, int] = _MEANINGS[role]
        if {"b", "ft", "tf"}.intersection(words):
            meanings = _FROM_TO
        elif role == "one_way" and "oneway" in tags and not {"t", "y"}.intersection(words):
            links.use([heading], "direction")
            along, against = osm_tags.directions(tags)
            ways = _ALONG * along + _AGAINST * against
            is_blank = (np.array(words) == "")[codes] & (ways == _BOTH)
            return np.where(is_blank, _UNSAID, ways), repr(heading)
        ways = np.array([meanings.get(word, -1) for word in words], np.int8)[codes]
        if (ways < 0).any() and role == "direction" and role not in links.named:
            continue  # as a point of the compass
        choices = ", ".join(repr(word) for word in meanings if word)
        links.table.refuse(ways < 0, heading, f"is an unknown answer. Choose from {choices}")
        links.use([heading], "direction")
        return ways, repr(heading)
    return unsaid, ""


def _by_dir_flag(links: LinkColumns) -> tuple[Array, str]:
    """Without `directed`. The sign is only that of the shape, and 0 may mean that there is none."""
    ways = np.full(len(links.table), _UNSAID, np.int8)
    for heading in links.headings:
        if plain_heading(heading) == "dirflag":
            ways[np.isin(links.table.texts(heading), ("1", "-1", "1.0", "-1.0"))] = _ALONG
            if (ways == _ALONG).any():
                return ways, repr(heading)
    return ways, ""


def _is_usually_two_way(links: LinkColumns, ends: Indices, is_road: Flags, needs: Needs) -> bool:
    """Where neither the table nor the job says. Directed links would lose their one-way streets."""
    if links.layout.rows == "links" or needs.goes_by == "flow":
        return False
    if any(plain_heading(heading).startswith("vdf") for heading in links.headings):
        return False  # written for an assignment
    is_listed = _has_way_back(ends, is_road)
    is_twice = is_listed & (ends[0] != ends[1])
    if not is_twice.any() or is_listed[is_road].all():
        return True
    if links.layout in (layouts.GMNS, layouts.CUBE):
        return False
    fault = links.table.error(
        int(is_twice.argmax()),
        links.ends[1],
        "this link is listed in both directions, and others in one. Set roads.two_way = false "
        "if those are one-way, or true if they are not",
    )
    if needs.goes_by == "time":
        raise fault
    _log.warning("%s. They are taken to be two-way", fault)
    return True


def _has_way_back(ends: Indices, among: Flags) -> Flags:
    tail, head = ends[:, among].astype(np.int64)
    is_listed, nodes = np.zeros(len(among), bool), int(ends.max()) + 1
    is_listed[among] = pd.Index(head * nodes + tail).isin(tail * nodes + head)
    return is_listed
