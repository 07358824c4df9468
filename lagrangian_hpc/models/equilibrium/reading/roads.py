"""The links and their nodes, in the job's unit of time and the network's unit of length."""

from math import inf

from lagrangian_hpc.io.inputs import Inputs
from lagrangian_hpc.io.network.network import Needs, Network
from lagrangian_hpc.io.network.nodes import warn_of_unplaced
from lagrangian_hpc.io.network.reader import read_network
from lagrangian_hpc.io.units import MINUTES_IN
from lagrangian_hpc.models.equilibrium.problem import Roads
from lagrangian_hpc.models.equilibrium.settings import MAX_LINKS, MAX_NODES, Settings
from lagrangian_hpc.models.users_columns import NAME, at_rows, names_in


def read_links(inputs: Inputs[Settings]) -> Network:
    roads, charging = inputs.job.roads, inputs.job.charging
    in_km = bool(charging and charging.range_km)
    if charging and charging.range and in_km:
        raise inputs.error("give 'charging.range' or 'charging.range_km', not both")
    needs_length = roads.length_weight or (charging and charging.range) or in_km
    needs = Needs(
        table="network",
        goes_by="flow",
        most_nodes=MAX_NODES,
        most_links=MAX_LINKS,
        advice="Leave out minor roads",
        length_for="a range or a length weight" * bool(needs_length),
        needs_km=in_km,
        counts_tolls=None if roads.toll_weight is None else True,
    )
    network = read_network(inputs, needs)
    warn_of_unplaced(network.nodes)
    return network


def roads_of(inputs: Inputs[Settings], network: Network) -> Roads:
    given, nodes, figures = inputs.job.roads, network.nodes, network.figures
    toll_weight = network.toll_weight if given.toll_weight is None else given.toll_weight
    length_weight = network.length_weight if given.length_weight is None else given.length_weight
    minutes = MINUTES_IN[given.time_unit]
    names = at_rows(names_in(nodes.table.others), nodes.row) if nodes.table else {}
    return Roads(
        *(nodes.ids, nodes.x, nodes.y, nodes.is_through, network.tail, network.head),
        free_time=figures.time * (figures.minutes_per_unit / minutes),
        capacity=figures.capacity,
        b=figures.b,
        power=figures.power,
        length=figures.length,
        surcharge=toll_weight * figures.toll + length_weight * figures.length,
        minutes_per_unit=minutes,
        is_on_earth=nodes.is_on_earth,
        node_names=names.get(NAME),
    )


def vehicle_range(inputs: Inputs[Settings], network: Network) -> float:
    charging, km = inputs.job.charging, network.figures.km_per_unit
    if charging and charging.range_km and km:
        return charging.range_km / km
    return (charging and charging.range) or inf
