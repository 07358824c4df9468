"""Whether a result's CSV files still hold the plan in its `run.h5`.

A spreadsheet that only saves a file may change its separator, its decimal mark, the digits of its
numbers and the order of its rows, and take an id for a number or a date. None of that is an edit.
"""

import re
import shlex
from collections.abc import Iterator, Mapping
from math import isclose
from pathlib import Path

import numpy as np
import pandas as pd

from lagrangian_hpc._arrays import Array, Flags, Floats, Texts
from lagrangian_hpc._phrases import counted
from lagrangian_hpc.api.result import Result, details_of
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io.address import Address
from lagrangian_hpc.io.formats.opening import open_sheet
from lagrangian_hpc.io.headings import Columns, plain_heading
from lagrangian_hpc.io.numerals import NumeralError, decimal_marks, parse_numbers
from lagrangian_hpc.io.results.summary import SUMMARY_FILE
from lagrangian_hpc.io.spelling import quoted
from lagrangian_hpc.io.table import Table

# A spreadsheet writes at least six digits of a number, unless it is told how many.
_DIGITS_KEPT, _MOST_DIGITS = 1e-5, 15
_ROWS_SAMPLED = 200
_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_TAKEN_FOR_A_DATE = re.compile(rf"{_MONTH}[ /-]?\d+|\d+[ /-]?{_MONTH}|\d+([/:-]\d+)+", re.I)
_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f]")
_WRITTEN_AS_A_DATE = re.compile(r"\w+([ ./:-]+\w+)+")


def edit_notes(folder: Path, result: Result, steps: Mapping[str, int] = {}) -> list[str]:
    """A warning for each edited table. Those read with `steps` go by their files' dates."""
    notes = []
    for name in result.tables:
        if not (path := folder / f"{name}.csv").is_file():
            continue
        if steps.get(name, 1) == 1:
            edit = _first_edit(path, details_of(result).run.plan[name])
            said = edit and f"has been edited since the run: {edit}"
        elif path.stat().st_mtime > (folder / SUMMARY_FILE).stat().st_mtime + 60:
            said = "may have been edited: it is newer than the run, and too long to compare"
        else:
            said = None
        if said:
            notes.append(
                f"{name}.csv {said}. The figures here are those of the run, without the edit. "
                + _how_to_price(folder, name, result)
            )
    return notes


def _how_to_price(folder: Path, table: str, result: Result) -> str:
    """The page will be passed around, so it gives no more of the path than the folder's name."""
    name = folder.resolve().name
    if table.rpartition("/")[2] == "stations":
        # `evaluate` takes the last stage from the table given, and finds the others beside it.
        is_copy = (
            table != "stations" and table == f"stages/{result.stages['stage'].iloc[-1]}/stations"
        )
        first = ", make the same edit in stations.csv, and then" * is_copy
        stations = shlex.quote(f"{name}/stations.csv")
        command = f"lagrangian-hpc evaluate JOB.toml {stations} --out NEW"
        return f"To price the edited plan{first}: {command}"
    return (
        f"To price the edited tables: lagrangian-hpc verify JOB.toml {shlex.quote(name)}. "
        "For a report on other stations, give them to lagrangian-hpc evaluate."
    )


def _first_edit(path: Path, stored: pd.DataFrame) -> str | None:
    try:
        edit = _compare(*_read(path, [*map(str, stored)]), stored)
    except InputError as error:
        edit = str(error).replace(str(path), "it").rstrip(".")
    # The reader tidies some text, so it has not the last word.
    if edit and path.read_bytes() == stored.to_csv(index=False, lineterminator="\n").encode():
        return None
    return edit


def _read(path: Path, columns: list[str]) -> tuple[dict[str, Texts], Array]:
    """The cells of those `columns` that the file has, and their rows. It may have gained others."""
    with open_sheet(Address(path), Columns(columns[:1])) as sheet:
        place_of = {plain_heading(heading): place for place, heading in enumerate(sheet.headings)}
        places = {c: place_of[plain_heading(c)] for c in columns if plain_heading(c) in place_of}
        for place, (column, heading) in enumerate(zip(columns, sheet.headings, strict=False)):
            if _is_saved_as(column, heading):
                places.setdefault(column, place)
        cells = sheet.read([*places.values()])
    table = Table(sheet.source, {c: cells.columns[p] for c, p in places.items()}, cells.rows)
    return {column: table.texts(column) for column in places}, cells.rows


