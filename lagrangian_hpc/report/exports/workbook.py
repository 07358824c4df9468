"""A result as an Excel workbook: a summary, then a sheet for each table."""

import logging
import re
from collections.abc import Collection, Iterator, Mapping
from math import ceil, isinf
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple
from unicodedata import east_asian_width

import numpy as np
import pandas as pd
from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError

from lagrangian_hpc._phrases import counted
from lagrangian_hpc.io.results.summary import FORMAT_VERSION, Margin
from lagrangian_hpc.report.content import Source
from lagrangian_hpc.report.exports.facts import Fact, Facts
from lagrangian_hpc.report.exports.names import Names
from lagrangian_hpc.report.settings import by_heading

# Excel's limits. A sheet's first row is taken by the headings.
SHEET_ROWS, _LONGEST_TEXT, _LONGEST_NAME = 1_048_575, 32_767, 31
MOST_SHEETS_OF_A_TABLE = 4

_NOT_IN_A_NAME = re.compile(r"[\[\]:*?/\\\x00-\x1f\ufffe\uffff]+")
_SUMMARY_WIDTHS, _WIDEST_COLUMN, _ROWS_MEASURED, _LINE_POINTS = (34, 22, 40), 48, 2_000, 15
_TO_THE_RIGHT: dict[str, Any] = {"align": "right", "indent": 2}
_POSITIONS = ("lat", "lon", "x", "y")
_log = logging.getLogger(__name__)


class _Sheet(NamedTuple):
    name: str
    holds: str
    table: pd.DataFrame


def has_room_for(rows: int) -> bool:
    return rows <= MOST_SHEETS_OF_A_TABLE * SHEET_ROWS


def write_workbook(source: Source, facts: Facts, thinned: Collection[str], path: Path) -> None:
    """The tables that were `thinned` as they were read are too long, and are left out."""
    sheets, cautions = _sheets(source, thinned)
    for caution in cautions:
        _log.warning("In the workbook: %s", caution)
    with TemporaryDirectory(dir=path.parent, prefix=".") as spool:
        book = _Book(path, spool, facts.headline)
        book.add_summary(facts._replace(notes=[*facts.notes, *cautions]), sheets)
        for sheet in sheets:
            book.add_table(sheet)
        book.close()


def _sheets(source: Source, thinned: Collection[str]) -> tuple[list[_Sheet], list[str]]:
    """The sheets after the first, and what Excel's limits have done to them."""
    summary, sheets, cautions = source.summary, [], []
    tables = {f"{name}.csv": source.run.plan[name] for name in summary.tables}
    names = Names(("Summary", "History"), " ({})", _LONGEST_NAME)  # Excel keeps the second.
    for file, table in tables.items():
        name = file.removesuffix(".csv")
        if name in thinned or not has_room_for(len(table)):
            cautions.append(f"{file} is too long for Excel, and is left out.")
            continue
        starts = range(0, len(table) or 1, SHEET_ROWS)
        for start in starts:
            part = table.iloc[start : start + SHEET_ROWS]
            holds = f"{file}, from row {start + 1:,}" if len(starts) > 1 else file
            sheets.append(_Sheet(names.take(_sheet_name(name)), holds, part))
        if len(starts) > 1:
            cautions.append(
                f"{file} has {len(table):,} rows, and a sheet takes {SHEET_ROWS:,}. "
                f"It goes on over {len(starts)} sheets."
            )
        if cut := sum(int((cells.str.len() > _LONGEST_TEXT).sum()) for cells in _texts(table)):
            cautions.append(
                f"{file} has {counted(cut, 'cell')} cut to Excel's {_LONGEST_TEXT:,} characters."
            )
    if summary.margins:
        margins = pd.DataFrame(summary.margins, columns=list(Margin.__annotations__))
        margins = margins.astype(dict.fromkeys(("limit", "used", "gain"), float))
        sheets.append(_Sheet(names.take("Margins"), "What binds, and what more buys", margins))
    rows = [(table, *key) for table, keys in by_heading(source.run.settings) for key in keys]
    settings = pd.DataFrame(rows, columns=["table", "key", "value"])
    return [*sheets, _Sheet(names.take("Settings"), "The job's settings", settings)], cautions


def _sheet_name(table: str) -> str:
    return _NOT_IN_A_NAME.sub(" ", table.removeprefix("stages/")).strip("' ") or "table"


def _texts(table: pd.DataFrame) -> Iterator[pd.Series]:
    return (cells for _, cells in table.items() if len(cells) and cells.dtype.kind not in "biuf")


