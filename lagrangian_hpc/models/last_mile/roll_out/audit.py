"""Work out the bound of a roll-out again, as `audit.bound` does for one stage.

Each budget has a price too, and a station's value is that of its best sequence of mixes. A run
stores a box of counts for each site. Sequences within it are all valued. Any other ends beyond the
box, and costs no less than its stages would apart, with each budget at the lowest price up to it.
Any boxes give a bound.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product
from math import inf, prod
from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Array, Floats, Ints
from lagrangian_hpc.models.bounds import UnprovenError
from lagrangian_hpc.models.last_mile.audit import bound
from lagrangian_hpc.models.last_mile.audit.constraints import prove_constraints
from lagrangian_hpc.models.last_mile.audit.options import find_options
from lagrangian_hpc.models.last_mile.audit.stations import Bidders, StationValues
from lagrangian_hpc.models.last_mile.roll_out.problem import BOXES, BUDGETS, RollOut

_MOST_MIXES = 1_000_000


class _Stage(NamedTuple):
    """One site in one stage. `opening` is in the objective's units, and the rest for a day."""

    weight: float
    opening: float
    must_open: bool
    bidders: Bidders
    together: StationValues
    apart: StationValues


def rederive(roll_out: RollOut, stored: Mapping[str, Array]) -> float:
    """The bound that these multipliers prove. Raises `UnprovenError` if they prove none."""
    problems, weights, last = roll_out.problems, roll_out.weights, roll_out.last
    households = len(last.households.ids)
    prices = [
        bound.stored_numbers(stored, roll_out.name_of("households", number), households, -1e100)
        for number in range(len(problems))
    ]
    common = bound.read_prices(last, {**stored, "households": prices[0]}, households)
    budgets, boxes = _budget_prices(roll_out, stored), _boxes(roll_out, stored)
    options = [find_options(*each, True) for each in zip(problems, prices, strict=True)]
    if (must_serve := last.unserved_cost == inf) and not options[0].choice.all():
        raise UnprovenError("a household has no site, so the job has no plan to bound")
    covers, rows = (
        options[0].neighbourhoods[: None if must_serve else 0],
        np.arange(len(common.needs)),
    )
    prove_constraints(covers, common.weights, common.needs, last.sites.ids, rows)

    tied, payments = zip(*map(bound.tied_and_paid, problems, prices, options), strict=True)
    terms = [*(-budgets[budgets > 0] * roll_out.budgets[budgets > 0])]
    terms += list((weights[:, np.newaxis] * payments).ravel())
    busiest, cheapest = max(each.load.max() for each in options), options[0].cheapest
    plain = StationValues(last, np.zeros(4), busiest, cheapest[cheapest < inf].sum() / households)
    together, apart = (
        [plain.at_prices(own) for own in _by_stage(weights, common.limits, of_budgets)]
        for of_budgets in (budgets, np.minimum.accumulate(budgets))
    )
    opening = np.zeros((len(problems), len(last.sites.ids)))
    opening[0] -= common.constraints @ common.weights
    opening[-1] += common.limits[0] * ~last.sites.is_existing

    def stage_at(site: int, number: int) -> _Stage:
        household = options[number].bidders[site]
        bids, is_tied = (
            prices[number][household] - options[number].costs[site],
            tied[number][household],
        )
        load = problems[number].households.charges_per_day[household]
        bidders = Bidders.of(bids[~is_tied], load[~is_tied], load[is_tied].sum())
        own = weights[number], opening[number, site], bool(is_tied.any() or must_open[site])
        return _Stage(*own, bidders, together[number], apart[number])

    must_open = last.must_open
    for site in np.flatnonzero(last.sites.usable).tolist():
        stages = [stage_at(site, number) for number in range(len(problems))]
        value = _value(site, stages, last.installed[site], np.minimum(boxes[site], plain.most))
        if value == inf and any(stage.must_open for stage in stages):
            raise UnprovenError(f"site {last.sites.ids[site]} cannot carry those who have no other")
        terms.append(value if any(stage.must_open for stage in stages) else min(value, 0.0))
    return bound.add_up(last, replace(common, households=np.empty(0)), terms)


