"""What a route is made of: the links, and after them an arc for each candidate's queue."""

from typing import NamedTuple

from lagrangian_hpc._arrays import Floats, Indices
from lagrangian_hpc._compiled import compiled

# A power below one has no finite slope at no flow.
_LEAST_RATIO = 1e-9


class Arcs(NamedTuple):
    """The arcs' flows, with their costs and the slopes of those.

    A link costs `base + rise (flow / capacity)^power`. A queue costs `base` plus the wait in its
    `row` of `waits`, whose columns lie a load of `cell` apart.
    """

    flow: Floats
    cost: Floats
    slope: Floats
    base: Floats
    rise: Floats
    capacity: Floats
    power: Floats
    row: Indices
    waits: Floats
    cell: Floats


@compiled
def set_flow(arcs: Arcs, arc: int, flow: float) -> None:
    flow, links = max(flow, 0.0), len(arcs.rise)
    if arc < links:
        ratio, power = flow / arcs.capacity[arc], arcs.power[arc]
        if power == 4.0:
            steep = arcs.rise[arc] * ratio * ratio * ratio
            added = steep * ratio
        else:
            steep = arcs.rise[arc] * max(ratio, _LEAST_RATIO) ** (power - 1.0)
            added = steep * ratio if ratio > _LEAST_RATIO else arcs.rise[arc] * ratio**power
        slope = power * steep / arcs.capacity[arc]
    else:
        row = arcs.row[arc - links]
        place = flow / arcs.cell[row]
        column = int(min(place, arcs.waits.shape[1] - 2))
        step = arcs.waits[row, column + 1] - arcs.waits[row, column]
        added, slope = arcs.waits[row, column] + (place - column) * step, step / arcs.cell[row]
    arcs.flow[arc], arcs.cost[arc], arcs.slope[arc] = flow, arcs.base[arc] + added, slope


@compiled
def update_costs(arcs: Arcs) -> None:
    for arc in range(len(arcs.flow)):
        set_flow(arcs, arc, arcs.flow[arc])
