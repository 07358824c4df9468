"""Tell a file's format by its first bytes, whatever its name, and choose one of its tables."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace

from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io.address import Address
from lagrangian_hpc.io.contents import read_contents
from lagrangian_hpc.io.formats import (
    archive,
    delimited,
    geojson,
    graphml,
    layers,
    omx,
    osm,
    osm_file,
    osrm,
    parquet,
    sqlite,
    workbook,
)
from lagrangian_hpc.io.formats.sheet import File, Sheet
from lagrangian_hpc.io.headings import Columns
from lagrangian_hpc.io.spelling import did_you_mean, quoted
from lagrangian_hpc.io.text import decode_text

_ZIP = b"PK\x03\x04"
_BY_SIGNATURE = {
    b"PAR1\x15": parquet.sheets,
    b"\x89HDF\r\n": omx.sheets,
    b"SQLite format 3\0": sqlite.sheets,
    b"\0\0\x27\x0a": layers.shapefile_sheets,
}


@contextmanager
def open_sheet(address: Address, wanted: Columns) -> Iterator[Sheet]:
    with open_sheets(address, wanted) as sheets:
        yield choose_sheet(sheets, address, wanted)


def choose_sheet(sheets: Sequence[Sheet], address: Address, wanted: Columns) -> Sheet:
    return _named(sheets, address) if address.part else _only_fitting(sheets, wanted, address)


@contextmanager
def open_sheets(address: Address, wanted: Columns) -> Iterator[list[Sheet]]:
    """Every table of a file, or of the file in an archive that the address names."""
    with open_file(address, wanted) as file:
        yield sheets_of(file, address.part)


@contextmanager
def open_file(address: Address, wanted: Columns) -> Iterator[File]:
    source = str(address.file)
    if address.file.suffix.lower() in (".dbf", ".shx", ".prj"):
        raise InputError(f"{source}: this is a part of a shapefile. Name its .shp file")
    with ExitStack() as cleanup:
        data = read_contents(address.file)
        sidecars = {ending: read_contents(path) for ending, path in address.sidecar_files().items()}
        yield File(source, data, sidecars, address.encoding, wanted, cleanup, address.lookup)


def sheets_of(file: File, part: str, *, is_packed: bool = False) -> list[Sheet]:
    for signature, sheets in _BY_SIGNATURE.items():
        if file.data.startswith(signature):
            return sheets(file)
    if osm_file.is_osm(file.data):
        return osm.sheets(file)
    if graphml.is_graphml(file.data):
        return graphml.sheets(file)
    if file.data.startswith(_ZIP):
        opened = archive.open_archive(file)
        if workbook.CONTENTS in opened.namelist():
            return workbook.sheets(file, opened)
        if not is_packed:
            return [
                replace(sheet, name=sheet.name or name)
                for name, member in archive.tables_in(opened, file, part)
                for sheet in sheets_of(member, part, is_packed=True)
            ]
    text = decode_text(file.data, file.source, file.encoding)
    if geojson.START.match(text):
        return (osrm if osrm.is_table(text) else geojson).sheets(file, text)
    return delimited.sheets(file, text)


def _named(sheets: Sequence[Sheet], address: Address) -> Sheet:
    part, names = address.part.casefold(), [sheet.name for sheet in sheets if sheet.name]
    for shortening in range(3):
        found = [sheet for sheet in sheets if archive.spellings(sheet.name)[shortening] == part]
        if len(found) == 1:
            return found[0]
        if found:
            raise InputError(f"{address.file}: several of its tables are named {quoted(part)}")
    hint = did_you_mean(part, names) if names else ". Its options are #crs= and #encoding="
    kind = "matrix" if any(sheet.is_matrix for sheet in sheets) else "sheet or layer"
    raise InputError(f"{address.file}: it has no {kind} {quoted(address.part)}{hint}")


def _only_fitting(sheets: Sequence[Sheet], wanted: Columns, address: Address) -> Sheet:
    """The one with all the required columns. Failing that the nearest, to say what it lacks."""

    def lacking(sheet: Sheet) -> int:
        asked = wanted.without_axes() if sheet.points else wanted
        return len(asked.required) - asked.count_required(sheet.headings)

    if not (shown := [sheet for sheet in sheets if not sheet.is_hidden] or sheets):
        raise InputError(f"{address.file}: the file holds no table")
    if len(fitting := [sheet.name for sheet in shown if not lacking(sheet)]) > 1:
        raise InputError(
            f"{address.file}: {quoted(fitting[0])} and {quoted(fitting[1])} both have the columns "
            f"{', '.join(wanted.required)}. Choose one, as in {address.file.name}#{fitting[0]}"
        )
    return min(shown, key=lacking)
