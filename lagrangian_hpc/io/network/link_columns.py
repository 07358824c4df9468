"""The columns of a table of links that can bear on an answer, and which heading gives what."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from lagrangian_hpc._arrays import Array, Floats, Texts
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io import osm_tags
from lagrangian_hpc.io.formats.sheet import Sheet
from lagrangian_hpc.io.headings import Columns, plain_heading
from lagrangian_hpc.io.inputs import Inputs
from lagrangian_hpc.io.network import layouts
from lagrangian_hpc.io.network.layouts import Layout
from lagrangian_hpc.io.network.link_headings import HEADINGS, Sides, subject_of, with_sides
from lagrangian_hpc.io.network.measures import Measure, Quantity, find_measure
from lagrangian_hpc.io.network.source import with_ends
from lagrangian_hpc.io.network.synonyms import LINK_SYNONYMS
from lagrangian_hpc.io.table import Table

_MEASURES = ("length", "time", "speed")
_BY_DIRECTION = (*_MEASURES, "capacity", "lanes", "b", "power", "toll")
_OF_A_ROW = ("one_way", "directed", "direction", "allowed_uses", "highway")
_NAMEABLE = Columns(
    ("from", "to"),
    (*_BY_DIRECTION, *(f"reverse_{role}" for role in _BY_DIRECTION), *_OF_A_ROW),
    LINK_SYNONYMS,
)
_NO_VALUE = ("NaN", "nan", "NULL", "null", "NA", "<NA>", "<Null>", "\\N", "None")


def wanted_of_links(inputs: Inputs[Any], name: str) -> Columns:
    return inputs.columns(name, _NAMEABLE, _MEASURES)


@dataclass(frozen=True, eq=False)
class LinkColumns:
    """`table` has the columns that hold anything, under the file's own headings.

    `sides` are its columns by what they measure, and `used` has the role of each that was read.
    """

    inputs: Inputs[Any]
    name: str
    wanted: Columns
    layout: Layout
    place: str
    table: Table
    ends: tuple[str, str]
    named: Mapping[str, str]
    headings: Sequence[str]
    sides: Mapping[str, Sides]
    used: dict[str, str] = field(default_factory=dict)

    def find(self, role: str) -> Sides | None:
        """The headings of a role: the job's choice, or else the likeliest."""
        if role in self.named:
            return self._named(role)
        free = {plain_heading(stem): sides for stem, sides in reversed(self._free().items())}
        return next((free[name] for name in HEADINGS[role] if name in free), None)

    def measure(
        self, quantity: Quantity, first: Sequence[str] = ()
    ) -> tuple[Measure, Sides] | None:
        """A heading among the `first` wins, whether or not its unit is known."""
        role, free = quantity.name, self._free()
        if role in self.named:
            sides = self._named(role)
            free = {next(stem for stem, one in self.sides.items() if sides[0] in one): sides}
            chosen = next(iter(free))
        else:
            free = {stem: one for stem, one in free.items() if one[0] not in self.tag_headings()}
            chosen = next((one for name in first for one in free if plain_heading(one) == name), "")
        own = self.layout.own.get(role, {})
        found = find_measure(self.inputs, self.name, quantity, [*free], own, chosen or None)
        if found is None:
            return None
        return replace(found, heading=free[found.heading][0]), free[found.heading]

    def numbers(self, role: str, sides: Sides | None) -> Floats:
        """Forwards and backwards, with NaN for an empty cell."""
        if sides is None:
            return np.broadcast_to(np.nan, (2, len(self.table)))
        self.use(sides, role)
        return self.peek(role, sides)

    def peek(self, role: str, sides: Sides) -> Floats:
        """The same, without counting them as used."""
        factor = self.wanted.factors.get(role, 1.0)
        factors = factor, self.wanted.factors.get(f"reverse_{role}", factor)
        values = {one: self.table.numbers(one, low=-np.inf, default=np.nan) for one in set(sides)}
        with np.errstate(over="ignore"):
            return np.array([values[one] * by for one, by in zip(sides, factors, strict=True)])

    def texts(self, role: str, heading: str) -> Texts:
        self.use([heading], role)
        return self.table.texts(heading)

    def tag_headings(self) -> dict[str, str]:
        """The key in OpenStreetMap of each heading, if the table has that map's tags."""
        keys = {plain_heading(key): key for key in osm_tags.KEYS}
        highway = self.find("highway")
        if highway is None and not self.layout.is_osm:
            return {}
        found = {one: keys.get(plain_heading(one), "") for one in self.headings}
        found |= {highway[0]: "highway"} if highway else {}
        taken = {heading for role, heading in self.named.items() if role != "highway"}
        return {one: key for one, key in found.items() if key and one not in taken}

    def use(self, headings: Iterable[str], role: str) -> None:
        for heading in set(headings).difference(self.used):
            if self.layout != layouts.PGROUTING:
                self._refuse_twin(heading)
            self.used[heading] = role

    def _free(self) -> dict[str, Sides]:
        taken = {*self.ends, *self.named.values()}
        return {stem: one for stem, one in self.sides.items() if not taken.intersection(one)}

    def _named(self, role: str) -> Sides:
        heading = self.named[role]
        back = next((one[1] for one in self.sides.values() if one[0] == heading), heading)
        return heading, self.named.get(f"reverse_{role}", back)

    def _refuse_twin(self, heading: str) -> None:
        plain = plain_heading(heading)
        twins = [one for one in self.headings if plain_heading(one) == plain]
        if len(twins) > 1 and (heading not in self.named.values() or twins.count(heading) > 1):
            raise InputError(
                f"{self.place}: columns {twins[0]!r} and {twins[1]!r} both give the same. Rename "
                f"or remove one, or list it in {self.wanted.key}.ignore"
            )


