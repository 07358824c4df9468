"""The petrol and electric flow between each pair of nodes."""

import numpy as np

from lagrangian_hpc._arrays import sum_by
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io.headings import Columns
from lagrangian_hpc.io.inputs import Inputs
from lagrangian_hpc.io.network import trips
from lagrangian_hpc.io.network.network import Network
from lagrangian_hpc.io.network.synonyms import FLOWS
from lagrangian_hpc.models.equilibrium.problem import Trips
from lagrangian_hpc.models.equilibrium.settings import MAX_FLOW, MAX_PAIRS, Settings

_TRIPS = Columns(
    required=("origin", "destination", "flow"),
    optional=("electric_flow",),
    synonyms={
        "flow": (*FLOWS, "demand"),
        "electric_flow": ("electric", "electric_per_hour", "ev_flow"),
    },
    telling=dict.fromkeys(("electric", "ev", "share"), ("electric_flow",)),
    meanings={"electric_flow": "The column 'electric_flow' is the part of 'flow' that charges"},
)


def read_trips(inputs: Inputs[Settings], network: Network) -> tuple[Trips, Network]:
    """Rows of one pair are added up. A trip that ends where it starts uses no road."""
    demand = inputs.job.demand
    given = trips.read_trips(inputs, network, _TRIPS, MAX_PAIRS, MAX_FLOW)
    table, origin, destination, flow = given.table, given.origin, given.destination, given.flow
    electric = table.numbers("electric_flow", high=MAX_FLOW, default=0.0)
    if (is_over := electric > flow).any():
        cause = "is more than 'flow', which counts petrol and electric vehicles together"
        raise table.error(int(is_over.argmax()), "electric_flow", f"the value {cause}")
    if demand.electric_share is not None:
        electric = demand.electric_share * flow
    if not (kept := (flow > 0) & (origin != destination)).any():
        raise InputError(f"{table.source}: there is no flow between two different nodes")
    nodes = np.int64(len(given.network.nodes.ids))
    pairs, pair = np.unique((origin * nodes + destination)[kept], return_inverse=True)
    origins, destinations = np.array(np.divmod(pairs, nodes), np.int32)
    petrol, electric = (sum_by(pair, part[kept]) for part in (flow - electric, electric))
    flows = demand.scale * petrol, demand.scale * electric
    return Trips(origins, destinations, *flows), given.network
