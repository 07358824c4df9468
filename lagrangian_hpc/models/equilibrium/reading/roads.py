"""The links and their nodes, from TNTP or from tables."""

import logging
from math import inf, nan

import numpy as np
import pandas as pd

from lagrangian_hpc._arrays import Floats, Texts
from lagrangian_hpc.io import tntp
from lagrangian_hpc.io.headings import Columns
from lagrangian_hpc.io.inputs import Inputs
from lagrangian_hpc.io.networks import LINK_SYNONYMS, NODE_SYNONYMS
from lagrangian_hpc.io.spelling import quoted
from lagrangian_hpc.io.table_reader import Table
from lagrangian_hpc.models.equilibrium.problem import Roads
from lagrangian_hpc.models.equilibrium.settings import MAX_LINKS, MAX_NODES, MINUTES_IN, Settings
from lagrangian_hpc.models.users_columns import NAME, at_rows, kept_columns, names_in

_log = logging.getLogger(__name__)

_MOST = 1e15
_MOST_POWER = 20
_LINKS = Columns(
    required=("from", "to", "free_flow_time", "capacity"),
    optional=("length", "b", "power", "toll"),
    synonyms=LINK_SYNONYMS
    | {
        "free_flow_time": ("fftt", "free_time", "free_flow_min", "time"),
        "capacity": ("capacity_per_hour",),
        "length": ("distance", "length_km", "length_mi"),
        "b": ("alpha",),
        "power": ("beta",),
    },
)


def read_roads(inputs: Inputs[Settings]) -> Roads:
    job, path = inputs.job, inputs.tntp_file("network")
    network = tntp.read_network(path) if path else None
    links = network.links if network else inputs.table("network", _LINKS)
    inputs.check_size(len(links), MAX_LINKS, "links", "Leave out minor roads")
    inputs.check_size(network.nodes if network else 0, MAX_NODES, "nodes", "Leave out minor roads")
    ids = network.node_ids() if network else _named_nodes(links)
    inputs.check_size(len(ids), MAX_NODES, "nodes", "Leave out minor roads")

    toll_weight, length_weight = job.roads.toll_weight, job.roads.length_weight
    if toll_weight is None:
        toll_weight = network.toll_weight if network else 0.0
    if length_weight is None:
        length_weight = network.length_weight if network else 0.0
    needs_length = length_weight or (job.charging and job.charging.range)
    if needs_length and not links.has("length"):
        raise inputs.error(f"a range or a length weight needs a column 'length' in {links.source}")
    length = links.numbers("length", high=_MOST, default=None if needs_length else 0.0)
    b = links.numbers("b", high=1e6, default=0.15)
    power = links.numbers("power", high=_MOST_POWER, default=4.0)
    capacity = links.numbers("capacity", high=_MOST)
    if (is_blocked := (capacity < 1e-6) & (b * power > 0)).any():
        hint = ". Remove a closed link, and give one that never congests b = 0"
        raise links.error(int(is_blocked.argmax()), "capacity", "the link has no capacity", hint)

    tail, head = (links.lookup(end, ids, "node") for end in ("from", "to"))
    figures = (
        links.numbers("free_flow_time", high=_MOST),
        np.where(b * power > 0, capacity, np.maximum(capacity, 1.0)),
        b,
        power,
        length,
        toll_weight * links.numbers("toll", high=_MOST, default=0.0) + length_weight * length,
    )
    if job.roads.two_way:
        tail, head = np.append(tail, head), np.append(head, tail)
    free_time, capacity, b, power, length, surcharge = np.tile(figures, 1 + job.roads.two_way)
    is_through = np.arange(1, len(ids) + 1) >= (network.first_through_node if network else 1)
    (x, y), is_on_earth, names = _places(inputs, ids)
    by_link = tail, head, free_time, capacity, b, power, length, surcharge
    minutes = MINUTES_IN[job.roads.time_unit]
    return Roads(ids, x, y, is_through, *by_link, minutes, is_on_earth, names)


def _named_nodes(links: Table) -> Texts:
    ids = pd.unique(np.column_stack([links.texts("from"), links.texts("to")]).ravel())
    return ids[ids != ""]


def _places(inputs: Inputs[Settings], ids: Texts) -> tuple[Floats, bool, Texts | None]:
    """Positions, whether they are degrees, and names. Nodes on no link are passed over."""
    positions = np.full((2, len(ids)), nan)
    if not inputs.has("nodes"):
        return positions, False, None
    path = inputs.tntp_file("nodes")
    wanted = Columns(("id", "x", "y"), (), NODE_SYNONYMS, others=True)
    nodes = tntp.read_nodes(path) if path else inputs.table("nodes", wanted)
    row = pd.Index(nodes.ids("id")).get_indexer(pd.Index(ids))
    if len(unlisted := ids[row < 0]):
        first, count = quoted(unlisted[0]), len(unlisted)
        _log.warning("%s: lacks the links' node %s (%d such in all)", nodes.source, first, count)
    given = np.array([nodes.numbers(axis, low=-inf, default=nan) for axis in "xy"])
    positions[:, row >= 0] = given[:, row[row >= 0]]
    return positions, nodes.is_on_earth, at_rows(names_in(kept_columns(nodes)), row).get(NAME)
