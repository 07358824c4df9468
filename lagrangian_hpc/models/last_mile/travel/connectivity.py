"""Find and name the households, sites and parts of the roads that vans cannot reach."""

import logging

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from lagrangian_hpc._arrays import Flags, Indices
from lagrangian_hpc.io.network.joining import parts_of
from lagrangian_hpc.io.network.network import Network
from lagrangian_hpc.io.notes import note
from lagrangian_hpc.io.spelling import quoted
from lagrangian_hpc.io.table_reader import Table
from lagrangian_hpc.models.last_mile.naming import named
from lagrangian_hpc.models.last_mile.problem import NO_SITE, Households, Roads, Sites
from lagrangian_hpc.models.last_mile.travel.links import Links

_log = logging.getLogger(__name__)

_CURE = (
    ". Add the missing links, or set roads.largest_part = true to join every place to the largest "
    "part of the roads"
)


def joinable_nodes(links: Links, network: Network, largest_part: bool | None) -> Flags:
    """The nodes on a street that a path may pass. An extract's edge leaves scraps of road."""
    is_joinable = np.zeros(len(links.node_ids), bool)
    is_joinable[links.tail] = is_joinable[links.head] = True
    is_joinable &= links.is_through & ~network.nodes.is_fenced
    if (network.is_extract if largest_part is None else largest_part) and is_joinable.any():
        part = _parts(links)
        is_left_out = is_joinable & (part != np.bincount(part[is_joinable]).argmax())
        if is_left_out.any():
            nodes = named("node", links.node_ids[is_left_out])
            tell = _log.warning if largest_part else note
            tell(f"{links.source}: the largest part of the roads leaves out {nodes}")
        is_joinable &= ~is_left_out
    return is_joinable


def check_roads(
    roads: Roads, links: Links, tables: tuple[Table, Table], households: Households, sites: Sites
) -> None:
    """Refuse a household that its van cannot reach, and warn of a site that no van can use."""
    is_reached, can_serve = households.depot == NO_SITE, np.zeros(len(sites.ids), bool)
    if is_reached.any():
        homes = np.unique(roads.start[roads.home[is_reached]])
        can_serve = np.isfinite(csgraph.dijkstra(roads.minutes, indices=homes, min_only=True))
        can_serve = can_serve[roads.arrival]
    for depot in np.unique(households.depot[~is_reached]).tolist():
        is_within_reach, node = np.zeros(roads.minutes.shape[0], bool), int(roads.departure[depot])
        is_within_reach[csgraph.breadth_first_order(roads.minutes, node, True, False)] = True
        is_own = households.depot == depot
        is_reached[is_own] = is_within_reach[roads.home[is_own]]
        can_serve |= is_within_reach[roads.arrival]
        can_serve[depot] = True
    if not is_reached.all():
        row = int(is_reached.argmin())
        depot, part = households.depot[row], _parts(links)
        start, end = (
            _name_part(links, part, node) for node in (roads.arrival[depot], roads.home[row])
        )
        cause = (
            f"no road leads from depot {quoted(sites.ids[depot])}, at {start}, to the household, "
            f"at {end}. That cuts off {named('household', households.ids[~is_reached])}"
        )
        raise tables[0].error(row, "depot", cause, _CURE)
    to_homes = csgraph.dijkstra(roads.minutes.T, indices=np.unique(roads.home), min_only=True)
    can_serve &= np.isfinite(to_homes[roads.departure])
    if len(idle := np.flatnonzero(sites.usable & ~can_serve)):
        place = _name_part(links, _parts(links), roads.arrival[idle[0]])
        cause = (
            f"no road leads from a depot to a household by way of {place}, so no van can use "
            f"{named('site', sites.ids[idle])}"
        )
        _log.warning("%s", tables[1].error(int(idle[0]), "id", cause, _CURE))


def check_times(
    roads: Roads, links: Links, tables: tuple[Table, Table], households: Households, sites: Sites
) -> None:
    """Refuse a household with no time from its depot, and warn of other times that are missing."""
    is_listed = sparse.csr_array(roads.minutes, copy=True)
    is_listed.data[:] = 1
    start, has_depot = roads.departure[households.depot], households.depot != NO_SITE
    if len(rows := np.flatnonzero(has_depot & (is_listed[start, roads.home] == 0))):
        row = int(rows[0])
        depot, home = roads.arrival[households.depot[row]], roads.home[row]
        is_reversed = ((links.tail == home) & (links.head == depot)).any()
        cause = (
            f"{links.source} has no time from {quoted(links.node_ids[depot])} to "
            f"{quoted(links.node_ids[home])}. It needs one from the depot of "
            f"{named('household', households.ids[rows])}"
        )
        hint = ". If its times hold in both directions, set roads.two_way = true"
        raise tables[0].error(row, "depot", cause, hint * bool(is_reversed))

    shape = len(sites.ids), is_listed.shape[0]
    trips = households.depot[has_depot], roads.home[has_depot]
    customers = sparse.csr_array((np.ones(has_depot.sum()), trips), shape=shape)
    depot, site = (customers @ is_listed[roads.departure].T).nonzero()
    is_public = np.bincount(roads.home[~has_depot], minlength=shape[1])
    is_unused = sites.usable & (is_listed[roads.departure] @ is_public == 0)
    if len(idle := np.setdiff1d(np.flatnonzero(is_unused), site)):
        cause = f"{links.source} has no time to a household from {named('site', sites.ids[idle])}"
        _log.warning("%s", tables[1].error(int(idle[0]), "id", cause))
    is_missing = is_listed[roads.departure[depot], roads.arrival[site]] == 0
    if len(pairs := np.flatnonzero(is_missing & sites.usable[site])):
        _log.warning(
            "%s: there is no time from depot %s to site %s, so that depot's vans cannot use it "
            "(%d such in all)",
            links.source,
            *(quoted(sites.ids[end[pairs[0]]]) for end in (depot, site)),
            len(pairs),
        )


def _parts(links: Links) -> Indices:
    return parts_of(len(links.node_ids), links.tail, links.head, links.is_through)


def _name_part(links: Links, part: Indices, node: int) -> str:
    name, fellows = f"node {quoted(links.node_ids[node])}", links.node_ids[part == part[node]]
    if len(fellows) == 1:
        return name
    if 2 * len(fellows) > links.is_through.sum():
        return f"{name} in the main part of the roads"
    return f"{name} in the part with {named('node', fellows)}"
