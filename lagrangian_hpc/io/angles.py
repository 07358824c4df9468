"""Degrees as maps and GPS units write them: 41°52'41.2"N, N 41 52.687, 87:37:47 W or 87.63W."""

import re

import numpy as np

from lagrangian_hpc._arrays import Floats, Texts
from lagrangian_hpc.io.numerals import NumeralError

# The other headings of degrees, with their usual misspellings.
LATITUDES = ("latitude", "lattitude")
LONGITUDES = ("longitude", "lng", "long", "longtitude")
HEMISPHERES = {"lat": "NS", "y": "NS", "lon": "EW", "x": "EW"}

_MARKS = str.maketrans(
    "\u00ba\u02da\u2032\u2018\u2019\u00b4\u2033\u201c\u201d\u2212,", "°°''''\"\"\"-."
)
_DECIMALS = r"(?:\.\d+)?"
_ANGLE = re.compile(
    rf"(?P<before>[NSEW]?) ?(?P<sign>[+-]?)(?P<degrees>\d{{1,3}}{_DECIMALS})"
    rf"(?:(?: ?(?:[°:]|deg|d) ?|[ -])(?P<minutes>\d{{1,2}}{_DECIMALS})"
    rf"(?:(?: ?[':m] ?|[ -])(?P<seconds>\d{{1,2}}{_DECIMALS})(?: ?(?:\"|'')|(?<=\d)s(?= ?[NSEW]))?"
    r"| ?')?| ?°| ?deg)? ?(?P<after>[NSEWnsew]?)"
)
_PLAIN_NUMBER = re.compile(r"[+-]?[\d.]*")


def parse_angles(cells: Texts, hemispheres: str) -> Floats:
    """NaN for a cell in no such form, which may still be a plain number."""
    angles = np.full(len(cells), np.nan)
    for position, cell in enumerate(cells):
        text = " ".join(cell.translate(_MARKS).split())
        if not _PLAIN_NUMBER.fullmatch(text) and (parts := _ANGLE.fullmatch(text)):
            try:
                angles[position] = _degrees(parts, hemispheres)
            except ValueError as cause:
                raise NumeralError(position, str(cause)) from None
    return angles


def _degrees(parts: re.Match[str], hemispheres: str) -> float:
    before, sign, *written, after = parts.groups("")
    side = (before + after).upper()
    if after == "s" and "m" in parts[0]:
        raise ValueError("ends in s, which could be seconds or south. Add N, S, E or W")
    if len(side) > 1 or (side and sign and (sign == "-") != (side in "SW")):
        raise ValueError("has two signs or hemispheres. Keep one")
    if side not in hemispheres:
        raise ValueError(f"is not {' or '.join(hemispheres)}. Are the two columns swapped?")
    numbers = [number for number in written if number]
    if any("." in number for number in numbers[:-1]):
        raise ValueError("has decimals before its last part")
    if any(float(number) > 60 for number in numbers[1:]):
        raise ValueError("has more than 60 minutes or seconds")
    degrees = sum(float(number) / 60**place for place, number in enumerate(numbers))
    return -degrees if sign == "-" or side in ("S", "W") else degrees