class _Book:
    """Rows go to disk as they are written, so each sheet is written from the top down."""

    def __init__(self, path: Path, spool: str, title: str) -> None:
        self._book = Workbook(path, {"constant_memory": True, "tmpdir": spool, "use_zip64": True})
        self._book.set_properties({"title": _NOT_IN_A_NAME.sub(" ", title)[:255]})
        self._book.set_custom_property("format_version", FORMAT_VERSION)
        self._text = self._book.add_format({"num_format": "@"})  # and still so when edited

    def close(self) -> None:
        try:
            self._book.close()
        except FileCreateError as error:
            raise error.args[0] from None

    def add_summary(self, facts: Facts, sheets: list[_Sheet]) -> None:
        page, style = self._add_page("Summary"), self._book.add_format
        page.hide_gridlines(2)
        for column, width in enumerate(_SUMMARY_WIDTHS):
            page.set_column(column, column, width)
        paragraphs: list[tuple[str, Mapping[str, Any]]] = [
            (facts.headline, {"bold": True, "font_size": 14}),
            *((note, {"bg_color": "#fff3b8"}) for note in facts.notes),
            *((sentence, {}) for sentence in facts.answer),
        ]
        for row, (text, look) in enumerate(paragraphs):
            # Excel does not fit a row's height to merged cells.
            size, wrapped = look.get("font_size", 11) / 11, style({"text_wrap": True, **look})
            wrapped.set_align("top")
            lines = ceil(len(text) * size / sum(_SUMMARY_WIDTHS))
            page.set_row(row, min(lines * size * _LINE_POINTS + 4, 409))
            page.merge_range(row, 0, row, len(_SUMMARY_WIDTHS) - 1, "", wrapped)
            page.write_string(row, 0, text, wrapped)

        row = len(paragraphs)
        contents = [Fact(sheet.holds, sheet.name, len(sheet.table)) for sheet in sheets]
        for headings, listed in (
            (("Figure", "Value", "Key"), facts.figures),
            (("Sheet", "Rows", "Holds"), contents),
            (("The run", "", "Key"), facts.run),
        ):
            if not listed:
                continue
            for column, text in enumerate(headings):
                page.write_string(row + 1, column, text, self._heading(column))
            for place, fact in enumerate(listed, row + 2):
                self._add_fact(page, place, fact)
            row += len(listed) + 2

    def _heading(self, column: int) -> Any:
        side: Any = ({}, {"align": "right"}, {"indent": 1})[column]
        return self._book.add_format({"bold": True, "bottom": 1, **side})

    def _add_fact(self, page: Any, row: int, fact: Fact) -> None:
        style = self._book.add_format
        page.write_string(row, 0, fact.title, self._text)
        if isinstance(fact.value, str):
            page.write_string(row, 1, fact.value, style({"num_format": "@", "align": "right"}))
        elif fact.value is not None:
            form = "0.00%" if fact.key == "gap" else _number_format(np.array([fact.value], float))
            page.write_number(row, 1, fact.value, style({"num_format": form}))
        page.write_string(row, 2, fact.key, style({"font_color": "#5b6773", "indent": 1}))

    def add_table(self, sheet: _Sheet) -> None:
        page, table = self._add_page(sheet.name), sheet.table
        heading = {"bold": True, "bg_color": "#e8edf2", "bottom": 1, "num_format": "@"}
        writers = []
        for column, (name, cells) in enumerate(table.items()):
            style, width = self._look(str(name), cells)
            # The heading shares its cell with the filter's button.
            page.set_column(column, column, min(max(width, len(str(name)) + 3), _WIDEST_COLUMN) + 1)
            side = {} if style is self._text else _TO_THE_RIGHT
            page.write_string(0, column, str(name), self._book.add_format(heading | side))
            writers.append((column, style))
        page.freeze_panes(1, 1)
        page.repeat_rows(0)
        page.set_landscape()
        page.autofilter(0, 0, len(table), len(table.columns) - 1)
        page.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        rows = zip(*(cells.tolist() for _, cells in table.items()), strict=True)
        for row, values in enumerate(rows, 1):
            for (column, style), value in zip(writers, values, strict=True):
                if isinstance(value, str):
                    if value:
                        page.write_string(row, column, value[:_LONGEST_TEXT], style)
                elif isinstance(value, bool):
                    page.write_boolean(row, column, value)
                elif isinf(value):  # Excel has no such number.
                    page.write_string(row, column, str(value), style)
                elif value == value:
                    page.write_number(row, column, value, style)

    def _add_page(self, name: str) -> Any:
        page = self._book.add_worksheet(name)
        page.fit_to_pages(1, 0)
        return page

    def _look(self, name: str, cells: pd.Series) -> tuple[Any, int]:
        """A column's style, and the characters that its cells need."""
        if cells.dtype.kind not in "iuf":
            sample = cells.iloc[:: 1 + len(cells) // _ROWS_MEASURED]
            return self._text, max((_width(str(cell)) for cell in sample), default=0) + 1
        values = cells.to_numpy(float)
        values = values[np.isfinite(values)]
        form = "0.00000" if name in _POSITIONS else _number_format(values)
        width = len(f"{np.abs(values).max(initial=0):,.0f}") + len(form.partition(".")[2]) + 4
        return self._book.add_format({"num_format": form, **_TO_THE_RIGHT}), width


def _number_format(values: Any) -> str:
    """Only the look is rounded: the cell holds every digit."""
    if (values % 1 == 0).all():
        return "#,##0"
    typical = np.median(np.abs(values[values != 0]))
    if typical < 1e-3:
        return "0.00E+00"
    return "#,##0.00" if typical >= 1 else "#,##0.0000"


def _width(text: str) -> int:
    return sum(2 if east_asian_width(letter) in "WF" else 1 for letter in text[:_WIDEST_COLUMN])
