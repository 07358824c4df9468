"""Zip archives, as shapefiles are usually handed on."""

from collections.abc import Iterator
from dataclasses import replace
from io import BytesIO
from pathlib import PurePosixPath
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile

from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io import limits
from lagrangian_hpc.io.address import sidecar_names
from lagrangian_hpc.io.formats.sheet import File, unless_damaged

_WHAT = "zip archive or workbook"
_ROAD_ENDINGS = (".osm", ".pbf", ".graphml")
_TABLE_ENDINGS = (".shp", ".gpkg", ".geojson", ".parquet", ".xlsx", ".xlsm", ".omx", ".csv", ".tsv")
_OFTEN_NOTES = (".txt", ".json")
_ENCRYPTED = 1
_USUAL_PACKING = (ZIP_STORED, ZIP_DEFLATED)


def open_archive(file: File) -> ZipFile:
    """Checked so that nothing in it unpacks past the limits, whatever sizes it claims."""
    with unless_damaged(file.source, _WHAT):
        archive = file.cleanup.enter_context(ZipFile(BytesIO(file.data)))
        members = archive.infolist()
        # A shapefile pads each cell to the width of its column, so a real one may shrink a lot.
        is_padded = any(member.filename.lower().endswith(".dbf") for member in members)
        check = limits.check_values if is_padded else limits.check_unpacking
        check(len(file.data), sum(member.file_size for member in members), file.source)
        for member in members:
            if member.flag_bits & _ENCRYPTED or member.compress_type not in _USUAL_PACKING:
                raise InputError(
                    f"{file.source}: it has a password or rare packing. Unpack it first"
                )
        if broken := archive.testzip():
            raise ValueError(f"{broken} fails its checksum")
    return archive


def spellings(name: str) -> tuple[str, str, str]:
    """A file in an archive may go without its folder, and without its ending."""
    path = PurePosixPath(plain := name.casefold().strip())
    return plain, path.name, path.stem


def tables_in(archive: ZipFile, file: File, part: str) -> Iterator[tuple[str, File]]:
    """Only the files that `part` names, if it names any, as the others may be unreadable."""
    filled = (member.filename for member in archive.infolist() if member.file_size)
    names = {name.lower(): name for name in filled if not name.startswith("__MACOSX")}
    readable = [
        name for name in names if name.endswith(_TABLE_ENDINGS + _ROAD_ENDINGS + _OFTEN_NOTES)
    ]
    tables = (
        [name for name in readable if part.casefold() in spellings(name)]
        or [name for name in readable if not name.endswith(_OFTEN_NOTES)]
        or readable
    )
    if not tables:
        raise InputError(f"{file.source}: the archive holds no table. Save yours as CSV or xlsx")
    limits.check_tables(len(tables), file.source)
    for name in tables:
        sidecars = {
            ending: archive.read(names[sidecar])
            for ending, sidecar in sidecar_names(name).items()
            if sidecar in names
        }
        source, data = f"{file.source}, file {names[name]!r}", archive.read(names[name])
        yield names[name], replace(file, source=source, data=data, sidecars=sidecars)
