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
from lagrangian_hpc.io.network.network import Needs, Nodes
from lagrangian_hpc.io.network.source import Source
from lagrangian_hpc.io.network.synonyms import NODE_SYNONYMS
from lagrangian_hpc.io.position_cells import may_hold_positions
from lagrangian_hpc.io.spelling import quoted
from lagrangian_hpc.io.strays import warn_of_strays
from lagrangian_hpc.io.table import Table, lookalikes
from lagrangian_hpc.io.table_reader import table_of

_log = logging.getLogger(__name__)

_OTHER_IDS = {"id": ("osmid", "nodes", "n", "no", "node_no", "node_number")}
_ZONES = ("zoneid", "zone", "taz", "tazid")
_FLAGS, _TYPES = ("iscentroid", "centroid"), ("nodetype",)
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

    If it names none of the nodes that a map brings, it is returned last, as places to be joined.
    """
    inputs, layout = links.inputs, links.layout
    given = _given_table(inputs, source, needs, crs) if inputs.has("nodes") else None
    own = None
    if layout is not layouts.PLAIN and not (given and _is_own_table(given, source)):
        names = ("node", "nodes", "ways_vertices_pgr")
        if sheet := source.beside(_OWN, *names, in_folder=layout.name == "GMNS"):
            own = _table(sheet, _OWN, (source.address and source.address.crs) or "", crs, False)
    places = None
    if own and given and needs.goes_by != "time" and (_positions(given.ids("id"), ids) < 0).all():
        places, given = given, None
    if layout.name == "TNTP":
        ids, ends = _renumbered(links, source.tags.node_ids(ids), ids, ends)
    elif given and needs.goes_by == "length":
        listed = given.ids("id")
        # A table made by hand lists every node, so one that it lacks is a slip.
        rest = ids[:0] if layout is layouts.PLAIN else ids[_positions(ids, listed) < 0]
        ids, ends = _renumbered(links, np.append(listed, rest), ids, ends)
    count = len(ids)
    is_centroid, x, y = np.zeros(count, bool), np.full(count, np.nan), np.full(count, np.nan)
    zone, row, is_on_earth = np.full(count, "", object), np.full(count, -1, np.int32), False
    for table in filter(None, (own, given)):
        if table is given and layout.name == "TNTP" and needs.goes_by == "length":
            table.lookup("id", ids, "node")
        row = _positions(ids, table.ids("id"))
        node, rows = np.flatnonzero(row >= 0), row[row >= 0]
        position = np.array([table.numbers(axis, low=-np.inf, default=np.nan) for axis in "xy"])
        if (is_placed := ~np.isnan(position[:, rows]).any(axis=0)).any():
            x[node[is_placed]], y[node[is_placed]] = position[:, rows[is_placed]]
            is_on_earth = table.is_on_earth or _are_degrees(position, layout, needs)
            if is_on_earth and table is given:
                warn_of_strays(table, table.texts("id"), position[1], position[0], "node")
        if layout is not layouts.PLAIN or inputs.job.roads.trips_between == "zones":
            is_centroid[node] |= _is_centroid(table)[rows]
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
    has_axes = replace(wanted, required=("x", "y")).count_required(sheet.headings) == 2
    crs = stated or (usual_crs if has_axes and sheet.points is None else "")
    return table_of(sheet, replace(wanted, others=True), crs)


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
    is_mapped = needs.is_on_earth or layout.is_osm or layout is layouts.PGROUTING
    return is_mapped and not (np.abs(position).T > (180, 90)).any()


def _other(table: Table, names: Sequence[str]) -> Texts:
    """The first of these columns that the table has, which the results keep as the user's own."""
    columns = {plain_heading(heading): cells for heading, cells in table.others.items()}
    cells = next((columns[name] for name in names if name in columns), None)
    if cells is None:
        return np.full(len(table), "", object)
    codes, distinct = pd.factorize(cells)
    tidy = [
        cell.removesuffix(".0") if cell.lower() not in ("nan", "null") else "" for cell in distinct
    ]
    return np.array(tidy, dtype=object)[codes]


def _is_centroid(table: Table) -> Flags:
    flag, kind = (pd.Series(_other(table, names)).str.casefold() for names in (_FLAGS, _TYPES))
    return np.asarray(flag.isin(("1", "true", "yes")) | (kind == "centroid"))
