"""One-way links with their minutes, which a network or a table of times gives."""

from dataclasses import dataclass

from lagrangian_hpc._arrays import Flags, Floats, Indices, Texts
from lagrangian_hpc.io.inputs import Inputs
from lagrangian_hpc.io.network.network import Needs, Network
from lagrangian_hpc.io.network.reader import read_network
from lagrangian_hpc.models.last_mile.settings import MAX_NODES, Settings


@dataclass(frozen=True, eq=False)
class Links:
    """`tail` and `head` are positions in `node_ids`. No path passes a node unless `is_through`."""

    source: str
    node_ids: Texts
    is_through: Flags
    tail: Indices
    head: Indices
    minutes: Floats


def read_links(inputs: Inputs[Settings]) -> tuple[Links, Network]:
    needs = Needs(
        table="links",
        goes_by="time",
        most_nodes=MAX_NODES,
        advice="Keep only the main roads, or the region that you plan",
        speed_kmh=inputs.job.travel.speed_kmh,
        keeps_node_columns=False,
        is_on_earth=True,
    )
    network = read_network(inputs, needs)
    nodes, minutes = network.nodes, network.figures.minutes
    links = Links(network.source, nodes.ids, nodes.is_through, network.tail, network.head, minutes)
    return links, network
