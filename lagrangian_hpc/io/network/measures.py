"""Find the column of a length, time or speed among a table's headings, and settle its unit."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from math import isclose
from typing import Any

from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io.inputs import Inputs
from lagrangian_hpc.io.spelling import quoted
from lagrangian_hpc.io.units import KM_IN, KMH_IN, MINUTES_IN, Units, split_unit

_log = logging.getLogger(__name__)

_TOO_VAGUE = ("m", "s", "h", "ms", "ft", "hours", "hrs")  # as a whole heading


@dataclass(frozen=True, eq=False)
class Quantity:
    """A heading of it is one of the `stems`, the likeliest first, and may end in a unit."""

    name: str
    units: Units
    stems: Sequence[str]

    @property
    def key(self) -> str:
        """Under `[roads]`, the key that gives a unit to a heading that has none."""
        return f"{self.name}_unit"


LENGTH = Quantity(
    "length",
    KM_IN,
    (
        "length",
        "distance",
        "",
        "edgelength",
        "linklength",
        "len",
        "dist",
        "shapelength",
        "shapeleng",
    ),
)
TIME = Quantity(
    "time",
    MINUTES_IN,
    (
        *("freeflowtime", "", "fftt", "freetime", "freeflow", "fftime", "ftime"),
        *("time", "traveltime", "travel", "drivetime", "duration"),
    ),
)
SPEED = Quantity(
    "speed",
    KMH_IN,
    ("speed", "", "freespeed", "freeflowspeed", "ffspeed", "speedlimit", "maxspeed"),
)


@dataclass(frozen=True)
class Measure:
    """A heading, and the `worth` of its unit in km, minutes or km/h. None is an unknown unit.

    `is_by_factor` if `roads.time_factor` stands for its unit, and so says nothing of congestion.
    """

    quantity: Quantity
    heading: str
    worth: float | None
    is_by_factor: bool = False

    @property
    def unit(self) -> str:
        """As a message says it."""
        if self.worth is None:
            return "no stated unit"
        units = self.quantity.units
        found = (unit for unit, worth in units.items() if isclose(worth, self.worth, rel_tol=1e-3))
        return next(found, f"units of {self.worth:g} {next(iter(units))}")

    def unknown(self, place: str, hint: str = "") -> InputError:
        """The refusal to guess its unit."""
        *firsts, last = map(repr, self.quantity.units)
        factor = ", or roads.time_factor to the minutes in one unit" * (self.quantity is TIME)
        return InputError(
            f"{place}: the unit of {quoted(self.heading)} is unknown, as the file does not record "
            f"it. Set roads.{self.quantity.key} to {', '.join(firsts)} or {last}{factor}{hint}"
        )


def find_measure(
    inputs: Inputs[Any],
    table: str,
    quantity: Quantity,
    headings: Sequence[str],
    own: Mapping[str, str | None] = {},
    named: str | None = None,
    column: str = "",
) -> Measure | None:
    """The heading that the job has `named`, or else the likeliest one whose unit is known.

    `own` are a format's headings, which come first, with the units that it defines. Of units, that
    under `[columns]` wins, then the heading's, then that under `[roads]`, and then the format's.
    """
    letters = {split_unit(heading, {})[0]: heading for heading in reversed(headings)}
    defined = {letters[name]: unit for name, unit in own.items() if name in letters}
    parts = {heading: split_unit(heading, quantity.units) for heading in headings}
    usual = [
        heading
        for stem in quantity.stems
        for heading in headings
        if parts[heading] != ("", None)
        and parts[heading][0] == stem
        and heading.casefold() not in _TOO_VAGUE
    ]
    by_key = inputs.job.roads.given(quantity.key)
    # Of `length_km` and `length_mi`, the key chooses. Any heading with a unit beats one without.
    usual.sort(key=lambda heading: (not parts[heading][1], parts[heading][1] != by_key))
    found = [named] if named else [*defined, *usual]
    stated = inputs.unit(table, column or quantity.name, quantity.units)

    def unit_of(heading: str) -> str | None:
        return stated or split_unit(heading, quantity.units)[1] or by_key or defined.get(heading)

    if (heading := next(filter(unit_of, found), next(iter(found), None))) is None:
        return None
    unit = unit_of(heading)
    if unit == by_key and defined.get(heading) not in (None, unit) and not stated:
        text = "%s: roads.%s = %r is used for %r, though its format gives it in %r"
        _log.warning(text, inputs.source, quantity.key, unit, heading, defined[heading])
    measure = Measure(quantity, heading, quantity.units[unit] if unit else None)
    return _with_time_factor(inputs, measure) if quantity is TIME else measure


def _is_unit_of_time(factor: float) -> bool:
    return any(isclose(factor, MINUTES_IN[unit], rel_tol=0.03) for unit in ("h", "s"))


def _with_time_factor(inputs: Inputs[Any], measure: Measure) -> Measure:
    """The factor multiplies the times, unless it repeats the unit that they are known to have."""
    factor, worth = inputs.job.roads.time_factor, measure.worth
    if factor is None:
        return measure
    if worth and not _is_unit_of_time(factor):
        return replace(measure, worth=worth * factor)
    if worth not in (None, 1.0) and not isclose(factor, worth or 1, rel_tol=0.03):
        raise inputs.error(
            f"roads.time_factor = {factor:g} does not fit {quoted(measure.heading)}, which is in "
            f"{measure.unit!r}. Leave it out"
        )
    return replace(measure, worth=factor, is_by_factor=True)
