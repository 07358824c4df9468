"""Each link's length and time, from whichever columns a table has."""

from dataclasses import replace
from itertools import product

import numpy as np

from lagrangian_hpc._arrays import Flags
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io.headings import plain_heading
from lagrangian_hpc.io.network import layouts
from lagrangian_hpc.io.network.capacities import with_congestion
from lagrangian_hpc.io.network.link_values import MOST, Column, LinkValues
from lagrangian_hpc.io.network.measures import LENGTH, SPEED, TIME, Measure, Quantity
from lagrangian_hpc.io.network.network import Figures
from lagrangian_hpc.io.network.scale import check_lengths, unit_implied
from lagrangian_hpc.io.network.speeds import speeds_kmh
from lagrangian_hpc.io.units import KMH_IN, MINUTES_IN

_MOST_KM, _MOST_MINUTES = 1e6, 1e6
_IN_MINUTES = ("freeflowtime", "fftt")
_FREE_FLOW = (*_IN_MINUTES, "freetime")


def read_figures(table: LinkValues) -> Figures:
    unused, needs = np.broadcast_to(np.nan, len(table.ways.row)), table.needs
    figures = Figures(unused, unused, unused, unused, unused, unused)
    by_flow = needs.goes_by == "flow"
    # An assignment needs no units, so its own headings win in a table that is written for it.
    is_literal = by_flow and table.links.layout == layouts.PLAIN
    length = table.column(LENGTH, *["length"] * is_literal) or _from_cost(table, LENGTH)
    if needs.goes_by == "length":
        return _with_length(table, figures, length, in_km=True)
    time = table.column(TIME, *_FREE_FLOW * is_literal) or _from_cost(table, TIME)
    time, speed = _by_agreement(table, length, time, table.column(SPEED))
    if time and not time.worth and (by_flow or plain_heading(time.sides[0]) in _IN_MINUTES):
        time = time.worth_being(1.0)
    if time and time.worth:
        values = table.measured("time", time, MOST if by_flow else _MOST_MINUTES / time.worth)
        figures = replace(figures, time=values, minutes_per_unit=time.worth)
        if length is None:
            table.refuse(np.isnan(values), time.sides, "the cell is empty, and needs a number")
    elif time and not (length and length.worth):
        raise time.measure.unknown(table.links.place)
    is_untimed = np.isnan(figures.time)
    if is_untimed.any() or needs.length_for or (length and (by_flow or length.worth)):
        in_km = bool(is_untimed.any()) or needs.needs_km
        figures = _with_length(table, figures, length, in_km, is_untimed | bool(needs.length_for))
    if length and is_untimed.any():
        minutes = 60 * figures.km / speeds_kmh(table, speed, length, time, is_untimed)
        by_length = minutes * _slowing(table, time) / figures.minutes_per_unit
        figures = replace(figures, time=np.where(is_untimed, by_length, figures.time))
    return with_congestion(table, figures) if by_flow else figures


def _slowing(table: LinkValues, time: Column | None) -> float:
    """`roads.time_factor`, unless it only gives the unit of a column of times."""
    factor = table.links.inputs.job.roads.time_factor or 1.0
    return 1.0 if time and time.measure.is_by_factor else factor


def _from_cost(table: LinkValues, quantity: Quantity) -> Column | None:
    """pgRouting's cost is a length or a time, as the job's key says."""
    roads = table.links.inputs.job.roads
    is_said = roads.given(quantity.key) or (quantity is TIME and roads.time_factor)
    return table.column(quantity, "cost") if is_said else None


def _by_agreement(
    table: LinkValues, length: Column | None, time: Column | None, speed: Column | None
) -> tuple[Column | None, Column | None]:
    """Only one pair of units makes a time the length over the speed."""
    if not (length and length.worth and time and speed) or table.links.layout == layouts.PLAIN:
        return time, speed
    if time.worth and speed.worth:
        return time, speed
    far, long, fast = (
        table.ways.of(table.links.peek(one.measure.quantity.name, one.sides))
        for one in (length, time, speed)
    )
    with np.errstate(all="ignore"):
        ratios = 60 * length.worth * far / fast / long
    if len(ratios := ratios[np.isfinite(ratios)]):
        for minutes, kmh in product(MINUTES_IN.values(), KMH_IN.values()):
            fits = (time.worth or minutes, speed.worth or kmh) == (minutes, kmh)
            if fits and abs(np.median(ratios) / (minutes * kmh) - 1) < 0.02:
                return time.worth_being(minutes), speed.worth_being(kmh)
    return time, speed


def _with_length(
    table: LinkValues,
    figures: Figures,
    length: Column | None,
    in_km: bool,
    needed: Flags | bool = True,
) -> Figures:
    if length is None:
        raise _no_length(table)
    most = _MOST_KM / length.worth if in_km and length.worth else MOST
    values = table.measured("length", length, most)
    if in_km and length.worth is None:
        raise length.measure.unknown(table.links.place, unit_implied(values, table.crow_km))
    is_timed = table.needs.goes_by != "length" and not table.needs.length_for
    cause = (
        "the link has no length or time" if is_timed else "the cell is empty, and needs a number"
    )
    table.refuse(np.isnan(values) & needed, length.sides, cause)
    if length.worth:
        check_lengths(table.links, length.measure, values, table.crow_km)
    return replace(figures, length=values, km_per_unit=length.worth)


def _no_length(table: LinkValues) -> InputError:
    links, needs = table.links, table.needs
    quantity = LENGTH if needs.goes_by == "length" or needs.length_for else TIME
    if cost := links.find("cost"):
        return Measure(quantity, cost[0], None).unknown(links.place)
    what = {
        "time": "the links need a column 'minutes' or 'length_km'",
        "length": "there is no column 'length_km'",
        "flow": "there is no column 'free_flow_time'",
    }[needs.goes_by]
    if needs.length_for:
        what = f"{needs.length_for} needs a column 'length'"
    line = links.wanted.setting(quantity.name, "HEADING", "UNIT")
    return InputError(f"{links.place}: {what}. If another column holds just that, set {line}")
