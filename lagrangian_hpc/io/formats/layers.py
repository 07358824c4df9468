"""GeoPackages and shapefiles, read by GDAL.

It gets a copy under a plain name: it would take some paths for addresses on a network, and it
leaves files beside a database that it has opened.
"""

import codecs
import logging
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from lagrangian_hpc._extras import require_extra
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io import limits
from lagrangian_hpc.io.formats.frames import typed_cells
from lagrangian_hpc.io.formats.shapes import points_of_wkb
from lagrangian_hpc.io.formats.sheet import Cells, File, Points, Sheet, unless_damaged
from lagrangian_hpc.io.text import guess_encoding

_log = logging.getLogger(__name__)

_LONGEST_FIELD_NAME = 10
_CODE_PAGE_AT, _UNTOLD_CODE_PAGES = 29, (0, 0x57)


def geopackage_sheets(file: File) -> list[Sheet]:
    require_extra("gis", f"{file.source}: reading a GeoPackage", "pyogrio")
    import pyogrio

    path = _copy(file, "copy.gpkg", "copy.gpkg")
    with unless_damaged(file.source, "GeoPackage"):
        return [
            _sheet(path, name, f"{file.source}, layer {name!r}", "GeoPackage", None)
            for name, _ in pyogrio.list_layers(path)
        ]


def shapefile_sheets(file: File) -> list[Sheet]:
    require_extra("gis", f"{file.source}: reading a shapefile", "pyogrio")
    for ending in (".shx", ".dbf"):
        if ending not in file.sidecars:
            raise InputError(f"{file.source}: a shapefile needs its {ending} file beside it")
    _check_whole(file)
    with unless_damaged(file.source, "shapefile"):
        path = _copy(file, "copy.shp", "copy")
        sheet = _sheet(path, None, file.source, "shapefile", _encoding(file))
    headings = [_uncut(heading, file) for heading in sheet.headings]

    def read(positions: Sequence[int]) -> Cells:
        for cut, whole in ((sheet.headings[p], headings[p]) for p in positions):
            if cut != whole:
                _log.warning("%s: the shortened heading %r was read as %r", file.source, cut, whole)
        return sheet.read(positions)

    return [replace(sheet, headings=headings, read=read)]


def _copy(file: File, name: str, stem_of_sidecars: str) -> Path:
    folder = Path(file.cleanup.enter_context(TemporaryDirectory(ignore_cleanup_errors=True)))
    for ending, data in file.sidecars.items():
        (folder / f"{stem_of_sidecars}{ending}").write_bytes(data)
    (folder / name).write_bytes(file.data)
    return folder / name


def _sheet(path: Path, layer: str | None, source: str, what: str, encoding: str | None) -> Sheet:
    import pyogrio

    options = {"layer": layer, "encoding": encoding}
    about = pyogrio.read_info(path, **options)
    fields = list(about["fields"])
    headings = [*fields, about["fid_column"]] if about["fid_column"] else fields

    def read(positions: Sequence[int]) -> Cells:
        limits.check_shape(about["features"], len(headings), source)
        names = [fields[p] for p in positions if p < len(fields)]
        with unless_damaged(source, what):
            found, keys, _, values = pyogrio.raw.read(
                path, columns=names, read_geometry=False, return_fids=True, **options
            )
            named = {about["fid_column"]: keys} | dict(zip(found["fields"], values, strict=True))
            columns = {p: pd.Series(named[headings[p]]) for p in positions}
            return typed_cells(columns, np.arange(1, len(keys) + 1))

    def points() -> Points:
        limits.check_shape(about["features"], len(headings), source)
        with unless_damaged(source, what):
            _, _, encoded, _ = pyogrio.raw.read(path, columns=[], force_2d=True, **options)
        return points_of_wkb(encoded, about["crs"], source)

    return Sheet(source, headings, read, points if about["geometry_type"] else None, layer or "")


def _check_whole(file: File) -> None:
    """GDAL would pass over the rows that one of the files lacks."""
    index, records = file.sidecars[".shx"], file.sidecars[".dbf"]
    count, start, width = (
        int.from_bytes(records[first:end], "little") for first, end in ((4, 8), (8, 10), (10, 12))
    )
    if (
        len(file.data) < 2 * int.from_bytes(file.data[24:28], "big")
        or len(index) < 100 + 8 * count
        or 2 * int.from_bytes(index[24:28], "big") != 100 + 8 * count
        or len(records) < start + count * width
    ):
        raise InputError(
            f"{file.source}: its .shp, .shx and .dbf files are cut short or do not belong together"
        )


def _encoding(file: File) -> str | None:
    """None where only the .dbf file's heading says, which GDAL understands."""
    if file.encoding:
        return file.encoding
    with suppress(LookupError, ValueError):
        name = file.sidecars[".cpg"].decode("utf-8-sig").split()[-1]  # as in "ANSI 1252"
        return codecs.lookup(re.sub("^8859-?", "iso8859-", name)).name
    records = file.sidecars[".dbf"]
    if records[_CODE_PAGE_AT] not in _UNTOLD_CODE_PAGES:
        return None
    return guess_encoding(records[int.from_bytes(records[8:10], "little") :], file.source)


def _uncut(heading: str, file: File) -> str:
    """A shapefile keeps ten letters of a heading."""
    if len(heading) != _LONGEST_FIELD_NAME:
        return heading
    meant = file.wanted.starting_with(heading)
    if len(meant) > 1:
        raise InputError(
            f"{file.source}: the shortened heading {heading!r} could be {meant[0]!r} or "
            f"{meant[1]!r}. Save the layer as a GeoPackage, which keeps headings whole"
        )
    return meant[0] if meant else heading
