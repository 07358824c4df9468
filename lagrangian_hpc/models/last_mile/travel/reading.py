"""A job's roads or table of times, with its households and sites placed on them."""

from dataclasses import replace

import numpy as np
import pandas as pd

from lagrangian_hpc._arrays import Floats, Indices, Texts
from lagrangian_hpc.io.inputs import Inputs
from lagrangian_hpc.io.table_reader import Table
from lagrangian_hpc.models.last_mile.problem import Households, Roads, Sites
from lagrangian_hpc.models.last_mile.settings import Settings
from lagrangian_hpc.models.last_mile.travel import connectivity
from lagrangian_hpc.models.last_mile.travel.joining import Joiner
from lagrangian_hpc.models.last_mile.travel.links import Links, read_links
from lagrangian_hpc.models.last_mile.travel.times import links_of_times
from lagrangian_hpc.roads.graph import link_matrix

# Sums of whole ticks are exact, up to fifteen years.
_TICKS_A_MINUTE = 2.0**30


def check_travel_keys(inputs: Inputs[Settings]) -> None:
    """A key that would have no effect is a sign of one that was forgotten."""
    has_links, has_times, roads = inputs.has("links"), inputs.has("times"), inputs.job.roads
    if has_links and has_times:
        raise inputs.error("give travel times by 'data.links' or by 'data.times', not by both")
    if inputs.job.travel.speed_kmh is None and not has_times:
        raise inputs.error("key 'travel.speed_kmh' is missing")
    if not has_links and (inputs.has("nodes") or roads.largest_part):
        key = "data.nodes" if inputs.has("nodes") else "roads.largest_part"
        raise inputs.error(f"{key!r} needs 'data.links', the file of the roads' links")
    if roads.model_fields_set and not (has_links or has_times):
        raise inputs.error("[roads] needs 'data.links' or 'data.times'")


def read_roads(
    inputs: Inputs[Settings], tables: tuple[Table, Table], households: Households, sites: Sites
) -> Roads | None:
    """`tables` are those of the households and the sites. None if vans drive on great circles."""
    if inputs.has("times"):
        links, home, node = links_of_times(inputs, *tables)
        roads = _roads(links, home, node, np.zeros(len(node)))
        connectivity.check_times(roads, links, tables, households, sites)
    elif inputs.has("links"):
        (links, network), travel = read_links(inputs), inputs.job.travel
        joinable = connectivity.joinable_nodes(
            links, network, inputs.job.roads.given("largest_part")
        )
        joiner = Joiner(inputs, network, joinable)
        (node, km), (home, _) = joiner.join(tables[1], sites), joiner.join(tables[0], households)
        assert travel.speed_kmh is not None
        roads = _roads(links, home, node, 60 * km * travel.circuity / travel.speed_kmh)
        connectivity.check_roads(roads, links, tables, households, sites)
        roads = joiner.placed(roads)
    else:
        return None
    return roads


def for_listed_sites(roads: Roads, ids: Texts, listed_ids: Texts) -> Roads:
    """The same roads, for sites that are listed anew, some of them more than once."""
    site = pd.Index(ids).get_indexer(pd.Index(listed_ids))
    arrival, departure = roads.arrival[site], roads.departure[site]
    return replace(roads, arrival=arrival, departure=departure, access_min=roads.access_min[site])


def _roads(links: Links, home: Indices, node: Indices, access_min: Floats) -> Roads:
    # Within a node that no path may pass, a trip takes no time unless one is given.
    ends = np.setdiff1d(node[~links.is_through[node]], links.tail[links.tail == links.head])
    minutes, start = link_matrix(
        len(links.node_ids),
        np.append(links.tail, ends),
        np.append(links.head, ends),
        _in_whole_ticks(np.append(links.minutes, np.zeros(len(ends)))),
        links.is_through,
    )
    return Roads(minutes, home, node, start[node], _in_whole_ticks(access_min), start)


def _in_whole_ticks(minutes: Floats) -> Floats:
    return np.round(minutes * _TICKS_A_MINUTE) / _TICKS_A_MINUTE
