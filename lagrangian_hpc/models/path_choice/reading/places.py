"""The roads, and what the table of nodes says of each place on them."""

from dataclasses import dataclass
from math import inf, nan

import numpy as np
import pandas as pd

from lagrangian_hpc._arrays import Flags, Floats, Indices, Texts
from lagrangian_hpc.io import tntp
from lagrangian_hpc.io.headings import Columns
from lagrangian_hpc.io.inputs import Inputs
from lagrangian_hpc.io.networks import LINK_SYNONYMS, NODE_SYNONYMS
from lagrangian_hpc.io.spelling import quoted
from lagrangian_hpc.io.table_reader import Table
from lagrangian_hpc.models.path_choice import settings
from lagrangian_hpc.models.path_choice.problem import Roads
from lagrangian_hpc.models.path_choice.settings import Settings
from lagrangian_hpc.models.users_columns import at_rows, kept_columns

FEWER_SITES = "Rule some out with the column 'candidate' of the nodes"

_ANSWERS = np.array(["yes", "no", "1", "0", "true", "false", "y", "n"], dtype=object)


@dataclass(frozen=True, eq=False)
class Places:
    """By node. `source` names the table of nodes in messages."""

    roads: Roads
    two_way: bool
    population: Floats
    is_candidate: Flags
    existing: Indices
    source: str

    @property
    def sites(self) -> int:
        return int(self.is_candidate.sum() + np.count_nonzero(self.existing))


def read_places(inputs: Inputs[Settings]) -> Places:
    path = inputs.tntp_file("links")
    network = tntp.read_network(path) if path else None
    links, length_km = _links(inputs, network)
    nodes = _node_table(inputs)
    ids = _node_ids(inputs, network, links, nodes)
    tail, head = (links.lookup(end, ids, "node") for end in ("from", "to"))
    two_way = network is None if inputs.job.roads.two_way is None else inputs.job.roads.two_way
    if two_way:
        tail, head, length_km = np.append(tail, head), np.append(head, tail), np.tile(length_km, 2)
    is_through = np.arange(1, len(ids) + 1) >= (network.first_through_node if network else 1)

    nodes.ids("id")  # Refuses a node that is listed twice.
    listed = nodes.lookup("id", ids, "node")
    x, y = np.full((2, len(ids)), nan)
    x[listed], y[listed] = (nodes.numbers(axis, low=-inf, default=nan) for axis in "xy")
    population = np.zeros(len(ids))
    population[listed] = nodes.numbers("population", high=1e15, default=0)
    is_candidate, existing = _sites(nodes, listed, is_through)
    row = np.full(len(ids), -1)
    row[listed] = np.arange(len(listed))
    columns = at_rows(kept_columns(nodes), row)
    roads = Roads(ids, x, y, is_through, tail, head, length_km, nodes.is_on_earth, columns)
    places = Places(roads, two_way, population, is_candidate, existing, nodes.source)
    inputs.check_size(places.sites, settings.MAX_SITES, "sites", FEWER_SITES)
    return places


def _links(inputs: Inputs[Settings], network: tntp.Network | None) -> tuple[Table, Floats]:
    unit = inputs.job.roads.length_unit
    if network and unit is None:
        raise inputs.error(
            "key 'roads.length_unit' is missing: a TNTP file does not say whether its lengths "
            "are in 'km', 'm', 'mi' or 'ft'"
        )
    if network:
        links, column = network.links, "length"
    else:
        column = f"length_{unit or 'km'}"
        # A plain "length" names no unit, so it is taken only when the job does.
        plain = ("length",) if unit else ()
        synonyms = LINK_SYNONYMS | {column: (*LINK_SYNONYMS.get(column, ()), *plain)}
        links = inputs.table("links", Columns(("from", "to", column), (), synonyms))
    km = settings.KM_IN[unit or "km"]
    return links, km * links.numbers(column, high=settings.MAX_KM / km)


def _node_table(inputs: Inputs[Settings]) -> Table:
    by_gravity = not inputs.has("trips")
    path = inputs.tntp_file("nodes")
    if by_gravity and (path or not inputs.has("nodes")):
        raise inputs.error(
            "there is no demand. Set 'data.nodes' to a table with the column 'population', or "
            "'data.trips' to a table of trips"
        )
    if path:
        return tntp.read_nodes(path)
    if not inputs.has("nodes"):
        return Table("nodes", {}, np.empty(0, int))
    required = ("id", "population") if by_gravity else ("id",)
    optional = ("x", "y", "candidate", "existing_chargers")
    nodes = inputs.table("nodes", Columns(required, optional, NODE_SYNONYMS, others=True))
    # Beside a table of trips it is not read, but it is still the model's own.
    nodes.others = {key: at for key, at in nodes.others.items() if key.casefold() != "population"}
    return nodes


def _node_ids(
    inputs: Inputs[Settings], network: tntp.Network | None, links: Table, nodes: Table
) -> Texts:
    advice = "Merge nodes that lie close together"
    if network:
        inputs.check_size(network.nodes, settings.MAX_NODES, "nodes", advice)
        return network.node_ids()
    columns = [(nodes, "id")] if len(nodes) else [(links, "from"), (links, "to")]
    for table, column in columns:
        for row, name in enumerate(table.texts(column)):
            if ">" in name:
                cause = f"{quoted(name)} holds '>', which joins the stops of a route. Rename it"
                raise table.error(row, column, cause)
    ids = pd.unique(np.column_stack([table.texts(column) for table, column in columns]).ravel())
    inputs.check_size(len(ids), settings.MAX_NODES, "nodes", advice)
    return ids[ids != ""]


def _sites(nodes: Table, listed: Indices, is_through: Flags) -> tuple[Flags, Indices]:
    """With a `candidate` column, nodes that a TNTP network's table leaves out are ruled out."""
    is_candidate = np.full(len(is_through), not nodes.has("candidate"))
    answer = nodes.lookup("candidate", _ANSWERS, "answer", any_case=True, default=0)
    is_candidate[listed] = answer % 2 == 0
    chargers = nodes.numbers("existing_chargers", high=settings.MAX_CHARGERS, whole=True, default=0)
    if len(zones := np.flatnonzero((chargers > 0) & ~is_through[listed])):
        cause = "no route may pass a node below <FIRST THRU NODE>, so it cannot have a station"
        raise nodes.error(int(zones[0]), "existing_chargers", cause)
    existing = np.zeros(len(is_through), np.int32)
    existing[listed] = chargers
    return is_candidate & is_through & (existing == 0), existing
