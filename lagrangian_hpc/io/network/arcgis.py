"""The ends of the lines of an ArcGIS OD cost matrix, which have names and numbers."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lagrangian_hpc._arrays import Array, Texts
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io.formats.sheet import Cells, Sheet
from lagrangian_hpc.io.headings import Columns, plain_heading
from lagrangian_hpc.io.matrix_layout import ids_of
from lagrangian_hpc.io.network.time_headings import is_of_arcgis
from lagrangian_hpc.io.spelling import quoted

_ENDS = ("from", "to")
_NAMES = ("originname", "destinationname")
_NUMBERS = (
    ("originoid", "destinationoid"),
    ("originid", "destinationid"),
    ("originid", "destinatio"),
)
_JOINT = " - "
_UNNAMED = re.compile(r"(Location|Graphic Pick) \d+")


def with_named_ends(sheet: Sheet, wanted: Columns) -> tuple[Sheet, Columns, bool]:
    """Names win over numbers. The flag says that only ArcGIS's own numbers are there to go by."""
    at = {plain_heading(text): p for p, text in enumerate(sheet.headings) if wanted.spare([text])}
    if {*_ENDS} & {*wanted.named} or not is_of_arcgis(sheet.headings):
        return sheet, wanted, False

    def naming(headings: Sequence[str]) -> Columns:
        return replace(wanted, named={**wanted.named, **dict(zip(_ENDS, headings, strict=True))})

    def first(name: str) -> str:
        return next(iter(ids_of(sheet.read([at[name]]).columns[at[name]][:1])), "")

    numbers = next((pair for pair in _NUMBERS if {*pair} <= {*at}), None)
    if {*_NAMES} <= {*at} and not (numbers and _is_made_up(first(_NAMES[0]))):
        return sheet, naming([sheet.headings[at[name]] for name in _NAMES]), False
    if "name" in at and _JOINT in (name := first("name")) and not (numbers and _is_made_up(name)):
        return _with_halves(sheet, at["name"], wanted), naming(_ENDS), False
    if numbers:
        return sheet, naming([sheet.headings[at[name]] for name in numbers]), True
    return sheet, wanted, False


def _is_made_up(name: str) -> bool:
    return not name or bool(_UNNAMED.match(name))


def _with_halves(sheet: Sheet, position: int, wanted: Columns) -> Sheet:
    """With two more columns, of what stands before and after the dash in "A - B"."""
    width = len(sheet.headings)

    def read(positions: Sequence[int]) -> Cells:
        cells = sheet.read([*{position, *(p for p in positions if p < width)}])
        halves = _halves(ids_of(cells.columns[position]), cells.rows, sheet.source, wanted)
        return replace(cells, columns={**cells.columns, width: halves[0], width + 1: halves[1]})

    return replace(sheet, headings=[*sheet.headings, *_ENDS], read=read)


def _halves(names: Texts, rows: Array, source: str, wanted: Columns) -> Texts:
    """A name with a dash of its own is cut where that leaves an end that is known otherwise."""
    parts = [name.split(_JOINT, 20) for name in names]
    known = {end for two in parts if len(two) == 2 for end in two}
    for row, words in enumerate(parts):
        if len(words) != 2:
            cuts = [[_JOINT.join(words[:n]), _JOINT.join(words[n:])] for n in range(1, len(words))]
            fitting = [cut for cut in cuts if cut[0] == cut[1] or not known.isdisjoint(cut)]
            if len(fitting) != 1:
                raise InputError(
                    f"{source}, row {rows[row]}: {quoted(names[row])} cannot be split into an "
                    f"origin and a destination. Name their columns with {wanted.key}.from and "
                    f"{wanted.key}.to"
                )
            parts[row] = fitting[0]
    return np.array(parts, object).reshape(-1, 2).T
