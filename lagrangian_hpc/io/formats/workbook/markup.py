"""What calamine does not tell, found by searching a workbook's XML without parsing it.

The searches hold only for cells that are written as Excel and most other programs write them.
"""

import re
from collections.abc import Iterator, Mapping
from posixpath import join, normpath
from typing import Any
from zipfile import ZipFile

import numpy as np

from lagrangian_hpc.io.formats.workbook.worksheet import CONTENTS, NO_RESULT, Unusable, error, pads

_CELL = rb'<c r="([A-Z]+)(\d+)"'
_UNUSUAL_CELL = re.compile(
    rb'<c(?! r="[A-Z]{1,3}+[1-9]\d{0,6}+"(?: (?:[st]|[cv]m|ph)="\w++")*+ ?/?>)[\s/>]'
)
_LONG_INTEGER = re.compile(rb"<v>-?\d{16,}+<")  # calamine would round it to a float
_ERROR = re.compile(_CELL + rb'[^<>]* t="e"[^<>/]*+>\s*+(?:<f[^<]*+(?:</f>\s*+)?)?<v>([^<]*+)')
_FORMULA = _CELL + rb'(?: (?!t="[^n])\w++="\w++")*+ ?>\s*+<f[^<]*+(?:</f>\s*+)?+'
_NO_VALUE = rb"</c>|<v ?/>|<v></v>"
_SHARED = re.compile(rb' t="s"[^<>]*+>\s*+<v>(\d{1,9})')
_START, _BLOCK = b'<c r="', 2**22
_LONGEST_PLACE = len('XFD1048576"')


def is_usual(xml: bytes) -> bool:
    if _UNUSUAL_CELL.search(xml) or _LONG_INTEGER.search(xml):
        return False
    # The first search is much the quicker, but it finds a text such as "a:c " too.
    return not (re.search(rb":c[\s/>]", xml) and re.search(rb"<[^<>\s:]*+:c[\s/>]", xml))


def extent(xml: bytes) -> tuple[int, int, int]:
    """The number of cells, and the last row and the last column that has one, counted from 1."""
    count = rows = columns = 0
    reach = len(_START) + _LONGEST_PLACE
    for first in range(0, len(xml), _BLOCK):
        block = np.frombuffer(xml[first : first + _BLOCK + reach] + bytes(reach), np.uint8)
        at = np.flatnonzero(block[:_BLOCK] == _START[0])
        for step in range(1, len(_START)):
            at = at[block[at + step] == _START[step]]
        row, column, is_open = np.zeros_like(at), np.zeros_like(at), np.ones(len(at), bool)
        for step in range(len(_START), reach):
            letter = block[at + step].astype(np.int64)
            is_open &= letter != ord('"')
            is_column = letter >= ord("A")
            column = np.where(is_open & is_column, 26 * column + letter - ord("A") + 1, column)
            row = np.where(is_open & ~is_column, 10 * row + letter - ord("0"), row)
        count += len(at)
        rows, columns = int(row.max(initial=rows)), int(column.max(initial=columns))
    return count, rows, columns


def shared_text_fits(xml: bytes, lengths: list[int], most: int) -> bool:
    """calamine copies a shared text into every cell that has it."""
    if xml.count(b' t="s"') * (longest := max(lengths, default=0)) <= most:
        return True
    used = np.array([*map(int, _SHARED.findall(xml))], np.int64)
    others = (xml.count(b' t="s"') - len(used)) * longest
    return np.take(lengths, used, mode="clip").sum() + others <= most


def unusable_cells(xml: bytes, zero_is_unsure: bool) -> Iterator[tuple[int, int, Unusable]]:
    """With their row and column from 0. To calamine they are empty, or 0."""
    if b' t="e"' in xml:
        for found in _ERROR.finditer(xml):
            yield *_place(found), error(found[3].decode(errors="replace"))
    if re.search(rb"<f[ >/]", xml):
        lacking = _NO_VALUE + rb"|<v>0(?:\.0)?</v>" * zero_is_unsure
        for found in re.finditer(_FORMULA + rb"(?:%b)" % lacking, xml):
            yield *_place(found), NO_RESULT


def cells_in_formats(xml: bytes, formats: Mapping[int, str]) -> Iterator[tuple[int, int, str]]:
    if formats:
        styles = "|".join(map(str, formats)).encode()
        for found in re.finditer(_CELL + rb'[^<>]*? s="(%b)"[^<>/]*+>' % styles, xml):
            yield *_place(found), formats[int(found[3])]


def padding_formats(archive: ZipFile) -> dict[int, str]:
    """By the number of the style, those formats that add to a whole number's digits."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = _parse(archive, "xl/styles.xml")
    formats = styles.iterfind("{*}numFmts/{*}numFmt")
    codes = {one.get("numFmtId"): one.get("formatCode", "") for one in formats}
    used = (codes.get(one.get("numFmtId"), "") for one in styles.iterfind("{*}cellXfs/{*}xf"))
    return {style: code for style, code in enumerate(used) if pads(code)}


def parts_of_sheets(archive: ZipFile) -> list[str]:
    """The file in the archive that holds each sheet, in the workbook's order."""
    relations = _parse(archive, "xl/_rels/workbook.xml.rels")
    part = {one.get("Id"): normpath(join("/xl", one.get("Target")))[1:] for one in relations}
    return [
        part[next(value for key, value in sheet.items() if key.endswith("}id"))]
        for sheet in _parse(archive, CONTENTS).iterfind("{*}sheets/{*}sheet")
    ]


def _parse(archive: ZipFile, name: str) -> Any:
    from defusedxml.ElementTree import fromstring

    return fromstring(archive.read(name))


def _place(found: re.Match[bytes]) -> tuple[int, int]:
    column = 0
    for letter in found[1]:
        column = 26 * column + letter - ord("A") + 1
    return int(found[2]) - 1, column - 1