def read_link_columns(
    inputs: Inputs[Any], name: str, wanted: Columns, sheet: Sheet, layout: Layout | None
) -> LinkColumns:
    only_named = replace(wanted, optional=[one for one in wanted.optional if one in wanted.named])
    only_named = with_ends(only_named, sheet.headings) or only_named
    positions = only_named.locate(sheet.headings, sheet.place)
    named = {role: sheet.headings[position] for role, position in positions.items()}
    ends = named.pop("from"), named.pop("to")
    layout = layout or layouts.layout_of(sheet.headings, ends[0], sheet.is_extract)
    spare = set(wanted.spare(sheet.headings))
    telling = [
        position
        for position, heading in enumerate(sheet.headings)
        if position not in positions.values() and heading in spare and subject_of(heading)
    ]
    cells = sheet.read([*positions.values(), *telling])
    if len(cells.rows) == 0:
        raise InputError(f"{sheet.source}: the table has headings but no {name}")
    columns = dict(cells.columns)
    for position in (*telling, *(positions[role] for role in named)):
        columns[position] = _without_nulls(columns[position], sheet.headings[position])
    filled = [position for position in telling if _any(columns[position])]
    subjects = {subject_of(sheet.headings[position]) for position in filled}
    # An empty column gives way to others. With none it stays, for an error to name its cells.
    is_bare = not {*subjects, *named} & {"length", "time", "cost"}
    kept = [*positions.values()]
    kept += [
        position
        for position in telling
        if is_bare or position in filled or subject_of(sheet.headings[position]) == "direction"
    ]
    stored = {sheet.headings[p]: cells.stored[p] for p in kept if p in cells.stored}
    table = Table(sheet.source, {sheet.headings[p]: columns[p] for p in kept}, cells.rows, stored)
    headings = [sheet.headings[position] for position in kept[2:]]
    for role in _BY_DIRECTION:
        if f"reverse_{role}" in named and role not in named:
            raise inputs.error(f"{wanted.key}.reverse_{role} needs {wanted.key}.{role}")
    return LinkColumns(
        inputs,
        name,
        wanted,
        layout,
        sheet.place,
        table,
        ends,
        named,
        headings,
        with_sides(headings),
    )


def _without_nulls(cells: Array, heading: str) -> Array:
    if cells.dtype != object:
        return cells
    words = _NO_VALUE[:-1] if subject_of(heading) == "access" else _NO_VALUE
    is_null = pd.Series(cells, dtype=object, copy=False).isin(words).to_numpy()
    return np.where(is_null, "", cells) if is_null.any() else cells


def _any(cells: Array) -> bool:
    return any(map(str.strip, cells)) if cells.dtype == object else not np.isnan(cells).all()
