"""Positions that a plain table keeps in one column: WKT, hexadecimal WKB, or a pair of numbers."""

import logging
import re
from collections.abc import Sequence
from math import inf, nan

import numpy as np
import pandas as pd

from lagrangian_hpc._arrays import Array, Floats, Texts
from lagrangian_hpc._extras import require_extra
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io.formats.shapes import points_of
from lagrangian_hpc.io.formats.sheet import Points, Sheet
from lagrangian_hpc.io.headings import Columns, plain_heading
from lagrangian_hpc.io.projections import DEGREES
from lagrangian_hpc.io.spelling import quoted
from lagrangian_hpc.io.table import Table

_log = logging.getLogger(__name__)

_NORTH_FIRST = re.compile(r".*lat.*(lon|lng).*|yx")
_EAST_FIRST = re.compile(r".*(lon|lng).*lat.*|xy")
_HEADING = re.compile(
    r".*(wkt|wkb).*|(the|st)?(geom|geometry|astext)|(multi)?polygon|shape|(geo)?point(2d)?|centroid"
    r"|(geo)?location\d?|position|(gps|geo)?coord(inate)?s?|gps|georeference|geocodedcolumn"
    rf"|{_NORTH_FIRST.pattern}|{_EAST_FIRST.pattern}"
)
_SRID = re.compile(r"SRID=(\d{1,9});\s*", re.IGNORECASE)
_POINT = re.compile(r"POINT ?Z?M? ?\( ?([^\s()]+) ([^\s()]+)(?: [^\s()]+){0,2} ?\)", re.IGNORECASE)
_WKT = re.compile(r"(SRID=\d+;\s*)?(MULTI)?(POINT|POLYGON)\s*Z?M?\s*(\(|EMPTY)", re.IGNORECASE)
_HEX = re.compile(  # a byte order, and then the type of a point, a polygon or several of them
    r"(\\x|0x)?((?:010[1346]0000[02468ace]0|00[02468ace]000000[1346])[0-9a-f]{8,})", re.IGNORECASE
)
_NUMBER, _ANGLE = r"[-+\u2212]?\d+(?:\.\d+)?", r"[-+\u2212\d][-\d .°º:'\"\u2032\u2033]{0,30}"
_PAIRS = [
    re.compile(f"[(\\[]? ?{pair} ?[)\\]]?")
    for pair in (
        rf"({_ANGLE}[NSEW]?) ?[,;/] ?({_ANGLE}[NSEW]?)",
        rf"({_NUMBER}) ({_NUMBER})",
        rf"({_ANGLE}[NSEW]) ?({_ANGLE}[NSEW])",
        rf"([NSEW] ?{_ANGLE})[,;]? ?([NSEW] ?{_ANGLE})",
        r"([-+]?\d+,\d+)(?: ?; ?|,? )([-+]?\d+,\d+)",
        rf".{{0,200}}\(({_NUMBER}), ?({_NUMBER})\)",  # after an address, as open-data portals do
    )
]
_ROWS_SAMPLED = 20


def points_in_cells(sheet: Sheet, wanted: Columns, is_projected: bool) -> tuple[int, Points] | None:
    """The place among the headings of a column that holds whole positions, and those.

    A job names such a column by giving both axes its heading.
    """
    east, north = (wanted.named.get(axis) for axis in wanted.axes)
    if is_named := east is not None and east == north:
        one = Columns(wanted.axes[:1], key=wanted.key, named=wanted.named)
        candidates: Sequence[int] = [*one.locate(sheet.headings, sheet.place).values()]
    else:
        spare = set(filter(may_hold_positions, wanted.spare(sheet.headings)))
        candidates = [at for at, heading in enumerate(sheet.headings) if heading in spare]
    for position in candidates:
        heading, cells = sheet.headings[position], sheet.read([position])
        table = Table(sheet.source, {heading: cells.columns[position]}, cells.rows)
        texts = table.texts(heading)
        sample = texts[texts != ""][:_ROWS_SAMPLED]
        if any(_WKT.match(text) or _HEX.fullmatch(text) for text in sample):
            return position, _from_shapes(table, heading, texts)
        if is_named or 2 * sum(_pair(text) is not None for text in sample) > len(sample):
            return position, _from_pairs(table, heading, texts, is_projected)
    return None


def may_hold_positions(heading: str) -> bool:
    return len(heading) < 100 and bool(_HEADING.fullmatch(plain_heading(heading)))


