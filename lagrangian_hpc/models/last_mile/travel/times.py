"""A table of drive times as links, of which no trip is made of two."""

import logging
from dataclasses import replace

import numpy as np
import pandas as pd

from lagrangian_hpc._arrays import Indices
from lagrangian_hpc.io.inputs import Inputs
from lagrangian_hpc.io.network.times import Times, read_times
from lagrangian_hpc.io.spelling import quoted
from lagrangian_hpc.io.table_reader import Table
from lagrangian_hpc.models.last_mile import settings
from lagrangian_hpc.models.last_mile.settings import Settings
from lagrangian_hpc.models.last_mile.travel.links import Links

_log = logging.getLogger(__name__)


def links_of_times(
    inputs: Inputs[Settings], households: Table, sites: Table
) -> tuple[Links, Indices, Indices]:
    """The links, and the nodes of the households and of the sites."""
    times = read_times(inputs, "times", settings.MAX_MINUTES)
    if times.by_position and not (households.has("node") and sites.has("node")):
        _log.warning(
            "%s: its places have the router's own numbers, which are taken for their ids. If they "
            "are not, give the households and the sites a column 'node' with those numbers",
            times.table.source,
        )
    return _named_in_times(_links(times, bool(inputs.job.roads.two_way)), households, sites)


def _links(times: Times, is_two_way: bool) -> Links:
    table, minutes = times.table, times.minutes
    ids = pd.unique(np.concatenate([table.texts("from"), table.texts("to")]))
    ids = ids[ids != ""]
    tail, head = (table.lookup(end, ids, "node") for end in ("from", "to"))
    pairs = tail.astype(np.int64) * len(ids) + head
    if (again := pd.Index(pairs).duplicated()).any():
        row = int(again.argmax())
        start, end = quoted(ids[tail[row]]), quoted(ids[head[row]])
        raise table.error(row, "to", f"the time from {start} to {end} is given twice")
    if is_two_way:
        # A direction that is listed keeps its own time.
        added = ~np.isin(head.astype(np.int64) * len(ids) + tail, pairs)
        tail, head = np.append(tail, head[added]), np.append(head, tail[added])
        minutes = np.append(minutes, minutes[added])
    return Links(table.source, ids, np.zeros(len(ids), bool), tail, head, minutes)


def _named_in_times(
    links: Links, households: Table, sites: Table
) -> tuple[Links, Indices, Indices]:
    """Each place goes by its `node`, or else by its id. The table need not name them all."""
    home_names, site_names = households.texts("node"), sites.texts("node")
    by_id, site_by_id = home_names == "", site_names == ""
    home_names[by_id] = households.texts("id")[by_id]
    site_names[site_by_id] = sites.texts("id")[site_by_id]
    if (is_shared := site_by_id & pd.Index(site_names).isin(home_names[by_id])).any():
        row = int(is_shared.argmax())
        raise sites.error(
            row,
            "id",
            f"{quoted(site_names[row])} is a household's id too, so {links.source} cannot tell "
            "them apart. Give one of the tables a column 'node' with the names that it has there",
        )
    position, ids = pd.factorize(np.concatenate([links.node_ids, home_names, site_names]))
    home, node = np.split(position[len(links.node_ids) :].astype(np.int32), [len(households)])
    return replace(links, node_ids=ids, is_through=np.zeros(len(ids), bool)), home, node
