"""The one way in for every model's roads."""

import logging
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse import csgraph

from lagrangian_hpc._arrays import Flags, Indices
from lagrangian_hpc._phrases import counted
from lagrangian_hpc.io import osm_tags
from lagrangian_hpc.io.inputs import Inputs
from lagrangian_hpc.io.network import gmns, layouts
from lagrangian_hpc.io.network.figures import read_figures
from lagrangian_hpc.io.network.joining import with_places
from lagrangian_hpc.io.network.link_columns import LinkColumns, read_link_columns, wanted_of_links
from lagrangian_hpc.io.network.link_values import LinkValues
from lagrangian_hpc.io.network.network import Needs, Network
from lagrangian_hpc.io.network.nodes import read_ends, read_nodes
from lagrangian_hpc.io.network.passed_over import warn_of_passed_over
from lagrangian_hpc.io.network.scale import straight_km
from lagrangian_hpc.io.network.source import Source, open_source
from lagrangian_hpc.io.network.ways import Ways, find_ways
from lagrangian_hpc.io.notes import note
from lagrangian_hpc.io.spelling import quoted

_log = logging.getLogger(__name__)


def read_network(inputs: Inputs[Any], needs: Needs) -> Network:
    wanted = wanted_of_links(inputs, needs.table)
    named_ends = {end: wanted.named[end] for end in ("from", "to") if end in wanted.named}
    with open_source(inputs, needs.table, named_ends) as source:
        inputs.check_size(source.tags.nodes, needs.most_nodes, "nodes", needs.advice)
        links = read_link_columns(inputs, needs.table, wanted, source.links, _tntp_layout(source))
        crs = ""
        if links.layout == layouts.GMNS:
            config = gmns.read_config(source, links.layout)
            links, crs = replace(links, layout=config.layout), config.crs
        inputs.check_size(len(links.table), needs.most_links or 2**31, "links", needs.advice)
        ids, ends = read_ends(links)
        inputs.check_size(len(ids), needs.most_nodes, "nodes", needs.advice)
        tags = {key: links.table.texts(heading) for heading, key in links.tag_headings().items()}
        ways = find_ways(links, source, tags, ends, needs)
        nodes, ends, places = read_nodes(links, source, crs, needs, ids, ends)
    inputs.check_size(len(nodes.ids), needs.most_nodes, "nodes", needs.advice)
    tail, head = ways.of(ends), ways.of(ends[::-1])
    is_on_road = _touches(len(nodes.ids), tail, head)
    is_on_path = _touches(len(nodes.ids), *ends) & ~is_on_road
    is_centroid = _is_only_on_connectors(links, ways, nodes.zone != "", tail, head)
    nodes = replace(nodes, is_through=nodes.is_through & ~is_on_path & ~is_centroid)
    if links.layout.is_osm and tags:
        is_street = ~osm_tags.is_motorway(tags)[ways.row]
        is_fenced = ~_touches(len(nodes.ids), tail[is_street], head[is_street]) & is_street.any()
        nodes = replace(nodes, is_fenced=is_fenced)
    if needs.counts_tolls is None:
        needs = replace(needs, counts_tolls=bool(source.tags.toll_weight))
    if source.tags.length_weight and needs.goes_by == "flow" and not needs.length_for:
        needs = replace(needs, length_for="<DISTANCE FACTOR>")
    values = LinkValues(links, ways, tags, needs, straight_km(nodes, tail, head))
    is_extract = source.links.is_extract or links.layout.is_osm
    network = Network(
        *(links.table.source, nodes, tail, head, read_figures(values), ways.is_two_way),
        *(is_extract, source.tags.toll_weight, source.tags.length_weight),
    )
    warn_of_passed_over(links, needs)
    _check_pieces(network, is_on_road, inputs.job.roads.given("largest_part"))
    _note(network, links, ways, values.said)
    return with_places(network, places, needs) if places else network


def _tntp_layout(source: Source) -> layouts.Layout | None:
    if not source.tags.nodes:
        return None
    own = {
        "length": {"length": source.tags.length_unit},
        "time": {"freeflowtime": source.tags.time_unit},
    }
    return replace(layouts.TNTP, own=own)


def _touches(nodes: int, tail: Indices, head: Indices) -> Flags:
    is_touched = np.zeros(nodes, bool)
    is_touched[tail] = is_touched[head] = True
    return is_touched


def _is_only_on_connectors(
    links: LinkColumns, ways: Ways, is_zoned: Flags, tail: Indices, head: Indices
) -> Flags:
    """GMNS need not mark a centroid, but the links that lead to it may give it away."""
    sides = links.find("facility")
    if links.layout != layouts.GMNS or sides is None or not is_zoned.any():
        return np.zeros_like(is_zoned)
    codes, classes = pd.factorize(links.table.texts(sides[0]))
    is_road = np.array(["connector" not in one.casefold() for one in classes])[codes][ways.row]
    return is_zoned & ~_touches(len(is_zoned), tail[is_road], head[is_road]) & is_road.any()


def _check_pieces(network: Network, is_on_road: Flags, keeps_largest: bool | None) -> None:
    """An extract's edge always cuts off some roads."""
    ids = network.nodes.ids
    joins = np.ones(len(network.tail), bool), (network.tail, network.head)
    graph = sparse.coo_array(joins, shape=(len(ids), len(ids)))
    piece = csgraph.connected_components(graph, directed=False)[1]
    sizes = np.bincount(piece[is_on_road])
    if (pieces := np.count_nonzero(sizes)) == 1:
        return
    is_apart = is_on_road & (piece != sizes.argmax())
    finding = (
        f"{network.source}: the network is in {pieces:,} pieces. No road joins the largest to "
        f"{counted(is_apart.sum(), 'node')}, such as {quoted(ids[is_apart.argmax()])}"
    )
    if keeps_largest or (network.is_extract and is_apart.sum() < sizes.max()):
        note(finding)
    else:
        _log.warning("%s", finding)


def _note(network: Network, links: LinkColumns, ways: Ways, said: list[str]) -> None:
    nodes, tail, head = network.nodes, network.tail.astype(np.int64), network.head.astype(np.int64)
    one_way = np.sum(~pd.Index(head * len(nodes.ids) + tail).isin(tail * len(nodes.ids) + head))
    counts = [f"{counted(len(tail), 'link')} ({one_way:,} with no link back)"]
    if km := np.nansum(network.figures.km):
        counts.append(f"{km:,.0f} km" if km >= 100 else f"{km:.3g} km")
    counts.append(counted(len(nodes.ids), "node"))
    is_end = ~nodes.is_through & _touches(len(nodes.ids), network.tail, network.head)
    if zones := max(len(set(nodes.zone) - {""}), is_end.sum()):
        counts.append(counted(zones, "zone"))
    if closed := len(links.table) - np.count_nonzero(np.bincount(ways.row)):
        counts.append(f"{counted(int(closed), 'row')} closed to cars")
    usual = "each row runs both ways" if ways.is_two_way else "each row runs one way"
    said = [f"directions from {ways.told_by}" if ways.told_by else usual, *said]
    note(f"{network.source}, read as {links.layout.name}: {', '.join(counts)}")
    note(f"{network.source}: {'; '.join(said)}")