def _from_shapes(table: Table, heading: str, texts: Texts) -> Points:
    """Points need no extra."""
    codes = {int(found[1]) for found in map(_SRID.match, texts) if found}
    bare = np.array([_SRID.sub("", text, 1) for text in texts], object)
    found = [_POINT.fullmatch(text) for text in bare]
    if all(point or not text for point, text in zip(found, bare, strict=True)):
        x, y = (
            pd.to_numeric(np.array([point and point[at] for point in found]), errors="coerce")
            for at in (1, 2)
        )
        table.refuse(~np.isfinite(x + y) & (bare != ""), heading, "is not a point")
        return _points(x.astype(float), y.astype(float), _projection(codes, table, heading))
    require_extra("gis", f"{table.source}: reading the shapes of {quoted(heading)}", "shapely")
    import shapely

    shapes = _shapes(bare)
    is_finite = np.isfinite(shapely.bounds(shapes)).all(axis=1) | shapely.is_empty(shapes)
    cause = "is not a whole point or polygon. A spreadsheet cuts a cell at 32,767 characters"
    table.refuse(~is_finite & (bare != ""), heading, cause)
    codes |= set(shapely.get_srid(shapes).tolist())
    try:
        with np.errstate(all="ignore"):
            return points_of(shapes, _projection(codes, table, heading))
    except shapely.GEOSException as error:
        raise InputError(
            f"{table.source}, column {heading!r}: a shape is damaged: {error}"
        ) from None


def _shapes(texts: Texts) -> Array:
    """None for a text that is no shape."""
    import shapely

    shapes = np.full(len(texts), None, object)
    is_wkt = np.array([bool(_WKT.match(text)) for text in texts])
    encoded = [found and found[2] for found in map(_HEX.fullmatch, texts[~is_wkt])]
    with np.errstate(all="ignore"):
        shapes[is_wkt] = shapely.from_wkt(texts[is_wkt], on_invalid="ignore")
        shapes[~is_wkt] = shapely.from_wkb(np.array(encoded, object), on_invalid="ignore")
    return shapes


def _projection(codes: set[int], table: Table, heading: str) -> str:
    if len(known := sorted(code for code in codes if code > 0)) > 1:
        raise InputError(
            f"{table.source}, column {heading!r}: its shapes are in several projections, "
            f"SRID {known[0]} and {known[1]}"
        )
    return "" if not known else DEGREES if known == [4326] else f"EPSG:{known[0]}"


def _pair(text: str) -> tuple[str, ...] | None:
    text = " ".join(text.split())
    return next((found.groups() for pair in _PAIRS if (found := pair.fullmatch(text))), None)


def _from_pairs(table: Table, heading: str, texts: Texts, is_projected: bool) -> Points:
    pairs = [_pair(text) if text else ("", "") for text in texts]
    is_odd = np.array([pair is None for pair in pairs])
    table.refuse(is_odd, heading, "is not a position such as '41.88, -87.63' or 'POINT (x y)'")
    first, second = np.array(pairs, object).reshape(-1, 2).T
    is_east_first = _is_east_first(table, heading, texts, first, is_projected)
    columns = dict(zip(("lon", "lat")[:: 1 if is_east_first else -1], (first, second), strict=True))
    parts = Table(table.source, columns, table.rows)
    x, y = (parts.numbers(axis, low=-inf, default=nan) for axis in ("lon", "lat"))
    is_degrees = not ((np.abs(x) > 180) | (np.abs(y) > 90)).any()
    return _points(x, y, DEGREES if is_degrees else "")


def _is_east_first(
    table: Table, heading: str, texts: Texts, first: Texts, is_projected: bool
) -> bool:
    """Latitude comes first, as maps write it, unless the heading or the numbers say otherwise."""
    plain = plain_heading(heading)
    if _NORTH_FIRST.fullmatch(plain) or _EAST_FIRST.fullmatch(plain):
        return not _NORTH_FIRST.fullmatch(plain)
    if letters := set("".join(first[:_ROWS_SAMPLED])) & set("NSEW"):
        return letters <= set("EW")
    if is_projected or 2 * np.sum(np.abs(pd.to_numeric(first, errors="coerce")) > 90) > len(first):
        return True
    if is_list := any(text.startswith("[") for text in texts[:_ROWS_SAMPLED]):
        text = "%s: column %r is read as [lon, lat], as in GeoJSON. Its heading can say: 'lat, lon'"
        _log.warning(text, table.source, heading)
    return is_list


def _points(x: Floats, y: Floats, crs: str) -> Points:
    def shapes() -> Array:
        import shapely

        return np.asarray(shapely.points(x, y))

    return Points(x, y, crs, shapes)
