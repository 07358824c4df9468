"""A network's nodes: their ids, their positions, and the zones that they stand for."""

import logging
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from lagrangian_hpc._arrays import Flags, Floats, Indices, Texts
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io.formats.sheet import Sheet
from lagrangian_hpc.io.headings import Columns, plain_heading
from lagrangian_hpc.io.inputs import Inputs
from lagrangian_hpc.io.network import layouts, tntp
from lagrangian_hpc.io.network.link_columns import LinkColumns
from lagrangian_hpc.io.network.link_headings import YES
from lagrangian_hpc.io.network.network import Needs, Nodes
from lagrangian_hpc.io.network.source import Source
from lagrangian_hpc.io.network.synonyms import NODE_SYNONYMS
from lagrangian_hpc.io.position_cells import may_hold_positions
from lagrangian_hpc.io.spelling import quoted
from lagrangian_hpc.io.strays import warn_of_strays
from lagrangian_hpc.io.table import Table, lookalikes
from lagrangian_hpc.io.table_reader import table_of
from lagrangian_hpc.roads import great_circle

_log = logging.getLogger(__name__)

_OTHER_IDS = {"id": ("osmid", "nodes", "n", "no", "node_no", "node_number")}
_ZONES = ("zoneid", "zone", "taz", "tazid")
_FLAGS, _TYPES = ("iscentroid", "centroid"), ("nodetype",)
_OF_ZONES = ("zone_id", "is_centroid")  # Unless the job names them, the results keep them.
_SAME_KM, _SAME_MAP_KM = 1, 1000
_OWN = Columns(("id",), ("x", "y"), NODE_SYNONYMS, last_resorts=_OTHER_IDS)


def read_ends(links: LinkColumns) -> tuple[Texts, Indices]:
    """The ids, in the order in which the rows name them, and each row's start and end."""
    cells = np.column_stack([links.table.texts(end) for end in links.ends])
    codes, ids = pd.factorize(cells.ravel())
    # pandas writes 12 as 12.0 in a column that has had an empty cell.
    plain = [name[:-2] if name[-2:] == ".0" and name[:-2].isdigit() else name for name in ids]
    if (is_twin := pd.Index(plain, dtype=object).duplicated(keep=False)).any():
        merged, ids = pd.factorize(np.where(is_twin, np.array(plain, dtype=object), ids))
        codes = merged[codes]
    ends = codes.reshape(-1, 2).T.astype(np.int32)
    for heading, end in zip(links.ends, ends, strict=True):
        if (is_empty := (ids == "")[end]).any():
            raise links.table.error(int(is_empty.argmax()), heading, "the cell is empty")
    return ids, ends