def _value(site: int, stages: Sequence[_Stage], installed: Ints, box: Ints) -> float:
    """No more than the value of any sequence in which the station opens."""
    own = [stage.weight * stage.apart.least(site, stage.bidders, inf) for stage in stages]
    before, last = 0.0, stages[-1]  # the best way to have come to the last stage
    may_be_shut = True
    for stage, value in zip(stages[:-1], own, strict=False):
        may_be_shut &= not stage.must_open
        before += value + stage.opening
        before = min(before, 0.0) if may_be_shut else before
    before += last.opening
    if not box.any() or (box < installed).any() or before + own[-1] == inf:
        return before + own[-1]
    value = _within(site, stages, installed, box)
    for kind in range(len(box)):
        fewest = np.where(np.arange(len(box)) == kind, box + 1, installed)
        ceiling = (value - before) / last.weight
        value = before + last.weight * last.apart.least(site, last.bidders, ceiling, fewest)
    return max(value, before + own[-1])


def _within(site: int, stages: Sequence[_Stage], installed: Ints, box: Ints) -> float:
    """Mixes are valued from below, and exactly once they lie on the best sequence."""
    mixes = np.array(list(product(*map(range, installed, box + 1))))
    values = np.array([stage.together.from_below(site, stage.bidders, mixes) for stage in stages])
    shape, is_exact = tuple(box + 1 - installed), np.zeros(values.shape, bool)
    while True:
        reached, least, may_be_shut = [], np.zeros(shape), True
        for stage, own in zip(stages, values, strict=True):
            least = least + (stage.weight * own + stage.opening).reshape(shape)
            reached.append(least.ravel())
            for axis in range(len(shape)):
                least = np.minimum.accumulate(least, axis)
            may_be_shut &= not stage.must_open
            least = np.minimum(least, 0.0) if may_be_shut else least
        mix, has_changed = box, False
        for number, stage in reversed(list(enumerate(stages))):
            place = int(np.where((mixes <= mix).all(axis=1), reached[number], inf).argmin())
            mix = mixes[place]
            if not is_exact[number, place] and values[number, place] < inf:
                values[number, place] = stage.together.exactly(site, stage.bidders, mix)
                is_exact[number, place] = has_changed = True
        if not has_changed:
            return float(reached[-1].min())


def _by_stage(weights: Floats, of_limits: Floats, of_budgets: Floats) -> Floats:
    """What stands in a stage is paid for at its budget's price, and credited at the next one's."""
    prices = np.zeros((len(weights), len(of_limits)))
    prices[:, -1] = of_budgets - np.append(of_budgets[1:], 0.0)
    prices[-1] += of_limits
    return prices / weights[:, np.newaxis]


def _budget_prices(roll_out: RollOut, stored: Mapping[str, Array]) -> Floats:
    prices = bound.stored_numbers(stored, BUDGETS, len(roll_out.stages), 0)
    for stage, price in zip(roll_out.stages, prices, strict=True):
        if price and stage.capital_budget == inf:
            raise UnprovenError(f"the budget of stage {stage.name} has a price, but it has none")
    return prices


def _boxes(roll_out: RollOut, stored: Mapping[str, Array]) -> Ints:
    boxes, shape = stored.get(BOXES), roll_out.last.installed.shape
    if boxes is None or boxes.dtype.kind not in "iu" or boxes.shape != shape or (boxes < 0).any():
        raise UnprovenError(f"multipliers/{BOXES} does not give counts by site and type")
    sizes = np.maximum(boxes - roll_out.last.installed, 0) + 1
    if max(map(prod, sizes.tolist())) > _MOST_MIXES:
        raise UnprovenError(f"multipliers/{BOXES} has a box of over {_MOST_MIXES:,} mixes")
    return boxes.astype(np.int64)
