"""Read numbers as spreadsheets write them: 1234.5, 1234,5, 1,234.5, 1.234,5, $1 234 or 20%."""

import re
from collections.abc import Iterable
from contextlib import suppress

import numpy as np
import pandas as pd

from lagrangian_hpc._arrays import Floats, Texts

_DECORATION = str.maketrans("\u2212\uff0d\uff0e\u00a0\u202f\u2009\u2019", "--.   '", "$€£¥")
_FORMS = {
    mark: re.compile(
        rf"(?P<sign>[+-]?)(?=[{mark}]?\d)"
        rf"(?P<whole>\d*|[1-9]\d{{0,2}}(?P<group>[{other} '])\d{{3}}(?:(?P=group)\d{{3}})*)"
        rf"(?:[{mark}](?P<fraction>\d*))?(?P<exponent>[eE][+-]?\d+)? ?(?P<percent>%?)"
    )
    for mark, other in (".,", ",.")
}


class NumeralError(ValueError):
    """A cell that gives no one finite number. The message completes "'cell' ..."."""

    def __init__(self, position: int, cause: str) -> None:
        super().__init__(cause)
        self.position = position


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that these cells prove to be in use: 1,5 proves one, and 1,500 none."""
    readings = (_readings(cell) for cell in set(cells))
    return {mark for reading in readings if len(reading) == 1 for mark in reading}


def parse_numbers(cells: Texts, marks_nearby: set[str]) -> Floats:
    """Finite numbers, with NaN for an empty cell.

    A cell such as 1,500 follows the decimal mark that its column proves, or else `marks_nearby`.
    """
    if "," not in marks_nearby:
        with suppress(ValueError):
            plain, is_filled = np.full(len(cells), np.nan), cells != ""
            plain[is_filled] = cells[is_filled].astype(np.float64)
            if np.isfinite(plain[is_filled]).all():
                return plain

    codes, distinct = pd.factorize(cells)
    readings = [_readings(cell) for cell in distinct]
    proofs = [mark for reading in readings if len(reading) == 1 for mark in reading]
    marks = set(proofs[:1]) or marks_nearby
    values = np.full(len(distinct), np.nan)
    for code, (cell, reading) in enumerate(zip(distinct, readings, strict=True)):
        if cell.strip():
            try:
                values[code] = _choose(cell, reading, marks)
            except ValueError as cause:
                raise NumeralError(int(np.argmax(codes == code)), str(cause)) from None
    return values[codes]


def _choose(cell: str, reading: dict[str, float], marks: set[str]) -> float:
    if not reading or not np.isfinite(next(iter(reading.values()))):
        raise ValueError("is not a finite number")
    marks = marks or ({".", ","} if "," in cell else {"."})
    values = {value for mark, value in reading.items() if mark in marks}
    if not values:
        raise ValueError("has another decimal mark than the numbers above it")
    if len(values) > 1:
        low, high = sorted(values)
        raise ValueError(
            f"could be {low:g} or {high:g}. Use one decimal mark and no thousands separator"
        )
    return values.pop()


def _readings(cell: str) -> dict[str, float]:
    """The cell's value under each decimal mark that makes a number of it."""
    text = cell.translate(_DECORATION).strip()
    readings = {}
    for mark, form in _FORMS.items():
        if parts := form.fullmatch(text):
            sign, whole, group, fraction, exponent, percent = parts.groups("")
            value = float(f"{sign}{whole.replace(group, '')}.{fraction}{exponent}")
            readings[mark] = value / 100 if percent else value
    return readings