def read_nodes(
    links: LinkColumns, source: Source, crs: str, needs: Needs, ids: Texts, ends: Indices
) -> tuple[Nodes, Indices, Table | None]:
    """With the links' `ends` among them. The job's table wins over what the format brings.

    If its rows are not the nodes that a map brings, it is returned last, as places to be joined.
    """
    inputs, layout = links.inputs, links.layout
    given = _given_table(inputs, source, needs, crs) if inputs.has("nodes") else None
    own = None
    if layout != layouts.PLAIN and not (given and _is_own_table(given, source)):
        names = ("node", "nodes", "ways_vertices_pgr")
        if sheet := source.beside(_OWN, *names, in_folder=layout == layouts.GMNS):
            own = _table(sheet, _OWN, (source.address and source.address.crs) or "", crs, False)
    places = None
    if own and given and needs.goes_by != "time" and _are_places(given, own, ids):
        places, given, needs = given, None, replace(needs, is_on_earth=True)
    if layout == layouts.TNTP:
        ids, ends = _renumbered(links, source.tags.node_ids(ids), ids, ends)
    elif given and needs.goes_by == "length":
        listed = given.ids("id")
        # A table made by hand lists every node, so one that it lacks is a slip.
        rest = ids[:0] if layout == layouts.PLAIN else ids[_positions(ids, listed) < 0]
        ids, ends = _renumbered(links, np.append(listed, rest), ids, ends)
    count = len(ids)
    is_centroid, x, y = np.zeros(count, bool), np.full(count, np.nan), np.full(count, np.nan)
    zone, row, is_on_earth = np.full(count, "", object), np.full(count, -1, np.int32), False
    for table in filter(None, (own, given)):
        if table is given and layout == layouts.TNTP and needs.goes_by == "length":
            table.lookup("id", ids, "node")
        row = _positions(ids, table.ids("id"))
        node, rows = np.flatnonzero(row >= 0), row[row >= 0]
        position = _position(table)
        if (is_placed := ~np.isnan(position[:, rows]).any(axis=0)).any():
            x[node[is_placed]], y[node[is_placed]] = position[:, rows[is_placed]]
            is_on_earth = table.is_on_earth or _are_degrees(position, layout, needs)
            if is_on_earth and table is given:
                warn_of_strays(table, table.texts("id"), position[1], position[0], "node")
        if not is_on_earth:  # A drawing of a corridor may have only one axis.
            for axis, values in zip((x, y), position[:, rows], strict=True):
                axis[node] = np.where(np.isnan(axis[node]), values, axis[node])
        is_centroid[node] |= _is_centroid(table, links)[rows]
        zone[node] = np.where((zones := _other(table, _ZONES)[rows]) != "", zones, zone[node])
    if given is None:
        row = np.full(count, -1, np.int32)
    is_through = ~is_centroid | is_centroid.all()
    if (first := inputs.job.roads.first_through_node or source.tags.first_through_node) > 1:
        is_through &= ~(pd.to_numeric(pd.Series(ids), errors="coerce") < first).to_numpy()
    is_fenced = np.zeros(count, bool)
    return Nodes(ids, is_through, is_fenced, x, y, zone, row, given, is_on_earth), ends, places


def warn_of_unplaced(nodes: Nodes) -> None:
    if nodes.table and len(unlisted := nodes.ids[(nodes.row < 0) & np.isnan(nodes.x)]):
        text = "%s: lacks the links' node %s (%d such in all)"
        _log.warning(text, nodes.table.source, quoted(unlisted[0]), len(unlisted))


def _given_table(inputs: Inputs[Any], source: Source, needs: Needs, crs: str) -> Table:
    if path := inputs.tntp_file("nodes"):
        return tntp.read_nodes(path)
    required = ("id", *needs.required_of_nodes)
    optional = [column for column in ("x", "y", *needs.node_columns) if column not in required]
    named = inputs.job.columns["nodes"].named if "nodes" in inputs.job.columns else {}
    optional += [column for column in _OF_ZONES if column in named]
    telling = dict.fromkeys(needs.telling_of_nodes, ())
    wanted = replace(_OWN, required=required, optional=optional, telling=telling)
    wanted = inputs.columns("nodes", wanted)
    # A job that names one map for both tables need not have it read twice.
    is_same = "nodes" not in inputs.frames and inputs.address("nodes") == source.address
    own = source.beside(wanted, "nodes") if is_same else None
    with nullcontext(own) if own else inputs.sheet("nodes", wanted) as sheet:
        stated = "" if "nodes" in inputs.frames else inputs.address("nodes").crs
        table = _table(sheet, wanted, stated, crs, needs.keeps_node_columns)
    if len(table) == 0:
        raise InputError(f"{table.source}: the table has headings but no nodes")
    return table


def _table(sheet: Sheet, wanted: Columns, stated: str, usual_crs: str, keeps_all: bool) -> Table:
    if not keeps_all:
        read = wanted.present_in(sheet.headings).locate(sheet.headings, sheet.place).values()
        telling = (*_ZONES, *_FLAGS, *_TYPES)
        headings = [
            heading
            if place in read or plain_heading(heading) in telling or may_hold_positions(heading)
            else ""
            for place, heading in enumerate(sheet.headings)
        ]
        sheet = replace(sheet, headings=headings)
    table = table_of(sheet, replace(wanted, others=True), stated)
    if stated or sheet.points or table.is_on_earth or not (table.has("x") and table.has("y")):
        return table
    try:
        return table.in_degrees(("x", "y"), usual_crs)
    except InputError as error:
        # Most jobs need no positions, and did not ask for these.
        _log.warning("%s. The projection in the network's config is not used", error)
        return table


