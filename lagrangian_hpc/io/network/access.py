"""Which rows of a table of links are open to cars."""

import logging
import re

import numpy as np
import pandas as pd

from lagrangian_hpc._arrays import Flags, Texts
from lagrangian_hpc._phrases import counted, first_few
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io import osm_tags
from lagrangian_hpc.io.headings import plain_heading
from lagrangian_hpc.io.network import gmns, layouts
from lagrangian_hpc.io.network.link_columns import LinkColumns
from lagrangian_hpc.io.network.link_headings import BARRING, NO, OTHER_USE, YES
from lagrangian_hpc.io.network.source import Source
from lagrangian_hpc.io.spelling import quoted
from lagrangian_hpc.io.units import words_of

_log = logging.getLogger(__name__)

_CARS = ("auto", "car", "sov", "all", "drive", "c", "passenger")
_NO_ROAD = (
    *("sidewalk", "crosswalk", "footpath", "walkway", "rail", "railway"),
    *("bikeway", "bikepath", "sharedusepath"),
)
# Cycleways, footways, bridleways and steps, in the default configuration. That for cars has none.
_PATHS_OF_OSM2PGROUTING = ("118", "119", "120", "122")


def is_for_cars(links: LinkColumns, source: Source, tags: osm_tags.Tags) -> Flags:
    """A link's uses win over its class, as a cycleway's may admit cars."""
    is_road = osm_tags.is_drivable(tags) if tags else np.ones(len(links.table), bool)
    if sides := links.find("facility"):
        codes, cells = pd.factorize(links.texts("facility", sides[0]))
        is_path = np.array([plain_heading(cell) in _NO_ROAD for cell in cells])
        is_road &= (osm_tags.is_drivable({"highway": cells}) & ~is_path)[codes]
    if sides := links.find("allowed_uses"):
        return _by_uses(links, source, sides[0], is_road)
    if links.layout == layouts.TNTP:
        return is_road & ~_is_zeroed(links)
    if links.layout == layouts.PGROUTING and "highway" not in tags:
        _warn_of_paths(links)
    return is_road


def _by_uses(links: LinkColumns, source: Source, heading: str, is_road: Flags) -> Flags:
    """A column lists who may use a link, or answers whether cars may."""
    given = links.inputs.job.roads.uses
    uses, groups = {use.casefold() for use in given or _CARS}, {}
    if links.layout == layouts.GMNS:
        # Path4GMNS has a letter for cars.
        uses, groups = uses | ({"all"} if given else {"a"}), gmns.read_groups(source)
    while more := {group for group, members in groups.items() if members & uses} - uses:
        uses |= more
    codes, cells = pd.factorize(links.texts("allowed_uses", heading))
    listed = [gmns.listed(cell.removesuffix(".0")) for cell in cells]
    is_lettered = links.layout == layouts.AEQUILIBRAE
    is_answer = not (given or is_lettered) and set().union(*listed) <= {*YES, *NO}
    is_answer &= set(BARRING).isdisjoint(words_of(heading))  # where a yes would mean the opposite
    if is_lettered:
        listed = [named | set(cell) for named, cell in zip(listed, cells, strict=True)]
    elif is_answer:
        uses = set(YES)
    admits = np.array([bool(uses & named) for named in listed])
    is_blank = (cells == "")[codes]
    if not admits.any() and not (is_road & is_blank).any():
        raise InputError(
            f"{links.table.source}: no link's {quoted(heading)} admits cars. Set roads.uses to "
            f"the uses that mean a car, among {_some(cells)}"
        )
    if not (given or is_lettered or is_answer):
        is_odd = [not all(map(_is_other_use, named.difference(groups))) for named in listed]
        if (is_unclear := ~admits & is_odd).any():
            _log.warning(
                "%s: cars are kept off %s, whose %s is %s. roads.uses says which uses mean a car",
                *(links.table.source, counted(is_unclear[codes].sum(), "link"), quoted(heading)),
                _some(cells[is_unclear]),
            )
    return np.where(is_blank, is_road, admits[codes])


def _is_other_use(use: str) -> bool:
    return bool(OTHER_USE.fullmatch(use) or re.fullmatch("[bwt]|none|parking|shoulder", use))


def _is_zeroed(links: LinkColumns) -> Flags:
    """A network from Visum keeps the closed side of a one-way street, with only its length."""
    if not {"capacity", "free_flow_time", "length"} <= {*links.headings}:
        return np.zeros(len(links.table), bool)
    capacity, time, length = (
        links.table.numbers(column, low=-np.inf, default=np.nan)
        for column in ("capacity", "free_flow_time", "length")
    )
    is_zeroed = (capacity == 0) & (time == 0) & (length > 0) & (np.mean(capacity > 0) > 0.5)
    if is_zeroed.any():
        cause = "the link has a length but no capacity and no time, so it is taken to be closed"
        fault = links.table.error(int(is_zeroed.argmax()), "capacity", cause)
        _log.warning("%s (%d such in all)", fault, is_zeroed.sum())
    return is_zeroed


def _warn_of_paths(links: LinkColumns) -> None:
    """The numbers of the classes depend on a configuration that the table does not record."""
    if sides := links.find("class_number"):
        is_path = np.isin(links.table.texts(sides[0]), _PATHS_OF_OSM2PGROUTING)
        if is_path.any():
            _log.warning(
                "%s: by %s, %s may be for walking or cycling, yet cars are allowed there. Import "
                "with mapconfig_for_cars.xml, or add a column 'highway'. To pass over this in "
                "silence, use %s.ignore",
                *(links.place, quoted(sides[0]), counted(is_path.sum(), "way"), links.wanted.key),
            )


def _some(cells: Texts) -> str:
    return first_few(map(quoted, cells), len(cells), 8)
