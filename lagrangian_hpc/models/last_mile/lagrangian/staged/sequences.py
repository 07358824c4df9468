"""The station subproblem of a roll-out: the cheapest sequence of mixes that never shrinks.

Each mix in a *box* of counts is valued in each stage. The best way to have reached a mix is then
its own value, plus the least over all smaller mixes of the best way to have reached those a stage
earlier. That least is a running minimum along each type in turn.
"""

from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Flags, Floats, Indices, Ints, Singles
from lagrangian_hpc._compiled import compiled, float64, int64
from lagrangian_hpc.models.last_mile.equipment import Equipment
from lagrangian_hpc.models.last_mile.lagrangian.mix import (
    Demand,
    Menu,
    clear_trial,
    last_level,
    mix_cost,
)
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.catchments import Catchments
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.scan import collect_bids, demand_curve


class Boxes(NamedTuple):
    """By site and type, `sizes` counts from `least` to `most`, which lie a `stride` apart.

    Site j's mixes are the cells `starts[j]` to `starts[j + 1]`. The first type runs fastest.
    """

    least: Indices
    most: Indices
    stride: Indices
    sizes: Indices
    starts: Ints

    @classmethod
    def of(cls, least: Indices, most: Indices, among: Flags, most_cells: int) -> "Boxes":
        """A box that would have over `most_cells` leaves out some counts."""
        stride = np.ones_like(most)
        while True:
            sizes = (-((least - most) // stride) + 1).astype(np.int32)
            cells = sizes.prod(axis=1, dtype=float) * among
            if not len(large := np.flatnonzero((cells > most_cells) & (sizes.max(axis=1) > 2))):
                return cls(
                    least, most, stride, sizes, np.append(0, cells.cumsum()).astype(np.int64)
                )
            stride[large, sizes[large].argmax(axis=1)] *= 2

    @property
    def is_whole(self) -> Flags:
        return np.asarray((self.stride == 1).all(axis=1))


class Sequences(NamedTuple):
    """Each station's `value`, and by stage its `counts` and its `marginal_price`."""

    value: Floats
    counts: Indices
    marginal_price: Floats


@compiled
def _mix_in(boxes: Boxes, site: int, cell: int, mix: Indices) -> None:
    for kind in range(len(mix)):
        cell, step = divmod(cell, int64(boxes.sizes[site, kind]))
        count = boxes.least[site, kind] + step * boxes.stride[site, kind]
        mix[kind] = min(count, boxes.most[site, kind])


@compiled
def value_cells(
    menu: Menu,
    equipment: Equipment,
    catchments: Catchments,
    boxes: Boxes,
    prices: Singles,
    how: int,
    demand: Demand,
    found: Floats,
) -> None:
    """Fill `found` with each cell's value in one stage, and its marginal price. See `mix`."""
    trial = demand.trial
    for site in range(len(boxes.sizes)):
        first, end = boxes.starts[site], boxes.starts[site + 1]
        if first == end:
            continue
        bidders = collect_bids(menu.supply, catchments, site, prices, demand)
        top = demand_curve(menu.supply, bidders, catchments.forced[site], demand)
        last = last_level(demand, top)
        for cell in range(first, end):
            _mix_in(boxes, site, cell - first, trial)
            is_allowed = trial.sum() > 0
            for kind in range(len(trial)):
                is_allowed &= trial[kind] >= equipment.fewest[site, kind]
            cost = (
                mix_cost(menu, equipment, site, trial, demand.load[top]) if is_allowed else np.inf
            )
            value, price = 0.0, 0.0
            if cost < np.inf:
                value, price = clear_trial(menu, demand, top, last, how, float64(np.inf))
            found[cell, 0], found[cell, 1] = cost + value, price


@compiled
def _take_running_minimum(sizes: Indices, values: Floats, source: Ints) -> None:
    """Give each cell the least value of those with no more of any type, and note which that is."""
    for cell in range(len(values)):
        source[cell] = cell
    apart = 1
    for size in sizes:
        for cell in range(apart, len(values)):
            if (cell // apart) % size and values[cell - apart] <= values[cell]:
                values[cell], source[cell] = values[cell - apart], source[cell - apart]
        apart *= size


@compiled
def choose_sequences(
    boxes: Boxes,
    found: Floats,
    weights: Floats,
    opening: Floats,
    held_open: Flags,
    least: Floats,
    source: Ints,
    best: Sequences,
) -> None:
    """From each stage's cells, as `found`, and what it costs there to be open.

    `least` and `source` are room to work in, by stage and cell. A station ends up open.
    """
    for site in range(len(boxes.sizes)):
        first, cells = boxes.starts[site], boxes.starts[site + 1] - boxes.starts[site]
        if not cells:
            continue
        latest = 0
        while latest < len(weights) - 1 and not held_open[latest, site]:
            latest += 1
        for stage in range(len(weights)):
            for cell in range(cells):
                before = least[stage - 1, cell] if stage else 0.0
                own = weights[stage] * found[stage, first + cell, 0] + opening[stage, site]
                least[stage, cell] = own + (min(before, 0.0) if stage <= latest else before)
            _take_running_minimum(boxes.sizes[site], least[stage, :cells], source[stage])
        cell = cells - 1
        best.value[site] = least[-1, cell]
        for stage in range(len(weights) - 1, -1, -1):
            if least[stage, cell] == np.inf or (stage < latest and least[stage, cell] >= 0.0):
                break
            cell = source[stage, cell]
            _mix_in(boxes, site, cell, best.counts[stage, site])
            best.marginal_price[stage, site] = found[stage, first + cell, 1]