def _are_places(given: Table, own: Table, ids: Texts) -> bool:
    """Zones and nodes may both be numbered from 1, and then only their positions tell."""
    if (_positions(given.ids("id"), ids) < 0).all():
        return True
    row = _positions(given.ids("id"), own.ids("id"))
    here, there = _position(given)[:, row >= 0], _position(own)[:, row[row >= 0]]
    if not given.is_on_earth or not _fit_degrees(there):
        return False
    km = great_circle.distance_km(*(great_circle.to_points(y, x) for x, y in (here, there)))
    usual = np.median(km[~np.isnan(km)]) if not np.isnan(km).all() else 0
    return bool(usual > _SAME_KM and (own.is_on_earth or usual < _SAME_MAP_KM))


def _position(table: Table) -> Floats:
    return np.array([table.numbers(axis, low=-np.inf, default=np.nan) for axis in "xy"])


def _fit_degrees(position: Floats) -> bool:
    return not (np.abs(position).T > (180, 90)).any()


def _is_own_table(given: Table, source: Source) -> bool:
    """Whether the job names the very table that the format would bring."""
    if any(sheet.source == given.source for sheet in source.others):
        return True
    return bool(source.address and given.source == str(source.address.file.with_name("node.csv")))


def _renumbered(
    links: LinkColumns, known: Texts, ids: Texts, ends: Indices
) -> tuple[Texts, Indices]:
    position = _positions(ids, known)
    for heading in links.ends if (position < 0).any() else ():
        links.table.lookup(heading, known, "node")
    return known, position[ends]


def _positions(ids: Texts, among: Texts) -> Indices:
    """Or -1."""
    position = pd.Index(among, dtype=object).get_indexer(pd.Index(ids, dtype=object))
    if len(missing := np.flatnonzero(position < 0)):
        position[missing] = lookalikes(ids[missing], among, any_case=False)
    return position.astype(np.int32)


def _are_degrees(position: Floats, layout: layouts.Layout, needs: Needs) -> bool:
    """Elsewhere small numbers may be a drawing's."""
    is_mapped = needs.is_on_earth or layout.is_osm or layout == layouts.PGROUTING
    return is_mapped and _fit_degrees(position)


def _other(table: Table, names: Sequence[str]) -> Texts:
    """The first of these columns that the table has, which the results keep as the user's own."""
    columns = {plain_heading(heading): cells for heading, cells in table.others.items()}
    columns |= {plain_heading(one): table.texts(one) for one in _OF_ZONES if table.has(one)}
    cells = next((columns[name] for name in names if name in columns), None)
    if cells is None:
        return np.full(len(table), "", object)
    codes, distinct = pd.factorize(cells)
    tidy = [
        cell.removesuffix(".0") if cell.lower() not in ("nan", "null") else "" for cell in distinct
    ]
    return np.array(tidy, dtype=object)[codes]


def _is_centroid(table: Table, links: LinkColumns) -> Flags:
    """In a table made by hand, a centroid may be a town on the road. So the job must say."""
    flag, kind = (pd.Series(_other(table, names)).str.casefold() for names in (_FLAGS, _TYPES))
    is_flagged = np.asarray(flag.isin((*YES, "centroid")))
    is_centroid, roads = is_flagged | np.asarray(kind == "centroid"), links.inputs.job.roads
    if links.layout != layouts.PLAIN or table.has("is_centroid") or roads.trips_between == "zones":
        return is_centroid
    is_settled = roads.trips_between or roads.first_through_node
    if is_centroid.any() and not (is_centroid.all() or is_settled):
        names = _FLAGS if is_flagged.any() else _TYPES
        heading = next(one for one in table.others if plain_heading(one) in names)
        line = replace(_OWN, key="columns.nodes").setting("is_centroid", heading)
        _log.warning(
            "%s: routes may pass the centroids that %s marks. To forbid that, set %s. To allow it, "
            "set roads.trips_between = 'nodes'",
            *(table.source, quoted(heading), line),
        )
    return np.zeros(len(table), bool)
