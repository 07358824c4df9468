"""Turn a file into text, however it was compressed or encoded."""

import codecs
import gzip
import logging
import re
import zlib
from pathlib import Path

from lagrangian_hpc.errors import InputError

_log = logging.getLogger(__name__)

_GZIP = b"\x1f\x8b"
_OTHER_FORMATS = {
    b"PK\x03\x04": "an Excel workbook or a zip archive",
    b"\xd0\xcf\x11\xe0": "an Excel workbook",
    b"\x89HDF": "an HDF5 file",
    b"SQLite format": "a GeoPackage or SQLite database",
    b"PAR1\x15": "a Parquet file",
    b"%PDF": "a PDF document",
    b"\xfd7zXZ": "an xz archive",
    b"BZh91AY": "a bzip2 archive",
}
# UTF-32 comes first, because its little-endian mark starts with UTF-16's.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# Bytes that Windows-1252 lacks, a word in another alphabet, or UTF-8 mixed in.
_NOT_WESTERN = re.compile(rb"[\x81\x8d\x8f\x90\x9d]|[\x80-\xff]{4}|[\xc2-\xdf][\x80-\xbf]")


def read_text(path: Path) -> str:
    """The file's text, with no byte-order mark and with every line ended by a line feed."""
    text = _decode(_read_bytes(path), path)
    if "\0" in text:
        raise InputError(f"{path}: this is a binary file, not text")
    if "\r" in text:
        text = re.sub(r"\r*\n|\r", "\n", text)
    # DOS programs end a file with Ctrl-Z.
    return text.lstrip("\ufeff").rstrip("\x1a")


def _read_bytes(path: Path) -> bytes:
    try:
        data = path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except OSError as error:
        cause = "this is a folder, not a file" if path.is_dir() else error.strerror
        raise InputError(f"{path}: cannot be read: {cause}") from None
    except ValueError:
        raise InputError(f"{str(path)!r} is not a possible file name") from None
    if data.startswith(_GZIP):
        try:
            data = gzip.decompress(data)
        except (EOFError, OSError, zlib.error):
            raise InputError(f"{path}: the gzip file is cut short or damaged") from None
    for signature, name in _OTHER_FORMATS.items():
        if data.startswith(signature):
            raise InputError(f"{path}: this is {name}, not text. Save or unpack it as plain text")
    return data


def _decode(data: bytes, path: Path) -> str:
    encoding = _evident_encoding(data)
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"{path}: the {encoding.upper()} text is damaged") from None
        line = data.count(b"\n", 0, error.start) + 1
        character = data[error.start : error.start + 1]
    if b"\0" in data:
        raise InputError(f"{path}: this is a binary file, not text")
    if _NOT_WESTERN.search(data):
        raise InputError(f"{path}, line {line}: the encoding is unknown. Save the file as UTF-8")
    # A file does not name its code page, so the guess is announced.
    _log.warning(
        "%s is not UTF-8 and was read as Windows-1252. If line %d has no %r, save it as UTF-8",
        path,
        line,
        character.decode("cp1252"),
    )
    return data.decode("cp1252")


def _evident_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    # Unmarked UTF-16 shows in the zero half of each Latin character.
    even, odd = data[0:200:2], data[1:200:2]
    if 0 not in even and odd.count(0) > len(odd) / 2:
        return "utf-16-le"
    if 0 not in odd and even.count(0) > len(even) / 2:
        return "utf-16-be"
    return None