def _compare(cells: Mapping[str, Texts], rows: Array, stored: pd.DataFrame) -> str | None:
    if lost := [column for column in stored if column not in cells]:
        return f"it has lost the column {quoted(str(lost[0]))}"
    if len(rows) != len(stored):
        return f"it has {counted(len(rows), 'row')}, and had {len(stored):,}"
    numeric = [str(column) for column in stored if stored[column].dtype.kind in "iuf"]
    marks = decimal_marks(cell for column in numeric for cell in cells[column][:_ROWS_SAMPLED])
    was: dict[str, Array] = {}
    now: dict[str, Array] = {}
    for column, seen in cells.items():
        if column not in numeric:
            was[column], now[column] = stored[column].astype(str).to_numpy(object), seen
            continue
        try:
            was[column], now[column] = stored[column].to_numpy(float), _numbers(seen, marks)
        except NumeralError as error:
            cell = quoted(seen[error.position])
            return f"in row {rows[error.position]}, {column} is {cell}, which is not a number"

    as_they_lie = np.arange(len(rows))
    edits = [*_edits(was, now, as_they_lie, as_they_lie)]
    if edits:
        edits = min(edits, [*_edits(was, now, _order(was), _order(now))], key=_cells_in)
    if not edits:
        return None
    column, old, new = min(edits, key=lambda edit: edit[2].min())
    before, after = was[column][old[new.argmin()]], now[column][new.min()]
    return f"in row {rows[new.min()]}, {column} is {_shown(after)}, and was {_shown(before)}"


def _shown(cell: str | float) -> str:
    if cell == "" or cell != cell:
        return "empty"
    return quoted(cell) if isinstance(cell, str) else f"{cell:.10g}"


def _numbers(cells: Texts, marks: set[str]) -> Floats:
    is_infinite = (cells == "inf") | (cells == "-inf")
    values = parse_numbers(np.where(is_infinite, "", cells), marks)
    values[is_infinite] = cells[is_infinite].astype(float)
    return values


def _edits(
    was: Mapping[str, Array], now: Mapping[str, Array], old: Array, new: Array
) -> Iterator[tuple[str, Array, Array]]:
    """Each column that differs between the rows `old` and `new`, and the rows in which it does."""
    for column in was:
        differ = _texts_differ if was[column].dtype == object else _numbers_differ
        if (wrong := differ(was[column][old], now[column][new])).any():
            yield column, old[wrong], new[wrong]


def _cells_in(edits: list[tuple[str, Array, Array]]) -> int:
    return sum(len(rows) for _, rows, _ in edits)


def _order(columns: Mapping[str, Array]) -> Array:
    """By text and then by numbers, which a spreadsheet's changes leave in the same order."""
    keys = [_ranks(cells) for cells in columns.values() if cells.dtype == object]
    keys += [cells.astype(np.float32) for cells in columns.values() if cells.dtype != object]
    return np.lexsort(keys[::-1])


def _ranks(cells: Texts) -> Array:
    codes, distinct = pd.factorize(cells)
    plain = [cell.casefold() if (n := _as_number(cell)) is None else repr(n) for cell in distinct]
    return np.unique(np.array(plain, object), return_inverse=True)[1][codes]


def _numbers_differ(was: Floats, now: Floats) -> Flags:
    """A whole column may have been rounded, as its cells were shown."""
    tolerance = 0 if (was[np.isfinite(was)] % 1 == 0).all() else _DIGITS_KEPT
    wrong = ~np.isclose(now, was, rtol=tolerance, atol=1e-9, equal_nan=True)
    known = now[np.isfinite(now)]
    decimals = next((d for d in range(10) if (known.round(d) == known).all()), 10)
    with np.errstate(invalid="ignore"):
        return wrong & ~(np.abs(now - was) <= 0.5000001 * 10.0**-decimals)


def _texts_differ(was: Texts, now: Texts) -> Flags:
    wrong = was != now
    if wrong.any():
        known, pairs = set(was), list(zip(was[wrong], now[wrong], strict=True))
        # A cell that now holds another of the column's ids was changed on purpose.
        is_same = {pair: pair[1] not in known and _is_saved_as(*pair) for pair in set(pairs)}
        wrong[wrong] = [not is_same[pair] for pair in pairs]
    return wrong


def _is_saved_as(text: str, cell: str) -> bool:
    """Whether a spreadsheet could have made this `cell` of the `text` by itself."""
    spellings = [text, _CONTROLS.sub("", text)]
    spellings += [text.encode(code, "replace").decode(code) for code in ("ascii", "cp1252")]
    if any(cell.split() == spelling.split() for spelling in spellings):
        return True
    if text.casefold() in ("true", "false"):
        return cell.casefold() == text.casefold()
    number, seen = _as_number(text), _as_number(cell)
    if number is not None and seen is not None:
        lost = _DIGITS_KEPT if "E" in cell else 1e-14 * (len(text) > _MOST_DIGITS)
        return isclose(seen, number, rel_tol=lost)
    if text.startswith(("=", "+", "-", "@")):  # It was run as a formula.
        return seen is not None or cell.startswith(("#", "Err:"))
    return bool(_TAKEN_FOR_A_DATE.fullmatch(text) and _WRITTEN_AS_A_DATE.fullmatch(cell))


def _as_number(text: str) -> float | None:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return None
